use super::*;

for_both_providers!(
    late_money_gets_the_seats_if_they_are_free,
    late_money_is_refunded_if_the_seats_are_gone,
    an_attempt_that_ends_days_later_is_still_found,
);

async fn late_money_gets_the_seats_if_they_are_free(f: Festival) {
    let sale = Sale::open(&f, 2, 2).await;
    f.advance_minutes(31);
    f.run_jobs().await;
    // Someone else's hold has come and lapsed meanwhile.
    f.order(&f.member, &sale.pass_type, 2).await.created();
    f.advance_minutes(31);

    f.pay(&sale.order).await;
    assert_eq!((sale.status().await, sale.passes().await.len()), (json!("paid"), 2));
    assert_eq!(f.available(&sale.pass_type).await, 0);
}

async fn late_money_is_refunded_if_the_seats_are_gone(f: Festival) {
    let sale = Sale::open(&f, 2, 2).await;
    f.advance_minutes(31);
    f.buy(&f.member, &sale.pass_type).await;
    f.mails().await;

    f.pay(&sale.order).await;
    assert_eq!((sale.status().await, sale.passes().await.len()), (json!("refund_due"), 0));
    assert_eq!((&money(&f).await["due"], f.available(&sale.pass_type).await), (&json!(2 * PRICE), json!(1)));

    let mails = f.mails().await;
    assert_eq!((mails.len(), &mails[0].to), (1, &sale.buyer.email));
    assert!(mails[0].text.contains("INR 999.00"), "{}", mails[0].text);
    assert_eq!((sale.status().await, f.provider.refunded(&sale.order)), (json!("refunded"), 2 * PRICE));
}

async fn an_attempt_that_ends_days_later_is_still_found(f: Festival) {
    let sale = Sale::open(&f, 1, 1).await;
    f.provider.begin_attempt(&sale.order);
    for _ in 0..3 {
        f.advance_minutes(12 * 60);
        f.run_jobs().await;
    }
    assert_eq!(sale.status().await, "expired");

    f.provider.pay(&sale.order);
    f.advance_minutes(6 * 60);
    f.run_jobs().await;
    assert_eq!(sale.status().await, "paid");
}

#[actix_web::test]
async fn late_money_and_new_buyers_racing_for_one_seat_give_one_pass() {
    let f = Festival::start().await;
    let (sale, rivals) = (Sale::open(&f, 1, 1).await, crowd(&f, 5).await);
    f.advance_minutes(31);
    let orders = join_all(rivals.iter().map(|rival| f.order(rival, &sale.pass_type, 1)));
    let (answers, ()) = tokio::join!(orders, f.pay(&sale.order));

    let late_buyer_won = usize::from(sale.status().await == "paid");
    assert_eq!(
        (count(&answers, 201, ""), count(&answers, 409, "sold_out")),
        (1 - late_buyer_won, 4 + late_buyer_won)
    );
    assert_eq!(f.count("refunds").await as usize, 1 - late_buyer_won);
}

#[actix_web::test]
async fn late_money_cannot_exceed_the_limit_for_one_user() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE, "maxPerUser": 1 })).await;
    let first = f.order(&f.member, &pass_type, 1).await.created().id();
    f.advance_minutes(31);
    f.buy(&f.member, &pass_type).await;

    f.pay(&first).await;
    f.run_jobs().await;
    assert_eq!((f.count("passes").await, f.provider.refunded(&first)), (1, PRICE));
}

#[actix_web::test]
async fn money_that_comes_when_the_pass_is_of_no_more_use_goes_back() {
    let f = Festival::start().await;
    for (valid_until, hours_late) in [(json!(f.in_hours(2)), 3), (Value::Null, 48)] {
        let pass_type = f.pass_type(json!({ "price": PRICE, "validUntil": valid_until })).await;
        let order = f.order(&f.member, &pass_type, 1).await.created().id();
        f.advance_minutes(hours_late * 60);
        f.pay(&order).await;
        f.run_jobs().await;
        assert_eq!((f.count("passes").await, f.provider.refunded(&order)), (0, PRICE));
    }
}
