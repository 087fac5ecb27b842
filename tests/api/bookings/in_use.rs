//! Slots that have begun, bookings that are running, and a club's limits across its courts.

use super::club::*;
use crate::support::*;

async fn limit(c: &Club, limits: Value) {
    c.admin.patch(format!("/api/organizations/{}", c.organization), limits).await.ok();
}

async fn courts(c: &Club, count: usize) -> Vec<String> {
    join_all((0..count).map(|_| c.court(json!({})))).await
}

#[actix_web::test]
async fn a_member_books_a_slot_in_its_first_ten_minutes_unless_it_needs_notice_or_approval() {
    let c = Club::start().await;
    for (rules, clock, is_bookable) in [
        (json!({}), "18:09", true),
        (json!({ "noticeMinutes": 0, "price": PRICE }), "18:09", true),
        (json!({}), "18:11", false),
        (json!({ "noticeMinutes": 5 }), "18:01", false),
        (json!({ "requiresApproval": true }), "18:01", false),
    ] {
        let court = c.court(rules.clone()).await;
        c.set_clock(at(2, clock));
        assert_eq!(free_starts(&c.member, &court, 2).await.contains(&at(2, "18:00")), is_bookable, "{rules}");
        let answer = c.book(&court, hour(at(2, "18:00"))).await;
        assert_eq!(answer.code(), if is_bookable { "" } else { "in_the_past" }, "{rules} at {clock}");
    }
    let short = c.court(json!({ "slotMinutes": 5 })).await;
    c.set_clock(at(2, "18:06"));
    c.book(&short, span(at(2, "18:00"), 5)).await.problem(422, "in_the_past");
}

#[actix_web::test]
async fn a_manager_books_a_slot_until_its_end() {
    let c = Club::start().await;
    let (own, strict) =
        (c.court(json!({})).await, c.court(json!({ "noticeMinutes": 60, "requiresApproval": true })).await);
    let for_member = async |start| {
        c.manager
            .post(
                format!("/api/resources/{strict}/bookings"),
                with(hour(start), json!({ "userId": c.member.id })),
            )
            .await
    };
    c.set_clock(at(2, "18:55"));
    for_member(at(2, "17:00")).await.problem(422, "in_the_past");
    assert_eq!(for_member(at(2, "18:00")).await.created()["status"], "confirmed");
    assert_eq!(free_starts(&c.manager, &own, 2).await[0], at(2, "18:00"));
    book(&c.manager, &own, hour(at(2, "18:00"))).await.created();
    let priced = c.priced_court(json!({ "noticeMinutes": 60, "requiresApproval": true })).await;
    let booking = book(&c.manager, &priced, hour(at(2, "18:00"))).await.created();
    c.pay(&booking["order"].id()).await;
    c.run_jobs().await;
    assert_eq!(c.status(&booking).await, "confirmed");
}

#[actix_web::test]
async fn a_manager_shortens_and_lengthens_a_running_booking() {
    let c = Club::start().await;
    let (court, free) = (
        c.priced_court(json!({})).await,
        c.court(json!({ "requiresApproval": true, "noticeMinutes": 60 })).await,
    );
    let booking = c.book_and_pay(&court, span(at(2, "18:00"), 120)).await;
    book(&c.organizer, &court, hour(at(2, "21:00"))).await.created();
    let own = book(&c.manager, &free, hour(at(2, "18:00"))).await.created();
    c.manager.post(path(&own) + "/approve", json!({})).await.ok();
    c.pay(c.rows("SELECT id FROM gatepass.orders WHERE status = 'pending'").await[0]["id"].text()).await;
    let end_at = async |who: &Client, booking: &Value, clock| {
        who.patch(path(booking), json!({ "endTime": at(2, clock) })).await
    };

    c.set_clock(at(2, "18:30"));
    end_at(&c.member, &booking, "19:00").await.problem(409, "deadline_passed");
    end_at(&c.manager, &booking, "22:00").await.problem(409, "slot_taken");
    assert_eq!(end_at(&c.manager, &booking, "21:00").await.ok()["price"], 2 * PRICE);
    assert_eq!(end_at(&c.manager, &own, "20:00").await.ok()["status"], "confirmed");

    // They have left, and the rest of the hour can go to someone else.
    c.set_clock(at(2, "19:05"));
    c.black_out(&court, span(at(2, "18:00"), 30)).await;
    end_at(&c.manager, &booking, "19:00").await.ok();
    assert_eq!(c.refunded(&booking).await, PRICE);
    book(&c.organizer, &court, hour(at(2, "19:00"))).await.created();
    c.manager
        .patch(format!("/api/resources/{free}"), json!({ "slotMinutes": 50, "archived": true }))
        .await
        .ok();
    end_at(&c.manager, &own, "19:15").await.ok();
}

