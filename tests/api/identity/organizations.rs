//! Organizations, members, API keys and the audit log.

use super::*;

fn crew() -> Value {
    json!({ "name": "Dawn Runners", "timeZone": "Europe/Berlin", "currency": "INR" })
}

fn member(f: &Festival, person: &Client) -> String {
    at(f, "/members/") + &person.id
}

#[actix_web::test]
async fn only_an_organization_that_a_root_admin_made_or_approved_may_charge() {
    let f = Festival::with(gatepass::payments::ProviderName::Cashfree, &[("FEATURES", "open_organizations")])
        .await;
    let founder = f.person("Founder").await;
    let made = founder.post("/api/organizations", crew()).await.created();
    assert_eq!((&made["mayCharge"], made["role"].text()), (&json!(false), "admin"));
    assert_eq!(founder.get("/api/me/organizations").await.items(), std::slice::from_ref(&made));
    assert_eq!(f.member.get(at(&f, "")).await.ok()["mayCharge"], true);

    let path = format!("/api/organizations/{}", made.id());
    let event =
        json!({ "title": "Race", "startsAt": f.in_hours(1), "endsAt": f.in_hours(2), "status": "published" });
    let pass_types = format!(
        "/api/events/{}/pass-types",
        founder.post(format!("{path}/events"), event).await.created().id()
    );
    let priced = json!({ "name": "Entry", "price": 50_000 });
    founder.post(&pass_types, priced.clone()).await.problem(403, "charging_not_approved");
    founder.patch(&path, json!({ "mayCharge": true })).await.invalid("mayCharge");
    founder.post(format!("{path}/approval"), json!({})).await.expect(403);

    assert_eq!(f.root.post(format!("{path}/approval"), json!({})).await.ok()["mayCharge"], true);
    let entry = founder.post(&pass_types, priced).await.created().id();
    f.order(&f.member, &entry, 1).await.created();
    f.root.delete(format!("{path}/approval")).await.ok();
    f.order(&f.member, &entry, 1).await.problem(403, "charging_not_approved");
    assert_eq!(
        founder.get(format!("{path}/audit-log")).await.items()[0]["action"],
        "organization.approval_withdrawn"
    );
}

#[actix_web::test]
async fn an_organization_is_changed_and_only_an_unused_one_is_deleted() {
    let f = Festival::start().await;
    let changed = f.admin.patch(at(&f, ""), json!({ "name": "R&D <3" })).await.ok();
    assert_eq!((changed["name"].text(), changed["timeZone"].text()), ("R&D <3", "Asia/Kolkata"));
    f.admin.delete(at(&f, "")).await.problem(409, "in_use");
    f.member.get(at(&f, "")).await.ok();

    let path =
        format!("/api/organizations/{}", f.root.post("/api/organizations", crew()).await.created().id());
    let key =
        f.root.post(format!("{path}/api-keys"), json!({ "name": "Site", "role": "admin" })).await.created();
    f.root.post(format!("{path}/invites"), json!({ "role": "member" })).await.created();
    f.root.delete(&path).await.expect(204);
    f.root.get(&path).await.expect(404);
    assert_refused(&f.nobody.with_bearer(key["token"].text()), "its organization is gone").await;
}

#[actix_web::test]
async fn admins_change_roles_but_only_a_root_admin_adds_someone_unasked() {
    let f = Festival::start().await;
    let stranger = json!({ "userId": f.person("Stranger").await.id, "role": "member" });
    f.admin.post(at(&f, "/members"), stranger).await.expect(403);
    f.root.post(at(&f, "/members"), json!({ "userId": new_id(), "role": "member" })).await.expect(404);
    f.admin.post(at(&f, "/members"), json!({ "userId": f.member.id, "role": "manager" })).await.ok();
    f.member.get(at(&f, "/invites")).await.ok();

    let entry = f.admin.get(at(&f, "/audit-log")).await.items().remove(0);
    assert_eq!(
        [&entry["action"], &entry["actorId"], &entry["targetId"]].map(Text::text),
        ["member.role_changed", &f.admin.id, &f.member.id]
    );
    assert_eq!(entry["details"], json!({ "from": "member", "to": "manager" }));
}

#[actix_web::test]
async fn members_see_each_other_and_managers_see_addresses() {
    let f = Festival::start().await;
    let first = f.member.get(at(&f, "/members?limit=3")).await.ok();
    let rest = f.member.get(at(&f, "/members?cursor=") + first["nextCursor"].text()).await.items();
    assert_eq!(rest.len(), 2);
    assert!(rest.iter().all(|member| member["name"].is_string() && member["email"].is_null()));
    assert!(f.manager.get(at(&f, "/members")).await.items().iter().all(|member| member["email"].is_string()));
}

