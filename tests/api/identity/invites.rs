use gatepass::access::{CanManageOrganization, Role};
use gatepass::domain::{Email, OrganizationId};
use gatepass::invites::{Invitee, Standing, invite_all};
use gatepass::jobs::Lane;

use super::*;

async fn invite(f: &Festival, fields: Value) -> Value {
    f.manager.post(at(f, "/invites"), with(json!({ "role": "member" }), fields)).await.created()
}

async fn answer(person: &Client, verb: &str, invite: &Value) -> Answer {
    person.post(format!("/api/invites/{verb}"), json!({ "token": invite["token"] })).await
}

async fn role(f: &Festival, person: &Client) -> Value {
    person.get(at(f, "")).await.json["role"].clone()
}

async fn resend(by: &Client, invite: &Value) -> Answer {
    by.post(format!("/api/invites/{}/resend", invite.id()), json!({})).await
}

#[actix_web::test]
async fn an_email_invite_is_for_that_verified_address_in_any_letter_case() {
    let f = Festival::start().await;
    let made = invite(&f, json!({ "email": "ASHA@Example.com", "role": "organizer" })).await;
    let mail = f.mails().await.remove(0);
    assert_eq!((mail.to.as_str(), mail.link()), ("asha@example.com", made["url"].text()));
    assert_eq!(tables_holding(&f, mail.link_token()).await, [""; 0]);
    let preview = answer(&f.nobody, "preview", &made).await.ok();
    assert_eq!((preview["organizationName"].text(), preview["status"].text()), ("Riverside Arts", "pending"));

    answer(&f.member, "accept", &made).await.problem(403, "wrong_address");
    answer(&f.member, "decline", &made).await.problem(403, "wrong_address");
    let wary = f.sibling(&[("SUPABASE_TRUST_EMAIL", "")]);
    answer(&wary.newcomer("Asha"), "accept", &made).await.problem(403, "email_unverified");
    answer(&f.member, "accept", &json!({ "token": "made-up" })).await.expect(404);

    let asha = sign_in_by_email(&f, "Asha@example.COM").await;
    assert_eq!(statuses(&join_all((0..4).map(|_| answer(&asha, "accept", &made))).await), [200; 4]);
    assert_eq!(role(&f, &asha).await, "organizer");
    assert_eq!(audited(&f).await.iter().filter(|action| *action == "invite.accepted").count(), 1);
    let listed = f.manager.get(at(&f, "/invites")).await.items().remove(0);
    assert_eq!((listed["status"].text(), listed.get("token")), ("accepted", None));
}

#[actix_web::test]
async fn a_link_admits_no_more_than_its_limit_even_in_a_race() {
    let f = Festival::start().await;
    let link = invite(&f, json!({ "maxUses": 3 })).await;
    answer(&f.member, "accept", &link).await.ok();
    answer(&f.newcomer("Reluctant"), "decline", &link).await.ok();
    let people: Vec<_> = (0..6).map(|n| f.newcomer(&format!("Runner{n}"))).collect();
    let answers = join_all(people.iter().map(|person| answer(person, "accept", &link))).await;
    assert_eq!(statuses(&answers), [200, 200, 200, 409, 409, 409]);
    assert_eq!(f.count("memberships").await, 5 + 3);
    assert_eq!(answer(&f.nobody, "preview", &link).await.ok()["status"], "used_up");
    assert!(f.mails().await.is_empty());
}

#[actix_web::test]
async fn accepting_never_lowers_a_role_nor_undoes_a_demotion_or_removal() {
    let f = Festival::start().await;
    answer(&f.admin, "accept", &invite(&f, json!({ "email": f.admin.email })).await).await.ok();
    assert_eq!(role(&f, &f.admin).await, "admin");

    let link = invite(&f, json!({ "role": "manager" })).await;
    answer(&f.member, "accept", &link).await.ok();
    assert_eq!(role(&f, &f.member).await, "manager");
    let path = at(&f, "/members/") + &f.member.id;
    f.admin.patch(&path, json!({ "role": "member" })).await.ok();
    answer(&f.member, "accept", &link).await.ok();
    assert_eq!(role(&f, &f.member).await, "member");
    f.admin.delete(&path).await.expect(204);
    answer(&f.member, "accept", &link).await.problem(409, "invite_used");
}

