//! Nobody learns what they were not given, and no key acts unseen.

use super::*;

async fn transfer(from: &Client, pass: &Value, to: &str) -> Value {
    from.post(format!("/api/passes/{}/transfer", pass.id()), json!({ "email": to })).await.ok()
}

/// All that a manager can read of who has the event's passes.
async fn seen_by_manager(f: &Festival) -> String {
    let mut seen = String::new();
    for list in ["search?q=zuleika", "search?q=guest", "passes", "attendees", "attendees.csv", "door-list"] {
        let answer = f.manager.get(format!("/api/events/{}/{list}", f.event)).await;
        answer.expect(200);
        seen += &answer.text();
    }
    seen
}

#[actix_web::test]
async fn a_transferred_pass_shows_only_what_was_typed_until_it_is_accepted() {
    let f = Festival::start().await;
    let her = sign_in_by_email(&f, "z@example.com").await;
    her.post(PROFILE, json!({ "name": "Zuleika Quince", "phone": "+919123456780" })).await.ok();
    let gift = json!({ "passTypeId": f.pass_type(json!({})).await, "name": "Anyone" });
    let gift = f.manager.post(format!("/api/events/{}/complimentary-passes", f.event), gift).await.created();
    let pass = transfer(&f.manager, &gift, "z@example.com").await;
    assert_eq!(pass["holderName"], "Anyone");
    assert_eq!(her.get("/api/me/passes").await.items()[0]["asTyped"], true);
    f.mails().await;

    let mail = sign_in_mail(&f, &her, "private@example.com").await;
    verify(&her, json!({ "email": "private@example.com", "code": code_in(&mail) })).await.ok();
    f.mails().await;
    let pass = f.manager.post(format!("/api/passes/{}/reissue", pass.id()), json!({})).await.ok();
    assert_eq!(f.mails().await[0].to, "private@example.com");
    assert_eq!(pass["asTyped"], true);
    let (seen, secrets) = (seen_by_manager(&f).await, ["Zuleika", "9123456780", "private@"]);
    assert!(seen.contains("z@example.com") && !secrets.iter().any(|secret| seen.contains(secret)), "{seen}");

    her.post(format!("/api/passes/{}/accept", pass.id()), json!({})).await.ok();
    let seen = seen_by_manager(&f).await;
    assert!(secrets.iter().all(|secret| seen.contains(secret)), "{seen}");
    assert_eq!(f.scan(&pass).await.ok()["pass"]["holderName"], "Zuleika Quince");
}

/// The member buys a team's pass and gives it to the organizer, who corrects the roster to `members`.
async fn given_away(members: Value) -> Festival {
    let f = Festival::start().await;
    let teams = f.pass_type(json!({ "team": { "min": 2, "max": 2 } })).await;
    let pass =
        transfer(&f.member, &f.buy_team(&f.member, &teams, &["Member", "Ravi"]).await, &f.organizer.email)
            .await;
    f.organizer
        .patch(format!("/api/teams/{}", pass["teamId"].text()), json!({ "members": members }))
        .await
        .ok();
    f.organizer.post(format!("/api/passes/{}/cancel", pass.id()), json!({})).await.ok();
    f
}

async fn roster(f: &Festival) -> Vec<Value> {
    f.rows("SELECT name, email, phone FROM gatepass.team_members ORDER BY position").await
}

#[actix_web::test]
async fn neither_a_name_nor_a_former_place_makes_someone_a_member_of_a_team() {
    let person =
        |name, phone| json!({ "name": name, "email": format!("{name}@example.org"), "phone": phone });
    let f = given_away(json!([person("Wei", "+919123456780"), person("Ravi", "+919123456781")])).await;
    let before = roster(&f).await;
    f.member.post(PROFILE, json!({ "name": "Ravi", "phone": "+919123456781" })).await.ok();
    assert_eq!(f.member.get("/api/me/data").await.ok()["teams"], json!([]));
    f.member.delete("/api/me").await.expect(204);
    assert_eq!(roster(&f).await, before);
}

#[actix_web::test]
async fn a_leader_who_gave_the_team_away_is_still_erased_from_it() {
    let f = given_away(json!([{ "name": "Member" }, { "name": "Wei" }])).await;
    f.member.post(PROFILE, json!({ "name": "Renamed" })).await.ok();
    assert_eq!(f.member.get("/api/me/data").await.ok()["teams"][0]["name"], "Member");
    f.member.delete("/api/me").await.expect(204);
    let names: Vec<_> = roster(&f).await.iter().map(|member| member["name"].clone()).collect();
    assert_eq!(names, ["Deleted account", "Wei"]);
}

#[actix_web::test]
async fn the_admins_hear_of_each_admin_that_a_key_makes_and_its_invites_end_with_it() {
    let f = Festival::start().await;
    let made =
        f.admin.post(at(&f, "/api-keys"), json!({ "name": "Website", "role": "admin" })).await.created();
    let (key, newcomer) = (f.nobody.with_bearer(made["token"].text()), f.person("Newcomer").await);
    let told = async |words: &str| {
        let mails = f
            .mails()
            .await
            .into_iter()
            .filter(|mail| mail.text.contains("Website") && mail.text.contains(words));
        let mut told: Vec<_> = mails.map(|mail| mail.to.replace("@example.com", "")).collect();
        told.sort();
        told
    };

    let invite =
        key.post(at(&f, "/invites"), json!({ "email": newcomer.email, "role": "admin" })).await.created();
    assert_eq!(told("invited newcomer@example.com").await, ["admin", "root"]);
    newcomer.post("/api/invites/accept", json!({ "token": invite["token"] })).await.ok();
    assert_eq!(told("made Newcomer (newcomer@example.com)").await, ["admin", "root"]);
    key.patch(at(&f, &format!("/members/{}", f.member.id)), json!({ "role": "admin" })).await.ok();
    assert_eq!(told("made Member").await, ["admin", "newcomer", "root"]);
    f.admin.patch(at(&f, &format!("/members/{}", f.manager.id)), json!({ "role": "admin" })).await.ok();
    assert!(f.mails().await.is_empty());

    let link = key.post(at(&f, "/invites"), json!({ "role": "admin" })).await.created();
    f.admin.delete(format!("/api/api-keys/{}", made.id())).await.expect(204);
    f.organizer
        .post("/api/invites/accept", json!({ "token": link["token"] }))
        .await
        .problem(409, "invite_revoked");
}
