use super::*;
use crate::bookings::club::with;

async fn sell(f: &Festival, seller: &Client, pass_type: &str, fields: Value) -> Answer {
    let sale = with(json!({ "passTypeId": pass_type, "quantity": 1, "method": "cash" }), fields);
    seller.post(format!("/api/events/{}/door-sales", f.event), sale).await
}

async fn phone(f: &Festival, fields: Value) -> Client {
    let link = with(json!({ "name": "North phone", "canSell": true }), fields);
    let link = f.manager.post(format!("/api/events/{}/gate-links", f.event), link).await.created();
    f.nobody.with_cookie_from(&f.nobody.post("/api/auth/gate", json!({ "token": link["token"] })).await)
}

#[actix_web::test]
async fn a_walk_in_needs_no_name_and_is_admitted_at_once() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE, "maxPerUser": 1 })).await;
    let order = sell(&f, &f.organizer, &pass_type, json!({ "quantity": 2, "admit": true })).await.created();
    assert_eq!(
        json!([order["status"], order["amount"], order["passes"][0]["holderName"]]),
        json!(["paid", 2 * PRICE, "Walk-in"])
    );
    for pass in order["passes"].as_array().unwrap() {
        assert_eq!(f.scan(pass).await.problem(409, "already_used")["scannerId"], f.organizer.id);
    }
    assert_eq!((f.mails().await.len(), f.organizer.get("/api/me/orders").await.items().len()), (0, 0));

    let for_later =
        sell(&f, &f.organizer, &pass_type, json!({ "name": "Zoë", "email": f.member.email })).await.created();
    assert_eq!(f.mails().await[0].to, f.member.email);
    f.scan(&f.member.get("/api/me/passes").await.items()[0]).await.ok();
    f.admin.post(format!("/api/orders/{}/refunds", for_later.id()), json!({})).await.created();
    assert_eq!(needing_attention(&f).await[0]["attention"], "refund_owed");
    assert!(
        f.mails().await.iter().any(|mail| mail.to == f.member.email && mail.text.contains("returned to you"))
    );
    for text in ["zoe", &f.member.email, "ber@exam"] {
        assert_eq!(
            f.manager.get(format!("/api/events/{}/orders?q={text}", f.event)).await.items()[0]["id"],
            for_later["id"]
        );
    }
    sell(&f, &f.organizer, &f.pass_type(json!({})).await, json!({})).await.created();
    f.check_books().await;
}

#[actix_web::test]
async fn a_phone_sells_only_while_its_link_allows_and_only_whom_its_gate_admits() {
    let f = Festival::start().await;
    let (general, vip) =
        (f.pass_type(json!({ "price": PRICE })).await, f.pass_type(json!({ "price": PRICE })).await);
    let gate = f
        .manager
        .post(format!("/api/events/{}/gates", f.event), json!({ "name": "VIP", "passTypeIds": [vip] }))
        .await
        .created();
    let seller = phone(&f, json!({ "gateId": gate["id"], "expiresAt": f.in_hours(1) })).await;
    assert_eq!(seller.get("/api/me/doors").await.items()[0]["link"]["canSell"], true);
    sell(&f, &seller, &general, json!({ "admit": true })).await.problem(409, "wrong_gate");
    assert_eq!((f.count("orders").await, f.count("payments").await), (0, 0));
    sell(&f, &seller, &vip, json!({ "admit": true })).await.created();

    let elsewhere = format!("/api/events/{}/door-offer", f.new_event(json!({})).await);
    seller.get(elsewhere).await.problem(403, "forbidden");
    f.advance_minutes(61);
    sell(&f, &seller, &vip, json!({})).await.problem(403, "gate_link_expired");
}

#[actix_web::test]
async fn a_repeat_sells_once_and_a_race_never_exceeds_the_capacity() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE, "capacity": 6 })).await;
    let repeating = f.organizer.with_header("Idempotency-Key", "one-sale");
    let repeats = join_all((0..5).map(|_| sell(&f, &repeating, &pass_type, json!({ "admit": true })))).await;
    assert!(repeats.iter().all(|answer| answer.created() == repeats[0].json));
    assert_eq!((f.count("payments").await, f.count("scans").await), (1, 1));

    let buyers = crowd(&f, 6).await;
    let at_door = join_all((0..8).map(|_| sell(&f, &f.organizer, &pass_type, json!({ "admit": true }))));
    let (at_door, online) =
        tokio::join!(at_door, join_all(buyers.iter().map(|buyer| f.order(buyer, &pass_type, 1))));
    let answers: Vec<_> = at_door.into_iter().chain(online).collect();
    assert_eq!((count(&answers, 201, ""), count(&answers, 409, "sold_out")), (5, 9));
    f.check_books().await;
}

