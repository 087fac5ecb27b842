//! Names, addresses, lost mail and transfers can be put right.

use super::*;

async fn rename(person: &Client, name: &str) {
    person.post("/api/users/profile", json!({ "name": name })).await.ok();
}

async fn name_on(f: &Festival, pass: &Value) -> String {
    f.manager.get(at_pass(pass, "")).await.ok()["holderName"].text().to_owned()
}

async fn transfer(sender: &Client, pass: &Value, to: &Client) -> Value {
    sender.post(at_pass(pass, "/transfer"), json!({ "email": to.email })).await.ok()
}

#[actix_web::test]
async fn a_name_in_the_profile_reaches_the_passes_that_show_it() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    let passes = f.buy_cart(&f.member, cart(&general, 3)).await["passes"].clone();
    let gift = give(&f, &general, "Member").await;
    f.member.patch(at_pass(&passes[1], ""), json!({ "holderName": "Little Sister" })).await.ok();
    f.scan(&passes[2]).await.ok();

    rename(&f.member, "Miriam").await;
    let names = join_all([&passes[0], &passes[1], &passes[2], &gift].map(|pass| name_on(&f, pass))).await;
    assert_eq!(names, ["Miriam", "Little Sister", "Member", "Member"]);
    assert_eq!(f.organizer.get(at_event(&f, "/search?q=miri")).await.items().len(), 1);

    // As a name that was corrected under 0.1.0.
    f.execute("UPDATE gatepass.users SET name = 'Mirjam' WHERE name = 'Miriam'").await.unwrap();
    let reissue = async |pass| f.member.post(at_pass(pass, "/reissue"), json!({})).await.ok();
    let (following, own) = (reissue(&passes[0]).await, reissue(&passes[1]).await);
    assert_eq!(following["holderName"], "Mirjam");
    rename(&f.member, "Mia").await;
    assert_eq!([name_on(&f, &following).await, name_on(&f, &own).await], ["Mia", "Little Sister"]);
}

#[actix_web::test]
async fn a_great_many_passes_are_renamed_a_batch_at_a_time() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    for _ in 0..11 {
        f.order(&f.member, &general, 20).await.created();
    }
    f.execute("DELETE FROM gatepass.jobs").await.unwrap();
    rename(&f.member, "Miriam").await;
    assert_eq!(f.count("passes WHERE holder_name = 'Miriam'").await, 200);
    f.run_jobs().await;
    assert_eq!(f.count("passes WHERE holder_name = 'Miriam'").await, 220);
}

#[actix_web::test]
async fn a_guest_keeps_their_name_when_their_address_is_corrected_either_way() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    let (one, other) = (give(&f, &general, "Jose").await, give(&f, &general, "Ana").await);
    f.mails().await;
    let sent_on =
        f.manager.post(at_pass(&one, "/transfer"), json!({ "email": "jose.g@example.com" })).await.ok();
    let corrected =
        f.manager.patch(at_pass(&other, ""), json!({ "holderEmail": "ana.b@example.com" })).await.ok();
    assert_eq!([sent_on["holderName"].text(), corrected["holderName"].text()], ["Jose", "Ana"]);

    let mails = f.news().await;
    assert_eq!(told(&mails), ["ana", "ana.b", "jose", "jose.g"]);
    assert_eq!(read_qr(&to(&mails, "ana.b").picture), corrected["qrToken"].text());
    assert!(to(&mails, "ana.b").text.contains(corrected["reference"].text()));
    assert_eq!(f.scan(&other).await.problem(409, "revoked")["reason"], "reissued");
    let same =
        f.manager.patch(at_pass(&corrected, ""), json!({ "holderEmail": "Ana.B@example.com" })).await.ok();
    assert_eq!((&same, f.news().await.len()), (&corrected, 0));
    f.check_books().await;
}

