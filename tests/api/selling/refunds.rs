use gatepass::payments::RefundStatus;

use super::*;
use crate::stand_ins::payments::Fault;

for_both_providers!(
    refunds_by_pass_and_whole_add_up_to_what_was_paid,
    simultaneous_refunds_return_the_money_once,
    a_refund_outlasts_an_outage_and_a_lost_answer,
    a_pending_refund_is_followed_to_its_end,
    a_failed_refund_is_visible_and_can_be_retried,
    a_refund_that_fails_after_succeeding_is_listed,
    a_full_refund_at_the_provider_revokes_the_passes,
    a_partial_refund_at_the_provider_is_listed,
    a_lost_dispute_revokes_the_passes,
    a_refund_reported_before_its_payment_still_counts,
    stale_news_of_an_earlier_attempt_changes_nothing,
    a_failed_refund_that_was_made_good_by_hand_is_not_retried,
    a_refund_made_at_the_provider_that_fails_can_be_made_anew,
    so_can_a_partial_one_and_the_buyer_is_told,
);

async fn refunds_by_pass_and_whole_add_up_to_what_was_paid(f: Festival) {
    let sale = Sale::paid(&f, 3).await;
    let first = sale.read().await["passes"][0].clone();
    f.mails().await;
    sale.refund(&f, json!({ "passIds": [f.event] })).await.invalid("passIds[0]");

    assert_eq!(
        sale.refund(&f, json!({ "passIds": [first["id"], first["id"]] })).await.created()["amount"],
        PRICE
    );
    assert_eq!(sale.passes().await, ["refunded", "valid", "valid"]);
    assert_eq!(f.scan(&first).await.problem(409, "revoked")["reason"], "refunded");
    sale.refund(&f, json!({ "passIds": [first["id"]] })).await.problem(409, "already_refunded");
    assert!(f.mails().await[0].text.contains("INR 499.50"));
    // The provider's news of our own refund is not a second refund.
    deliver_all(&f, &f.provider.refund_webhooks(&sale.order)).await;
    assert_eq!((sale.status().await, needing_attention(&f).await.len()), (json!("paid"), 0));

    assert_eq!(sale.refund(&f, json!({})).await.created()["amount"], 2 * PRICE);
    assert_eq!((sale.status().await, f.available(&sale.pass_type).await), (json!("refund_due"), json!(3)));
    f.run_jobs().await;
    assert_eq!((sale.status().await, f.provider.refunded(&sale.order)), (json!("refunded"), 3 * PRICE));
    sale.refund(&f, json!({})).await.problem(409, "nothing_to_refund");
    assert_eq!(f.count("audit_entries WHERE action = 'order.refunded'").await, 2);
}

async fn simultaneous_refunds_return_the_money_once(f: Festival) {
    let sale = Sale::paid(&f, 2).await;
    let by_pass = json!({ "passIds": [sale.read().await["passes"][0]["id"]] });
    let bodies = [by_pass, json!({})].into_iter().cycle().take(10);
    let answers = join_all(bodies.map(|body| sale.refund(&f, body))).await;
    assert!(answers.iter().all(|answer| [201, 409].contains(&answer.status)), "{answers:?}");
    f.run_jobs().await;
    assert_eq!(f.provider.refunded(&sale.order), 2 * PRICE);
}

async fn a_refund_outlasts_an_outage_and_a_lost_answer(f: Festival) {
    let sale = Sale::paid(&f, 2).await;
    sale.refund(&f, json!({ "passIds": [sale.read().await["passes"][0]["id"]] })).await.created();
    f.provider.fault(Fault::Down);
    assert_eq!(f.try_jobs().await.len(), 1);
    for fault in [Fault::DropNextAnswers(3), Fault::None] {
        f.provider.fault(fault);
        f.advance_minutes(1);
        f.try_jobs().await;
    }
    assert_eq!(
        (sale.read().await["refunds"][0]["status"].text(), f.provider.refunded(&sale.order)),
        ("succeeded", PRICE)
    );
}

async fn a_pending_refund_is_followed_to_its_end(f: Festival) {
    f.provider.next_refunds(RefundStatus::Pending);
    let (told, untold) = (Sale::paid(&f, 1).await, Sale::paid(&f, 1).await);
    for sale in [&told, &untold] {
        sale.refund(&f, json!({})).await.created();
    }
    f.run_jobs().await;
    assert_eq!((told.status().await, &money(&f).await["due"]), (json!("refund_due"), &json!(2 * PRICE)));

    deliver_all(&f, &f.provider.settle_refunds(&told.order, RefundStatus::Succeeded)).await;
    assert_eq!(told.status().await, "refunded");
    f.provider.settle_refunds(&untold.order, RefundStatus::Succeeded);
    f.advance_minutes(6);
    f.run_jobs().await;
    assert_eq!(untold.status().await, "refunded");
}

