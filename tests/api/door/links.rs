use super::*;

async fn redeem(client: &Client, link: &Value) -> Answer {
    client.post("/api/auth/gate", json!({ "token": link["token"] })).await
}

async fn new_link(d: &Door, fields: Value) -> Answer {
    d.manager.post(d.path("gate-links"), with(json!({ "name": "Ravi" }), fields)).await
}

#[actix_web::test]
async fn a_link_signs_in_one_phone_and_its_secret_is_given_once() {
    let d = Door::open().await;
    let link = new_link(&d, json!({})).await.created();
    let token = link["token"].text();
    assert_eq!(link["url"], format!("{}/gate#{token}", d.url));
    assert_eq!(link["qrSvg"], gatepass::qr::svg(link["url"].text()).unwrap());

    let answers = join_all((0..10).map(|_| redeem(&d.nobody, &link))).await;

    let (won, lost): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status == 200);
    assert!(won.len() == 1 && lost.iter().all(|answer| answer.code() == "link_used"), "{answers:?}");
    assert_eq!(redeem(&d.nobody.with_cookie_from(won[0]), &link).await.ok()["eventId"], d.event);
    let listed = d.manager.get(d.path("gate-links")).await;
    assert!(listed.items()[0]["usedAt"].is_string() && !listed.text().contains(token));
    assert!(!d.rows("SELECT * FROM gatepass.gate_links").await[0].to_string().contains(token));
    redeem(&d.nobody, &json!({ "token": "made-up" })).await.problem(401, "invalid_token");
}

#[actix_web::test]
async fn a_phone_scans_its_own_event_at_its_own_gate() {
    let d = Door::open().await;
    let (north, south, pass) = (d.gate("North").await, d.gate("South").await, d.pass().await);
    let (_, phone) = d.phone(json!({ "gateId": north })).await;
    let other = d.new_event(json!({})).await;

    d.scan_by(&phone, &pass, json!({ "eventId": other })).await.problem(403, "forbidden");
    phone.get(format!("/api/events/{other}/door-list")).await.problem(403, "forbidden");
    phone
        .post(format!("/api/events/{other}/scans/sync"), json!({ "scans": [] }))
        .await
        .problem(403, "forbidden");
    d.scan_by(&phone, &pass, json!({ "gateId": south })).await.ok();

    let used = d.scan(&pass).await.problem(409, "already_used");
    assert_eq!((&used["gateName"], &used["scannerName"]), (&json!("North"), &json!("Ravi")));
}

#[actix_web::test]
async fn after_its_link_has_expired_a_phone_can_only_upload() {
    let d = Door::open().await;
    let (_, phone) = d.phone(json!({ "expiresAt": d.in_hours(1) })).await;
    let unused = new_link(&d, json!({ "expiresAt": d.in_hours(1) })).await.created();
    let (pass, other) = (d.pass().await, d.pass().await);
    let queued = d.queued(&pass, 0, json!({}));
    d.advance_minutes(3 * 24 * 60);

    d.scan_by(&phone, &pass, json!({})).await.problem(403, "gate_link_expired");
    phone.get(d.path("door-list")).await.problem(403, "gate_link_expired");
    phone.get(d.path("search?q=member")).await.problem(403, "gate_link_expired");
    redeem(&d.nobody, &unused).await.problem(409, "link_expired");
    let too_late = d.queued(&other, 0, json!({}));
    assert_eq!(d.sync(&phone, &[&queued, &too_late]).await, ["admitted", "conflict"]);
    assert_eq!(
        (d.counts().await, column(&d.conflicts().await, "reason")),
        ([1, 1, 1], json!(["link_expired"]))
    );
}

#[actix_web::test]
async fn a_revoked_link_stops_at_once() {
    let d = Door::open().await;
    let (used, phone) = d.phone(json!({})).await;
    let unused = new_link(&d, json!({})).await.created();

    for link in [&used, &used, &unused] {
        d.manager.delete(format!("/api/gate-links/{}", link.id())).await.expect(204);
    }

    d.scan_by(&phone, &d.pass().await, json!({})).await.expect(401);
    phone.post(d.path("scans/sync"), json!({ "scans": [] })).await.expect(401);
    redeem(&d.nobody, &unused).await.problem(409, "link_revoked");
    assert_eq!(d.count("audit_entries WHERE action LIKE 'gate_link.%'").await, 4);
}

#[actix_web::test]
async fn a_link_needs_a_future_and_a_gate_of_its_event() {
    let d = Door::open().await;
    let elsewhere = format!("/api/events/{}/gates", d.new_event(json!({})).await);
    let gate = d.manager.post(elsewhere, json!({ "name": "North" })).await.created();

    new_link(&d, json!({ "expiresAt": d.in_hours(-1) })).await.invalid("expiresAt");
    new_link(&d, json!({ "expiresAt": d.in_hours(33 * 24) })).await.invalid("expiresAt");
    new_link(&d, json!({ "gateId": gate["id"] })).await.invalid("gateId");
}

#[actix_web::test]
async fn an_unused_link_ends_with_its_makers_role() {
    let d = Door::open().await;
    let link = new_link(&d, json!({})).await.created();
    let demote =
        format!("UPDATE gatepass.memberships SET role = 'organizer' WHERE user_id = '{}'", d.manager.id);
    d.execute(&demote).await.unwrap();

    redeem(&d.nobody, &link).await.problem(409, "link_revoked");
    assert_eq!(d.admin.get(format!("/api/gate-links/{}", link.id())).await.ok()["createdBy"], d.manager.id);
}

#[actix_web::test]
async fn scans_queued_under_an_earlier_link_keep_their_gate() {
    let d = Door::open().await;
    let (north, south) = (d.gate("North").await, d.gate("South").await);
    let (_, phone) = d.phone(json!({ "gateId": south })).await;
    let (before, after) = (d.pass().await, d.pass().await);
    let scans =
        [(&before, 30), (&after, 0)].map(|(pass, ago)| d.queued(pass, ago, json!({ "gateId": north })));

    d.sync(&phone, &scans.each_ref()).await;

    assert_eq!(
        column(&d.organizer.get(d.path("scans")).await.items(), "gateName"),
        json!(["South", "North"])
    );
}
