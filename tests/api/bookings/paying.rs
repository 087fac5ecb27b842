use super::club::*;
use crate::stand_ins::payments::Fault;
use crate::support::*;

#[actix_web::test]
async fn a_priced_booking_is_held_until_its_webhook_confirms_it() {
    let club = Club::start().await;
    let court = club.priced_court(json!({})).await;
    book(
        &club.newcomer("Nameless"),
        &club.priced_court(json!({ "visibility": "public" })).await,
        hour(at(2, "10:00")),
    )
    .await
    .problem(409, "profile_incomplete");

    let booking = club.book(&court, span(at(2, "10:00"), 120)).await.created();
    let order = &booking["order"];
    assert_eq!(
        (&booking["status"], &booking["holdExpiresAt"]),
        (&json!("pending_payment"), &order["expiresAt"])
    );
    assert_eq!(club.provider.order(&order.id()).unwrap().amount, 2 * PRICE);
    assert!(order["checkout"]["paymentSessionId"].is_string());
    book(&club.organizer, &court, hour(at(2, "10:00"))).await.problem(409, "slot_taken");
    club.member.patch(path(&booking), hour(at(2, "15:00"))).await.problem(409, "payment_pending");
    assert_eq!(club.mails().await.len(), 0);

    let webhook = club.provider.pay(&order.id());
    for _ in 0..2 {
        club.deliver(&webhook).await.ok();
    }
    club.advance_minutes(60);
    assert_eq!((club.mails().await.len(), club.status(&booking).await), (1, json!("confirmed")));
}

#[actix_web::test]
async fn a_hold_lapses_on_time_with_no_job() {
    let club = Club::start().await;
    let court = club.priced_court(json!({ "maxActive": 1 })).await;
    let booking = club.book(&court, hour(at(2, "10:00"))).await.created();
    assert_eq!(free_starts(&club.member, &court, 2).await.len(), 0);
    club.advance_minutes(30);
    assert_eq!(club.status(&booking).await, "expired");
    assert_eq!(free_starts(&club.member, &court, 2).await.len(), 16);
    club.book(&court, hour(at(2, "10:00"))).await.created();
}

#[actix_web::test]
async fn giving_up_either_the_booking_or_its_order_ends_both() {
    let club = Club::start().await;
    let court = club.priced_court(json!({})).await;
    let booking = club.book(&court, hour(at(2, "10:00"))).await.created();
    cancel(&club.member, &booking).await.ok();
    assert_eq!(club.order_status(&booking).await, "cancelled");

    let again = club.book(&court, hour(at(2, "10:00"))).await.created();
    club.member.post(format!("/api/orders/{}/cancel", again["order"].id()), json!({})).await.ok();
    assert_eq!((club.status(&again).await, club.mails().await.len()), (json!("cancelled"), 0));
}

#[actix_web::test]
async fn a_provider_that_is_down_holds_nothing() {
    let club = Club::start().await;
    let court = club.priced_court(json!({})).await;
    let member = club.member.with_header("Idempotency-Key", "tap");
    club.provider.fault(Fault::Down);
    book(&member, &court, hour(at(2, "10:00"))).await.problem(503, "provider_unavailable");
    club.provider.fault(Fault::None);
    assert_eq!(book(&member, &court, hour(at(2, "10:00"))).await.created()["status"], "pending_payment");
}

#[actix_web::test]
async fn one_user_cannot_hold_a_club_with_unpaid_orders() {
    let club = Club::start().await;
    let (court, other) = (club.priced_court(json!({})).await, club.priced_court(json!({})).await);
    for day in 2..7 {
        club.book(&court, weekly(at(day, "10:00"), 2)).await.created();
    }
    club.book(&other, hour(at(2, "10:00"))).await.problem(409, "too_many_holds");
    assert_eq!(free_starts(&club.member, &other, 2).await, []);
    club.book(&club.court(json!({})).await, hour(at(2, "10:00"))).await.created();
}