async fn a_failed_refund_is_visible_and_can_be_retried(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    f.provider.next_refunds(RefundStatus::Failed);
    let retry = format!("/api/refunds/{}/retry", sale.refund(&f, json!({})).await.created().id());
    f.admin.post(&retry, json!({})).await.problem(409, "refund_not_failed");
    f.run_jobs().await;
    let old_news = f.provider.refund_webhooks(&sale.order);

    let listed = needing_attention(&f).await;
    assert_eq!(
        (listed[0]["attention"].text(), listed[0]["refunds"][0]["status"].text()),
        ("refund_failed", "failed")
    );
    assert_eq!((sale.status().await, &money(&f).await["due"]), (json!("refund_due"), &json!(PRICE)));
    let for_buyer = sale.read().await;
    assert_eq!(
        (&for_buyer["refunds"][0]["failure"], &for_buyer["payments"][0]["attention"]),
        (&Value::Null, &Value::Null)
    );

    f.provider.next_refunds(RefundStatus::Succeeded);
    assert_eq!(f.admin.post(&retry, json!({})).await.ok()["attempt"], 2);
    f.run_jobs().await;
    deliver_all(&f, &old_news).await;
    assert_eq!((sale.status().await, f.provider.refunded(&sale.order)), (json!("refunded"), PRICE));
    assert_eq!((needing_attention(&f).await.len(), &money(&f).await["refunded"]), (0, &json!(PRICE)));
}

async fn a_refund_that_fails_after_succeeding_is_listed(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    sale.refund(&f, json!({})).await.created();
    f.run_jobs().await;
    let success = f.provider.refund_webhooks(&sale.order);
    deliver_all(&f, &f.provider.settle_refunds(&sale.order, RefundStatus::Failed)).await;
    deliver_all(&f, &success).await;
    assert_eq!(
        (needing_attention(&f).await[0]["attention"].text(), &money(&f).await["due"]),
        ("refund_failed", &json!(PRICE))
    );

    assert_eq!(sale.status().await, "refund_due");
    assert_eq!(f.mails().await.iter().filter(|mail| mail.subject.contains("did not go through")).count(), 1);

    // Returned by hand instead, it needs no retry.
    deliver_all(&f, &f.provider.refund_from_dashboard(&sale.order, PRICE)).await;
    assert_eq!((needing_attention(&f).await.len(), &money(&f).await["due"]), (0, &json!(0)));
    assert_eq!(sale.status().await, "refunded");
}

async fn a_full_refund_at_the_provider_revokes_the_passes(f: Festival) {
    let sale = Sale::paid(&f, 2).await;
    // The last alone is enough: at Stripe it gives only the running total.
    let webhooks = f.provider.refund_from_dashboard(&sale.order, 2 * PRICE);
    f.deliver(webhooks.last().unwrap()).await.ok();
    assert_eq!(
        (sale.status().await, sale.passes().await),
        (json!("refunded"), vec!["refunded".to_owned(); 2])
    );
    deliver_all(&f, &webhooks).await;
    assert_eq!(
        (f.available(&sale.pass_type).await, &money(&f).await["refunded"]),
        (json!(2), &json!(2 * PRICE))
    );
}

async fn a_partial_refund_at_the_provider_is_listed(f: Festival) {
    let sale = Sale::paid(&f, 2).await;
    let webhooks = f.provider.refund_from_dashboard(&sale.order, 10_000);
    deliver_all(&f, &webhooks).await;
    assert_eq!(sale.passes().await, ["valid", "valid"]);
    let listed = needing_attention(&f).await;
    assert_eq!((listed[0]["attention"].text(), &listed[0]["refunded"]), ("partly_reversed", &json!(10_000)));

    f.admin.post(format!("/api/payments/{}/keep", listed[0].id()), json!({})).await.ok();
    deliver_all(&f, &webhooks).await;
    assert_eq!(needing_attention(&f).await.len(), 0);
    deliver_all(&f, &f.provider.refund_from_dashboard(&sale.order, 5_000)).await;
    assert_eq!(needing_attention(&f).await.len(), 1);

    assert_eq!(sale.refund(&f, json!({})).await.created()["amount"], 2 * PRICE - 15_000);
    f.run_jobs().await;
    assert_eq!((sale.status().await, f.provider.refunded(&sale.order)), (json!("refunded"), 2 * PRICE));
}

async fn a_lost_dispute_revokes_the_passes(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    let dispute = f.provider.lose_dispute(&sale.order);
    deliver_all(&f, &[dispute.clone(), dispute]).await;
    assert_eq!(
        (sale.passes().await, &money(&f).await["chargedBack"]),
        (vec!["charged_back".to_owned()], &json!(PRICE))
    );
    sale.refund(&f, json!({})).await.problem(409, "nothing_to_refund");
}

