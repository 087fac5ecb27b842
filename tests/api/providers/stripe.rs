use gatepass::payments::ProviderName::Stripe;

use super::*;

#[actix_web::test]
async fn the_buyers_text_reaches_stripe_unchanged() {
    let rig = Rig::start(Stripe).await;
    let order = rig.order();
    let opened = rig.client().create(&order).await.unwrap();
    assert!(opened.checkout.url.unwrap().ends_with(&opened.reference));
    let sent = rig.remote.order(&order.order.to_string()).unwrap().request;
    assert_eq!(sent["line_items[0][price_data][product_data][name]"], order.description);
    assert_eq!(sent["customer_email"], "kavitha+fest@example.com");
    assert_eq!(sent["cancel_url"], order.return_url);
}

#[actix_web::test]
async fn an_address_that_stripe_refuses_does_not_stop_the_sale() {
    let rig = Rig::start(Stripe).await;
    let mut order = rig.order();
    order.customer.email = Some(Email::parse("zoe@bücher.example").unwrap());
    let (id, _) = rig.open(&order).await;
    assert!(rig.remote.order(&id).unwrap().request.get("customer_email").is_none());
}

#[actix_web::test]
async fn what_stripe_would_refuse_is_refused_beforehand() {
    let rig = Rig::start(Stripe).await;
    for (least, currency) in [(50, "USD"), (30, "GBP"), (50, "JPY")] {
        assert_eq!(rig.objection(least, currency), None);
        assert_eq!(rig.objection(least - 1, currency), Some("amount_too_small"));
    }
    assert_eq!(rig.objection(100_050, "MGA"), Some("amount_too_precise"));
    assert_eq!(rig.objection(1255, "KWD"), Some("amount_too_precise"));
    let customer = Customer { phone: None, ..rig.order().customer };
    assert!(rig.client().check(&money(100, "USD"), &customer).is_ok());
}

#[actix_web::test]
async fn a_refunded_charge_gives_the_total_so_far() {
    let rig = Rig::start(Stripe).await;
    let (id, payment) = rig.paid(money(49_950, "INR")).await;
    rig.remote.refund_from_dashboard(&id, 100);
    let expected = Notice::RefundedSoFar { payment_reference: payment.reference, total: Amount(350) };
    assert_eq!(rig.notice(&rig.remote.refund_from_dashboard(&id, 250)[1]), expected);
}

#[actix_web::test]
async fn what_else_the_account_sells_is_ignored() {
    let rig = Rig::start(Stripe).await;
    let webhook = rig.remote.pay_amount("theirs", 500, "USD");
    let intent = format!("\"{}\"", rig.payment_in(&webhook).reference);
    for reference in ["\"theirs\"", &intent] {
        assert_eq!(rig.reworded(&webhook, reference, "null").unwrap(), Notice::Nothing);
    }
}

#[actix_web::test]
async fn a_sale_is_for_its_price_though_the_account_has_managed_payments_and_tax_on() {
    let rig = Rig::start(Stripe).await;
    assert_eq!(rig.paid(money(49_950, "INR")).await.1.money, money(49_950, "INR"));
}
