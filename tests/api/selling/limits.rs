use super::*;

#[actix_web::test]
async fn the_limit_for_one_user_holds_under_a_race_and_counts_only_live_seats() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "maxPerUser": 3 })).await;
    let answers = join_all((0..12).map(|_| f.order(&f.member, &pass_type, 1))).await;
    assert_eq!((count(&answers, 201, ""), count(&answers, 409, "limit_reached")), (3, 9));

    let passes = f.member.get("/api/me/passes").await.items();
    act_on(&f.member, &passes[0], "transfer", json!({ "email": "friend@example.com" })).await.ok();
    f.order(&f.member, &pass_type, 1).await.problem(409, "limit_reached");
    act_on(&f.member, &passes[1], "cancel", json!({})).await.ok();
    f.order(&f.member, &pass_type, 1).await.created();

    let twice = cart(&pass_type, 2)["items"][0].clone();
    f.manager
        .post("/api/payment/create-order", json!({ "items": [twice, twice] }))
        .await
        .problem(409, "limit_reached");
}

#[actix_web::test]
async fn a_pass_type_sells_only_within_its_window_and_while_it_could_be_used() {
    let f = Festival::start().await;
    let early_bird = f.pass_type(json!({ "salesStartAt": f.in_hours(1), "salesEndAt": f.in_hours(2) })).await;
    let day_pass = f.pass_type(json!({ "validUntil": f.in_hours(2) })).await;
    let general = f.pass_type(json!({})).await;
    f.order(&f.member, &early_bird, 1).await.problem(409, "not_on_sale");

    f.advance_minutes(60);
    f.order(&f.member, &early_bird, 1).await.created();
    f.order(&f.member, &day_pass, 1).await.created();

    f.advance_minutes(60);
    f.order(&f.member, &early_bird, 1).await.problem(409, "not_on_sale");
    f.order(&f.member, &day_pass, 1).await.problem(409, "not_on_sale");
    f.order(&f.member, &general, 1).await.created();

    f.advance_minutes(46 * 60);
    f.order(&f.member, &general, 1).await.problem(409, "not_on_sale");
}

#[actix_web::test]
async fn a_complimentary_pass_costs_nothing_but_takes_a_seat() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE, "capacity": 1, "salesEndAt": f.in_hours(-1) })).await;
    let gift = json!({ "passTypeId": pass_type, "name": "José", "email": "Jose@Example.com" });
    let (path, manager) = (
        format!("/api/events/{}/complimentary-passes", f.event),
        f.manager.with_header("Idempotency-Key", "k"),
    );

    let pass = manager.post(&path, gift.clone()).await.created();
    assert_eq!(manager.post(&path, gift.clone()).await.created(), pass);
    f.manager.post(&path, gift.clone()).await.problem(409, "sold_out");
    f.manager
        .post(format!("/api/events/{}/complimentary-passes", f.new_event(json!({})).await), gift)
        .await
        .invalid("passTypeId");

    assert_eq!((&pass["price"], &money(&f).await["received"]), (&json!(0), &json!(0)));
    assert_eq!(f.mails().await[0].to, "jose@example.com");
    assert_eq!(f.scan(&pass).await.ok()["result"], "admitted");
    assert_eq!(f.count("audit_entries WHERE action = 'pass.given'").await, 1);
}
