//! Webhook signatures: the recorded verdicts of the providers' SDKs, and damaged webhooks.

use gatepass::domain::Time;
use gatepass::payments::ProviderName::{Cashfree, Stripe};
use proptest::collection::vec;
use proptest::prelude::any;
use proptest::sample::Index;
use serde_json::Value;

use super::*;

/// Checks each recorded verdict, and gives the notices of the valid cases.
fn replay(name: ProviderName) -> Vec<Notice> {
    let vectors: Value = serde_json::from_str(include_str!("webhook-vectors.json")).unwrap();
    let cases = vectors[name.as_str()]["cases"].as_array().unwrap();
    assert_eq!(cases.len(), 10);
    let verify = |case: &Value| {
        let text = |field: &str| case[field].as_str().unwrap_or_default();
        let settings = [
            ("PAYMENT_PROVIDER", name.as_str()),
            ("CASHFREE_APP_ID", "app"),
            ("CASHFREE_SECRET_KEY", text("secret")),
            ("STRIPE_SECRET_KEY", "sk_test_unused"),
            ("STRIPE_WEBHOOK_SECRET", if name == Stripe { text("secret") } else { "whsec_unused_secret" }),
        ];
        let headers = headers(&[
            ("x-webhook-timestamp", text("timestamp")),
            ("x-webhook-signature", text("signature")),
            ("stripe-signature", text("header")),
        ]);
        let now = Time::from_unix(case["now"].as_i64().unwrap_or(0)).unwrap();
        let providers = providers(&settings, &Clock::default()).unwrap();
        let verdict = providers.verify_webhook(name, &headers, text("body").as_bytes(), now);
        assert_eq!(verdict.is_ok(), case["valid"], "{}: {verdict:?}", text("name"));
        assert!(!matches!(verdict, Err(WebhookError::Unreadable(_))), "{}", text("name"));
        verdict.ok().map(|(_, notice)| match notice {
            Notice::Paid(payment) => Notice::Paid(Payment { session: None, ..payment }),
            other => other,
        })
    };
    cases.iter().filter_map(verify).collect()
}

fn paid(reference: &str, minor: i64) -> Notice {
    let (reference, order_reference) = (reference.into(), "ord_vec_0001".into());
    Notice::Paid(Payment::in_full(reference, order_reference, money(minor, "INR")))
}

#[test]
fn cashfree_signatures_get_the_verdict_of_its_sdk() {
    let state = RefundState { reference: "7200001".into(), status: RefundStatus::Succeeded, failure: None };
    let refund =
        Notice::Refund { payment_reference: "5100000002".into(), ours: None, amount: Amount(17_000), state };
    let declined = Notice::Declined { order_reference: "ord_vec_0001".into() };
    let expected =
        [paid("5100000002", 17_000), paid("5100000003", 49_950), declined, refund, Notice::Nothing];
    assert_eq!(replay(Cashfree), expected);
}

#[test]
fn stripe_signatures_get_the_verdict_of_its_sdk() {
    let paid = || paid("pi_vec0001", 17_000);
    let debit = Notice::Debit {
        order_reference: "ord_vec_0001".into(),
        session: "cs_test_vec0001".into(),
        state: Debit::Underway,
    };
    assert_eq!(replay(Stripe), [paid(), debit, Notice::Nothing, paid(), paid(), paid()]);
}

#[actix_web::test]
async fn a_webhook_changed_in_any_one_byte_is_refused() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let genuine = rig.remote.pay_amount("order", 17_000, "INR");
        let outcome = seeded().run(&(any::<Index>(), any::<Index>(), b'!'..=b'~'), |(part, at, byte)| {
            let mut webhook = genuine.clone();
            // The first header, the content type, is not signed, so its turn goes to the body.
            let part = part.index(webhook.headers.len());
            let mut bytes =
                if part == 0 { webhook.body.clone() } else { webhook.headers[part].1.clone().into() };
            if std::mem::replace(at.get_mut(&mut bytes), byte).eq_ignore_ascii_case(&byte) {
                return Ok(());
            }
            match part {
                0 => webhook.body = bytes,
                _ => webhook.headers[part].1 = String::from_utf8(bytes).unwrap(),
            }
            assert!(matches!(rig.verify(&webhook), Err(WebhookError::BadSignature)));
            Ok(())
        });
        outcome.unwrap();
    }
}

#[actix_web::test]
async fn stripes_header_holds_or_fails_by_its_signature_whatever_else_is_in_it() {
    let rig = Rig::start(Stripe).await;
    let genuine = rig.remote.ping();
    let (timestamp, signature) = genuine.headers[1].1.split_once(',').unwrap();
    let noise = vec("(v0=|v1=|=|tt=|)([0-9a-f]{64}|[0-9a-z= ]{0,9})", 0..6);
    let outcome =
        seeded().run(&(noise, any::<[Index; 2]>(), any::<bool>()), |(mut parts, places, is_signed)| {
            parts.retain(|part| !part.trim().starts_with("t="));
            parts.insert(places[0].index(parts.len() + 1), timestamp.into());
            if is_signed {
                parts.insert(places[1].index(parts.len() + 1), signature.into());
            }
            let webhook = Webhook { headers: vec![("stripe-signature", parts.join(","))], ..genuine.clone() };
            assert_eq!(rig.verify(&webhook).is_ok(), is_signed);
            Ok(())
        });
    outcome.unwrap();
}

#[actix_web::test]
async fn a_webhook_is_refused_unsigned_and_at_an_endpoint_with_no_provider() {
    for (name, other) in [(Cashfree, Stripe), (Stripe, Cashfree)] {
        let rig = Rig::start(name).await;
        let ping = rig.remote.ping();
        let elsewhere =
            rig.providers.verify_webhook(other, &headers(&ping.headers), &ping.body, rig.clock.now());
        assert!(matches!(elsewhere, Err(WebhookError::BadSignature)));
        assert!(matches!(
            rig.verify(&Webhook { headers: Vec::new(), ..ping }),
            Err(WebhookError::BadSignature)
        ));
    }
}
