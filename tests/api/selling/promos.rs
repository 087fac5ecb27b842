use super::*;

async fn promo(f: &Festival, body: Value) -> Answer {
    f.manager.post(format!("/api/events/{}/promo-codes", f.event), body).await
}

fn with_code(pass_type: &str, quantity: i32, code: &str) -> Value {
    json!({ "items": cart(pass_type, quantity)["items"], "promoCode": code })
}

#[actix_web::test]
async fn a_discount_is_shared_out_exactly_among_the_passes() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": 33_333 })).await;
    for (code, discount, amount, prices) in [
        ("TENTH", json!({ "percentOff": 10 }), 90_000, [30_000, 30_000, 30_000]),
        ("FLAT", json!({ "amountOff": 10_000 }), 89_999, [30_000, 30_000, 29_999]),
        ("HUGE", json!({ "amountOff": 1_000_000 }), 0, [0; 3]),
        ("FREE", json!({ "percentOff": 100 }), 0, [0; 3]),
    ] {
        promo(
            &f,
            json!({ "code": code, "percentOff": discount["percentOff"], "amountOff": discount["amountOff"] }),
        )
        .await
        .created();
        let order =
            f.buy_cart(&f.member, with_code(&pass_type, 3, &format!(" {} ", code.to_lowercase()))).await;
        assert_eq!((order["status"].text(), &order["amount"]), ("paid", &json!(amount)), "{code}");
        assert_eq!([0, 1, 2].map(|n| order["passes"][n]["price"].as_i64().unwrap()), prices, "{code}");
    }
}

#[actix_web::test]
async fn a_code_applies_only_where_and_while_it_should() {
    let f = Festival::start().await;
    let (day, vip) =
        (f.pass_type(json!({ "price": 10_000 })).await, f.pass_type(json!({ "price": 50_000 })).await);
    let code =
        promo(&f, json!({ "code": "DAY", "percentOff": 50, "passTypeId": day, "expiresAt": f.in_hours(1) }))
            .await
            .created();
    let order = async |body: Value| f.member.post("/api/payment/create-order", body).await;

    let both = json!({ "items": [cart(&day, 1)["items"][0], cart(&vip, 1)["items"][0]], "promoCode": "DAY" });
    assert_eq!(order(both).await.created()["amount"], 55_000);
    order(with_code(&vip, 1, "DAY")).await.problem(422, "invalid_promo_code");
    order(with_code(&day, 1, "NIGHT")).await.problem(422, "invalid_promo_code");
    f.advance_minutes(61);
    order(with_code(&day, 1, "DAY")).await.problem(422, "invalid_promo_code");

    let path = format!("/api/promo-codes/{}", code.id());
    f.manager.delete(&path).await.problem(409, "in_use");
    f.manager.patch(&path, json!({ "expiresAt": null })).await.ok();
    order(with_code(&day, 1, "DAY")).await.created();
    assert_eq!(f.manager.patch(&path, json!({ "active": false })).await.ok()["uses"], 1);
    order(with_code(&day, 1, "DAY")).await.problem(422, "invalid_promo_code");

    promo(&f, json!({ "code": "day", "percentOff": 5 })).await.problem(409, "promo_code_exists");
    promo(&f, json!({ "code": "BOTH", "percentOff": 5, "amountOff": 5 })).await.invalid("amountOff");
    promo(&f, json!({ "code": "two words", "percentOff": 5 })).await.invalid("code");
}

#[actix_web::test]
async fn a_codes_limits_hold_under_a_race_and_against_late_money() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE })).await;
    promo(&f, json!({ "code": "FEW", "percentOff": 10, "maxUses": 3 })).await.created();
    promo(&f, json!({ "code": "ONCE", "percentOff": 10, "maxPerUser": 1 })).await.created();
    let order = async |buyer: &Client, code: &str| {
        buyer.post("/api/payment/create-order", with_code(&pass_type, 1, code)).await
    };

    let answers = join_all((0..6).map(|_| order(&f.member, "ONCE"))).await;
    assert_eq!((count(&answers, 201, ""), count(&answers, 409, "promo_code_used_up")), (1, 5));
    let buyers = crowd(&f, 15).await;
    let answers = join_all(buyers.iter().map(|buyer| order(buyer, "FEW"))).await;
    assert_eq!((count(&answers, 201, ""), count(&answers, 409, "promo_code_used_up")), (3, 12));

    // The uses return when the holds lapse, and two are taken again: one late payment fits, and no more.
    f.advance_minutes(31);
    for _ in 0..2 {
        order(&f.manager, "FEW").await.created();
    }
    join_all(
        answers
            .iter()
            .filter(|answer| answer.status == 201)
            .map(async |answer| f.pay(&answer.json.id()).await),
    )
    .await;
    assert_eq!(
        (f.count("orders WHERE status = 'paid'").await, f.count("orders WHERE status = 'refund_due'").await),
        (1, 2)
    );
}

#[actix_web::test]
async fn a_code_covers_so_many_passes_the_dearest_first() {
    let f = Festival::start().await;
    let (day, vip) =
        (f.pass_type(json!({ "price": 10_000 })).await, f.pass_type(json!({ "price": 50_000 })).await);
    let code = promo(&f, json!({ "code": "GUEST", "percentOff": 100, "maxPasses": 1 })).await.created();
    let both =
        json!({ "items": [cart(&day, 2)["items"][0], cart(&vip, 1)["items"][0]], "promoCode": "GUEST" });
    let order = f.buy_cart(&f.member, both.clone()).await;
    assert_eq!(column(order["passes"].as_array().unwrap(), "price"), json!([10_000, 10_000, 0]));

    let path = format!("/api/promo-codes/{}", code.id());
    f.manager.patch(&path, json!({ "maxPasses": 0 })).await.invalid("maxPasses");
    assert_eq!(f.manager.patch(&path, json!({ "maxPasses": 2 })).await.ok()["maxPasses"], 2);
    assert_eq!(f.buy_cart(&f.member, both).await["amount"], 10_000);
    promo(&f, json!({ "code": "FLAT", "amountOff": 25_000, "maxPasses": 2 })).await.created();
    assert_eq!(f.buy_cart(&f.member, with_code(&day, 3, "FLAT")).await["amount"], 10_000);
}

#[actix_web::test]
async fn a_quote_gives_the_orders_amount_and_holds_nothing() {
    let f = Festival::start().await;
    let day = f.pass_type(json!({ "price": 33_333, "capacity": 3 })).await;
    promo(&f, json!({ "code": "TENTH", "percentOff": 10, "maxUses": 1 })).await.created();
    let nameless = f.newcomer("nameless");
    let quote = async |body: Value| nameless.post("/api/payment/quote", body).await;

    let expected = json!({ "subtotal": 99_999, "discount": 9_999, "amount": 90_000, "currency": "INR" });
    for _ in 0..2 {
        assert_eq!(quote(with_code(&day, 3, "tenth")).await.ok(), expected);
    }
    assert_eq!(quote(with_code(&day, 1, " ")).await.ok()["discount"], 0);
    quote(with_code(&day, 1, "NINTH")).await.problem(422, "invalid_promo_code");
    assert_eq!((f.available(&day).await, f.count("orders").await), (json!(3), 0));

    assert_eq!(f.buy_cart(&f.member, with_code(&day, 3, "tenth")).await["amount"], expected["amount"]);
    quote(with_code(&day, 1, "TENTH")).await.problem(409, "promo_code_used_up");
    let later = f.pass_type(json!({ "salesStartAt": f.in_hours(1) })).await;
    quote(cart(&later, 1)).await.problem(409, "not_on_sale");
}