#[actix_web::test]
async fn a_paid_series_is_refunded_as_its_occurrences_are_cancelled() {
    let club = Club::start().await;
    let series = club.book_and_pay(&club.priced_court(json!({})).await, weekly(at(2, "10:00"), 4)).await;
    for _ in 0..2 {
        cancel(&club.member, &series["occurrences"][2]).await.ok();
    }
    assert_eq!(club.refunded(&series).await, PRICE);
    cancel_rest(&club.member, &series["occurrences"][1]).await.ok();
    assert_eq!((club.refunded(&series).await, club.order_status(&series).await), (3 * PRICE, json!("paid")));
    cancel(&club.member, &series).await.ok();
    assert_eq!(
        (club.refunded(&series).await, club.order_status(&series).await),
        (4 * PRICE, json!("refunded"))
    );
}

#[actix_web::test]
async fn an_occurrence_cancelled_before_its_series_is_paid_is_refunded_after() {
    let club = Club::start().await;
    let series = club.book(&club.priced_court(json!({})).await, weekly(at(2, "10:00"), 3)).await.created();
    cancel(&club.member, &series).await.ok();
    club.pay(&series["order"].id()).await;
    assert_eq!(club.statuses(&series).await, ["cancelled", "confirmed", "confirmed"]);
    assert_eq!(club.refunded(&series).await, PRICE);
}

#[actix_web::test]
async fn a_move_refunds_a_lower_price_and_never_charges_a_higher_one() {
    let club = Club::start().await;
    let court = club.priced_court(json!({})).await;
    let booking = club.book_and_pay(&court, span(at(2, "10:00"), 120)).await;
    club.member.patch(path(&booking), span(at(2, "10:00"), 180)).await.problem(409, "price_differs");
    assert_eq!(club.member.patch(path(&booking), hour(at(2, "10:00"))).await.ok()["price"], PRICE);
    assert_eq!(club.refunded(&booking).await, PRICE);

    club.manager.patch(format!("/api/resources/{court}"), json!({ "price": 5 * PRICE })).await.ok();
    assert_eq!(club.member.patch(path(&booking), hour(at(3, "10:00"))).await.ok()["price"], PRICE);
    assert_eq!(club.manager.patch(path(&booking), span(at(3, "10:00"), 180)).await.ok()["price"], PRICE);
    cancel(&club.member, &booking).await.ok();
    assert_eq!(club.refunded(&booking).await, 2 * PRICE);

    let free = club.book(&club.court(json!({})).await, hour(at(4, "10:00"))).await.created();
    club.member.patch(path(&free), json!({ "resourceId": court })).await.problem(409, "price_differs");
}

#[actix_web::test]
async fn an_admins_refund_returns_the_rest_and_cancels_what_is_still_ahead() {
    let club = Club::start().await;
    let series = club.book_and_pay(&club.priced_court(json!({})).await, weekly(at(2, "10:00"), 3)).await;
    cancel(&club.member, &series["occurrences"][1]).await.ok();
    club.set_clock(at(3, "10:00"));

    let refunds = format!("/api/orders/{}/refunds", series["order"].id());
    club.admin.post(&refunds, json!({ "passIds": [series.id()] })).await.invalid("passIds");
    assert_eq!(club.admin.post(&refunds, json!({})).await.created()["amount"], 2 * PRICE);
    club.admin.post(&refunds, json!({})).await.problem(409, "nothing_to_refund");
    assert_eq!(club.statuses(&series).await, ["confirmed", "cancelled", "cancelled"]);
    assert_eq!(club.refunded(&series).await, 3 * PRICE);
}

#[actix_web::test]
async fn a_chargeback_frees_the_slot_and_refunds_nothing_more() {
    let club = Club::start().await;
    let court = club.priced_court(json!({})).await;
    let booking = club.book_and_pay(&court, hour(at(2, "10:00"))).await;
    club.deliver(&club.provider.lose_dispute(&booking["order"].id())).await.ok();
    assert_eq!(
        (&club.read(&booking).await["endReason"], club.refunded(&booking).await),
        (&json!("charged_back"), 0)
    );
    book(&club.organizer, &court, hour(at(2, "10:00"))).await.created();
}
