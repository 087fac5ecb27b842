//! What only Stripe has: sessions, delayed debits and thin events.

use gatepass::payments::DisputeStatus;
use gatepass::payments::ProviderName::Stripe;

use super::*;
use crate::bookings::club;
use crate::stand_ins::payments::Fault;

/// The same event with some fields of its object changed.
fn altered(f: &Festival, webhook: &Webhook, fields: Value) -> Webhook {
    let mut event: Value = serde_json::from_slice(&webhook.body).unwrap();
    event["data"]["object"] = club::with(event["data"]["object"].take(), fields);
    f.provider.sign(event.to_string())
}

async fn far_off() -> Festival {
    let mut f = Festival::with(Stripe, &[]).await;
    f.event = f.new_event(json!({ "startsAt": f.in_hours(1000), "endsAt": f.in_hours(1010) })).await;
    f
}

#[actix_web::test]
async fn only_an_orders_own_session_pays_it_or_holds_it() {
    let f = far_off().await;
    let sale = Sale::open(&f, 1, 1).await;
    let payment_link = json!({ "id": "cs_other", "metadata": {} });
    let (begun, paid) = (f.provider.begin_attempt(&sale.order), f.provider.pay(&sale.order));
    let of_another_app = json!({ "id": "cs_other", "metadata": {}, "client_reference_id": "cart-17" });
    let before = sale.read().await;
    deliver_all(
        &f,
        &[
            altered(&f, &begun, payment_link.clone()),
            altered(&f, &paid, payment_link),
            altered(&f, &paid, of_another_app),
        ],
    )
    .await;
    assert_eq!((sale.read().await, f.count("payments").await), (before, 0));

    f.deliver(&altered(&f, &paid, json!({ "id": "cs_lost", "payment_intent": "pi_lost" }))).await.ok();
    assert_eq!(
        (sale.status().await, &needing_attention(&f).await[0]["outcome"]),
        (json!("pending"), &json!("mismatch"))
    );
    // A session of 0.1.0 has no mark.
    f.deliver(&altered(&f, &paid, json!({ "metadata": {} }))).await.ok();
    assert_eq!(sale.status().await, "paid");
}

#[actix_web::test]
async fn a_delayed_debit_keeps_its_seat_until_it_arrives_or_fails() {
    for (by_webhook, arrives) in [(true, true), (true, false), (false, true), (false, false)] {
        let f = far_off().await;
        let sale = Sale::open(&f, 1, 1).await;
        let hear = async |webhook: Webhook, minutes| {
            if by_webhook {
                f.deliver(&webhook).await.ok();
            } else {
                f.advance_minutes(minutes);
                f.run_jobs().await;
            }
        };
        hear(f.provider.begin_attempt(&sale.order), 2).await;
        f.advance_minutes(5 * 24 * 60);
        f.run_jobs().await;
        assert_eq!(
            (sale.status().await, &sale.read().await["debit"]),
            (json!("pending"), &json!("underway"))
        );
        f.order(&f.member, &sale.pass_type, 1).await.problem(409, "sold_out");
        f.check_books().await;

        hear(
            if arrives { f.provider.pay(&sale.order) } else { f.provider.fail_attempt(&sale.order) },
            6 * 60,
        )
        .await;
        let (order, mails) = (sale.read().await, f.mails().await);
        let seen = json!([
            order["status"],
            order["debit"],
            f.available(&sale.pass_type).await,
            mails.len(),
            mails[0].subject.contains("did not go through")
        ]);
        assert_eq!(
            seen,
            if arrives {
                json!(["paid", null, 0, 1, false])
            } else {
                json!(["expired", "failed", 1, 1, true])
            }
        );
    }
}

#[actix_web::test]
async fn a_debit_holds_for_two_weeks_at_most_and_not_past_the_end_of_what_it_buys() {
    let f = far_off().await;
    let soon = f.new_event(json!({})).await;
    let court = club::court(json!({ "price": PRICE }));
    let court = f
        .manager
        .post(format!("/api/organizations/{}/resources", f.organization), court)
        .await
        .created()
        .id();
    let noon = club::time(&format!("{}T12:00:00+05:30", &f.in_hours(72).to_string()[..10]));
    let booking = club::book(&f.member, &court, club::hour(noon)).await.created();
    let mut ends = Vec::new();
    for event in [&f.event, &soon] {
        ends.push(
            f.order(&f.member, &f.pass_type_of(event, json!({ "price": PRICE })).await, 1).await.created(),
        );
    }
    ends.push(booking["order"].clone());
    for order in &mut ends {
        f.deliver(&f.provider.begin_attempt(&order.id())).await.ok();
        *order = f.member.get(format!("/api/orders/{}", order.id())).await.ok()["expiresAt"].take();
    }
    assert_eq!((club::time(ends[0].text()) - f.now() + SignedDuration::from_mins(30)).as_hours(), 14 * 24);
    assert_eq!(
        [&ends[1], &ends[2]],
        [&f.member.get(format!("/api/events/{soon}")).await.ok()["endsAt"], &booking["endTime"]]
    );
    f.check_books().await;
}

#[actix_web::test]
async fn a_thin_event_is_looked_up_or_sent_again() {
    let f = far_off().await;
    let sale = Sale::open(&f, 1, 1).await;
    let paid = f.provider.thin(&f.provider.pay(&sale.order));
    f.provider.fault(Fault::Down);
    f.deliver(&f.provider.thin(&f.provider.ping())).await.ok();
    f.deliver(&paid).await.problem(503, "provider_unavailable");
    f.provider.fault(Fault::None);
    f.deliver(&paid).await.ok();
    assert_eq!(sale.status().await, "paid");

    // One by its refund, and one by its charge's total.
    for (index, refunded) in [(0, 100), (1, 200)] {
        f.deliver(&f.provider.thin(&f.provider.refund_from_dashboard(&sale.order, 100)[index])).await.ok();
        assert_eq!(money(&f).await["refunded"], refunded);
    }
    f.deliver(&f.provider.thin(&f.provider.dispute(&sale.order, DisputeStatus::Lost))).await.ok();
    assert_eq!(sale.passes().await, ["charged_back"]);
}