#[actix_web::test]
async fn a_holder_corrects_the_name_until_entry_and_a_manager_at_any_time() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    let correct = async |who: &Client, body| who.patch(at_pass(&pass, ""), body).await;
    let renamed = correct(&f.member, json!({ "holderName": "Mia" })).await.ok();
    assert_eq!((renamed["holderName"].text(), &renamed["qrToken"]), ("Mia", &pass["qrToken"]));
    correct(&f.member, json!({ "holderEmail": "other@example.com" })).await.problem(403, "forbidden");
    correct(&f.member, json!({ "holderName": "<b>x</b>" })).await.invalid("holderName");

    assert_eq!(f.scan(&pass).await.ok()["pass"]["holderName"], "Mia");
    correct(&f.member, json!({ "holderName": "Friend" })).await.problem(409, "already_used");
    correct(&f.manager, json!({ "holderName": "Mia K" })).await.ok();
    assert_eq!(
        (name_on(&f, &pass).await.as_str(), f.count("audit_entries WHERE action = 'pass.corrected'").await),
        ("Mia K", 1)
    );
}

#[actix_web::test]
async fn a_pass_is_sent_again_with_the_same_code_but_not_without_end() {
    let f = Festival::with(ProviderName::Cashfree, &[("MAIL_LIMIT_PER_ADDRESS", "2")]).await;
    let general = f.pass_type(json!({})).await;
    let pass = f.buy(&f.member, &general).await;
    let resend = async |pass: &Value| f.manager.post(at_pass(pass, "/resend"), json!({})).await;
    for _ in 0..2 {
        resend(&pass).await.expect(204);
    }
    resend(&pass).await.problem(429, "rate_limited");
    let mails = f.mails().await;
    assert!(mails.len() == 3 && mails.iter().all(|mail| read_qr(&mail.picture) == pass["qrToken"].text()));

    let nameless = f
        .manager
        .post(at_event(&f, "/complimentary-passes"), json!({ "passTypeId": general, "name": "Bo" }))
        .await
        .created();
    resend(&nameless).await.problem(409, "no_address");
    f.manager.post(at_pass(&nameless, "/cancel"), json!({})).await.ok();
    resend(&nameless).await.problem(409, "revoked");
}

#[actix_web::test]
async fn a_sender_takes_back_a_transfer_that_nobody_has_claimed() {
    let f = Festival::start().await;
    let (pass, wrong) = (f.buy(&f.member, &f.pass_type(json!({})).await).await, f.person("Wrong").await);
    f.member.delete(at_pass(&pass, "/transfer")).await.problem(409, "not_transferred");
    let sent = transfer(&f.member, &pass, &wrong).await;
    let code = json!({ "qrToken": read_qr(&to(&f.mails().await, "wrong").picture) });
    let open = f.member.get("/api/me/transfers").await.items();
    assert_eq!((&open[0]["passId"], open[0]["email"].text()), (&pass["id"], wrong.email.as_str()));

    rename(&f.member, "Miriam").await;
    let back = f.member.delete(at_pass(&pass, "/transfer")).await.ok();
    let mails = f.news().await;
    assert_eq!(
        (told(&mails), to(&mails, "member").subject.as_str()),
        (vec!["member", "wrong"], "Your pass: Spring Festival")
    );
    wrong.post(at_pass(&sent, "/accept"), json!({})).await.problem(409, "revoked");
    f.scan(&code).await.problem(409, "revoked");
    f.member.delete(at_pass(&pass, "/transfer")).await.problem(409, "claimed");
    assert_eq!((f.member.get("/api/me/transfers").await.items().len(), &back["asTyped"]), (0, &Value::Null));
    assert_eq!(f.scan(&back).await.ok()["pass"]["holderName"], "Miriam");
    f.check_books().await;
}

