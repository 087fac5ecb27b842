//! The organizers' questions, and who sees the answers.

use super::holders::named;
use super::*;

async fn ask(f: &Festival, question: Value) -> String {
    f.manager.post(format!("/api/events/{}/questions", f.event), question).await.created().id()
}

/// A size that the door sees, and a diet that it does not.
async fn size_and_diet(f: &Festival) -> [String; 2] {
    let size = json!({ "label": "Shirt", "kind": "choice", "options": ["S", "M"], "required": true, "showAtDoor": true });
    [ask(f, size).await, ask(f, json!({ "label": "Diet", "kind": "text" })).await]
}

async fn buy_with(f: &Festival, price: i64, answers: Value) -> Value {
    let cart = named(&f.pass_type(json!({ "price": price })).await, json!([{ "answers": answers }]));
    f.buy_cart(&f.member, cart).await["passes"][0].clone()
}

fn path(pass: &Value) -> String {
    format!("/api/passes/{}", pass.id())
}

#[actix_web::test]
async fn a_question_has_to_make_sense_and_an_event_asks_thirty_at_most() {
    let f = Festival::start().await;
    let add =
        async |question: Value| f.manager.post(format!("/api/events/{}/questions", f.event), question).await;
    add(json!({ "label": "Size", "kind": "choice" })).await.invalid("options");
    add(json!({ "label": "Size", "kind": "choices", "options": ["S", " S"] })).await.invalid("options");
    add(json!({ "label": "Id", "kind": "text", "options": ["S"] })).await.invalid("options");
    let foreign = f.pass_type_of(&f.new_event(json!({})).await, json!({})).await;
    add(json!({ "label": "Id", "kind": "text", "passTypeIds": [foreign] })).await.invalid("passTypeIds");
    let [size, _] = size_and_diet(&f).await;
    f.manager.patch(format!("/api/questions/{size}"), json!({ "options": [] })).await.invalid("options");

    let more = (0..35).map(|_| add(json!({ "label": "Id", "kind": "text" })));
    let refused =
        futures_util::future::join_all(more).await.into_iter().filter(|answer| answer.status != 201);
    let problems: Vec<_> = refused.map(|answer| answer.problem(409, "limit_reached")).collect();
    assert_eq!(problems.len(), 7);
}

#[actix_web::test]
async fn answers_are_checked_for_the_pass_types_that_are_asked() {
    let f = Festival::start().await;
    let (runner, visitor) = (f.pass_type(json!({})).await, f.pass_type(json!({})).await);
    let for_runners = async |mut question: Value| {
        question["passTypeIds"] = json!([runner]);
        ask(&f, question).await
    };
    let size =
        for_runners(json!({ "label": "Shirt", "kind": "choice", "options": ["S", "M"], "required": true }))
            .await;
    let consent = for_runners(json!({ "label": "I agree", "kind": "checkbox", "required": true })).await;
    let days = for_runners(json!({ "label": "Days", "kind": "choices", "options": ["Fri", "Sat"] })).await;
    let note = for_runners(json!({ "label": "Note", "kind": "text" })).await;
    let order = async |pass_type: &str, answers: Value| {
        f.member.post("/api/payment/create-order", named(pass_type, json!([{ "answers": answers }]))).await
    };

    f.order(&f.member, &runner, 1).await.invalid(&format!("items[0].holders[0].answers.{size}"));
    let wrong = [
        (&size, json!("XL")),
        (&size, json!(" ")),
        (&size, json!(["S"])),
        (&consent, json!(false)),
        (&consent, json!("yes")),
        (&days, json!(["Sun"])),
        (&days, json!("Fri")),
        (&note, json!(5)),
        (&note, json!("x".repeat(1001))),
        (&"shoe".to_owned(), json!("9")),
    ];
    for (question, answer) in wrong {
        let mut answers = json!({ &size: "S", &consent: true });
        answers[question] = answer;
        order(&runner, answers).await.invalid(&format!("items[0].holders[0].answers.{question}"));
    }
    order(&visitor, json!({ &size: "S" })).await.invalid(&format!("items[0].holders[0].answers.{size}"));
    assert_eq!(f.count("orders").await, 0);

    f.order(&f.member, &visitor, 1).await.created();
    f.member.post("/api/payment/quote", cart(&runner, 1)).await.ok();
    let given = json!({ &size: " M", &consent: true, &days: ["Sat", "Fri", "Sat"], &note: "" });
    let kept = json!({ &size: "M", &consent: true, &days: ["Fri", "Sat"] });
    assert_eq!(order(&runner, given).await.created()["passes"][0]["answers"], kept);
}

