//! Signing in by e-mail.

use super::*;
use crate::stand_ins::smtp::SmtpServer;

const ASHA: &str = "asha@example.com";

async fn try_code(app: &TestApp, code: &str) -> Answer {
    verify(&app.nobody, json!({ "email": ASHA, "code": code })).await
}

#[actix_web::test]
async fn a_code_signs_in_once_and_leads_back() {
    let app = TestApp::with(&[("SUPABASE_JWT_SECRET", "")]).await;
    let request = json!({ "email": " Asha@Example.com", "returnTo": "/invite#its-token" });
    app.nobody.post("/api/auth/email", request).await.expect(202);
    assert_eq!(app.count("jobs WHERE lane = 'urgent'").await, 1);
    assert_eq!(app.count("users").await, 0);
    let queued = app.rows("SELECT payload FROM gatepass.jobs").await[0].to_string();
    let mail = app.mails().await.remove(0);
    assert!(mail.to == ASHA && !queued.contains(mail.link_token()));
    for secret in [mail.link_token(), "its-token"] {
        assert_eq!(tables_holding(&app, secret).await, [""; 0]);
    }

    let (first, second) = code_in(&mail).split_at(3);
    let answer = try_code(&app, &format!("{first} {second} ")).await;
    let session = answer.ok();
    assert_eq!((session["returnTo"].text(), session["home"].text()), ("/invite#its-token", "/profile"));
    assert_eq!(user_of(&app.nobody.with_cookie_from(&answer)).await, session["user"]);
    assert_eq!(session["user"]["emailVerified"], true);
    try_code(&app, code_in(&mail)).await.problem(401, "invalid_code");
    verify(&app.nobody, json!({ "token": mail.link_token() })).await.problem(401, "invalid_code");
}

#[actix_web::test]
async fn a_link_survives_a_mail_scanner_and_works_once_under_a_race() {
    let app = TestApp::start().await;
    let mail = sign_in_mail(&app, &app.nobody, ASHA).await;
    let opened = app.nobody.get(mail.link().strip_prefix(&app.url).unwrap()).await;
    assert_eq!(opened.header("set-cookie"), "");
    app.nobody.get(format!("/api/auth/email/verify?token={}", mail.link_token())).await.expect(405);
    let answers = join_all((0..4).map(|_| verify(&app.nobody, json!({ "token": mail.link_token() })))).await;
    assert_eq!(statuses(&answers), [200, 401, 401, 401]);
}

#[actix_web::test]
async fn a_code_and_its_link_last_fifteen_minutes() {
    let app = TestApp::start().await;
    let mail = sign_in_mail(&app, &app.nobody, ASHA).await;
    app.advance_minutes(15);
    try_code(&app, code_in(&mail)).await.expect(401);
    verify(&app.nobody, json!({ "token": mail.link_token() })).await.expect(401);

    app.advance_minutes(24 * 60);
    sign_in_mail(&app, &app.nobody, "ben@example.com").await;
    assert_eq!(tables_holding(&app, ASHA).await, [""; 0]);
}

#[actix_web::test]
async fn guesses_are_counted_across_instances_and_codes_but_never_cost_the_link() {
    let app = TestApp::start().await;
    let other = app.sibling(&[]);
    for round in 1..=4 {
        let mail = sign_in_mail(&app, &app.nobody, ASHA).await;
        join_all([&app, &other].into_iter().cycle().take(12).map(|instance| try_code(instance, "wrong")))
            .await;
        assert_eq!(app.count("sign_in_codes WHERE wrong_guesses = 5").await, round);
        try_code(&app, code_in(&mail)).await.expect(401);
    }
    let mail = sign_in_mail(&app, &app.nobody, ASHA).await;
    try_code(&app, code_in(&mail)).await.expect(401);
    verify(&app.nobody, json!({ "token": mail.link_token() })).await.ok();
}

