//! What was really paid, where that is not simply the order's amount.

use gatepass::payments::ProviderName::Stripe;

use super::*;
use crate::bookings::club::{self, Club};
use crate::stand_ins::payments::Fault;

const UNDER_OFFER: i64 = 90_000;

async fn paid_under_offer(f: &Festival) -> Sale {
    let sale = Sale::open(f, 2, 2).await;
    f.deliver(&f.provider.pay_under_offer(&sale.order, UNDER_OFFER)).await.ok();
    sale
}

#[actix_web::test]
async fn an_order_paid_under_an_offer_is_reported_and_refunded_by_what_was_captured() {
    let f = Festival::start().await;
    let sale = paid_under_offer(&f).await;
    let (order, report) = (sale.read().await, money(&f).await);
    assert_eq!(
        json!([order["payments"][0]["amount"], order["payments"][0]["settles"]]),
        json!([UNDER_OFFER, 2 * PRICE])
    );
    let sales = f.manager.get(format!("/api/events/{}/sales", f.event)).await.ok();
    assert_eq!([&report["received"], &report["earned"], &sales["amount"]], [&json!(UNDER_OFFER); 3]);

    for body in [json!({ "passIds": [order["passes"][0]["id"]] }), json!({})] {
        assert_eq!(sale.refund(&f, body).await.created()["amount"], UNDER_OFFER / 2);
        f.run_jobs().await;
        f.check_books().await;
    }
    assert_eq!((sale.status().await, f.provider.refunded(&sale.order)), (json!("refunded"), UNDER_OFFER));
}

#[actix_web::test]
async fn taking_back_all_that_was_captured_revokes_the_passes() {
    let f = Festival::start().await;
    let (refunded, disputed) = (paid_under_offer(&f).await, paid_under_offer(&f).await);
    deliver_all(&f, &f.provider.refund_from_dashboard(&refunded.order, UNDER_OFFER)).await;
    f.deliver(&f.provider.lose_dispute(&disputed.order)).await.ok();
    assert_eq!([refunded.passes().await, disputed.passes().await], [["refunded"; 2], ["charged_back"; 2]]);
}

#[actix_web::test]
async fn a_booking_paid_under_an_offer_gets_its_share_back() {
    let c = Club::start().await;
    let series =
        c.book(&c.priced_court(json!({})).await, club::weekly(club::at(2, "10:00"), 2)).await.created();
    c.deliver(&c.provider.pay_under_offer(&series["order"].id(), 50_000)).await.ok();
    club::cancel(&c.member, &series).await.ok();
    assert_eq!(c.refunded(&series).await, 25_000);
    c.check_books().await;
}

#[actix_web::test]
async fn an_amount_that_0_1_0_overstated_is_corrected_when_its_refund_is_refused() {
    let f = Festival::start().await;
    let sale = paid_under_offer(&f).await;
    f.execute(&format!("UPDATE gatepass.payments SET amount = settles, settles = NULL; UPDATE gatepass.seats SET price = {PRICE}")).await.unwrap();
    let refund = sale.refund(&f, json!({})).await.created();
    f.run_jobs().await;
    assert_eq!(
        f.admin.post(format!("/api/refunds/{}/retry", refund.id()), json!({})).await.ok()["amount"],
        UNDER_OFFER
    );
    f.run_jobs().await;
    assert_eq!((sale.status().await, f.provider.refunded(&sale.order)), (json!("refunded"), UNDER_OFFER));
    f.check_books().await;
}

#[actix_web::test]
async fn of_two_successes_the_earlier_is_accepted_however_we_hear_of_them() {
    for way in ["by asking", "the later first", "only the later", "at the limit"] {
        let f = Festival::start().await;
        let sale = Sale::open(&f, 1, 1).await;
        let earlier = f.provider.pay(&sale.order);
        f.advance_minutes(1);
        let later = f.provider.pay(&sale.order);
        match way {
            "by asking" => {
                drop(sale.buyer.post("/api/payment/verify", json!({ "orderId": sale.order })).await.ok())
            }
            "the later first" => {
                deliver_all(&f, &[later, earlier]).await;
                f.run_jobs().await;
                assert_eq!(sale.read().await["payments"][1]["outcome"], "accepted");
            }
            _ => deliver_all(&f, &[later]).await,
        }
        f.provider.use_up("get payments", if way == "at the limit" { 100 } else { 0 });
        deliver_all(&f, &f.provider.return_second_payment(&sale.order)).await;
        f.advance_minutes(2);
        f.run_jobs().await;
        assert_eq!(money(&f).await["refunded"], PRICE, "{way}");
        assert_eq!(
            (sale.passes().await, needing_attention(&f).await.len()),
            (vec!["valid".to_owned()], 0),
            "{way}"
        );
        f.check_books().await;
    }
}

#[actix_web::test]
async fn a_whole_refund_is_believed_after_an_hour_in_which_cashfree_cannot_be_asked() {
    let f = Festival::start().await;
    let sale = Sale::paid(&f, 1).await;
    f.provider.fault(Fault::Down);
    deliver_all(&f, &f.provider.refund_from_dashboard(&sale.order, PRICE)).await;
    for (minutes, pass) in [(1, "valid"), (61, "refunded")] {
        f.advance_minutes(minutes);
        f.try_jobs().await;
        assert_eq!(sale.passes().await, [pass]);
    }
}

#[actix_web::test]
async fn discounts_and_shares_come_to_amounts_that_stripe_takes() {
    let f = Festival::with(Stripe, &[]).await;
    for (currency, price, code, total) in [
        ("KWD", 3_330, Some("OFF"), 8_500),
        ("MGA", 100_100, Some("OFF"), 255_300),
        ("KWD", 1_005, None, 2_010),
    ] {
        let (_, event) = abroad(&f, currency).await;
        f.manager
            .post(format!("/api/events/{event}/promo-codes"), json!({ "code": "OFF", "percentOff": 15 }))
            .await
            .created();
        let cart = cart(
            &f.pass_type_of(&event, json!({ "price": price })).await,
            if code.is_some() { 3 } else { 2 },
        );
        let order = f.buy_cart(&f.member, club::with(cart, json!({ "promoCode": code }))).await;
        assert_eq!(order["amount"], total);
        for pass in order["passes"].as_array().unwrap() {
            f.admin
                .post(format!("/api/orders/{}/refunds", order.id()), json!({ "passIds": [pass["id"]] }))
                .await
                .created();
            f.run_jobs().await;
            f.check_books().await;
        }
        assert_eq!(f.provider.refunded(&order.id()), total, "{currency} {price}");
    }
}
