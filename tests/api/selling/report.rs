use super::*;

#[actix_web::test]
async fn the_money_report_accounts_for_every_unit() {
    let f = Festival::start().await;
    let sale = Sale::paid(&f, 7).await;
    let passes = sale.read().await["passes"].clone();
    sale.refund(&f, json!({ "passIds": [passes[0]["id"], passes[1]["id"]] })).await.created();
    f.run_jobs().await;
    act_on(&f.manager, &passes[2], "cancel", json!({})).await.ok();
    let disputed = Sale::paid(&f, 3).await;
    f.deliver(&f.provider.lose_dispute(&disputed.order)).await.ok();
    f.deliver(&f.provider.pay_amount(&Sale::open(&f, 1, 1).await.order, 500, "INR")).await.ok();
    // Another event's money stays out.
    f.buy(&f.member, &f.pass_type_of(&f.new_event(json!({})).await, json!({ "price": PRICE })).await).await;

    let expected = json!({
        "currency": "INR", "bySeller": [], "byMethod": [{ "method": "online", "received": 500_000, "refunded": 2 * PRICE }], "received": 10 * PRICE + 500, "earned": 4 * PRICE, "refunded": 2 * PRICE,
        "chargedBack": 3 * PRICE, "kept": PRICE, "due": 500, "needingAttention": 1,
    });
    assert_eq!(money(&f).await, expected);

    let keep = format!("/api/payments/{}/keep", needing_attention(&f).await[0].id());
    f.admin.post(&keep, json!({})).await.ok();
    f.admin.post(&keep, json!({})).await.problem(409, "no_attention_needed");
    let report = money(&f).await;
    assert_eq!((&report["kept"], &report["due"]), (&json!(PRICE + 500), &json!(0)));
    assert_eq!(f.count("audit_entries WHERE action IN ('payment.kept', 'pass.cancelled')").await, 2);
}

#[actix_web::test]
async fn an_order_is_found_by_provider_reference_name_or_address() {
    let f = Festival::start().await;
    let sale = Sale::paid(&f, 1).await;
    sale.buyer.post("/api/users/profile", json!({ "name": "Ananya O'Brien" })).await.ok();
    f.buy(&f.member, &f.pass_type(json!({ "price": PRICE })).await).await;
    let payment = sale.read().await["payments"][0]["reference"].clone();

    let search =
        async |text: &str| f.admin.get(format!("/api/events/{}/orders?q={text}", f.event)).await.items();
    for text in [sale.order.as_str(), payment.text(), "o'BRIEN", "BUYER@example"] {
        assert_eq!(
            search(text).await.iter().map(Text::id).collect::<Vec<_>>(),
            [sale.order.as_str()],
            "{text}"
        );
    }
    assert_eq!((search("").await.len(), search("%25").await.len()), (2, 0));
}