#[actix_web::test]
async fn one_member_cannot_take_every_court_at_once_even_in_a_race() {
    let c = Club::start().await;
    let courts = courts(&c, 6).await;
    limit(&c, json!({ "maxSimultaneousBookings": 2 })).await;
    let answers = join_all(courts.iter().map(|court| c.book(court, hour(at(2, "18:00"))))).await;
    let codes: Vec<_> = answers.iter().map(Answer::code).filter(|code| !code.is_empty()).collect();
    assert_eq!(codes, ["limit_reached"; 4]);
    for court in &courts {
        assert!(!free_starts(&c.member, court, 2).await.contains(&at(2, "18:00")));
    }

    // Two that follow one another are never more than one at a time.
    let first = c.book(&courts[0], hour(at(3, "10:00"))).await.created();
    c.book(&courts[1], hour(at(3, "11:00"))).await.created();
    c.book(&courts[2], span(at(3, "10:00"), 120)).await.created();
    c.member.patch(path(&first), json!({ "endTime": at(3, "12:00") })).await.problem(409, "limit_reached");
    c.member.patch(path(&first), json!({ "resourceId": courts[3] })).await.ok();
    let for_member = with(hour(at(3, "10:00")), json!({ "userId": c.member.id }));
    c.manager.post(format!("/api/resources/{}/bookings", courts[4]), for_member).await.created();
}

#[actix_web::test]
async fn bookings_that_are_not_over_are_limited_across_the_club() {
    let c = Club::start().await;
    let (courts, priced) = (courts(&c, 6).await, c.priced_court(json!({})).await);
    c.admin
        .patch(format!("/api/organizations/{}", c.organization), json!({ "maxActiveBookings": 0 }))
        .await
        .invalid("maxActiveBookings");
    limit(&c, json!({ "maxActiveBookings": 3 })).await;
    c.book(&courts[0], weekly(at(2, "10:00"), 4)).await.problem(409, "limit_reached");
    c.book(&priced, hour(at(2, "10:00"))).await.created();
    let answers =
        join_all(courts.iter().zip(2..).map(|(court, day)| c.book(court, hour(at(day, "18:00"))))).await;
    assert_eq!(answers.iter().filter(|answer| answer.status == 201).count(), 2);

    c.advance_minutes(31);
    c.book(&courts[0], hour(at(20, "10:00"))).await.created();
    c.book(&courts[0], hour(at(20, "11:00"))).await.problem(409, "limit_reached");
    limit(&c, json!({ "maxActiveBookings": null })).await;
    c.book(&courts[0], hour(at(20, "11:00"))).await.created();
}

#[actix_web::test]
async fn several_moves_make_one_mail_and_so_does_a_refund() {
    let c = Club::start().await;
    let booking = c.book_and_pay(&c.priced_court(json!({})).await, hour(at(2, "10:00"))).await;
    c.mails().await;
    for (starts, mails) in [(["11:00", "10:00"], 0), (["11:00", "12:00"], 1)] {
        for start in starts {
            c.manager.patch(path(&booking), json!({ "startTime": at(2, start) })).await.ok();
        }
        let sent = c.news().await;
        assert_eq!(sent.len(), mails);
        assert!(sent.iter().all(|mail| mail.text.contains("12:00 IST to")
            && mail.text.contains("It was Court 1: Tue 2 Jan 2029, 10:00")));
    }
    c.manager.patch(path(&booking), json!({ "startTime": at(2, "13:00") })).await.ok();
    c.admin.post(format!("/api/orders/{}/refunds", booking["order"].id()), json!({})).await.created();
    let sent = c.news().await;
    assert_eq!((sent.len(), sent[0].entries()[0]["STATUS"]), (1, "CANCELLED"));
    assert!(sent[0].headers["from"].contains("Riverside Arts"));
}

#[actix_web::test]
async fn availability_passes_over_a_booking_that_is_to_be_moved_if_it_is_the_callers() {
    let c = Club::start().await;
    let court = c.court(json!({ "maxActive": 1 })).await;
    let booking = c.book(&court, hour(at(2, "18:00"))).await.created();
    assert_eq!(free_starts(&c.member, &court, 2).await, []);
    let path = format!(
        "/api/resources/{court}/availability?from={}&to={}&moving={}",
        at(2, "18:00"),
        at(2, "20:00"),
        booking.id()
    );
    assert_eq!(
        column(&c.member.get(&path).await.items(), "startTime"),
        json!([at(2, "18:00"), at(2, "19:00")])
    );
    c.manager.get(&path).await.problem(403, "forbidden");
}
