//! Each pass of an order can have a name of its own, and an address to be sent to.

use super::*;

pub fn named(pass_type: &str, holders: Value) -> Value {
    let quantity = holders.as_array().unwrap().len();
    json!({ "items": [{ "passTypeId": pass_type, "quantity": quantity, "holders": holders }] })
}

#[actix_web::test]
async fn each_pass_goes_to_whom_the_buyer_names_whether_it_is_free_or_paid_late() {
    let f = Festival::start().await;
    let friend = f.person("Friend").await;
    for price in [0, PRICE] {
        let pass_type = f.pass_type(json!({ "price": price })).await;
        let holders = json!([{}, { "name": "Little Ravi" }, { "name": "Meena", "email": friend.email }, { "email": f.member.email }]);
        let order = f.member.post("/api/payment/create-order", named(&pass_type, holders)).await.created();
        if price > 0 {
            f.advance_minutes(60);
            f.run_jobs().await;
            f.pay(&order.id()).await;
        }
        let order = f.member.get(format!("/api/orders/{}", order.id())).await.ok();
        let passes = order["passes"].as_array().unwrap();
        let own_name = &passes[0]["holderName"];
        assert_eq!(column(passes, "holderName"), json!([own_name, "Little Ravi", "Meena", own_name]));
        assert_eq!(
            passes.iter().map(|pass| pass["qrToken"].is_string()).collect::<Vec<_>>(),
            [true, true, false, true]
        );

        let given = friend.get(format!("/api/passes/{}", passes[2].id())).await.ok();
        assert_eq!(f.scan(&given).await.ok()["pass"]["holderName"], "Meena");
        f.member.get(format!("/api/passes/{}/qr.png", passes[2].id())).await.problem(403, "forbidden");
        let mails = f.mails().await;
        let to_friend: Vec<_> = mails.iter().filter(|mail| mail.to == friend.email).collect();
        assert_eq!((mails.len(), to_friend.len()), (2, 1));
        assert!(to_friend[0].text.starts_with(&format!("{} has sent you this pass.", own_name.text())));
        assert_eq!(read_qr(&to_friend[0].picture), given["qrToken"]);
    }
    assert_eq!(f.count("intended_holders").await, 0);

    f.member.post("/api/users/profile", json!({ "name": "Renamed", "phone": "+919876543210" })).await.ok();
    assert_eq!(f.count("passes WHERE holder_name = 'Renamed'").await, 4);
    assert_eq!(f.count("passes WHERE holder_name = 'Little Ravi'").await, 2);
    f.check_books().await;
}

#[actix_web::test]
async fn a_buyer_takes_back_what_their_order_sent_to_a_wrong_address_until_it_is_claimed() {
    let f = Festival::start().await;
    let (friend, stranger) = (f.person("Friend").await, f.person("Stranger").await);
    let cart = named(
        &f.pass_type(json!({ "price": PRICE })).await,
        json!([{ "email": stranger.email }, { "email": friend.email }]),
    );
    let order = f.buy_cart(&f.member, cart).await;
    let [wrong, right] = [0, 1].map(|n| format!("/api/passes/{}", order["passes"][n].id()));
    let open = f.member.get("/api/me/transfers").await.items();
    assert_eq!(column(&open, "passId"), json!([order["passes"][1]["id"], order["passes"][0]["id"]]));
    let leaked = stranger.get(&wrong).await.ok();
    f.mails().await;

    stranger.delete(format!("{wrong}/transfer")).await.problem(403, "forbidden");
    friend.delete(format!("{wrong}/transfer")).await.problem(403, "forbidden");
    let back = f.member.delete(format!("{wrong}/transfer")).await.ok();
    assert_eq!(back["holderEmail"], f.member.email);
    f.member.delete(format!("{wrong}/transfer")).await.problem(403, "forbidden");
    f.scan(&leaked).await.problem(409, "revoked");
    assert!(f.news().await.iter().any(|mail| mail.to == stranger.email && mail.subject.starts_with("Your pass is no longer valid")));
    f.scan(&back).await.ok();

    friend.post(format!("{right}/accept"), json!({})).await.ok();
    f.member.delete(format!("{right}/transfer")).await.problem(403, "forbidden");
    let shown = f.member.get(format!("/api/orders/{}", order.id())).await.ok();
    assert_eq!(column(shown["passes"].as_array().unwrap(), "id"), json!([back["id"]]));
}

#[actix_web::test]
async fn whoever_was_sent_a_pass_takes_back_their_own_transfer_of_it() {
    let f = Festival::start().await;
    let friend = f.person("Friend").await;
    let cart = named(&f.pass_type(json!({})).await, json!([{ "email": friend.email }]));
    for who in [&friend, &f.manager] {
        let order = f.buy_cart(&f.member, cart.clone()).await;
        let transfer = format!("/api/passes/{}/transfer", order["passes"][0].id());
        friend.post(&transfer, json!({ "email": "third@example.com" })).await.ok();
        f.member.delete(&transfer).await.problem(403, "forbidden");
        assert_eq!(who.delete(&transfer).await.ok()["holderEmail"], friend.email);
    }
}