#[actix_web::test]
async fn the_last_admin_cannot_leave_even_in_a_race() {
    let f = Festival::start().await;
    f.root.delete(member(&f, &f.root)).await.expect(204);
    f.admin.post(at(&f, "/api-keys"), json!({ "name": "Site", "role": "admin" })).await.created();
    f.admin.delete(member(&f, &f.admin)).await.problem(409, "last_admin");
    f.admin.patch(member(&f, &f.admin), json!({ "role": "member" })).await.problem(409, "last_admin");
    f.root.delete(member(&f, &f.admin)).await.problem(409, "last_admin");
    f.admin.delete("/api/me").await.problem(409, "last_admin");

    for _ in 0..5 {
        for person in [&f.admin, &f.manager] {
            f.root.post(at(&f, "/members"), json!({ "userId": person.id, "role": "admin" })).await;
        }
        let leaving = [&f.admin, &f.manager].map(|person| person.delete(member(&f, person)));
        assert_eq!(statuses(&join_all(leaving).await), [204, 409]);
    }
}

#[actix_web::test]
async fn a_removed_member_loses_access_at_once() {
    let f = Festival::start().await;
    let manager = browser(&f.manager).await;
    let event = f.new_event(json!({ "visibility": "members" })).await;
    let to_event = f.admin.post(format!("/api/events/{event}/invites"), json!({})).await.created();
    manager.post("/api/invites/accept", json!({ "token": to_event["token"] })).await.ok();
    let own_link = manager.post(at(&f, "/invites"), json!({ "role": "manager" })).await.created();

    f.admin.delete(member(&f, &f.manager)).await.expect(204);
    manager.get(format!("/api/events/{event}")).await.expect(403);
    manager
        .post("/api/invites/accept", json!({ "token": own_link["token"] }))
        .await
        .problem(409, "invite_revoked");
    assert_eq!(user_of(&manager).await["isOrganizer"], false);
    assert_eq!(audited(&f).await.last().unwrap(), "member.removed");
}

#[actix_web::test]
async fn an_api_key_has_a_role_is_shown_once_and_can_be_revoked() {
    let f = Festival::start().await;
    let made =
        f.admin.post(at(&f, "/api-keys"), json!({ "name": "Website", "role": "manager" })).await.created();
    let key = f.nobody.with_bearer(made["token"].text());
    assert_eq!(
        f.admin.get(at(&f, "/api-keys")).await.items(),
        [with(made.clone(), json!({ "token": null }))]
    );
    assert_eq!(tables_holding(&f, &made["token"].text()[4..40]).await, [""; 0]);
    assert_eq!(f.admin.get(at(&f, "/members")).await.items().len(), 5);

    f.advance_minutes(400 * 24 * 60);
    assert_eq!(user_of(&key).await["kind"], "api_key");
    key.post(at(&f, "/invites"), json!({ "role": "member" })).await.created();
    for refused in [
        key.get(at(&f, "/api-keys")).await,
        key.get(PROFILE).await,
        key.post(SESSION, json!({})).await,
        key.delete(SESSION).await,
    ] {
        refused.expect(403);
    }
    f.admin.patch(at(&f, "/members/") + &made.id(), json!({ "role": "admin" })).await.expect(404);
    f.root.post(at(&f, "/members"), json!({ "userId": made["id"], "role": "admin" })).await.expect(404);

    f.admin.delete(format!("/api/api-keys/{}", made.id())).await.expect(204);
    assert_refused(&key, "revoked").await;
    assert!(
        audited(&f)
            .await
            .ends_with(&["api_key.created", "invite.created", "api_key.revoked"].map(String::from))
    );
}

#[actix_web::test]
async fn a_staff_action_and_its_audit_entry_stand_or_fall_together() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member, &f.pass_type(json!({ "price": 10_000 })).await).await;
    let event = f.new_event(json!({})).await;
    let actions = async || {
        [
            f.admin.patch(member(&f, &f.member), json!({ "role": "organizer" })).await,
            f.admin.post(format!("/api/orders/{}/refunds", pass["orderId"].text()), json!({})).await,
            f.admin.post(format!("/api/events/{event}/cancel"), json!({})).await,
        ]
    };
    f.execute("ALTER TABLE gatepass.audit_entries ADD CONSTRAINT broken CHECK (false) NOT VALID")
        .await
        .unwrap();
    assert_eq!(statuses(&actions().await), [500; 3]);
    assert_eq!(user_of(&f.member).await["isOrganizer"], false);
    assert_eq!((f.count("refunds").await, f.count("events WHERE status = 'cancelled'").await), (0, 0));

    f.execute("ALTER TABLE gatepass.audit_entries DROP CONSTRAINT broken").await.unwrap();
    assert!(actions().await.iter().all(|answer| answer.status < 300));
    let log = audited(&f).await;
    assert_eq!(log[log.len() - 3..], ["member.role_changed", "order.refunded", "event.cancelled"]);
}

#[actix_web::test]
async fn a_crews_run_records_who_made_it_and_lists_who_is_coming() {
    let f = Festival::start().await;
    let run = f.new_event(json!({ "title": "Sunday run", "visibility": "members" })).await;
    let place = f.pass_type_of(&run, json!({ "maxPerUser": 1 })).await;
    assert_eq!(f.member.get(format!("/api/events/{run}")).await.ok()["createdBy"], f.manager.id);
    f.buy(&f.organizer, &place).await;
    let coming = format!("/api/events/{run}/attendees");
    assert_eq!(f.member.get(&coming).await.items()[0]["name"], "Organizer");

    let stranger = f.person("Stranger").await;
    f.order(&stranger, &place, 1).await.expect(403);
    stranger.get(&coming).await.expect(403);
}