#[actix_web::test]
async fn known_and_unknown_addresses_get_the_same_answers_and_the_same_limit() {
    let app = TestApp::start().await;
    app.person("Asha").await;
    let mut seen = Vec::new();
    for email in [ASHA, "unknown@example.com"] {
        let mut answers =
            join_all((0..7).map(|_| app.nobody.post("/api/auth/email", json!({ "email": email })))).await;
        answers.sort_by_key(|answer| answer.status);
        assert_eq!(statuses(&answers), [202, 202, 202, 202, 202, 429, 429]);
        assert!((1..=901).contains(&answers[6].header("retry-after").parse::<i32>().unwrap()));
        answers.push(verify(&app.nobody, json!({ "email": email, "code": "wrong" })).await);
        seen.push(answers.iter().map(Answer::text).collect::<Vec<_>>());
    }
    assert_eq!(seen[0], seen[1]);
    assert_eq!(app.mails().await.len(), 10);
    app.advance_minutes(15);
    sign_in_mail(&app, &app.nobody, ASHA).await;
}

#[actix_web::test]
async fn return_to_is_only_ever_a_path_on_this_site() {
    let app = TestApp::start().await;
    for path in [
        "https://other.example",
        "//other.example",
        "/\\other.example",
        "/\t/other.example",
        "/..//x",
        "javascript:0",
        "passes",
        "",
    ] {
        app.nobody
            .post("/api/auth/email", json!({ "email": ASHA, "returnTo": path }))
            .await
            .invalid("returnTo");
    }
    app.nobody
        .post("/api/auth/email", json!({ "email": ASHA, "returnTo": "/events?from=https://x.example" }))
        .await
        .expect(202);
    verify(&app.nobody, json!({ "code": "123456" })).await.invalid("body");
}

#[actix_web::test]
async fn a_signed_in_person_verifies_an_address_but_never_gains_anothers() {
    let app = TestApp::with(&[("SUPABASE_TRUST_EMAIL", "")]).await;
    let (asha, mallory) = (app.person("Asha").await, app.person("Mallory").await);
    let mail = sign_in_mail(&app, &asha, ASHA).await;
    verify(&asha, json!({ "email": ASHA, "code": code_in(&mail) })).await.ok();
    let verified = user_of(&asha).await;
    assert_eq!((verified.id(), &verified["emailVerified"]), (asha.id.clone(), &json!(true)));

    assert!(!mail.text.contains("http"), "a link could open where they are not signed in");

    // The owner types a code that someone else asked for.
    let proof = async |email: &str| json!({ "email": email, "code": code_in(&sign_in_mail(&app, &mallory, email).await) });
    assert_ne!(verify(&app.nobody, proof("ben@example.com").await).await.ok()["user"].id(), mallory.id);
    for _ in 0..5 {
        proof("chen@example.com").await;
    }
    sign_in_by_email(&app, "chen@example.com").await.get(SESSION).await.ok();

    let proof = proof(ASHA).await;
    verify(&mallory, proof.clone()).await.problem(409, "email_taken");
    assert_eq!(user_of(&mallory).await["emailVerified"], false);
    assert_eq!(verify(&app.nobody, proof).await.ok()["user"].id(), asha.id);
}

#[actix_web::test]
async fn mail_goes_out_over_smtp_and_is_retried() {
    let server = SmtpServer::start().await;
    server.mailbox().refusals = 2;
    let app = TestApp::with(&[("SMTP_URL", &server.url), ("MAIL_FROM", "Club <club@example.com>")]).await;
    app.nobody.post("/api/auth/email", json!({ "email": ASHA })).await.expect(202);
    for _ in 0..2 {
        assert!(app.try_jobs().await[0].contains("451"));
        app.advance_minutes(1);
    }
    app.run_jobs().await;
    let received = std::mem::take(&mut server.mailbox().received);
    assert_eq!((received.len(), received[0].0.as_str()), (1, "RCPT TO:<asha@example.com>"));
    try_code(&app, code_in(&SentMail::parse(&received[0].1))).await.ok();
}

#[actix_web::test]
async fn a_send_that_was_cut_short_does_not_make_the_next_refusal_look_like_a_delivery() {
    let server = SmtpServer::start().await;
    let settings =
        [("SMTP_URL", server.url.as_str()), ("MAIL_FROM", "club@example.com"), ("JOB_LEASE_SECONDS", "3")];
    let app = TestApp::with(&settings).await;
    app.nobody.post("/api/auth/email", json!({ "email": ASHA })).await.expect(202);
    server.mailbox().stalls_after_message = true;
    assert!(app.try_jobs().await[0].contains("took too long"));

    server.mailbox().stalled = false;
    server.mailbox().refusals = 1;
    app.advance_minutes(1);
    assert!(app.try_jobs().await[0].contains("451"));
}
