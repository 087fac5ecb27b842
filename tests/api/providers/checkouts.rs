//! What holds for a checkout at either provider.

use std::time::Duration;

use gatepass::payments::ProviderError::Unavailable;

use super::*;
use crate::stand_ins::payments::Fault;

#[actix_web::test]
async fn a_payment_reads_the_same_from_the_webhook_and_from_the_api() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, checkout) = rig.open(&rig.order()).await;
        assert_eq!(rig.standing(&checkout).await, (0, true));

        let payment = rig.payment_in(&rig.remote.pay(&id));
        assert_eq!((&payment.order_reference, &payment.money), (&id, &money(49_950, "INR")));
        let state = rig.client().read(&checkout).await.unwrap();
        assert_eq!((state.payments, state.may_be_paid), (vec![payment], false));
    }
}

#[actix_web::test]
async fn amounts_arrive_and_return_exactly_in_every_kind_of_currency() {
    let prices =
        [(1999, "INR"), (100_000_000_001, "INR"), (500, "JPY"), (1250, "KWD"), (900, "ISK"), (700, "MGA")];
    for name in BOTH {
        let rig = Rig::start(name).await;
        for (minor, currency) in prices {
            let (id, payment) = rig.paid(money(minor, currency)).await;
            let order = rig.remote.order(&id).unwrap();
            assert_eq!((order.amount, order.currency.as_str()), (minor, currency), "{name}");
            assert_eq!(payment.money, money(minor, currency), "{name}");
            rig.client().refund(&refund_of(&payment, minor)).await.unwrap();
            assert_eq!(rig.remote.refunded(&id), minor, "{name} {currency}");
        }
    }
}

#[actix_web::test]
async fn a_wrong_amount_is_reported_as_it_was_paid() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, checkout) = rig.open(&rig.order()).await;
        assert_eq!(rig.payment_in(&rig.remote.pay_amount(&id, 100, "USD")).money, money(100, "USD"));
        assert_eq!(rig.client().read(&checkout).await.unwrap().payments[0].money, money(100, "USD"));
        assert_eq!(
            rig.payment_in(&rig.remote.pay_amount("elsewhere", 100, "INR")).order_reference,
            "elsewhere"
        );
    }
}

#[actix_web::test]
async fn a_hold_of_any_length_fits_the_providers_window() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        for (held, least, most) in [(1, 16, 40), (120, 119, 120), (1440, 1430, 1440)] {
            let mut order = rig.order();
            order.expires_at = order.created_at + SignedDuration::from_mins(held);
            let (id, _) = rig.open(&order).await;
            let minutes = (rig.remote.order(&id).unwrap().expires_at - order.created_at).as_mins();
            assert!((least..=most).contains(&minutes), "{name} keeps a hold of {held} for {minutes}");
        }
    }
}

#[actix_web::test]
async fn a_repeated_create_gives_the_first_checkout_however_late_either_comes() {
    for (name, delay) in BOTH.into_iter().flat_map(|name| [(name, 0), (name, 20)]) {
        let rig = Rig::start(name).await;
        let order = rig.order();
        rig.clock.advance(SignedDuration::from_mins(delay));
        let (_, first) = rig.open(&order).await;
        rig.clock.advance(SignedDuration::from_mins(9));
        assert_eq!(rig.open(&order).await.1.reference, first.reference, "{name}");
    }
}

#[actix_web::test]
async fn a_brief_fault_is_retried() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        for fault in [Fault::FailNext(2), Fault::DropNextAnswers(2)] {
            rig.remote.fault(fault);
            let (id, checkout) = rig.open(&rig.order()).await;
            rig.remote.pay(&id);
            assert_eq!(rig.standing(&checkout).await, (1, false), "{name} {fault:?}");
        }
    }
}

