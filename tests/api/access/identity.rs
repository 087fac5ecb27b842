use super::*;

pub fn cases() -> Vec<Case> {
    [sign_in(), account(), organizations(), invites()].into_iter().flatten().collect()
}

/// A new key of the festival's organization.
pub async fn api_key(festival: &Festival, role: &str) -> Client {
    let new = json!({ "name": "Website", "role": role });
    let key = festival
        .admin
        .post(format!("/api/organizations/{}/api-keys", festival.organization), new)
        .await
        .created();
    let mut client = festival.nobody.with_bearer(key["token"].text());
    client.id = key.id();
    client
}

fn ending(case: Case) -> Case {
    Case { ends_caller: true, ..case }
}

fn sign_in() -> Vec<Case> {
    vec![
        case!(get_session, SIGNED_IN, |_| call("/api/auth/session")),
        case!(start_session, PEOPLE, |_| call("/api/auth/session")),
        ending(case!(end_session, PEOPLE | GATE_PHONE, |_| call("/api/auth/session"))),
        case!(request_sign_in_mail, ANYONE, |_| call("/api/auth/email")
            .json(json!({ "email": new_address() }))),
        case!(verify_sign_in_mail, ANYONE, |w| {
            let email = new_address();
            w.nobody.post("/api/auth/email", json!({ "email": email })).await.expect(202);
            let mail = w.mails().await.into_iter().find(|mail| mail.to == email).unwrap();
            call("/api/auth/email/verify").json(json!({ "token": mail.link_token() }))
        }),
    ]
}

fn account() -> Vec<Case> {
    vec![
        case!(get_profile, PEOPLE, |_| call("/api/users/profile")),
        case!(save_profile, PEOPLE, |_| call("/api/users/profile").json(json!({ "name": "Someone" }))),
        case!(download_my_data, PEOPLE, |_| call("/api/me/data")),
        ending(case!(delete_my_account, PEOPLE, |w| {
            // So that no caller is a last admin.
            let heir = w.person("Heir").await.get("/api/users/profile").await.ok().id();
            let appoint = format!(
                "INSERT INTO gatepass.memberships SELECT id, '{heir}', 'admin', now() FROM gatepass.organizations
                 ON CONFLICT DO NOTHING"
            );
            w.execute(&appoint).await.unwrap();
            call("/api/me")
        })),
    ]
}

fn organizations() -> Vec<Case> {
    vec![
        case!(list_my_organizations, PEOPLE, |_| call("/api/me/organizations")),
        case!(list_organizations, ROOT, |_| call("/api/organizations")),
        case!(create_organization, ROOT, |_| call("/api/organizations").json(new_organization())),
        case!(get_organization, MEMBERS, |w| call(at(w, ""))),
        case!(change_organization, ADMINS, |w| call(at(w, "")).json(json!({ "name": "Riverside" }))),
        // A key belongs to one organization, and the festival's has an event.
        case!(delete_organization, ADMIN | ROOT, |w| {
            let id = w.root.post("/api/organizations", new_organization()).await.created().id();
            for (person, role) in [(&w.admin, "admin"), (&w.manager, "manager")] {
                let member = json!({ "userId": person.id, "role": role });
                w.root.post(format!("/api/organizations/{id}/members"), member).await.created();
            }
            call(format!("/api/organizations/{id}"))
        }),
        case!(withdraw_approval, ROOT, |w| call(at(w, "/approval"))),
        case!(approve_organization, ROOT, |w| call(at(w, "/approval"))),
        case!(list_members, MEMBERS, |w| call(at(w, "/members"))),
        case!(add_member, ADMINS, |w| call(at(w, "/members"))
            .json(json!({ "userId": member(w).await, "role": "manager" }))),
        case!(change_member, ADMINS, |w| call(at(w, "/members/") + &member(w).await)
            .json(json!({ "role": "manager" }))),
        case!(remove_member, ADMINS, |w| call(at(w, "/members/") + &member(w).await)),
        case!(list_api_keys, ADMINS, |w| call(at(w, "/api-keys"))),
        case!(create_api_key, ADMIN | ROOT, |w| call(at(w, "/api-keys"))
            .json(json!({ "name": "Kiosk", "role": "member" }))),
        case!(revoke_api_key, ADMINS, |w| call(format!("/api/api-keys/{}", api_key(w, "member").await.id))),
    ]
}

fn invites() -> Vec<Case> {
    vec![
        case!(invite_to_organization, MANAGERS, |w| call(at(w, "/invites"))
            .json(json!({ "role": "member" }))),
        case!(list_organization_invites, MANAGERS, |w| call(at(w, "/invites"))),
        case!(invite_to_event, MANAGERS, |w| call(format!("/api/events/{}/invites", w.event))
            .json(json!({}))),
        case!(list_event_invites, MANAGERS, |w| call(format!("/api/events/{}/invites", w.event))),
        case!(get_invite, MANAGERS, |w| call(format!("/api/invites/{}", link(w).await.id()))),
        case!(resend_invite, MANAGERS, |w| call(format!("/api/invites/{}/resend", link(w).await.id()))),
        case!(revoke_invite, MANAGERS, |w| call(format!("/api/invites/{}", link(w).await.id()))),
        case!(list_my_invites, PEOPLE, |_| call("/api/me/invites")),
        case!(preview_invite, ANYONE, |w| call("/api/invites/preview").json(token(w).await)),
        case!(accept_invite, PEOPLE, |w| call("/api/invites/accept").json(token(w).await)),
        case!(decline_invite, PEOPLE, |w| call("/api/invites/decline").json(token(w).await)),
        case!(list_invitees, MANAGERS, |w| call(format!("/api/events/{}/invitees", w.event))),
        case!(remove_invitee, MANAGERS, |w| {
            w.owner.post("/api/invites/accept", token(w).await).await.ok();
            call(format!("/api/events/{}/invitees/{}", w.event, w.owner.id))
        }),
    ]
}

fn at(w: &World, rest: &str) -> String {
    format!("/api/organizations/{}{rest}", w.organization)
}

fn new_address() -> String {
    format!("{}@example.com", uuid::Uuid::new_v4())
}

fn new_organization() -> Value {
    json!({ "name": "New Club", "timeZone": "UTC", "currency": "EUR" })
}

async fn member(w: &World) -> String {
    let id = w.person(&uuid::Uuid::new_v4().to_string()).await.id;
    w.root.post(at(w, "/members"), json!({ "userId": id, "role": "member" })).await.created();
    id
}

async fn link(w: &World) -> Value {
    w.manager.post(format!("/api/events/{}/invites", w.event), json!({})).await.created()
}

async fn token(w: &World) -> Value {
    json!({ "token": link(w).await["token"] })
}