#[actix_web::test]
async fn a_buyer_never_sees_a_replaced_pass_in_place_of_the_one_they_sent() {
    let f = Festival::start().await;
    let friend = f.person("Friend").await;
    let to_friend = json!({ "email": friend.email });
    let order =
        f.buy_cart(&f.member, named(&f.pass_type(json!({})).await, json!([to_friend, to_friend]))).await;
    let reissue = |n: usize| format!("/api/passes/{}/reissue", order["passes"][n].id());
    let unclaimed = f.manager.post(reissue(0), json!({})).await.ok();
    friend.post(reissue(1), json!({})).await.ok();

    let shown = f.member.get(format!("/api/orders/{}", order.id())).await.ok();
    assert_eq!(column(shown["passes"].as_array().unwrap(), "id"), json!([unclaimed["id"]]));
    assert_eq!(shown["passes"][0]["qrToken"], Value::Null);
    let back = f.member.delete(format!("/api/passes/{}/transfer", unclaimed.id())).await.ok();
    assert_eq!(back["holderEmail"], f.member.email);
}

#[actix_web::test]
async fn the_door_does_not_offer_a_pass_that_was_sent_on_with_the_buyers() {
    let f = Festival::start().await;
    let friend = f.person("Friend").await;
    let holders = json!([{}, { "email": friend.email }, { "email": friend.email }]);
    let order = f.buy_cart(&f.member, named(&f.pass_type(json!({ "price": PRICE })).await, holders)).await;
    friend.post(format!("/api/passes/{}/accept", order["passes"][2].id()), json!({})).await.ok();
    let list = f.organizer.get(format!("/api/events/{}/door-list", f.event)).await.items();
    assert_eq!(column(&list, "orderId"), json!([order["id"], null, null]));
    let search = format!("/api/events/{}/search?q={}", f.event, order["reference"].text());
    assert_eq!(column(&f.organizer.get(search).await.items(), "id"), json!([order["passes"][0]["id"]]));
}

#[actix_web::test]
async fn whom_an_unpaid_order_names_is_forgotten_with_their_account_or_in_time() {
    let f = Festival::start().await;
    let friend = f.person("Friend").await;
    let holders = json!([{ "name": "Meena", "email": friend.email }, { "name": "Ravi" }]);
    let cart = named(&f.pass_type(json!({ "price": PRICE })).await, holders);
    f.member.post("/api/payment/create-order", cart).await.created();
    let data = friend.get("/api/me/data").await.ok();
    assert_eq!(column(data["intendedHolders"].as_array().unwrap(), "name"), json!(["Meena"]));
    friend.delete("/api/me").await.expect(204);

    for (days, left) in [(29, 1), (3, 0)] {
        f.advance_minutes(days * 24 * 60);
        f.run_jobs().await;
        gatepass::operations::prune(&f.app.app.ctx).await.unwrap();
        assert_eq!(f.count("intended_holders").await, left);
    }
}

#[actix_web::test]
async fn holders_that_do_not_fit_are_refused_and_nothing_is_ordered() {
    let f = Festival::start().await;
    let order = async |cart: Value| f.member.post("/api/payment/create-order", cart).await;
    let (single, teams) =
        (f.pass_type(json!({})).await, f.pass_type(json!({ "team": { "min": 1, "max": 2 } })).await);
    order(json!({ "items": [{ "passTypeId": single, "quantity": 2, "holders": [{}] }] }))
        .await
        .invalid("items[0].holders");
    order(named(&single, json!([{}, { "email": "nobody" }]))).await.invalid("items[0].holders[1].email");
    order(named(&single, json!([{ "name": "<b>Bold</b>" }]))).await.invalid("items[0].holders[0].name");
    let mut team = named(&teams, json!([{ "email": "friend@example.com" }]));
    team["items"][0]["team"] = json!({ "name": "Owls", "members": [{ "name": "Ana" }] });
    order(team).await.invalid("items[0].holders[0].email");

    let for_members = f.pass_type_of(&f.new_event(json!({ "visibility": "members" })).await, json!({})).await;
    order(named(&for_members, json!([{ "email": "outsider@example.com" }])))
        .await
        .problem(409, "recipient_not_allowed");
    assert_eq!(f.count("orders").await, 0);
    order(named(&for_members, json!([{ "email": f.organizer.email }]))).await.created();
}

#[actix_web::test]
async fn orders_cannot_flood_a_strangers_mailbox() {
    let f = Festival::with(ProviderName::Cashfree, &[("MAIL_LIMIT_PER_ADDRESS", "3")]).await;
    let cart =
        named(&f.pass_type(json!({})).await, json!(vec![json!({ "email": "victim@example.com" }); 20]));
    f.member.post("/api/payment/create-order", cart).await.created();
    assert_eq!(f.mails().await.iter().filter(|mail| mail.to == "victim@example.com").count(), 3);
}
