//! Simultaneous payments for one event share a transaction, and each has the effect that it would have alone.

use diesel_async::SimpleAsyncConnection;

use super::*;
use crate::operations::eventually;

for_both_providers!(
    prompt_ones_share_a_transaction_and_the_others_go_alone,
    the_last_seat_goes_to_one_payment
);

/// `first` is for an order that comes before them, and does not join their batch.
async fn together(f: &Festival, first: &Sale, webhooks: &[Webhook]) {
    let first = f.provider.pay(&first.order);
    let requests = std::iter::once(&first).chain(webhooks).map(|webhook| f.deliver(webhook));
    queued_behind(f, LOCK_STOCK, 1, requests.collect()).await.iter().for_each(|answer| drop(answer.ok()));
}

async fn prompt_ones_share_a_transaction_and_the_others_go_alone(f: Festival) {
    let mut sales = Vec::new();
    for quantity in [1, 1, 2, 3, 1, 1] {
        sales.push(Sale::open(&f, quantity, quantity).await);
    }
    let mut webhooks: Vec<_> = sales[1..4].iter().map(|sale| f.provider.pay(&sale.order)).collect();
    webhooks.push(webhooks[0].clone());
    webhooks.push(f.provider.pay_amount(&sales[4].order, PRICE - 100, "INR"));
    // Its dispute is heard of first.
    webhooks.push(f.provider.pay(&sales[5].order));
    f.deliver(&f.provider.lose_dispute(&sales[5].order)).await.ok();
    together(&f, &sales[0], &webhooks).await;

    for (sale, passes) in sales[1..4].iter().zip([1, 2, 3]) {
        assert_eq!(
            (sale.status().await, sale.passes().await),
            (json!("paid"), vec!["valid".to_owned(); passes])
        );
        assert_eq!(sale.buyer.get("/api/me/passes").await.items().len(), passes);
    }
    let shared = format!(
        "SELECT count(*) AS n FROM gatepass.payments WHERE xmin = (SELECT xmin FROM gatepass.payments WHERE order_id = '{}')",
        sales[1].order
    );
    assert_eq!((f.rows(&shared).await[0]["n"].clone(), f.count("payments").await), (json!(3), 6));
    assert_eq!(sales[4].status().await, "pending");
    assert_eq!(sales[5].passes().await, ["charged_back"]);
    assert_eq!(needing_attention(&f).await.len(), 1);
    let mails = f.mails().await;
    for sale in &sales[1..4] {
        assert_eq!(mails.iter().filter(|mail| mail.to == sale.buyer.email).count(), 1);
    }
    f.check_books().await;
}

async fn the_last_seat_goes_to_one_payment(f: Festival) {
    let late = Sale::open(&f, 1, 1).await;
    let too_late = f.provider.pay(&late.order);
    f.advance_minutes(60);
    let in_time = f.order(&f.member, &late.pass_type, 1).await.created().id();
    together(&f, &Sale::open(&f, 1, 1).await, &[f.provider.sign(too_late.body), f.provider.pay(&in_time)])
        .await;
    assert_eq!(late.status().await, "refund_due");
    assert_eq!(f.member.get(format!("/api/orders/{in_time}")).await.ok()["status"], "paid");
    f.check_books().await;
}

#[actix_web::test]
async fn a_payment_whose_order_is_busy_holds_up_no_other() {
    let f = Festival::start().await;
    let (busy, free, other) = (Sale::open(&f, 1, 1).await, Sale::open(&f, 1, 1).await, f.sibling(&[]));
    let mut gate = other.app.ctx.db.begin().await.unwrap();
    gate.batch_execute(&format!("SELECT FROM gatepass.orders WHERE id = '{}' FOR UPDATE", busy.order))
        .await
        .unwrap();
    let meanwhile = async {
        let waiting = "SELECT 1 AS one FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually("it waits", async || other.rows(waiting).await.len() == 1).await;
        f.pay(&free.order).await;
        assert_eq!((free.status().await, busy.status().await), (json!("paid"), json!("pending")));
        gate.commit().await.unwrap();
    };
    tokio::join!(f.pay(&busy.order), meanwhile);
    assert_eq!(busy.status().await, "paid");
}
