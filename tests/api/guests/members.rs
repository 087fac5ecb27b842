//! Imports of members, who each get an invite.

use super::*;

async fn import_members(f: &Festival, options: &str, file: impl Into<Vec<u8>>) -> Answer {
    upload(&f.manager, &format!("/api/organizations/{}/members/import?{options}", f.organization), file).await
}

#[actix_web::test]
async fn each_new_address_gets_one_invite_that_works() {
    let f = Festival::start().await;
    let file = "Name;E-mail;Role\nAna;ana@example.com;admin\nAna again;ANA@example.com;\n;admin@example.com;";
    let preview = import_members(&f, "role=organizer&dryRun=true", file).await.ok();
    assert_eq!(each(&preview, "status"), json!(["created", "skipped", "skipped"]));
    assert_eq!(f.count("invites").await, 0);

    assert_eq!(import_members(&f, "role=organizer", file).await.ok()["rows"], preview["rows"]);
    assert_eq!(import_members(&f, "role=organizer", file).await.ok()["created"], 0);
    assert_eq!(f.count("jobs WHERE lane = 'bulk'").await, 1);
    let mails = f.mails().await;
    assert_eq!(mails.iter().map(|mail| mail.to.as_str()).collect::<Vec<_>>(), ["ana@example.com"]);
    let ana = f.person("Ana").await;
    ana.post("/api/invites/accept", json!({ "token": mails[0].link_token() })).await.ok();
    assert_eq!(f.count(&format!("memberships WHERE user_id = '{}' AND role = 'organizer'", ana.id)).await, 1);
}

#[actix_web::test]
async fn a_row_without_an_address_or_a_role_too_high_invites_nobody() {
    let f = Festival::start().await;
    let report =
        import_members(&f, "", "Name,Email\nAna,ana@example.com\nBen,").await.problem(422, "invalid_rows");
    assert_eq!(each(&report, "status"), json!(["valid", "invalid"]));
    import_members(&f, "role=admin", numbered_guests(1)).await.problem(403, "role_too_high");
    assert_eq!(f.count("invites").await, 0);
}

#[actix_web::test]
async fn simultaneous_imports_without_mail_invite_each_address_once_and_silently() {
    let f = Festival::start().await;
    let answers = join_all((0..4).map(|_| import_members(&f, "sendMail=false", numbered_guests(50)))).await;
    assert_eq!(answers.iter().map(|answer| answer.ok()["created"].as_i64().unwrap()).sum::<i64>(), 50);
    assert_eq!(f.count("invites").await, 50);
    assert!(f.mails().await.is_empty());
}
