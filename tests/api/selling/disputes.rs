use gatepass::payments::DisputeStatus::{Lost, Open, Won};

use super::*;

for_both_providers!(
    an_open_dispute_is_flagged_until_it_ends,
    a_dispute_that_is_won_after_being_lost_leaves_money_to_decide_on,
    a_dispute_that_is_reopened_and_lost_takes_the_money,
    a_chargeback_of_refunded_money_is_flagged,
);

async fn attention(f: &Festival) -> Vec<Value> {
    needing_attention(f).await.iter().map(|payment| payment["attention"].clone()).collect()
}

async fn an_open_dispute_is_flagged_until_it_ends(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    let opened = f.provider.dispute(&sale.order, Open);
    f.deliver(&opened).await.ok();
    assert_eq!(
        (attention(&f).await, sale.passes().await),
        (vec![json!("disputed")], vec!["valid".to_owned()])
    );
    let report = money(&f).await;
    assert_eq!(
        json!([report["earned"], report["chargedBack"], report["needingAttention"]]),
        json!([PRICE, 0, 1])
    );

    deliver_all(&f, &[f.provider.dispute(&sale.order, Won), opened]).await;
    assert_eq!((attention(&f).await.len(), sale.status().await), (0, json!("paid")));
}

async fn a_dispute_that_is_won_after_being_lost_leaves_money_to_decide_on(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    let lost = f.provider.dispute(&sale.order, Lost);
    f.deliver(&lost).await.ok();
    f.advance_minutes(1);
    deliver_all(&f, &[f.provider.dispute(&sale.order, Won), lost]).await;
    let report = money(&f).await;
    assert_eq!(
        json!([report["chargedBack"], report["due"], attention(&f).await, sale.status().await]),
        json!([0, PRICE, ["dispute_won"], "refund_due"])
    );
    f.check_books().await;

    f.admin
        .post(format!("/api/payments/{}/refunds", needing_attention(&f).await[0].id()), json!({}))
        .await
        .created();
    f.run_jobs().await;
    assert_eq!((sale.status().await, f.provider.refunded(&sale.order)), (json!("refunded"), PRICE));
}

async fn a_dispute_that_is_reopened_and_lost_takes_the_money(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    let won = f.provider.dispute(&sale.order, Won);
    f.advance_minutes(1);
    deliver_all(&f, &[won.clone(), f.provider.dispute(&sale.order, Lost), won]).await;
    assert_eq!(
        (sale.passes().await, &money(&f).await["chargedBack"]),
        (vec!["charged_back".to_owned()], &json!(PRICE))
    );
}

async fn a_chargeback_of_refunded_money_is_flagged(f: Festival) {
    let sale = Sale::paid(&f, 1).await;
    sale.refund(&f, json!({})).await.created();
    f.run_jobs().await;
    f.deliver(&f.provider.dispute(&sale.order, Lost)).await.ok();
    assert_eq!(attention(&f).await, ["returned_twice"]);
}
