use super::*;

async fn search(d: &Door, searcher: &Client, typed: &str) -> Vec<Value> {
    searcher
        .get(d.path(&format!("search?{}", serde_urlencoded::to_string([("q", typed)]).unwrap())))
        .await
        .items()
}

async fn names(d: &Door, typed: &str) -> Value {
    column(&search(d, &d.organizer, typed).await, "holderName")
}

async fn pass_of(d: &Door, login: &str, profile: Value) -> Value {
    let person = d.newcomer(login);
    person.post("/api/users/profile", profile).await.ok();
    d.buy(&person, &d.general).await
}

#[actix_web::test]
async fn names_are_found_whatever_their_case_and_accents() {
    let d = Door::open().await;
    for (n, case) in shared_cases()["names"].as_array().unwrap().iter().enumerate() {
        pass_of(&d, &format!("p{n}"), json!({ "name": case["name"] })).await;
        for (kind, expected) in [("finds", json!([case["name"]])), ("misses", json!([]))] {
            for typed in case[kind].as_array().unwrap() {
                assert_eq!(names(&d, typed.text()).await, expected, "{typed}");
            }
        }
    }
}

#[actix_web::test]
async fn a_part_inside_a_name_is_found_after_the_names_that_begin_with_it() {
    let d = Door::open().await;
    for (login, name) in [("raj", "Rajkumar Nair"), ("anil", "Anil Kumar"), ("mei", "Mei")] {
        pass_of(&d, login, json!({ "name": name })).await;
    }
    assert_eq!(names(&d, "kumar").await, json!(["Anil Kumar", "Rajkumar Nair"]));
}

#[actix_web::test]
async fn staff_find_by_part_of_an_address_or_number_and_a_gate_phone_by_the_whole() {
    let d = Door::open().await;
    pass_of(&d, "moon.light", json!({ "name": "Asha", "phone": "+919812345678" })).await;
    d.pass().await;
    let (_, phone) = d.phone(json!({})).await;

    for whole in ["Moon.Light@example.com", "+91 98123 45678", "098123-45678", "919812345678"] {
        let found = search(&d, &phone, whole).await;
        assert_eq!(column(&found, "holderName"), json!(["Asha"]), "{whole}");
        assert!(!found[0].to_string().contains('@') && !found[0].to_string().contains("9812345678"));
    }
    for part in ["moon.li", "98123", "+9198123", "5678"] {
        assert_eq!(
            column(&search(&d, &d.organizer, part).await, "holderEmail"),
            json!(["moon.light@example.com"]),
            "{part}"
        );
        assert_eq!(search(&d, &phone, part).await.len(), 0, "{part}");
    }
}

#[actix_web::test]
async fn someone_who_was_found_is_admitted_without_a_code() {
    let d = Door::open().await;
    let pass = d.pass().await;
    d.buy(&d.member, &d.pass_type_of(&d.new_event(json!({})).await, json!({})).await).await;
    let found = search(&d, &d.organizer, "mem").await;
    assert_eq!(column(&found, "id"), json!([pass["id"]]));

    let scan = d.scan_with(&json!({}), json!({ "passId": found[0]["id"] })).await.ok();

    assert_eq!(search(&d, &d.organizer, "mem").await[0]["lastEntry"]["scannedAt"], scan["scannedAt"]);
    assert_eq!(d.count("scans WHERE manual").await, 1);
    d.scan(&pass).await.problem(409, "already_used");
}

#[actix_web::test]
async fn search_follows_transfers_cancellations_and_corrections() {
    let d = Door::open().await;
    let (seller, friend) = (d.person("Seller").await, d.person("Friend").await);
    let sold = d.buy(&seller, &d.general).await;
    let to_friend = json!({ "email": friend.email, "name": "Friend" });
    seller.post(format!("/api/passes/{}/transfer", sold.id()), to_friend).await.ok();
    assert_eq!((names(&d, "seller").await, names(&d, "friend").await), (json!([]), json!(["Friend"])));

    d.act_on(&d.buy(&seller, &d.general).await, "cancel").await;
    assert_eq!(column(&search(&d, &d.organizer, "seller").await, "revokedReason"), json!(["cancelled"]));

    let (_, team) = d.team(&["Asha", "Bo"]).await;
    let matches = async |words: [&str; 4]| {
        join_all(words.map(async |word| search(&d, &d.organizer, word).await.len())).await
    };
    assert_eq!(matches(["owls", "bo", "larks", "chen"]).await, [1, 1, 0, 0]);
    let correction = json!({ "name": "Larks", "members": [{ "name": "Asha" }, { "name": "Chen" }] });
    d.member.patch(format!("/api/teams/{}", team.id()), correction).await.ok();
    assert_eq!(matches(["owls", "bo", "larks", "chen"]).await, [0, 0, 1, 1]);
}

