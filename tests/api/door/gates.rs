use super::*;

#[actix_web::test]
async fn a_change_of_what_a_gate_admits_holds_at_once() {
    let d = Door::open().await;
    let (vip, pass, gate) =
        (d.pass_type(json!({ "name": "VIP" })).await, d.pass().await, d.gate("North").await);
    let change = async |fields| d.manager.patch(format!("/api/gates/{gate}"), fields).await.ok();

    change(json!({ "passTypeIds": [vip] })).await;
    assert_eq!(change(json!({ "name": "VIP" })).await["passTypeIds"], json!([vip]));
    d.scan_with(&pass, json!({ "gateId": gate })).await.problem(409, "wrong_gate");

    assert_eq!(change(json!({ "passTypeIds": null })).await["name"], "VIP");
    d.scan_with(&pass, json!({ "gateId": gate })).await.ok();
    assert_eq!(d.count("audit_entries WHERE action LIKE 'gate.%'").await, 4);
}

#[actix_web::test]
async fn a_gate_takes_only_pass_types_of_its_event() {
    let d = Door::open().await;
    let elsewhere = d.pass_type_of(&d.new_event(json!({})).await, json!({})).await;
    let gate = d.gate("North").await;

    for ids in [json!([]), json!([d.general, elsewhere])] {
        let fields = json!({ "name": "South", "passTypeIds": ids });
        d.manager.post(d.path("gates"), fields.clone()).await.invalid("passTypeIds");
        d.manager.patch(format!("/api/gates/{gate}"), fields).await.invalid("passTypeIds");
    }

    assert_eq!(column(&d.organizer.get(d.path("gates")).await.items(), "name"), json!(["North"]));
}

#[actix_web::test]
async fn a_deleted_gate_takes_no_more_scans_and_keeps_those_it_had() {
    let d = Door::open().await;
    let gate = d.gate("North").await;
    let (link, phone) = d.phone(json!({ "gateId": gate })).await;
    d.scan_by(&phone, &d.pass().await, json!({})).await.ok();

    d.manager.delete(format!("/api/gates/{gate}")).await.problem(409, "in_use");
    d.manager.delete(format!("/api/gate-links/{}", link.id())).await.expect(204);
    d.manager.delete(format!("/api/gates/{gate}")).await.expect(204);

    d.scan_with(&d.pass().await, json!({ "gateId": gate })).await.invalid("gateId");
    assert_eq!(d.organizer.get(d.path("gates")).await.items().len(), 0);
    assert_eq!(
        d.stats().await["byGate"],
        json!([{ "gateId": gate, "name": "North", "admitted": 1, "entries": 1 }])
    );
}

#[actix_web::test]
async fn a_scanner_learns_the_events_it_can_scan_at() {
    let d = Door::open().await;
    let later = d.new_event(json!({ "startsAt": d.in_hours(5) })).await;
    d.new_event(json!({ "startsAt": d.in_hours(-50), "endsAt": d.in_hours(-25) })).await;
    let gate = d.gate("North").await;
    let (_, phone) = d.phone(json!({ "gateId": gate })).await;

    let first = d.organizer.get("/api/me/doors?limit=1").await;
    let rest = d.organizer.get(format!("/api/me/doors?cursor={}", first.json["nextCursor"].text())).await;
    assert_eq!(column(&[first.items(), rest.items()].concat(), "id"), json!([d.event, later]));
    assert_eq!(d.member.get("/api/me/doors").await.items().len(), 0);
    let doors = phone.get("/api/me/doors").await.items();
    assert_eq!(column(&doors, "id"), json!([d.event]));
    assert_eq!((&doors[0]["gates"][0]["name"], &doors[0]["link"]["gateId"]), (&json!("North"), &json!(gate)));
}
