//! What holds for refunds and disputes at either provider.

use gatepass::payments::ProviderError::{Refused, Unavailable};
use gatepass::payments::RefundStatus::{Failed, Pending, Succeeded};

use super::*;
use crate::stand_ins::payments::Fault;

#[actix_web::test]
async fn a_refund_is_made_once_however_often_and_late_it_is_repeated() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, payment) = rig.paid(money(49_950, "INR")).await;
        let refund = refund_of(&payment, 1001);
        rig.remote.fault(Fault::DropNextAnswers(3));
        assert!(matches!(rig.client().refund(&refund).await, Err(Unavailable(_))));
        let first = rig.client().refund(&refund).await.unwrap();
        assert_eq!((first.status, rig.remote.refunded(&id)), (Succeeded, 1001));

        // By now Stripe has forgotten the key, and lists this refund on its second page.
        rig.clock.advance(SignedDuration::from_hours(48));
        for _ in 0..4 {
            rig.remote.refund_from_dashboard(&id, 100);
        }
        assert_eq!(rig.client().refund(&refund).await.unwrap(), first);
        assert_eq!(rig.remote.refunded(&id), 1401, "{name}");
    }
}

#[actix_web::test]
async fn a_refund_whose_first_answer_is_lost_is_not_taken_for_refused() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, payment) = rig.paid(money(49_950, "INR")).await;
        rig.remote.fault(Fault::DropNextAnswers(1));
        assert_eq!(rig.client().refund(&refund_of(&payment, 49_950)).await.unwrap().status, Succeeded);
        assert_eq!(rig.remote.refunded(&id), 49_950);
    }
}

#[actix_web::test]
async fn refunds_beyond_the_payment_are_refused() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, payment) = rig.paid(money(49_950, "INR")).await;
        rig.client().refund(&refund_of(&payment, 40_000)).await.unwrap();
        let outcome = rig.client().refund(&refund_of(&payment, 9951)).await;
        assert!(matches!(outcome, Err(Refused(cause)) if cause.contains("amount")));
        assert_eq!(rig.remote.refunded(&id), 40_000);
    }
}

#[actix_web::test]
async fn a_pending_refund_is_followed_by_webhook_and_by_asking() {
    for (name, outcome) in BOTH.into_iter().flat_map(|name| [(name, Succeeded), (name, Failed)]) {
        let rig = Rig::start(name).await;
        let (id, payment) = rig.paid(money(49_950, "INR")).await;
        rig.remote.next_refunds(Pending);
        let mut refund = NewRefund { attempt: 12, ..refund_of(&payment, 20_000) };
        let started = rig.client().refund(&refund).await.unwrap();
        assert_eq!(started.status, Pending);

        let webhooks = rig.remote.settle_refunds(&id, outcome);
        assert_eq!(rig.notice(&rig.remote.refund_webhooks(&id)[0]), rig.notice(&webhooks[0]));
        let state = rig.client().refund(&refund).await.unwrap();
        assert_eq!((state.status, state.failure.is_some()), (outcome, outcome == Failed));
        refund.reference = Some(started.reference);
        assert_eq!(rig.client().refund(&refund).await.unwrap(), state);
        let (payment_reference, ours) = (payment.reference, Some((refund.id, 12)));
        assert_eq!(
            rig.notice(&webhooks[0]),
            Notice::Refund { payment_reference, ours, amount: refund.amount, state }
        );
    }
}

#[actix_web::test]
async fn a_failed_refund_goes_through_as_a_new_attempt() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, payment) = rig.paid(money(49_950, "INR")).await;
        let refund = refund_of(&payment, 49_950);
        rig.client().refund(&refund).await.unwrap();
        rig.remote.settle_refunds(&id, Failed);
        assert_eq!(rig.client().refund(&refund).await.unwrap().status, Failed);
        assert_eq!(rig.client().refund(&NewRefund { attempt: 2, ..refund }).await.unwrap().status, Succeeded);
        assert_eq!(rig.remote.refunded(&id), 49_950);
    }
}

#[actix_web::test]
async fn a_refund_from_the_dashboard_names_its_payment_and_is_not_ours() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, payment) = rig.paid(money(900, "ISK")).await;
        let notice = rig.notice(&rig.remote.refund_from_dashboard(&id, 300)[0]);
        let Notice::Refund { payment_reference, ours, amount, state } = notice else { panic!("{notice:?}") };
        assert_eq!(
            (payment_reference, ours, amount, state.status),
            (payment.reference, None, Amount(300), Succeeded)
        );
    }
}

#[actix_web::test]
async fn a_dispute_names_its_payment_and_how_it_stands() {
    for name in BOTH {
        let rig = Rig::start(name).await;
        let (id, payment) = rig.paid(money(49_950, "INR")).await;
        for status in [DisputeStatus::Open, DisputeStatus::Lost, DisputeStatus::Won] {
            let Notice::Dispute { payment_reference, dispute } = rig.notice(&rig.remote.dispute(&id, status))
            else {
                panic!("{name}")
            };
            assert_eq!(
                (&payment_reference, dispute.amount, dispute.status),
                (&payment.reference, Amount(49_950), status)
            );
        }
    }
}
