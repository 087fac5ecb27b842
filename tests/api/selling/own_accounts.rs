//! An organization's own account at a provider.

use gatepass::payments::RefundStatus;

use super::*;
use crate::bookings::club::with;
use crate::stand_ins::payments::Fault;

for_both_providers!(
    keys_are_checked_sealed_and_never_shown,
    each_order_is_paid_and_refunded_through_the_account_that_it_was_made_with,
    new_keys_for_the_same_account_serve_its_earlier_orders,
    its_webhook_touches_nothing_of_another_account,
);

fn path(f: &Festival) -> String {
    format!("/api/organizations/{}/payment-account", f.organization)
}

async fn keys_are_checked_sealed_and_never_shown(f: Festival) {
    let account = f.provider.account_of(&f.organization);
    let (keys, before) = (account.keys(), f.admin.get(path(&f)).await.ok());
    let (provider, secret) = (keys["provider"].text(), keys["secretKey"].text());
    let changed = |fields| with(keys.clone(), fields);
    f.admin
        .put(path(&f), changed(json!({ "secretKey": "sk_test_someone_elses_key" })))
        .await
        .problem(422, "keys_refused");
    f.admin
        .put(path(&f), changed(json!({ "secretKey": "sk_test_with a space in it" })))
        .await
        .invalid("secretKey");
    let other_field = if provider == "stripe" { "webhookSecret" } else { "appId" };
    f.admin.put(path(&f), changed(json!({ other_field: null }))).await.invalid(other_field);
    f.provider.fault(Fault::Down);
    f.admin.put(path(&f), keys.clone()).await.problem(503, "provider_unavailable");
    f.provider.fault(Fault::None);
    assert_eq!((&before["provider"], f.count("payment_accounts").await), (&Value::Null, 0));

    let set = f.admin.put(path(&f), changed(json!({ "secretKey": format!(" {secret}\n") }))).await.ok();
    assert_eq!(set["webhookUrl"], format!("{}{}", f.url, account.ping().path));
    assert_eq!(
        (&set["webhookUrl"], &set),
        (&before["webhookUrls"][provider], &f.admin.get(path(&f)).await.ok())
    );
    let stored = f.rows("SELECT encode(sealed_keys, 'escape') AS text FROM gatepass.payment_accounts UNION ALL SELECT details::text FROM gatepass.audit_entries").await;
    assert!(!json!([set, stored]).to_string().contains(secret));
    let mails = f.mails().await;
    assert!(
        mails.iter().any(|mail| mail.to == f.root.email && mail.text.contains("Admin has entered keys")),
        "{mails:?}"
    );
}

async fn each_order_is_paid_and_refunded_through_the_account_that_it_was_made_with(f: Festival) {
    let mut sales = vec![(f.provider.clone(), Sale::open(&f, 1, 1).await)];
    for _ in 0..2 {
        sales.push((f.own_account().await, Sale::open(&f, 1, 1).await));
    }
    f.own_account().await;
    f.admin.delete(path(&f)).await.expect(204);
    sales.push((f.provider.clone(), Sale::open(&f, 1, 1).await));
    assert_eq!(f.count("payment_accounts").await, 2);

    for (account, sale) in &sales {
        f.deliver(&account.pay(&sale.order)).await.ok();
        sale.refund(&f, json!({})).await.created();
        f.run_jobs().await;
        deliver_all(&f, &account.refund_webhooks(&sale.order)).await;
        assert_eq!((sale.status().await, account.refunded(&sale.order)), (json!("refunded"), PRICE));
    }
    assert!(f.count("payments p WHERE EXISTS (SELECT FROM gatepass.payments WHERE reference = p.reference AND id <> p.id)").await > 0);
    f.check_books().await;
}

async fn new_keys_for_the_same_account_serve_its_earlier_orders(f: Festival) {
    let account = f.own_account().await;
    let sale = Sale::open(&f, 1, 1).await;
    let under_old_keys = account.pay(&sale.order);
    account.roll_keys();
    f.admin.put(path(&f), account.keys()).await.ok();
    f.deliver(&under_old_keys).await.problem(401, "bad_signature");
    f.deliver(&account.sign(under_old_keys.body)).await.ok();
    sale.refund(&f, json!({})).await.created();
    f.run_jobs().await;
    assert_eq!((account.refunded(&sale.order), f.count("payment_accounts").await), (PRICE, 1));
}