#[actix_web::test]
async fn nobody_invites_above_their_own_role() {
    let f = Festival::start().await;
    f.manager.post(at(&f, "/invites"), json!({ "role": "admin" })).await.problem(403, "role_too_high");
    let by_admin = f.admin.post(at(&f, "/invites"), json!({ "role": "admin" })).await.created();
    resend(&f.manager, &by_admin).await.problem(403, "role_too_high");
    f.root.patch(at(&f, "/members/") + &f.admin.id, json!({ "role": "manager" })).await.ok();
    answer(&f.admin, "accept", &by_admin).await.problem(409, "invite_revoked");
}

#[actix_web::test]
async fn an_invite_expires_and_can_be_resent() {
    let f = Festival::start().await;
    let asha = f.newcomer("Asha");
    let (first, brief) = (
        invite(&f, json!({ "email": asha.email })).await,
        invite(&f, json!({ "expiresAt": f.in_hours(1) })).await,
    );
    f.advance_minutes(60);
    answer(&asha, "accept", &brief).await.problem(409, "invite_expired");
    f.advance_minutes(14 * 24 * 60);
    answer(&asha, "accept", &first).await.problem(409, "invite_expired");

    let second = resend(&f.manager, &first).await.ok();
    assert_eq!(f.mails().await.iter().filter(|mail| mail.link_token() == second["token"]).count(), 1);
    answer(&asha, "accept", &first).await.expect(404);
    answer(&asha, "accept", &second).await.ok();
    resend(&f.manager, &first).await.problem(409, "invite_used");

    for (field, value) in [("expiresAt", json!(f.in_hours(-1))), ("maxUses", json!(2)), ("maxUses", json!(0))]
    {
        f.manager
            .post(at(&f, "/invites"), json!({ "role": "member", "email": asha.email, field: value }))
            .await
            .invalid(field);
    }
}

#[actix_web::test]
async fn an_invite_can_be_revoked_or_declined() {
    let f = Festival::start().await;
    let asha = f.newcomer("Asha");
    let revoked = invite(&f, json!({ "email": asha.email })).await;
    f.manager.delete(format!("/api/invites/{}", revoked.id())).await.expect(204);
    answer(&asha, "accept", &revoked).await.problem(409, "invite_revoked");
    resend(&f.manager, &revoked).await.problem(409, "invite_revoked");

    let declined = invite(&f, json!({ "email": asha.email })).await;
    for _ in 0..2 {
        answer(&asha, "decline", &declined).await.ok();
    }
    answer(&asha, "accept", &declined).await.problem(409, "invite_declined");
    assert_eq!(f.manager.get(format!("/api/invites/{}", declined.id())).await.ok()["status"], "declined");
    assert!(asha.get("/api/me/invites").await.items().is_empty());
}

#[actix_web::test]
async fn an_id_opens_only_an_invite_to_ones_own_address() {
    let f = Festival::start().await;
    let asha = f.newcomer("Asha");
    for other in [invite(&f, json!({})).await, invite(&f, json!({ "email": "ben@example.com" })).await] {
        asha.post("/api/invites/accept", json!({ "id": other["id"] })).await.expect(404);
    }
    invite(&f, json!({ "email": asha.email })).await;
    let waiting = asha.get("/api/me/invites").await.items();
    assert_eq!(waiting.len(), 1);
    asha.post("/api/invites/accept", json!({ "id": waiting[0]["id"] })).await.ok();
    assert_eq!(role(&f, &asha).await, "member");
}

#[actix_web::test]
async fn an_event_invite_opens_that_event_and_nothing_else() {
    let f = Festival::start().await;
    let event = f.new_event(json!({ "visibility": "invited" })).await;
    let (pass_type, asha) = (f.pass_type_of(&event, json!({})).await, f.person("Asha").await);
    f.order(&asha, &pass_type, 1).await.expect(403);
    let made = f
        .manager
        .post(format!("/api/events/{event}/invites"), json!({ "email": asha.email }))
        .await
        .created();
    assert_eq!(f.mails().await[0].subject, "You are invited to Spring Festival");
    assert_eq!(answer(&asha, "accept", &made).await.ok()["eventId"], event);
    f.order(&asha, &pass_type, 1).await.created();
    asha.get(at(&f, "")).await.expect(403);

    assert_eq!(f.manager.get(format!("/api/events/{event}/invitees")).await.items()[0]["userId"], asha.id);
    f.manager.delete(format!("/api/events/{event}/invitees/{}", asha.id)).await.expect(204);
    f.order(&asha, &pass_type, 1).await.expect(403);
}

