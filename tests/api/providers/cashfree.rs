use gatepass::payments::ProviderError::Refused;
use gatepass::payments::ProviderName::Cashfree;
use serde_json::{Value, json};

use super::*;

async fn details_sent(rig: &Rig, name: &str, email: &str, phone: &str) -> Value {
    let mut order = rig.order();
    order.description = "Pass ".repeat(60);
    order.customer.name = Some(Name::parse(name).unwrap());
    order.customer.email = Some(Email::parse(email).unwrap());
    order.customer.phone = Some(Phone::parse(phone).unwrap());
    let (id, _) = rig.open(&order).await;
    let details = &rig.remote.order(&id).unwrap().request["customer_details"];
    json!([details["customer_name"], details["customer_email"], details["customer_phone"]])
}

#[actix_web::test]
async fn any_buyer_fits_the_customer_fields() {
    let rig = Rig::start(Cashfree).await;
    let sent = details_sent(&rig, "Li", "li@example.com", "+919876543210").await;
    assert_eq!(sent, json!([null, "li@example.com", "9876543210"]));

    let long_email = format!("{}@{}.example.com", "a".repeat(60), "b".repeat(40));
    let sent = details_sent(&rig, &"க".repeat(150), &long_email, "+4915123456789").await;
    assert_eq!(sent, json!(["க".repeat(100), null, "+4915123456789"]));

    let sent = details_sent(&rig, "Zoë 🎟", "zoe@example.com", "+919876543210").await;
    assert_eq!(sent, json!([null, null, "9876543210"]));
}

#[actix_web::test]
async fn what_cashfree_would_refuse_is_refused_beforehand() {
    let rig = Rig::start(Cashfree).await;
    assert_eq!(rig.objection(100, "INR"), None);
    assert_eq!(rig.objection(99, "INR"), Some("amount_too_small"));
    assert_eq!(rig.objection(1255, "KWD"), Some("amount_too_precise"));
    let customer = Customer { phone: None, ..rig.order().customer };
    assert_eq!(rig.client().check(&money(100, "INR"), &customer).unwrap_err().code(), "phone_required");
}

#[actix_web::test]
async fn the_browser_gets_a_session_and_the_mode() {
    let mut rig = Rig::start(Cashfree).await;
    for (auth_mode, mode) in [("prod", "production"), ("dev", "sandbox")] {
        rig.set("AUTH_MODE", auth_mode);
        let opened = rig.client().create(&rig.order()).await.unwrap();
        let session = format!("session_{}", opened.reference);
        let expected = json!({ "provider": "cashfree", "paymentSessionId": session, "mode": mode });
        assert_eq!(json!(opened.checkout), expected);
    }
}

#[actix_web::test]
async fn an_existing_order_at_another_price_is_not_adopted() {
    let rig = Rig::start(Cashfree).await;
    let order = rig.order();
    rig.open(&order).await;
    let dearer = NewCheckout { price: money(99_900, "INR"), ..order };
    assert!(matches!(rig.client().create(&dearer).await, Err(Refused(_))));
}

#[actix_web::test]
async fn a_second_payment_is_left_for_cashfree_to_return() {
    let rig = Rig::start(Cashfree).await;
    let (id, first) = rig.paid(money(49_950, "INR")).await;
    rig.clock.advance(SignedDuration::from_mins(1));
    let second = rig.payment_in(&rig.remote.pay(&id));
    assert!(matches!(rig.client().refund(&refund_of(&second, 49_950)).await, Err(Refused(_))));
    assert_eq!(rig.remote.refunded(&id), 0);

    let notice = rig.notice(&rig.remote.return_second_payment(&id)[0]);
    assert!(
        matches!(notice, Notice::Refund { payment_reference, .. } if payment_reference == second.reference)
    );
    rig.client().refund(&refund_of(&first, 49_950)).await.unwrap();
}

#[actix_web::test]
async fn a_payment_id_is_the_same_as_a_number_and_as_a_string() {
    let rig = Rig::start(Cashfree).await;
    let webhook = rig.remote.pay_amount("order", 200, "INR");
    let payment = rig.payment_in(&webhook);
    let notice = rig.reworded(&webhook, &format!("\"{}\"", payment.reference), &payment.reference);
    assert_eq!(notice.unwrap(), Notice::Paid(payment));
}

#[actix_web::test]
async fn an_accepted_chargeback_is_lost_and_a_retrieval_is_not() {
    let rig = Rig::start(Cashfree).await;
    let (id, _) = rig.paid(money(49_950, "INR")).await;
    let webhook = rig.remote.lose_dispute(&id);
    assert_eq!(rig.reworded(&webhook, "_LOST", "_ACCEPTED").unwrap(), rig.notice(&webhook));
    let retrieval = rig.reworded(&webhook, "CHARGEBACK", "RETRIEVAL").unwrap();
    assert!(matches!(retrieval, Notice::Dispute { dispute, .. } if dispute.status == DisputeStatus::Won));
}

#[actix_web::test]
async fn a_signed_webhook_of_another_shape_names_what_is_wrong() {
    let rig = Rig::start(Cashfree).await;
    let webhook = rig.remote.pay_amount("order", 17_000, "INR");
    for (from, to, named) in
        [("order_currency", "currency", "order_currency"), ("170.00", "170.005", "170.005")]
    {
        let outcome = rig.reworded(&webhook, from, to);
        assert!(matches!(outcome, Err(WebhookError::Unreadable(cause)) if cause.contains(named)));
    }
}

#[actix_web::test]
async fn a_webhook_has_no_age_limit() {
    let rig = Rig::start(Cashfree).await;
    let webhook = rig.remote.pay_amount("order", 200, "INR");
    rig.clock.advance(SignedDuration::from_hours(72));
    assert_eq!(rig.payment_in(&webhook).money, money(200, "INR"));
}
