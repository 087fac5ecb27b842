use super::club::*;
use crate::support::*;

/// How many answers were a success. Every other must be a 409 with this code.
#[track_caller]
fn winners(answers: &[Answer], code: &str) -> usize {
    let (won, lost): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status < 300);
    lost.iter().for_each(|answer| drop(answer.problem(409, code)));
    won.len()
}

#[actix_web::test]
async fn a_hundred_simultaneous_requests_for_overlapping_slots_give_one_booking() {
    let club = Club::start().await;
    let court = club.court(json!({ "visibility": "public", "slotMinutes": 30 })).await;
    let second = club.sibling(&[]);
    let mut people = Vec::new();
    for n in 0..100 {
        people.push(club.person(&format!("Player {n}")).await.at([&club.url, &second.url][n % 2]));
    }
    // Every one of these covers 11:30 to 12:00.
    let starts = ["10:00", "10:30", "11:00", "11:30"].iter().cycle();
    let requests =
        people.iter().zip(starts).map(|(person, start)| book(person, &court, span(at(2, start), 120)));
    assert_eq!(winners(&join_all(requests).await, "slot_taken"), 1);
    assert_eq!(club.count("bookings").await, 1);
}

#[actix_web::test]
async fn each_limit_holds_when_one_user_races_themselves() {
    let club = Club::start().await;
    for limit in ["maxPerDay", "maxPerWeek", "maxActive"] {
        let court = club.court(json!({ limit: 2 })).await;
        let requests = (10..20).map(|start| club.book(&court, hour(at(2, &format!("{start}:00")))));
        assert_eq!(winners(&join_all(requests).await, "limit_reached"), 2, "{limit}");
    }
}

#[actix_web::test]
async fn of_moves_and_series_that_race_for_one_slot_one_wins_and_the_rest_lose_nothing() {
    let club = Club::start().await;
    let (court, other) = (club.court(json!({})).await, club.court(json!({})).await);
    let mut bookings = Vec::new();
    for start in 10..16 {
        bookings.push(book(&club.organizer, &other, hour(at(3, &format!("{start}:00")))).await.created());
    }
    let target = with(hour(at(16, "10:00")), json!({ "resourceId": court }));
    let moves = join_all(bookings.iter().map(|booking| club.organizer.patch(path(booking), target.clone())));
    let series = join_all([2, 9, 16].map(|day| club.book(&court, weekly(at(day, "10:00"), 3))));
    let (moves, series) = tokio::join!(moves, series);

    let series_won = winners(&series, "slot_taken");
    assert_eq!(winners(&moves, "slot_taken") + series_won, 1);
    assert_eq!(club.count("bookings WHERE status = 'confirmed'").await, 6 + 3 * series_won as i64);
}

#[actix_web::test]
async fn a_payment_that_races_cancellations_and_a_blackout_is_refunded_once() {
    let club = Club::start().await;
    let court = club.priced_court(json!({})).await;
    for day in 2..8 {
        let booking = club.book(&court, hour(at(day, "10:00"))).await.created();
        let order = booking["order"].id();
        let blackout = with(hour(at(day, "10:00")), json!({ "cancelBookings": true }));
        let (_, own, managers, _) = tokio::join!(
            club.pay(&order),
            cancel(&club.member, &booking),
            cancel(&club.manager, &booking),
            club.black_out(&court, blackout)
        );
        assert_eq!(
            (&own.ok()["status"], &managers.ok()["status"]),
            (&json!("cancelled"), &json!("cancelled"))
        );
        assert_eq!(club.refunded(&booking).await, PRICE);
    }
    assert_eq!(club.count("refunds").await, 6);
}

#[actix_web::test]
async fn simultaneous_repeats_of_one_key_make_one_booking_and_one_order() {
    let club = Club::start().await;
    let court = club.priced_court(json!({})).await;
    let member = club.member.with_header("Idempotency-Key", "tap");
    let answers = join_all((0..5).map(|_| book(&member, &court, hour(at(2, "10:00"))))).await;
    assert!(answers.iter().all(|answer| answer.created() == answers[0].json));
    assert_eq!((club.count("bookings").await, club.count("orders").await), (1, 1));
    book(&member, &court, hour(at(2, "11:00"))).await.problem(422, "idempotency_key_reused");
}

#[actix_web::test]
async fn the_database_refuses_an_overlap_or_a_missing_buffer_from_any_writer() {
    let club = Club::start().await;
    let court = club.court(json!({ "bufferMinutes": 30 })).await;
    let cancelled = club.book(&court, hour(at(2, "10:00"))).await.created();
    cancel(&club.member, &cancelled).await.ok();
    club.book(&court, hour(at(2, "10:00"))).await.created();
    let later = club.book(&court, hour(at(2, "12:00"))).await.created();

    for (booking, change) in [
        (&cancelled, "status = 'confirmed', end_reason = NULL"),
        (&cancelled, "status = 'pending_approval', end_reason = NULL"),
        (&cancelled, "status = 'pending_payment', end_reason = NULL, hold_expires_at = start_time"),
        (&later, "start_time = start_time - interval '45 minutes'"),
    ] {
        let written = club
            .execute(&format!("UPDATE gatepass.bookings SET {change} WHERE id = '{}'", booking.id()))
            .await;
        assert_eq!(
            gatepass::db::violated_constraint(&written.unwrap_err()),
            Some("no_double_booking"),
            "{change}"
        );
    }
}