#[actix_web::test]
async fn a_lasting_fault_is_unavailable_whether_or_not_the_order_was_made() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        for (fault, is_made) in
            [(Fault::Down, false), (Fault::FailNext(3), false), (Fault::DropNextAnswers(3), true)]
        {
            let order = rig.order();
            rig.remote.fault(fault);
            assert!(matches!(rig.client().create(&order).await, Err(Unavailable(_))), "{name} {fault:?}");
            assert_eq!(rig.remote.order(&order.order.to_string()).is_some(), is_made, "{name} {fault:?}");
        }
    }
}

#[actix_web::test]
async fn a_slow_provider_is_given_up_on() {
    let given_up = BOTH.map(async |name| {
        let mut rig = Rig::start(name).await;
        rig.set("PAYMENT_TIMEOUT_SECONDS", "1");
        rig.remote.fault(Fault::Slow(Duration::from_secs(60)));
        let outcome = rig.client().create(&rig.order()).await;
        assert!(matches!(outcome, Err(Unavailable(cause)) if cause == "no answer within 1 s"));
    });
    futures_util::future::join_all(given_up).await;
}

#[actix_web::test]
async fn a_wrong_key_is_explained_and_never_repeated() {
    for (name, setting) in BOTH.into_iter().zip(["CASHFREE_SECRET_KEY", "STRIPE_SECRET_KEY"]) {
        let mut rig = Rig::start(name).await;
        rig.set(setting, "sk_test_someone_elses_key");
        let Err(Unavailable(cause)) = rig.client().create(&rig.order()).await else { panic!("{name}") };
        assert!(cause.contains("keys") && !cause.contains("someone_elses"), "{cause}");
    }
}

#[actix_web::test]
async fn a_wrong_address_does_not_pass_for_an_unknown_order() {
    for name in BOTH {
        let mut rig = Rig::start(name).await;
        let (_, checkout) = rig.open(&rig.order()).await;
        let (setting, url) =
            rig.remote.settings().into_iter().find(|(name, _)| name.ends_with("_URL")).unwrap();
        rig.set(setting, &format!("{url}/typo"));
        assert!(matches!(rig.client().read(&checkout).await, Err(Unavailable(_))), "{name}");
    }
}

#[actix_web::test]
async fn closing_ends_an_open_order_and_is_harmless_to_any_other() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (open_id, open) = rig.open(&rig.order()).await;
        let (paid_id, paid) = rig.open(&rig.order()).await;
        rig.remote.pay(&paid_id);
        let unknown = |reference| CheckoutRef { order: OrderId::generate(), reference };
        for (checkout, payments) in
            [(&open, 0), (&open, 0), (&paid, 1), (&unknown(None), 0), (&unknown(Some("cs_test_1".into())), 0)]
        {
            rig.client().close(checkout).await.unwrap();
            assert_eq!(rig.standing(checkout).await, (payments, false), "{name}");
        }
        assert!(!rig.remote.order(&open_id).unwrap().open);
    }
}

#[actix_web::test]
async fn a_failed_attempt_and_a_ping_change_nothing() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, checkout) = rig.open(&rig.order()).await;
        let failure = match name {
            ProviderName::Cashfree => Notice::Declined { order_reference: id.clone() },
            _ => Notice::Nothing,
        };
        assert_eq!(rig.notice(&rig.remote.fail_attempt(&id)), failure);
        assert_eq!(rig.notice(&rig.remote.ping()), Notice::Nothing);
        assert_eq!(rig.standing(&checkout).await, (0, true));
        rig.clock.advance(SignedDuration::from_hours(1));
        assert_eq!(rig.standing(&checkout).await, (0, false));
    }
}

#[actix_web::test]
async fn an_attempt_under_way_is_not_yet_money_but_outlives_the_expiry() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, checkout) = rig.open(&rig.order()).await;
        assert!(!matches!(rig.notice(&rig.remote.begin_attempt(&id)), Notice::Paid(_)));
        rig.clock.advance(SignedDuration::from_hours(1));
        rig.client().close(&checkout).await.unwrap();
        assert_eq!(rig.standing(&checkout).await, (0, true), "{name}");
        assert_eq!(rig.payment_in(&rig.remote.pay(&id)).order_reference, id);
        assert_eq!(rig.standing(&checkout).await, (1, false), "{name}");
    }
}