#[actix_web::test]
async fn the_door_sells_what_was_on_sale_until_the_start_at_the_price_that_it_showed() {
    let f = Festival::start().await;
    let starts_at = f.manager.get(format!("/api/events/{}", f.event)).await.ok()["startsAt"].take();
    let until_start = f.pass_type(json!({ "price": PRICE, "salesEndAt": starts_at })).await;
    let early_bird = f.pass_type(json!({ "price": 100, "salesEndAt": f.in_hours(-48) })).await;
    let team = f.pass_type(json!({ "team": { "min": 1, "max": 3 } })).await;
    let offer = f.organizer.get(format!("/api/events/{}/door-offer", f.event)).await.ok();
    assert_eq!(
        offer["passTypes"].as_array().unwrap().iter().map(Text::id).collect::<Vec<_>>(),
        [until_start.as_str()]
    );
    sell(&f, &f.organizer, &early_bird, json!({})).await.problem(409, "not_on_sale");
    sell(&f, &f.organizer, &team, json!({})).await.invalid("passTypeId");
    assert_eq!(
        sell(&f, &f.organizer, &until_start, json!({ "amount": 100 })).await.problem(409, "price_changed")["amount"],
        PRICE
    );
    sell(&f, &f.organizer, &until_start, json!({ "amount": PRICE })).await.created();
}

#[actix_web::test]
async fn a_freed_seat_goes_to_the_waiting_list_before_the_door() {
    let f = Festival::start().await;
    let sale = Sale::open(&f, 1, 1).await;
    f.member.post(format!("/api/pass-types/{}/waitlist", sale.pass_type), json!({})).await.created();
    sale.cancel().await.ok();
    sell(&f, &f.organizer, &sale.pass_type, json!({})).await.problem(409, "sold_out");
}

#[actix_web::test]
async fn the_report_splits_the_money_by_method_and_by_seller() {
    let f = Festival::start().await;
    let (pass_type, north) = (f.pass_type(json!({ "price": 1000 })).await, phone(&f, json!({})).await);
    f.buy(&f.member, &pass_type).await;
    let mut last = Value::Null;
    for (seller, method, quantity) in
        [(&north, "cash", 2), (&north, "upi", 1), (&f.organizer, "cash", 1), (&north, "cash", 3)]
    {
        last =
            sell(&f, seller, &pass_type, json!({ "method": method, "quantity": quantity })).await.created();
    }
    let refund = f
        .admin
        .post(format!("/api/orders/{}/refunds", last.id()), json!({ "passIds": [last["passes"][0]["id"]] }))
        .await
        .created();
    f.admin.post(format!("/api/refunds/{}/returned", refund.id()), json!({})).await.ok();

    let report = money(&f).await;
    let rows = |list: &str, fields: &[&str]| -> Value {
        report[list]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| fields.iter().map(|field| row[field].clone()).collect::<Value>())
            .collect()
    };
    assert_eq!(
        rows("byMethod", &["method", "received", "refunded"]),
        json!([["online", 1000, 0], ["cash", 6000, 1000], ["upi", 1000, 0]])
    );
    assert_eq!(
        rows("bySeller", &["sellerName", "method", "payments", "received", "refunded"]),
        json!([
            ["North phone", "cash", 2, 5000, 1000],
            ["North phone", "upi", 1, 1000, 0],
            ["Organizer", "cash", 1, 1000, 0]
        ])
    );
    assert_eq!(report["received"], 8000);
}

#[actix_web::test]
async fn more_phones_bring_no_more_mail() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({})).await;
    for _ in 0..3 {
        let phone = phone(&f, json!({})).await;
        for _ in 0..20 {
            sell(&f, &phone, &pass_type, json!({ "email": "stranger@example.com" })).await.created();
        }
    }
    assert_eq!(f.mails().await.len() as u32, f.app.app.ctx.config.mail_limits.to_one_address);
}
