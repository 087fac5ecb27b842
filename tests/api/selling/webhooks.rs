use super::*;
use crate::stand_ins::payments::Fault;

for_both_providers!(
    ten_copies_of_a_webhook_issue_one_set_of_passes,
    only_a_signed_success_pays,
    a_failed_attempt_neither_ends_an_order_nor_undoes_it,
    a_wrong_amount_or_currency_issues_nothing_and_is_listed,
    a_second_payment_issues_nothing_and_is_listed,
    money_for_an_unknown_order_is_kept_for_the_root_admin,
    every_way_of_learning_of_a_payment_ends_in_one_transition,
    the_reconciler_finds_a_payment_whose_webhook_never_came,
);

async fn ten_copies_of_a_webhook_issue_one_set_of_passes(f: Festival) {
    let sale = Sale::open(&f, 3, 10).await;
    let webhook = f.provider.pay(&sale.order);
    for answer in join_all((0..10).map(|_| f.deliver(&webhook))).await {
        answer.ok();
    }
    let codes_by_mail: Vec<_> = f.mails().await.iter().map(|mail| mail.pictures.len()).collect();
    assert_eq!((f.count("passes").await, f.count("payments").await, codes_by_mail), (3, 1, vec![3]));
}

async fn only_a_signed_success_pays(f: Festival) {
    let sale = Sale::open(&f, 1, 1).await;
    let genuine = f.provider.pay(&sale.order);
    let (mut padded, mut unsigned) = (genuine.clone(), genuine.clone());
    padded.body.push(b' ');
    unsigned.headers.clear();
    f.deliver(&padded).await.problem(401, "bad_signature");
    f.deliver(&unsigned).await.problem(401, "bad_signature");
    f.deliver(&f.provider.ping()).await.ok();
    assert_eq!((sale.status().await, f.count("payments").await), (json!("pending"), 0));
}

async fn a_failed_attempt_neither_ends_an_order_nor_undoes_it(f: Festival) {
    let sale = Sale::open(&f, 1, 1).await;
    let failure = f.provider.fail_attempt(&sale.order);
    f.deliver(&failure).await.ok();
    assert_eq!((sale.status().await, f.available(&sale.pass_type).await), (json!("pending"), json!(0)));

    let success = f.provider.pay(&sale.order);
    f.deliver(&success).await.ok();
    f.deliver(&failure).await.ok();
    assert_eq!(sale.status().await, "paid");

    sale.refund(&f, json!({})).await.created();
    f.run_jobs().await;
    f.deliver(&success).await.ok();
    assert_eq!((sale.status().await, sale.passes().await), (json!("refunded"), vec!["refunded".to_owned()]));
}

async fn a_wrong_amount_or_currency_issues_nothing_and_is_listed(f: Festival) {
    let sale = Sale::open(&f, 1, 1).await;
    f.deliver(&f.provider.pay_amount(&sale.order, PRICE - 1, "INR")).await.ok();
    f.deliver(&f.provider.pay_amount(&sale.order, PRICE, "USD")).await.ok();
    assert_eq!((sale.status().await, f.count("passes").await), (json!("pending"), 0));

    let listed = needing_attention(&f).await;
    assert_eq!(listed.iter().map(|payment| payment["outcome"].text()).collect::<Vec<_>>(), ["mismatch"; 2]);
    let report = money(&f).await;
    assert_eq!(
        (&report["received"], &report["due"], &report["needingAttention"]),
        (&json!(PRICE - 1), &json!(PRICE - 1), &json!(2))
    );

    f.pay(&sale.order).await;
    assert_eq!(sale.status().await, "paid");
}

async fn a_second_payment_issues_nothing_and_is_listed(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    f.pay(&sale.order).await;
    let listed = needing_attention(&f).await;
    assert_eq!((listed.len(), listed[0]["outcome"].text(), f.count("passes").await), (1, "duplicate", 1));

    // Cashfree returns a second payment by itself; at Stripe the admin does.
    if listed[0]["provider"] == "cashfree" {
        f.deliver(&f.provider.return_second_payment(&sale.order)[0]).await.ok();
    } else {
        f.admin.post(format!("/api/payments/{}/refunds", listed[0].id()), json!({})).await.created();
        f.run_jobs().await;
    }
    assert_eq!((sale.status().await, sale.passes().await), (json!("paid"), vec!["valid".to_owned()]));
    assert_eq!((&money(&f).await["refunded"], needing_attention(&f).await.len()), (&json!(PRICE), 0));

    let first = sale.read().await["payments"][0].id();
    f.admin.post(format!("/api/payments/{first}/refunds"), json!({})).await.problem(409, "payment_accepted");
}

