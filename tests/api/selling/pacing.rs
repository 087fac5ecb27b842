//! Cashfree's rate limits, which the stand-in enforces as documented.

use super::*;
use crate::bookings::club::with;

/// So many orders, at a pace that the limit on new orders allows.
async fn orders(f: &Festival, count: usize) -> Vec<(Client, String)> {
    let pass_type = f.pass_type(json!({ "price": PRICE })).await;
    let (buyers, mut orders) = (crowd(f, count.div_ceil(20)).await, Vec::new());
    for buyer in buyers.iter().cycle().take(count) {
        orders.push((buyer.clone(), f.order(buyer, &pass_type, 1).await.created().id()));
        f.clock.advance(SignedDuration::from_millis(310));
    }
    orders
}

async fn verify(buyer: &Client, order: &str) -> Value {
    buyer.post("/api/payment/verify", json!({ "orderId": order })).await.ok()
}

#[actix_web::test]
async fn two_instances_refund_a_cancelled_event_near_the_limit_and_never_over_it() {
    let f = Festival::start().await;
    let other = f.sibling(&[]);
    for (_, order) in orders(&f, 250).await {
        f.pay(&order).await;
    }
    f.admin.post(format!("/api/events/{}/cancel", f.event), json!({})).await.ok();
    // Three and a half minutes, where the limit would allow it in just over two.
    for _ in 0..21 {
        tokio::join!(f.run_jobs(), other.run_jobs());
        f.clock.advance(SignedDuration::from_secs(10));
    }
    assert_eq!((f.count("orders WHERE status = 'refunded'").await, f.provider.refused_calls()), (250, 0));
    assert_eq!(
        ["create refund", "get refund", "get payments"].map(|limit| f.provider.calls(limit)),
        [250, 0, 0]
    );
}

#[actix_web::test]
async fn the_reconciler_leaves_the_limits_to_buyers() {
    let f = Festival::start().await;
    let orders = orders(&f, 160).await;
    for (_, order) in &orders[..148] {
        f.provider.pay(order);
    }
    f.advance_minutes(2);
    for _ in 0..6 {
        f.run_jobs().await;
        f.clock.advance(SignedDuration::from_secs(10));
    }
    for (buyer, order) in &orders[148..] {
        f.provider.pay(order);
        assert_eq!(verify(buyer, order).await["status"], "paid");
    }
    for _ in 0..24 {
        f.run_jobs().await;
        f.clock.advance(SignedDuration::from_secs(10));
    }
    assert_eq!((f.count("orders WHERE status = 'paid'").await, f.provider.refused_calls()), (160, 0));
}

#[actix_web::test]
async fn an_unpaid_order_costs_no_read_of_its_payments() {
    let f = Festival::start().await;
    let sale = Sale::open(&f, 1, 1).await;
    assert_eq!(verify(&sale.buyer, &sale.order).await["status"], "pending");
    assert_eq!(["get order", "get payments"].map(|limit| f.provider.calls(limit)), [1, 0]);
}

#[actix_web::test]
async fn at_the_limit_a_buyer_who_has_paid_waits_and_nobody_calls_until_the_time_is_over() {
    let f = Festival::start().await;
    let sale = Sale::open(&f, 1, 1).await;
    f.advance_minutes(2);
    f.provider.pay(&sale.order);
    f.provider.use_up("get order", 400);
    for _ in 0..5 {
        assert_eq!(verify(&sale.buyer, &sale.order).await["status"], "pending");
        f.sibling(&[]).run_jobs().await;
        f.clock.advance(SignedDuration::from_secs(5));
    }
    let stuck = f.admin.post("/api/admin/fix-stuck-payment", json!({ "orderId": sale.order })).await;
    stuck.problem(503, "provider_unavailable");
    assert!((3..=35).contains(&stuck.header("retry-after").parse::<u32>().unwrap()));
    f.advance_minutes(1);
    assert_eq!(
        (verify(&sale.buyer, &sale.order).await["status"].text(), f.provider.refused_calls()),
        ("paid", 1)
    );
}

#[actix_web::test]
async fn at_the_limit_an_order_can_keep_its_seats_until_its_checkout_opens() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE, "capacity": 1 })).await;
    f.provider.use_up("create order", 200);
    f.order(&f.member, &pass_type, 1).await.problem(503, "provider_unavailable");
    let patient = with(cart(&pass_type, 1), json!({ "waitForCheckout": true }));
    let order = f.member.post("/api/payment/create-order", patient).await.created().id();
    let waiting = verify(&f.member, &order).await;
    assert_eq!(
        json!([waiting["status"], waiting["checkout"], f.available(&pass_type).await]),
        json!(["pending", null, 0])
    );

    f.advance_minutes(2);
    f.run_jobs().await;
    assert!(verify(&f.member, &order).await["checkout"]["paymentSessionId"].is_string());
    f.provider.pay(&order);
    assert_eq!((verify(&f.member, &order).await["status"].text(), f.provider.refused_calls()), ("paid", 1));
}

#[actix_web::test]
async fn one_accounts_limit_does_not_hold_up_another() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE })).await;
    f.provider.use_up("create order", 200);
    f.order(&f.member, &pass_type, 1).await.problem(503, "provider_unavailable");
    f.own_account().await;
    f.order(&f.member, &pass_type, 1).await.created();
}

#[actix_web::test]
async fn an_admin_who_keeps_asking_cannot_use_up_the_buyers_limit() {
    let f = Festival::start().await;
    let sale = Sale::paid(&f, 1).await;
    for _ in 0..120 {
        f.admin.post("/api/admin/fix-stuck-payment", json!({ "orderId": sale.order })).await;
    }
    assert!((10..=50).contains(&f.provider.calls("get payments")) && f.provider.refused_calls() == 0);
}