#[actix_web::test]
async fn a_name_that_swells_when_it_is_folded_can_still_have_a_pass() {
    let d = Door::open().await;
    let name = "ﷺ".repeat(200);
    pass_of(&d, "long", json!({ "name": name })).await;
    assert_eq!(names(&d, &"ﷺ".repeat(20)).await, json!([name]));
}

#[actix_web::test]
async fn a_reference_finds_a_pass_or_an_order_and_tells_namesakes_apart() {
    let d = Door::open().await;
    let order = d.buy_cart(&d.member, cart(&d.general, 3)).await;
    let (passes, (_, phone)) = (order["passes"].as_array().unwrap(), d.phone(json!({})).await);
    let sorted = |found: &[Value]| {
        found
            .iter()
            .map(|pass| pass["reference"].text().to_owned())
            .collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!((sorted(&search(&d, &phone, "member").await), sorted(passes).len()), (sorted(passes), 3));
    assert_eq!(sorted(&phone.get(d.path("door-list")).await.items()), sorted(passes));
    assert_eq!(sorted(&search(&d, &phone, order["reference"].text()).await), sorted(passes));
    let reference = passes[1]["reference"].text().to_lowercase();
    let spoken = format!("{} {}", &reference[..4], &reference[4..]);
    assert_eq!(column(&search(&d, &phone, &spoken).await, "id"), json!([passes[1]["id"]]));
    let elsewhere = d.buy(&d.member, &d.pass_type_of(&d.new_event(json!({})).await, json!({})).await).await;
    assert_eq!(search(&d, &phone, elsewhere["reference"].text()).await.len(), 0);

    // A pass that is given away comes with its order no more.
    d.member
        .post(format!("/api/passes/{}/transfer", passes[1].id()), json!({ "email": "friend@example.com" }))
        .await
        .ok();
    assert_eq!(search(&d, &phone, &spoken).await.len(), 0);
    assert_eq!(
        column(&search(&d, &phone, order["reference"].text()).await, "holderName"),
        json!(["Member", "Member"])
    );
    let mut listed = phone.get(d.path("door-list")).await.items();
    listed.retain(|pass| pass["revokedReason"].is_null());
    assert_eq!(column(&listed, "orderId"), json!([order["id"], order["id"], null]));
}

#[actix_web::test]
async fn names_from_before_an_upgrade_gain_their_terms_and_lose_them_with_the_name() {
    let d = Door::open().await;
    let pass = pass_of(&d, "wang", json!({ "name": "王小明" })).await;
    d.team(&["Ronald McDonald"]).await;
    d.execute("DELETE FROM gatepass.search_terms WHERE term LIKE '~%'").await.unwrap();
    d.execute("INSERT INTO gatepass.jobs (kind, payload, lane, run_at) VALUES ('index_names', '{}', 'work', 'epoch')").await.unwrap();
    d.run_jobs().await;
    assert_eq!((names(&d, "小明").await, names(&d, "donald").await), (json!(["王小明"]), json!(["Member"])));
    d.manager.patch(format!("/api/passes/{}", pass.id()), json!({ "holderName": "Wang" })).await.ok();
    assert_eq!(d.count("search_terms WHERE term LIKE '%明%'").await, 0);
}

#[actix_web::test]
async fn a_pass_that_is_named_after_its_reference_is_found_once() {
    let d = Door::open().await;
    let pass = d.pass().await;
    let name = format!("Asha {}", pass["reference"].text());
    d.manager.patch(format!("/api/passes/{}", pass.id()), json!({ "holderName": name })).await.ok();
    assert_eq!(names(&d, pass["reference"].text()).await, json!([name]));
}
