use super::*;

fn team_cart(pass_type: &str, quantity: i32, members: Value) -> Value {
    json!({ "items": [{ "passTypeId": pass_type, "quantity": quantity, "team": { "name": "Owls", "members": members } }] })
}

#[actix_web::test]
async fn a_team_has_one_code_and_its_price_and_seats_follow_its_members() {
    let f = Festival::start().await;
    let pass_type =
        f.pass_type(json!({ "price": PRICE, "capacity": 5, "team": { "min": 2, "max": 4 } })).await;
    let members = json!([{ "name": "Lead", "phone": "098765 43210" }, { "name": "José", "email": "J@example.com" }, { "name": "王伟" }]);
    let order = f.buy_cart(&f.member, team_cart(&pass_type, 1, members.clone())).await;
    assert_eq!((&order["amount"], order["passes"].as_array().unwrap().len()), (&json!(3 * PRICE), 1));
    assert_eq!(f.available(&pass_type).await, 2);
    f.manager
        .post("/api/payment/create-order", team_cart(&pass_type, 1, members))
        .await
        .problem(409, "sold_out");

    let team = f.member.get(format!("/api/teams/{}", order["passes"][0]["teamId"].text())).await.ok();
    assert_eq!((team["name"].text(), team["members"][0]["phone"].text()), ("Owls", "+919876543210"));
    assert_eq!(
        (team["members"][1]["email"].text(), &team["members"][2]["checkedInAt"]),
        ("j@example.com", &Value::Null)
    );

    let refund = f.admin.post(
        format!("/api/orders/{}/refunds", order.id()),
        json!({ "passIds": [order["passes"][0]["id"]] }),
    );
    assert_eq!(
        (&refund.await.created()["amount"], f.available(&pass_type).await),
        (&json!(3 * PRICE), json!(5))
    );
}

#[actix_web::test]
async fn a_roster_must_fit_its_pass_type() {
    let f = Festival::start().await;
    let (pairs, single) =
        (f.pass_type(json!({ "team": { "min": 2, "max": 2 } })).await, f.pass_type(json!({})).await);
    let (a, bad_phone) = (json!({ "name": "A" }), json!({ "name": "B", "phone": "12" }));
    for (field, body) in [
        ("items[0].team", cart(&pairs, 1)),
        ("items[0].team", team_cart(&single, 1, json!([a]))),
        ("items[0].team.members", team_cart(&pairs, 1, json!([a]))),
        ("items[0].team.members", team_cart(&pairs, 1, json!([a, a, a]))),
        ("items[0].team.members[1].phone", team_cart(&pairs, 1, json!([a, bad_phone]))),
        ("items[0].quantity", team_cart(&pairs, 2, json!([a, a]))),
    ] {
        f.member.post("/api/payment/create-order", body).await.invalid(field);
    }
}

#[actix_web::test]
async fn the_leader_corrects_the_roster_until_someone_has_entered() {
    let f = Festival::start().await;
    let pass = f
        .buy_team(&f.member, &f.pass_type(json!({ "team": { "min": 1, "max": 4 } })).await, &["Lead", "Jsoe"])
        .await;
    let path = format!("/api/teams/{}", pass["teamId"].text());
    let before = f.member.get(&path).await.ok();

    f.member
        .patch(&path, json!({ "name": "Lost", "members": [{ "name": "Lead" }] }))
        .await
        .invalid("members");
    let after =
        f.member.patch(&path, json!({ "members": [{ "name": "Lead" }, { "name": "José" }] })).await.ok();
    assert_eq!((after["name"].text(), after["members"][1]["name"].text()), ("Night Owls", "José"));
    assert_eq!(after["members"][1]["id"], before["members"][1]["id"]);

    let entry = json!({ "teamId": pass["teamId"], "memberId": after["members"][1]["id"] });
    f.organizer.post("/api/passes/scan-member", entry).await.ok();
    f.member.patch(&path, json!({ "name": "Larks" })).await.problem(409, "already_used");
    act_on(&f.member, &pass, "transfer", json!({ "email": "x@example.com" }))
        .await
        .problem(409, "already_used");
}