async fn its_webhook_touches_nothing_of_another_account(f: Festival) {
    let (other, _) = abroad(&f, "INR").await;
    let forger = f.provider.account_of(&other);
    f.admin.put(format!("/api/organizations/{other}/payment-account"), forger.keys()).await.ok();

    for has_own_account in [false, true] {
        let victim = if has_own_account { f.own_account().await } else { f.provider.clone() };
        victim.next_refunds(RefundStatus::Pending);
        let (unpaid, paid) = (Sale::open(&f, 1, 1).await, Sale::open(&f, 2, 2).await);
        f.deliver(&victim.pay(&paid.order)).await.ok();
        paid.refund(&f, json!({ "passIds": [paid.read().await["passes"][0]["id"]] })).await.created();
        f.run_jobs().await;

        let mut genuine = vec![
            victim.begin_attempt(&unpaid.order),
            victim.pay(&unpaid.order),
            victim.lose_dispute(&paid.order),
        ];
        genuine.extend(victim.settle_refunds(&paid.order, RefundStatus::Failed));
        genuine.extend(victim.refund_from_dashboard(&paid.order, 2 * PRICE));
        let before = json!([unpaid.read().await, paid.read().await, f.count("payments").await]);
        for webhook in &genuine {
            let forged = forger.sign(webhook.body.clone());
            f.deliver(&forged).await.ok();
            f.deliver(&Webhook { path: webhook.path.clone(), ..forged }).await.problem(401, "bad_signature");
        }
        f.deliver(&forger.pay_amount("its-own-shop", PRICE, "INR")).await.ok();
        assert_eq!(json!([unpaid.read().await, paid.read().await, f.count("payments").await]), before);

        // Nor has it used up the payment's reference.
        f.deliver(&genuine[1]).await.ok();
        assert_eq!(unpaid.status().await, "paid");
    }

    let forged = "reversals WHERE provider NOT IN ('cashfree', 'stripe')";
    assert!(f.count(forged).await > 0);
    f.advance_minutes(32 * 24 * 60);
    gatepass::operations::prune(&f.app.app.ctx).await.unwrap();
    assert_eq!(f.count(forged).await, 0);
}

#[actix_web::test]
async fn it_needs_no_account_of_the_operators_but_does_need_approval() {
    let none = [("PAYMENT_PROVIDER", ""), ("CASHFREE_APP_ID", ""), ("CASHFREE_SECRET_KEY", "")];
    let f = Festival::with(ProviderName::Cashfree, &none).await;
    let takes_payments =
        async || f.member.get(format!("/api/events/{}", f.event)).await.ok()["takesPayments"].clone();
    assert_eq!(takes_payments().await, false);
    let account = f.own_account().await;
    let sale = Sale::open(&f, 1, 1).await;
    assert_eq!((takes_payments().await, account.order(&sale.order).unwrap().amount), (json!(true), PRICE));
    let session = sale.buyer.post("/api/auth/session", json!({})).await;
    let page = f.nobody.with_cookie_from(&session).get(format!("/orders/{}", sale.order)).await;
    assert!(page.header("content-security-policy").contains("sdk.cashfree.com"), "{page:?}");

    f.execute("UPDATE gatepass.organizations SET may_charge = false").await.unwrap();
    f.admin.put(path(&f), account.keys()).await.problem(403, "charging_not_approved");
}

#[actix_web::test]
async fn an_organization_with_an_unused_account_can_be_deleted() {
    let f = Festival::start().await;
    f.own_account().await;
    f.manager.delete(format!("/api/events/{}", f.event)).await.expect(204);
    f.admin.delete(format!("/api/organizations/{}", f.organization)).await.expect(204);
    assert_eq!(f.count("payment_accounts").await, 0);
}

#[actix_web::test]
async fn what_it_signs_must_fit_the_books() {
    let f = Festival::start().await;
    let account = f.own_account().await;
    let sale = Sale::open(&f, 1, 1).await;
    let paid = String::from_utf8(account.pay(&sale.order).body).unwrap();
    for (from, to) in
        [("5100000001", r"a\u0000b"), ("5100000001", &"7".repeat(8000)), ("499.50", "90000000000000000.00")]
    {
        f.deliver(&account.sign(paid.replace(from, to))).await.problem(400, "unreadable");
    }
    assert_eq!(f.count("payments").await, 0);
}
