use super::*;

#[actix_web::test]
async fn a_hold_lapses_on_time_with_no_job() {
    let f = Festival::start().await;
    let sale = Sale::open(&f, 2, 2).await;
    f.advance_minutes(29);
    f.order(&f.member, &sale.pass_type, 1).await.problem(409, "sold_out");

    f.advance_minutes(1);
    let order = sale.read().await;
    assert_eq!((order["status"].text(), order.get("checkout")), ("expired", None));
    assert_eq!(f.available(&sale.pass_type).await, 2);
    f.order(&f.member, &sale.pass_type, 2).await.created();
}

#[actix_web::test]
async fn a_seat_is_released_once_whatever_reaches_it() {
    let f = Festival::start().await;
    let sale = Sale::open(&f, 2, 5).await;
    f.buy(&f.member, &sale.pass_type).await;

    for answer in join_all((0..5).map(|_| sale.cancel())).await {
        assert_eq!(answer.ok()["status"], "cancelled");
    }
    f.advance_minutes(31);
    f.run_jobs().await;
    assert_eq!((sale.status().await, f.available(&sale.pass_type).await), (json!("cancelled"), json!(4)));

    f.pay(&sale.order).await;
    assert_eq!(f.available(&sale.pass_type).await, 2);
    sale.cancel().await.problem(409, "already_paid");
    act_on(&f.manager, &sale.read().await["passes"][0], "cancel", json!({})).await.ok();
    sale.refund(&f, json!({})).await.created();
    f.deliver(&f.provider.lose_dispute(&sale.order)).await.ok();
    assert_eq!(f.available(&sale.pass_type).await, 4);
}

for_both_providers!(an_order_that_ends_unpaid_is_closed_at_the_provider_and_then_forgotten);

async fn an_order_that_ends_unpaid_is_closed_at_the_provider_and_then_forgotten(f: Festival) {
    let sale = Sale::open(&f, 1, 1).await;
    f.run_jobs().await;
    assert!(f.provider.order(&sale.order).unwrap().open);
    sale.cancel().await.ok();
    f.run_jobs().await;
    assert!(!f.provider.order(&sale.order).unwrap().open);

    f.advance_minutes(31);
    f.run_jobs().await;
    assert_eq!(f.count("jobs").await, 0);
}

#[actix_web::test]
async fn one_user_cannot_hold_the_whole_house() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE, "capacity": 100 })).await;
    let answers = join_all((0..10).map(|_| f.order(&f.member, &pass_type, 10))).await;
    assert_eq!((count(&answers, 201, ""), count(&answers, 409, "too_many_holds")), (2, 8));

    f.pay(&answers.iter().find(|answer| answer.status == 201).unwrap().json.id()).await;
    f.order(&f.member, &pass_type, 10).await.created();
}

#[actix_web::test]
async fn lowering_a_capacity_releases_lapsed_holds_a_batch_at_a_time() {
    for of_event in [true, false] {
        let f = Festival::start().await;
        let (event, pass_type, user) = (&f.event, f.pass_type(json!({})).await, &f.member.id);
        let holds = format!(
            "INSERT INTO gatepass.seats (id, event_id, pass_type_id, source, buyer_id, people, price, status, held_until)
             SELECT gen_random_uuid(), '{event}', '{pass_type}', 'waitlist', '{user}', 1, 0, 'held', '{}' FROM generate_series(1, 700)",
            f.in_hours(-1)
        );
        f.execute(&holds).await.unwrap();
        let path =
            if of_event { format!("/api/events/{event}") } else { format!("/api/pass-types/{pass_type}") };
        f.manager.patch(path, json!({ "capacity": 10 })).await.ok();
        assert_eq!(f.available(&pass_type).await, 10);
        let batches = f.rows("SELECT count(*) FROM gatepass.seats GROUP BY xmin::text").await;
        assert!(batches.iter().all(|batch| batch["count"].as_i64() <= Some(200)), "{batches:?}");
    }
}