#[actix_web::test]
async fn a_transfer_is_final_once_the_recipient_has_done_anything_with_it() {
    let f = Festival::start().await;
    let (general, friend) = (f.pass_type(json!({})).await, f.person("Friend").await);
    for (deed, refusal) in [
        ("accept", "claimed"),
        ("reissue", "claimed"),
        ("transfer", "claimed"),
        ("rename", "claimed"),
        ("scan", "already_used"),
        ("cancel", "revoked"),
    ] {
        let pass = f.buy(&f.member, &general).await;
        let sent = transfer(&f.member, &pass, &friend).await;
        match deed {
            "transfer" => transfer(&friend, &sent, &f.organizer).await,
            "rename" => friend.patch(at_pass(&sent, ""), json!({ "holderName": "Fri" })).await.ok(),
            "scan" => f.scan(&friend.get(at_pass(&sent, "")).await.ok()).await.ok(),
            _ => friend.post(at_pass(&sent, &format!("/{deed}")), json!({})).await.ok(),
        };
        f.member.delete(at_pass(&pass, "/transfer")).await.problem(409, refusal);
    }
    assert_eq!(f.member.get("/api/me/transfers").await.items().len(), 0);

    let pass = f.buy(&f.member, &general).await;
    transfer(&f.manager, &pass, &friend).await;
    f.member.delete(at_pass(&pass, "/transfer")).await.problem(403, "forbidden");
    f.manager.delete(at_pass(&pass, "/transfer")).await.ok();

    // The sender learns nothing of what became of it.
    let [one, other] = [
        f.buy(&f.member, &general).await,
        f.buy(&f.member, &f.pass_type(json!({ "price": 500 })).await).await,
    ];
    f.manager
        .patch(
            at_pass(&transfer(&f.member, &one, &friend).await, ""),
            json!({ "holderEmail": "third@example.com" }),
        )
        .await
        .ok();
    transfer(&f.member, &other, &friend).await;
    friend.delete("/api/me").await.expect(204);
    assert_eq!(f.member.get("/api/me/transfers").await.items().len(), 0);

    let pass = f.buy(&f.member, &general).await;
    transfer(&f.member, &pass, &f.organizer).await;
    f.member.delete("/api/me").await.expect(204);
    f.manager.delete(at_pass(&pass, "/transfer")).await.problem(409, "account_deleted");
}

#[actix_web::test]
async fn of_taking_back_and_claiming_at_once_exactly_one_wins() {
    let f = Festival::start().await;
    let (general, friend) = (f.pass_type(json!({})).await, f.person("Friend").await);
    for round in 0..16 {
        let pass = f.buy(&f.member, &general).await;
        let sent = friend.get(at_pass(&transfer(&f.member, &pass, &friend).await, "")).await.ok();
        let claim = async {
            if round % 2 == 0 {
                f.scan(&sent).await
            } else {
                friend.post(at_pass(&sent, "/accept"), json!({})).await
            }
        };
        let (taken, claimed) = tokio::join!(f.member.delete(at_pass(&pass, "/transfer")), claim);
        assert!(matches!((taken.status, claimed.status), (200, 409) | (409, 200)), "{taken:?} {claimed:?}");
    }
    f.check_books().await;
}

#[actix_web::test]
async fn a_promo_codes_use_lasts_as_long_as_something_bought_with_it() {
    let f = Festival::start().await;
    let (day, vip) = (f.pass_type(json!({ "price": 500 })).await, f.pass_type(json!({ "price": 900 })).await);
    let code = json!({ "code": "FREE", "percentOff": 100, "passTypeId": day, "maxUses": 1 });
    f.manager.post(at_event(&f, "/promo-codes"), code).await.created();
    let uses = async || f.manager.get(at_event(&f, "/promo-codes")).await.items()[0]["uses"].clone();
    let just_days = with(cart(&day, 2), json!({ "promoCode": "FREE" }));
    let both =
        json!({ "items": [cart(&day, 1)["items"][0], cart(&vip, 1)["items"][0]], "promoCode": "FREE" });

    let free = f.buy_cart(&f.member, just_days.clone()).await;
    for (n, left) in [(0, 1), (1, 0)] {
        f.member.post(at_pass(&free["passes"][n], "/cancel"), json!({})).await.ok();
        assert_eq!(uses().await, left);
    }
    // The pass that the code did not apply to makes no difference.
    let mixed = f.buy_cart(&f.member, both.clone()).await;
    f.member.post(at_pass(&mixed["passes"][0], "/cancel"), json!({})).await.ok();
    let mixed = f.buy_cart(&f.member, both).await;
    f.admin
        .post(format!("/api/orders/{}/refunds", mixed.id()), json!({ "passIds": [mixed["passes"][1]["id"]] }))
        .await
        .created();
    f.run_jobs().await;
    assert_eq!(f.member.get(format!("/api/orders/{}", mixed.id())).await.ok()["status"], "refunded");
    f.member.post("/api/payment/create-order", just_days).await.problem(409, "promo_code_used_up");
}