async fn a_refund_reported_before_its_payment_still_counts(f: Festival) {
    let sale = Sale::open(&f, 1, 1).await;
    let payment = f.provider.pay(&sale.order);
    deliver_all(&f, &f.provider.refund_from_dashboard(&sale.order, PRICE)).await;
    f.deliver(&payment).await.ok();
    assert_eq!((sale.status().await, f.available(&sale.pass_type).await), (json!("refunded"), json!(1)));
    assert_eq!((f.count("passes WHERE status = 'valid'").await, f.mails().await.len()), (0, 0));
}

#[actix_web::test]
async fn a_refund_honours_its_idempotency_key_and_needs_money_to_return() {
    let f = Festival::start().await;
    let sale = Sale::open(&f, 1, 1).await;
    sale.refund(&f, json!({})).await.problem(409, "not_paid");
    f.pay(&sale.order).await;
    let (admin, path) =
        (f.admin.with_header("Idempotency-Key", "k"), format!("/api/orders/{}/refunds", sale.order));
    assert_eq!(admin.post(&path, json!({})).await.created(), admin.post(&path, json!({})).await.created());

    let free = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    f.admin
        .post(format!("/api/orders/{}/refunds", free["orderId"].text()), json!({}))
        .await
        .problem(409, "nothing_to_refund");
    assert_eq!(f.count("passes WHERE status = 'valid'").await, 1);
}

/// Two passes, the first of them refunded. Returns the path that retries that refund.
async fn half_refunded(f: &Festival) -> (Sale, String) {
    let sale = Sale::paid(f, 2).await;
    let refund = sale.refund(f, json!({ "passIds": [sale.read().await["passes"][0]["id"]] })).await.created();
    f.run_jobs().await;
    (sale, format!("/api/refunds/{}/retry", refund.id()))
}

async fn stale_news_of_an_earlier_attempt_changes_nothing(f: Festival) {
    let (sale, retry) = half_refunded(&f).await;
    let success = f.provider.refund_webhooks(&sale.order);
    deliver_all(&f, &f.provider.settle_refunds(&sale.order, RefundStatus::Failed)).await;
    f.admin.post(&retry, json!({})).await.ok();
    f.run_jobs().await;

    deliver_all(&f, &success).await;
    assert_eq!(sale.passes().await, ["refunded", "valid"]);
    assert_eq!((sale.status().await, &money(&f).await["refunded"]), (json!("paid"), &json!(PRICE)));
}

async fn a_failed_refund_that_was_made_good_by_hand_is_not_retried(f: Festival) {
    f.provider.next_refunds(RefundStatus::Failed);
    let (sale, retry) = half_refunded(&f).await;
    f.provider.next_refunds(RefundStatus::Succeeded);
    deliver_all(&f, &f.provider.refund_from_dashboard(&sale.order, PRICE)).await;

    f.admin.post(&retry, json!({})).await.problem(409, "nothing_to_refund");
    assert_eq!(
        (needing_attention(&f).await.len(), sale.passes().await),
        (0, vec!["refunded".into(), "valid".into()])
    );
}

async fn a_refund_made_at_the_provider_that_fails_can_be_made_anew(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    deliver_all(&f, &f.provider.refund_from_dashboard(&sale.order, PRICE)).await;
    deliver_all(&f, &f.provider.settle_refunds(&sale.order, RefundStatus::Failed)).await;
    let listed = needing_attention(&f).await;
    assert_eq!(listed[0]["attention"], "refund_failed");

    f.admin.post(format!("/api/payments/{}/refunds", listed[0].id()), json!({})).await.created();
    f.run_jobs().await;
    assert_eq!((needing_attention(&f).await.len(), f.provider.refunded(&sale.order)), (0, PRICE));
}

async fn so_can_a_partial_one_and_the_buyer_is_told(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    deliver_all(&f, &f.provider.refund_from_dashboard(&sale.order, 100)).await;
    f.mails().await;
    deliver_all(&f, &f.provider.settle_refunds(&sale.order, RefundStatus::Failed)).await;
    let (listed, mails) = (needing_attention(&f).await, f.mails().await);
    assert_eq!(
        (listed[0]["attention"].text(), mails.len(), mails[0].text.contains("INR 1.00")),
        ("refund_failed", 1, true)
    );
    assert_eq!(
        f.admin.post(format!("/api/payments/{}/refunds", listed[0].id()), json!({})).await.created()["amount"],
        100
    );
    assert_eq!(sale.passes().await, ["valid"]);
}

#[actix_web::test]
async fn a_refund_is_never_given_up_however_long_the_provider_is_away() {
    let f = Festival::start().await;
    let sale = Sale::paid(&f, 1).await;
    sale.refund(&f, json!({})).await.created();
    f.execute("UPDATE gatepass.jobs SET attempts = 1000").await.unwrap();
    f.provider.fault(Fault::Down);
    assert_eq!(f.try_jobs().await.len(), 1);

    f.provider.fault(Fault::None);
    f.advance_minutes(61);
    f.run_jobs().await;
    assert_eq!(sale.status().await, "refunded");
}