async fn money_for_an_unknown_order_is_kept_for_the_root_admin(f: Festival) {
    for reference in ["another_shops_order", &uuid::Uuid::new_v4().to_string()] {
        f.deliver(&f.provider.pay_amount(reference, PRICE, "INR")).await.ok();
    }
    let listed = f.root.get("/api/admin/unmatched-payments").await.items();
    assert_eq!((listed.len(), listed[1]["orderReference"].text()), (2, "another_shops_order"));

    let keep = format!("/api/payments/{}/keep", listed[0].id());
    f.admin.post(&keep, json!({})).await.problem(403, "forbidden");
    assert_eq!(f.root.post(&keep, json!({})).await.ok()["keptBy"], f.root.id);
}

async fn every_way_of_learning_of_a_payment_ends_in_one_transition(f: Festival) {
    let ask = async |caller: &Client, path: &str, sale: &Sale| {
        caller.post(path, json!({ "orderId": sale.order })).await
    };
    let (verified, fixed, raced) =
        (Sale::open(&f, 1, 1).await, Sale::open(&f, 1, 1).await, Sale::open(&f, 1, 1).await);
    assert_eq!(ask(&verified.buyer, "/api/payment/verify", &verified).await.ok()["status"], "pending");

    let [_, _, webhook] = [&verified, &fixed, &raced].map(|sale| f.provider.pay(&sale.order));
    f.provider.fault(Fault::Down);
    ask(&verified.buyer, "/api/payment/verify", &verified).await.problem(503, "provider_unavailable");
    f.provider.fault(Fault::None);
    assert!(
        ask(&verified.buyer, "/api/payment/verify", &verified).await.ok()["passes"][0]["qrToken"].is_string()
    );
    assert_eq!(ask(&f.admin, "/api/admin/fix-stuck-payment", &fixed).await.ok()["status"], "paid");

    f.advance_minutes(2);
    let (by_buyer, by_admin, by_webhook, ()) = tokio::join!(
        ask(&raced.buyer, "/api/payment/verify", &raced),
        ask(&f.admin, "/api/admin/fix-stuck-payment", &raced),
        f.deliver(&webhook),
        f.run_jobs(),
    );
    assert_eq!([by_buyer.status, by_admin.status, by_webhook.status], [200; 3]);
    assert_eq!((f.count("passes").await, f.count("payments").await), (3, 3));
}

async fn the_reconciler_finds_a_payment_whose_webhook_never_came(f: Festival) {
    let sale = Sale::open(&f, 1, 1).await;
    f.advance_minutes(2);
    f.run_jobs().await;
    f.provider.pay(&sale.order);

    f.provider.fault(Fault::Down);
    f.advance_minutes(2);
    assert_eq!(f.try_jobs().await.len(), 1);
    f.provider.fault(Fault::None);
    f.advance_minutes(1);
    assert_eq!((f.mails().await.len(), sale.status().await), (1, json!("paid")));
}

#[actix_web::test]
async fn a_declined_payment_shows_until_the_order_is_paid_and_only_by_its_own_accounts_word() {
    let f = Festival::start().await;
    let sale = Sale::open(&f, 1, 1).await;
    let declined = async || f.admin.get(format!("/api/orders/{}", sale.order)).await.ok()["declined"].clone();
    let failure = f.provider.fail_attempt(&sale.order);
    f.deliver(&f.own_account().await.sign(failure.body.clone())).await.ok();
    assert_eq!(declined().await, Value::Null);
    f.deliver(&failure).await.ok();
    assert_eq!(declined().await, true);
    f.pay(&sale.order).await;
    assert_eq!(declined().await, Value::Null);
}