#[actix_web::test]
async fn the_door_sees_only_the_answers_that_are_marked_for_it() {
    let f = Festival::start().await;
    let [size, diet] = size_and_diet(&f).await;
    let pass = buy_with(&f, PRICE, json!({ &size: "M", &diet: "Coeliac" })).await;
    let of_event = |rest: &str| format!("/api/events/{}/{rest}", f.event);
    let at_door = json!([{ "questionId": size, "label": "Shirt", "answer": "M" }]);

    assert_eq!(f.manager.get(path(&pass)).await.ok()["answers"][&diet], "Coeliac");
    assert_eq!(f.manager.get(of_event("passes")).await.items()[0]["answers"][&diet], "Coeliac");
    let search = of_event(&format!("search?q={}", pass["reference"].text()));
    assert_eq!(f.organizer.get(&search).await.items()[0]["answers"], at_door);
    let list = f.organizer.get(of_event("door-list")).await.ok();
    assert_eq!(list["items"][0]["answers"], at_door);
    for read in [path(&pass), search, of_event("passes"), of_event("door-list"), of_event("attendees")] {
        let shown = f.organizer.get(&read).await.ok().to_string();
        assert!(!shown.contains("Coeliac"), "{read}");
    }

    let changes = async |since: &Value| {
        f.organizer.get(of_event(&format!("door-list?cursor={}", since["changesCursor"].text()))).await.ok()
    };
    f.member.patch(path(&pass), json!({ "answers": { &size: "S" } })).await.ok();
    let corrected = changes(&list).await;
    assert_eq!(
        (&corrected["reset"], &corrected["items"][0]["answers"][0]["answer"]),
        (&json!(false), &json!("S"))
    );
    assert_eq!(f.scan(&pass).await.ok()["pass"]["answers"], corrected["items"][0]["answers"]);

    f.manager.patch(format!("/api/questions/{size}"), json!({ "showAtDoor": false })).await.ok();
    let unmarked = changes(&corrected).await;
    assert_eq!((&unmarked["reset"], &unmarked["items"][0]["answers"]), (&json!(true), &Value::Null));
}

#[actix_web::test]
async fn a_holder_corrects_answers_until_entry_and_a_manager_after_it() {
    let f = Festival::start().await;
    let [size, diet] = size_and_diet(&f).await;
    let pass = buy_with(&f, 0, json!({ &size: "M", &diet: "Vegan" })).await;
    let correct =
        async |who: &Client, answers: Value| who.patch(path(&pass), json!({ "answers": answers })).await;
    correct(&f.member, json!({ &size: null })).await.invalid(&format!("answers.{size}"));
    f.manager.patch(format!("/api/questions/{size}"), json!({ "options": ["S", "L"] })).await.ok();
    assert_eq!(
        correct(&f.member, json!({ &size: "M", &diet: null })).await.ok()["answers"],
        json!({ &size: "M" })
    );
    assert_eq!(
        f.member.patch(path(&pass), json!({ "holderName": "Ana" })).await.ok()["answers"],
        json!({ &size: "M" })
    );

    f.scan(&pass).await.ok();
    correct(&f.member, json!({ &size: "L" })).await.problem(409, "already_used");
    correct(&f.organizer, json!({ &size: "L" })).await.problem(403, "forbidden");
    assert_eq!(correct(&f.manager, json!({ &size: "L" })).await.ok()["answers"], json!({ &size: "L" }));
}

#[actix_web::test]
async fn answers_stay_with_the_person_and_not_with_the_seat() {
    let f = Festival::start().await;
    let (friend, [size, diet]) = (f.person("Friend").await, size_and_diet(&f).await);
    let answers = json!({ &size: "M", &diet: "Vegan" });
    let first = buy_with(&f, 0, answers.clone()).await;
    let reissued = f.member.post(format!("{}/reissue", path(&first)), json!({})).await.ok();
    assert_eq!(reissued["answers"], answers);

    let transfer = format!("{}/transfer", path(&reissued));
    let sent = f.member.post(&transfer, json!({ "email": friend.email })).await.ok();
    assert_eq!(friend.get(path(&sent)).await.ok()["answers"], Value::Null);
    let back = f.member.delete(&transfer).await.ok();
    assert_eq!(back["answers"], answers);
    let moved = f.manager.patch(path(&back), json!({ "holderEmail": "mended@example.com" })).await.ok();
    assert_eq!(moved["answers"], answers);
}

#[actix_web::test]
async fn answers_are_left_neither_at_a_wrong_address_nor_at_the_door_with_a_void_pass() {
    let f = Festival::start().await;
    let (stranger, [size, _]) = (f.person("Stranger").await, size_and_diet(&f).await);
    let answers = json!({ &size: "M" });
    let astray = json!({ "name": "Meena", "email": stranger.email, "answers": answers });
    let holders = json!([astray, astray, astray, { "answers": answers }]);
    let order = f.buy_cart(&f.member, named(&f.pass_type(json!({})).await, holders)).await;
    let [corrected, sent_on, taken_back, own] = [0, 1, 2, 3].map(|n| path(&order["passes"][n]));

    let right = "meena@example.com";
    assert_eq!(f.manager.patch(&corrected, json!({ "holderEmail": right })).await.ok()["answers"], answers);
    f.manager.post(format!("{sent_on}/transfer"), json!({ "email": right })).await.ok();
    assert_eq!(f.member.delete(format!("{taken_back}/transfer")).await.ok()["answers"], Value::Null);
    for pass in [&corrected, &sent_on, &taken_back] {
        assert_eq!(stranger.get(pass).await.ok()["answers"], Value::Null);
    }
    assert_eq!(f.manager.delete(format!("{sent_on}/transfer")).await.ok()["answers"], answers);

    f.member.post(format!("{own}/transfer"), json!({ "email": right })).await.ok();
    let list = f.organizer.get(format!("/api/events/{}/door-list", f.event)).await.items();
    assert_eq!(list.iter().filter(|pass| !pass["answers"].is_null()).count(), 2);
}

