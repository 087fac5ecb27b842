//! Simultaneous bookings in one club share a transaction, and each person is still treated as if alone.

use super::club::*;
use crate::support::*;

#[actix_web::test]
async fn they_are_judged_in_order_of_arrival_against_what_is_not_written_yet() {
    let club = Club::start().await;
    let open = |fields| with(json!({ "visibility": "public" }), fields);
    let buffered = club.court(open(json!({ "bufferMinutes": 30, "maxPerDay": 1 }))).await;
    let (priced, asked) = (
        club.priced_court(open(json!({}))).await,
        club.court(open(json!({ "requiresApproval": true }))).await,
    );
    let mut people = Vec::new();
    for n in 0..9 {
        people.push(club.person(&format!("Player {n}")).await);
    }
    let wishes = [
        (0, &asked, hour(at(5, "06:00"))),
        (1, &buffered, weekly(at(2, "10:00"), 2)),
        (2, &buffered, hour(at(9, "10:00"))),
        (3, &buffered, hour(at(2, "11:00"))),
        (4, &buffered, hour(at(2, "09:00"))),
        (5, &buffered, hour(at(2, "12:00"))),
        (6, &priced, hour(at(2, "10:00"))),
        (7, &asked, hour(at(2, "10:00"))),
        (8, &asked, hour(at(2, "11:00"))),
        (1, &buffered, hour(at(2, "20:00"))),
    ];
    let requests = wishes.iter().map(|(person, court, when)| book(&people[*person], court, when.clone()));
    let lock = format!("SELECT pg_advisory_xact_lock(hashtextextended('bookings {}', 0))", club.organization);
    let answers = queued_behind(&club, &lock, 2, requests.collect()).await;

    let outcomes: Vec<_> = answers
        .iter()
        .map(|answer| if answer.status == 201 { answer.json["status"].text() } else { answer.code() })
        .collect();
    let (taken, waits) = ("slot_taken", "pending_approval");
    assert_eq!(
        outcomes,
        ["confirmed", taken, taken, taken, "confirmed", "pending_payment", waits, waits, "limit_reached"]
    );
    assert_eq!(club.rows("SELECT DISTINCT xmin::text FROM gatepass.bookings").await.len(), 2);
    assert_eq!(club.statuses(&answers[0].json).await, ["confirmed", "confirmed"]);
    for n in [4, 6, 7] {
        assert_eq!(
            (&answers[n].json, answers[n].json["userId"].text()),
            (&club.read(&answers[n].json).await, people[n + 1].id.as_str())
        );
    }
    club.pay(&answers[5].json["order"].id()).await;
    assert_eq!(club.status(&answers[5].json).await, "confirmed");

    let mails = club.mails().await;
    let asking: Vec<_> = mails.iter().filter(|mail| mail.to == club.manager.email).collect();
    assert_eq!(
        ["Player 0", "Player 7", "Player 8"]
            .map(|name| asking.iter().filter(|mail| mail.text.contains(name)).count()),
        [1; 3]
    );
    let told: Vec<_> =
        people.iter().map(|person| mails.iter().filter(|mail| mail.to == person.email).count()).collect();
    assert_eq!(told, [1, 1, 0, 0, 0, 1, 1, 1, 1]);
    club.check_books().await;
}
