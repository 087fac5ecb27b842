use super::club::*;
use crate::support::*;

async fn decide(club: &Club, booking: &Value, verb: &str, body: Value) -> Answer {
    club.manager.post(format!("{}/{verb}", path(booking)), body).await
}

#[actix_web::test]
async fn a_request_keeps_its_slot_until_it_is_decided() {
    let club = Club::start().await;
    let court = club.court(json!({ "requiresApproval": true })).await;
    let series = club.book(&court, weekly(at(2, "10:00"), 3)).await.created();
    assert_eq!(series["status"], "pending_approval");
    book(&club.organizer, &court, hour(at(9, "10:00"))).await.problem(409, "slot_taken");

    let second = &series["occurrences"][1];
    decide(&club, second, "reject", json!({ "note": "The juniors train then" })).await.ok();
    book(&club.organizer, &court, hour(at(9, "10:00"))).await.created();
    decide(&club, second, "approve", json!({})).await.problem(409, "not_pending");
    decide(&club, &series, "approve", json!({ "scope": "following" })).await.ok();
    assert_eq!(club.statuses(&series).await, ["confirmed", "rejected", "confirmed"]);

    assert_eq!(
        (club.audited("booking.approved").await.len(), club.audited("booking.rejected").await.len()),
        (1, 1)
    );
    let mails = club.mails().await;
    let says = |headline, text| {
        mails.iter().any(|mail| mail.subject.starts_with(headline) && mail.text.contains(text))
    };
    assert!(
        says("Requested", "16 Jan") && says("Declined", "The juniors train then") && says("Booked", "16 Jan")
    );
}

#[actix_web::test]
async fn a_bookers_move_needs_approval_again_but_a_managers_does_not() {
    let club = Club::start().await;
    let booking = club
        .book(&club.court(json!({ "requiresApproval": true })).await, hour(at(2, "10:00")))
        .await
        .created();
    decide(&club, &booking, "approve", json!({})).await.ok();
    assert_eq!(club.manager.patch(path(&booking), hour(at(2, "11:00"))).await.ok()["status"], "confirmed");
    assert_eq!(club.member.patch(path(&booking), hour(at(2, "11:00"))).await.ok()["status"], "confirmed");
    assert_eq!(
        club.member.patch(path(&booking), hour(at(2, "12:00"))).await.ok()["status"],
        "pending_approval"
    );
}

#[actix_web::test]
async fn a_priced_request_is_paid_first_and_refunded_if_rejected() {
    let club = Club::start().await;
    let court = club.priced_court(json!({ "requiresApproval": true })).await;
    let booking = club.book(&court, hour(at(2, "10:00"))).await.created();
    decide(&club, &booking, "approve", json!({})).await.problem(409, "not_pending");
    club.pay(&booking["order"].id()).await;
    assert_eq!(club.status(&booking).await, "pending_approval");

    decide(&club, &booking, "reject", json!({})).await.ok();
    assert_eq!(
        (club.refunded(&booking).await, club.order_status(&booking).await),
        (PRICE, json!("refunded"))
    );
}

#[actix_web::test]
async fn a_request_that_nobody_answers_by_its_start_is_refunded() {
    let club = Club::start().await;
    let court = club.priced_court(json!({ "requiresApproval": true })).await;
    let booking = club.book_and_pay(&court, hour(at(2, "10:00"))).await;
    club.member.patch(path(&booking), hour(at(2, "15:00"))).await.ok();

    club.set_clock(at(2, "14:00"));
    assert_eq!(club.refunded(&booking).await, 0);
    club.set_clock(at(2, "15:00"));
    decide(&club, &booking, "approve", json!({})).await.problem(409, "not_pending");
    assert_eq!(club.refunded(&booking).await, PRICE);
    assert_eq!(club.read(&booking).await["endReason"], "unanswered");
}
