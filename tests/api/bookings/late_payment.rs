use super::club::*;
use crate::support::*;

/// The member books two Tuesdays, and lets the hold lapse.
async fn lapsed(rules: Value) -> (Club, String, Value) {
    let club = Club::start().await;
    let court = club.priced_court(rules).await;
    let series = club.book(&court, weekly(at(2, "10:00"), 2)).await.created();
    club.advance_minutes(31);
    (club, court, series)
}

async fn assert_paying_is_refunded(club: &Club, series: &Value) {
    club.pay(&series["order"].id()).await;
    assert_eq!(club.statuses(series).await, ["expired", "expired"]);
    assert_eq!(
        (club.refunded(series).await, club.order_status(series).await),
        (2 * PRICE, json!("refunded"))
    );
}

#[actix_web::test]
async fn a_late_payment_gets_slots_that_are_still_free_even_inside_the_notice() {
    let (club, court, series) = lapsed(json!({ "noticeMinutes": 600 })).await;
    club.run_jobs().await;
    club.set_clock(at(2, "09:00"));
    club.pay(&series["order"].id()).await;
    assert_eq!(club.statuses(&series).await, ["confirmed", "confirmed"]);
    assert_eq!((club.refunded(&series).await, club.mails().await.len()), (0, 1));
    book(&club.organizer, &court, hour(at(9, "10:00"))).await.problem(409, "slot_taken");
}

#[actix_web::test]
async fn a_late_payment_is_refunded_if_a_slot_was_taken() {
    let (club, court, series) = lapsed(json!({})).await;
    book(&club.organizer, &court, hour(at(9, "10:00"))).await.created();
    assert_paying_is_refunded(&club, &series).await;
}

#[actix_web::test]
async fn a_late_payment_is_refunded_if_the_limit_was_reached() {
    let (club, court, series) = lapsed(json!({ "maxPerDay": 1 })).await;
    club.book(&court, hour(at(9, "15:00"))).await.created();
    assert_paying_is_refunded(&club, &series).await;
}

#[actix_web::test]
async fn a_late_payment_is_refunded_if_a_blackout_came() {
    let (club, court, series) = lapsed(json!({})).await;
    club.black_out(&court, hour(at(9, "10:00"))).await;
    assert_paying_is_refunded(&club, &series).await;
}

#[actix_web::test]
async fn a_late_payment_is_refunded_once_the_first_ten_minutes_have_passed() {
    let (club, _, series) = lapsed(json!({})).await;
    club.set_clock(at(2, "10:01"));
    club.pay(&series["order"].id()).await;
    assert_eq!(club.statuses(&series).await, ["confirmed"; 2]);

    let (club, _, series) = lapsed(json!({})).await;
    club.set_clock(at(2, "10:11"));
    assert_paying_is_refunded(&club, &series).await;
}

#[actix_web::test]
async fn a_late_payment_is_refunded_if_the_member_has_left() {
    let (club, _, series) = lapsed(json!({})).await;
    club.execute("DELETE FROM gatepass.memberships WHERE role = 'member'").await.unwrap();
    assert_paying_is_refunded(&club, &series).await;
}

#[actix_web::test]
async fn a_late_payment_that_races_a_rival_ends_as_the_booking_or_a_refund() {
    let (club, court, series) = lapsed(json!({})).await;
    let order = series["order"].id();
    let (_, rival) = tokio::join!(club.pay(&order), book(&club.organizer, &court, hour(at(9, "10:00"))));
    let outcome = (rival.status, club.status(&series).await, club.refunded(&series).await);
    assert!(
        [(409, json!("confirmed"), 0), (201, json!("expired"), 2 * PRICE)].contains(&outcome),
        "{outcome:?}"
    );
}

#[actix_web::test]
async fn a_payment_within_the_hold_counts_after_the_start_but_not_after_the_end() {
    let club = Club::start().await;
    let court = club.priced_court(json!({ "slotMinutes": 10 })).await;
    club.set_clock(at(1, "09:55"));
    let over = club.book(&court, span(at(1, "10:00"), 10)).await.created();
    let begun = club.book(&court, span(at(1, "10:10"), 10)).await.created();
    club.set_clock(at(1, "10:11"));
    for (booking, status, refunded) in [(over, "expired", PRICE), (begun, "confirmed", 0)] {
        club.pay(&booking["order"].id()).await;
        assert_eq!((club.status(&booking).await, club.refunded(&booking).await), (json!(status), refunded));
    }
}

#[actix_web::test]
async fn a_late_payment_does_not_bring_back_what_the_booker_has_cancelled_since() {
    let (club, _, series) = lapsed(json!({})).await;
    cancel(&club.member, &series).await.ok();
    club.pay(&series["order"].id()).await;
    assert_eq!(club.statuses(&series).await, ["cancelled", "confirmed"]);
    assert_eq!((club.refunded(&series).await, club.mails().await.len()), (PRICE, 1));
}