#[actix_web::test]
async fn a_repeated_request_makes_one_invite() {
    let f = Festival::start().await;
    let manager = f.manager.with_header("Idempotency-Key", "once");
    let body = json!({ "email": "asha@example.com", "role": "member" });
    let answers = join_all((0..4).map(|_| manager.post(at(&f, "/invites"), body.clone()))).await;
    assert!(
        answers.iter().all(|answer| answer.created() == answers[0].json && answer.json["token"].is_string())
    );
    assert_eq!((f.count("invites").await, f.mails().await.len()), (1, 1));
    manager
        .post(at(&f, "/invites"), json!({ "role": "member" }))
        .await
        .problem(422, "idempotency_key_reused");
}

#[actix_web::test]
async fn a_list_invites_each_new_person_once() {
    use Standing::{Invited, Member, New};
    let f = Festival::start().await;
    invite(&f, json!({ "email": "pending@example.com" })).await;
    f.mails().await;
    let invitee = |name: &str, role| Invitee {
        email: Box::leak(Email::parse(&format!("{name}@example.com")).unwrap().into()),
        role,
    };
    let ctx = &f.app.app.ctx;
    let run = async |list: &[Invitee], mail| {
        let mut tx = ctx.db.begin().await.unwrap();
        let manager = manager_in(&f, &mut tx).await;
        let standings = invite_all(ctx, &mut tx, &manager, list, mail).await;
        tx.commit().await.unwrap();
        standings
    };

    let list = ["asha", "asha", "pending", "admin"].map(|name| invitee(name, Role::Member));
    assert_eq!(run(&list, Some(Lane::Bulk)).await.unwrap(), [New, Invited, Invited, Member]);
    let mails = f.mails().await;
    assert_eq!(mails.len(), 1);
    answer(&f.newcomer("Asha"), "accept", &json!({ "token": mails[0].link_token() })).await.ok();
    assert_eq!(run(&[invitee("ben", Role::Admin)], None).await.unwrap_err().code(), "role_too_high");

    let many: Vec<_> = (0..2000).map(|n| invitee(&format!("runner{n}"), Role::Member)).collect();
    assert_eq!(run(&many, None).await.unwrap(), [New; 2000]);
    assert_eq!(run(&many, None).await.unwrap(), [Invited; 2000]);
    assert_eq!(f.count("jobs").await, 0);
}

/// The manager's permit, as a handler would come by it.
async fn manager_in(f: &Festival, conn: &mut gatepass::db::Conn) -> CanManageOrganization {
    use gatepass::db::prelude::*;
    use gatepass::db::tables::{identities, users};
    let manager = users::table
        .left_join(identities::table)
        .filter(users::id.eq(f.manager.id.parse::<uuid::Uuid>().unwrap()));
    let user = manager.select(gatepass::identity::CurrentUser::as_select()).first(conn).await.unwrap();
    CanManageOrganization::check(conn, &user, OrganizationId(f.organization.parse().unwrap())).await.unwrap()
}

#[actix_web::test]
async fn a_demotion_or_removal_revokes_for_good_the_invites_that_would_undo_it() {
    let f = Festival::start().await;
    let path = at(&f, "/members/") + &f.manager.id;
    let to_manager = async |role| {
        f.admin.post(at(&f, "/invites"), json!({ "email": f.manager.email, "role": role })).await.created()
    };
    let (high, low, sent) =
        (to_manager("manager").await, to_manager("member").await, invite(&f, json!({})).await);
    f.admin.patch(&path, json!({ "role": "organizer" })).await.ok();
    answer(&f.manager, "accept", &high).await.problem(409, "invite_revoked");
    f.admin.patch(&path, json!({ "role": "manager" })).await.ok();
    answer(&f.newcomer("Asha"), "accept", &sent).await.problem(409, "invite_revoked");

    assert_eq!(answer(&f.nobody, "preview", &low).await.ok()["status"], "pending");
    f.admin.delete(&path).await.expect(204);
    answer(&f.manager, "accept", &low).await.problem(409, "invite_revoked");
}