#[actix_web::test]
async fn the_export_has_each_answer_as_text_and_can_still_be_imported() {
    let f = Festival::start().await;
    let name = ask(&f, json!({ "label": "Name", "kind": "text" })).await;
    let days = ask(&f, json!({ "label": "a;=1+1", "kind": "choices", "options": ["Fri", "Sat"] })).await;
    let consent = ask(&f, json!({ "label": "Photos", "kind": "checkbox" })).await;
    let pass =
        buy_with(&f, 0, json!({ &name: "=HYPERLINK(1)", &days: ["Fri", "Sat"], &consent: false })).await;

    let file = f.manager.get(format!("/api/events/{}/attendees.csv", f.event)).await.text();
    let lines: Vec<_> = file.lines().collect();
    assert!(
        lines[0].ends_with(r#""Entered at offset","Answer: Name","Answer: a;=1+1","Answer: Photos""#),
        "{file}"
    );
    assert!(lines[1].ends_with(r#""'=HYPERLINK(1)","Fri; Sat","No""#), "{file}");

    let other = f.new_event(json!({})).await;
    let import =
        format!("/api/events/{other}/guests/import?passTypeId={}", f.pass_type_of(&other, json!({})).await);
    f.manager.send(reqwest::Method::POST, &import, Some(("text/csv", file.into_bytes()))).await.ok();
    assert_eq!(
        f.manager.get(format!("/api/events/{other}/passes")).await.items()[0]["holderName"],
        pass["holderName"]
    );
}

#[actix_web::test]
async fn answers_are_in_the_accounts_download_and_go_with_it() {
    let f = Festival::start().await;
    let [size, diet] = size_and_diet(&f).await;
    buy_with(&f, PRICE, json!({ &size: "M", &diet: "Vegan" })).await;
    let unpaid = named(
        &f.pass_type(json!({ "price": PRICE })).await,
        json!([{ "name": "Meena", "answers": { &size: "S" } }]),
    );
    f.member.post("/api/payment/create-order", unpaid).await.created();

    let data = f.member.get("/api/me/data").await.ok();
    let mut answers: Vec<_> = data["answers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|given| (given["question"].text(), given["answer"].text()))
        .collect();
    answers.sort_unstable();
    assert_eq!(answers, [("Diet", "Vegan"), ("Shirt", "M"), ("Shirt", "S")]);
    assert_eq!(data["intendedHolders"][0]["name"], "Meena");

    f.member.delete("/api/me").await.expect(204);
    f.run_jobs().await;
    assert_eq!(
        (f.count("passes WHERE answers IS NOT NULL").await, f.count("intended_holders").await),
        (0, 0)
    );
}

#[actix_web::test]
async fn a_deleted_questions_answers_are_erased_and_the_others_stay() {
    let f = Festival::start().await;
    let [size, diet] = size_and_diet(&f).await;
    let holders = json!(vec![json!({ "answers": { &size: "M", &diet: "Vegan" } }); 20]);
    let free = f.pass_type(json!({})).await;
    for _ in 0..26 {
        f.member.post("/api/payment/create-order", named(&free, holders.clone())).await.created();
    }
    let unpaid = f
        .member
        .post("/api/payment/create-order", named(&f.pass_type(json!({ "price": PRICE })).await, holders))
        .await
        .created();
    f.execute("DELETE FROM gatepass.jobs WHERE kind = 'mail_receipt'").await.unwrap();

    f.manager.delete(format!("/api/questions/{diet}")).await.expect(204);
    f.news().await;
    f.pay(&unpaid.id()).await;
    assert_eq!(f.count(&format!("passes WHERE answers = '{}'", json!({ &size: "M" }))).await, 540);
}

#[actix_web::test]
async fn a_copy_of_the_event_asks_the_same_of_its_own_pass_types() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({})).await;
    ask(&f, json!({ "label": "Shirt", "kind": "choice", "options": ["S"], "passTypeIds": [pass_type] }))
        .await;
    let copy = f
        .manager
        .post(format!("/api/events/{}/copy", f.event), json!({ "startsAt": f.in_hours(500) }))
        .await
        .created();
    let of_copy =
        async |list: &str| f.manager.get(format!("/api/events/{}/{list}", copy.id())).await.items().remove(0);
    let question = of_copy("questions").await;
    assert_eq!(
        (&question["options"], &question["passTypeIds"]),
        (&json!(["S"]), &json!([of_copy("pass-types").await["id"]]))
    );
}
