//! A refund that may have been made is never made again.

use super::*;
use crate::stand_ins::payments::Fault;

for_both_providers!(
    the_providers_word_overrides_a_failure_that_we_inferred,
    retrying_such_a_failure_pays_nothing_twice
);

async fn refund_one_of_two(f: &Festival) -> (Sale, Value) {
    let sale = Sale::paid(f, 2).await;
    let refund = sale.refund(f, json!({ "passIds": [sale.read().await["passes"][0]["id"]] })).await.created();
    (sale, refund)
}

#[actix_web::test]
async fn a_refund_that_was_answered_502_and_cannot_be_read_yet_is_not_failed() {
    for lost_answers in [1, 3] {
        let f = Festival::start().await;
        f.provider.hide_new_refunds_for(SignedDuration::from_mins(2));
        let (sale, refund) = refund_one_of_two(&f).await;
        f.provider.fault(Fault::FailAfterWork(lost_answers));
        for _ in 0..2 {
            f.try_jobs().await;
            assert_eq!(
                (sale.read().await["refunds"][0]["status"].text(), needing_attention(&f).await.len()),
                ("pending", 0)
            );
            f.admin
                .post(format!("/api/refunds/{}/retry", refund.id()), json!({}))
                .await
                .problem(409, "refund_not_failed");
            f.advance_minutes(1);
        }
        f.advance_minutes(1);
        f.run_jobs().await;
        assert_eq!(
            (sale.read().await["refunds"][0]["status"].text(), f.provider.refunded(&sale.order)),
            ("succeeded", PRICE)
        );
    }
}

#[actix_web::test]
async fn a_refusal_soon_after_a_doubt_is_believed_only_when_the_refund_would_have_shown() {
    let f = Festival::start().await;
    let sale = Sale::paid(&f, 1).await;
    sale.refund(&f, json!({})).await.created();
    f.provider.fault(Fault::Down);
    f.try_jobs().await;
    f.provider.fault(Fault::None);
    // Of which we hear nothing, so ours now asks for too much.
    f.provider.refund_from_dashboard(&sale.order, 100);
    for (minutes, status) in [(1, "pending"), (10, "failed")] {
        f.advance_minutes(minutes);
        f.run_jobs().await;
        assert_eq!(sale.read().await["refunds"][0]["status"], status);
    }
}

/// As 0.1.0 left it: made at the provider, and failed in our books.
async fn wrongly_failed(f: &Festival) -> (Sale, Value) {
    let (sale, refund) = refund_one_of_two(f).await;
    f.run_jobs().await;
    f.execute("UPDATE gatepass.refunds SET status = 'failed', reference = NULL, failure = 'already exists'")
        .await
        .unwrap();
    assert_eq!(needing_attention(f).await[0]["attention"], "refund_failed");
    (sale, refund)
}

async fn the_providers_word_overrides_a_failure_that_we_inferred(f: Festival) {
    let (sale, _) = wrongly_failed(&f).await;
    deliver_all(&f, &f.provider.refund_webhooks(&sale.order)).await;
    assert_eq!((needing_attention(&f).await.len(), &money(&f).await["refunded"]), (0, &json!(PRICE)));
    f.check_books().await;
}

async fn retrying_such_a_failure_pays_nothing_twice(f: Festival) {
    let (sale, refund) = wrongly_failed(&f).await;
    f.admin.post(format!("/api/refunds/{}/retry", refund.id()), json!({})).await.ok();
    f.run_jobs().await;
    deliver_all(&f, &f.provider.refund_webhooks(&sale.order)).await;
    assert_eq!((f.provider.refunded(&sale.order), &money(&f).await["refunded"]), (PRICE, &json!(PRICE)));
}
