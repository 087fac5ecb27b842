//! Mail servers as operators have them.

use gatepass::payments::ProviderName;

use super::*;
use crate::stand_ins::smtp::SmtpServer;

const FROM: (&str, &str) = ("MAIL_FROM", "Club <club@verein.example>");

async fn ask_for_code(app: &TestApp, email: &str) {
    app.nobody.post("/api/auth/email", json!({ "email": email })).await.expect(202);
}

#[actix_web::test]
async fn the_password_goes_encrypted_if_the_server_offers_it_and_the_greeting_is_a_name() {
    for (public_url, path, name) in [
        ("", "", "verein.example"),
        ("https://passes.example.org", "", "passes.example.org"),
        ("", "/own.example", "own.example"),
    ] {
        let server = SmtpServer::start().await;
        server.mailbox().offers_starttls = true;
        let url = server.url.replace("://", "://club:secret@") + path;
        let app = TestApp::with(&[("SMTP_URL", &url), FROM, ("PUBLIC_URL", public_url)]).await;
        ask_for_code(&app, "asha@example.com").await;
        app.run_jobs().await;

        let heard = server.mailbox().heard.clone();
        let in_clear: Vec<_> =
            heard.iter().filter(|(_, encrypted)| !encrypted).map(|(command, _)| command.as_str()).collect();
        assert_eq!(in_clear, [&format!("EHLO {name}"), "STARTTLS"]);
        assert!(heard.iter().any(|(command, _)| command.starts_with("AUTH")));
    }
}

#[actix_web::test]
async fn with_tls_required_a_server_that_cannot_prove_itself_gets_no_password() {
    for offers_starttls in [true, false] {
        let server = SmtpServer::start().await;
        server.mailbox().offers_starttls = offers_starttls;
        let url = server.url.replace("://", "://club:secret@") + "?tls=required";
        let app = TestApp::with(&[("SMTP_URL", &url), FROM]).await;
        ask_for_code(&app, "asha@example.com").await;
        assert_eq!((app.try_jobs().await.len(), app.count("jobs WHERE failed_at IS NULL").await), (1, 1));
        assert!(!server.mailbox().heard.iter().any(|(command, _)| command.starts_with("AUTH")));
    }
}

#[actix_web::test]
async fn a_mail_that_is_refused_for_good_is_given_up_at_once() {
    let server = SmtpServer::start().await;
    let app = TestApp::with(&[("SMTP_URL", &server.url), FROM]).await;
    for (email, verdict, is_given_up) in [
        ("a@example.com", Some("550 5.1.1 no such user"), true),
        ("b@example.com", Some("452 4.2.2 mailbox full"), false),
        ("c@example.com", Some("530 5.7.0 authentication required"), false),
        ("d@example.com", Some("550 5.4.5 daily sending limit exceeded"), false),
        ("jörg@example.com", None, true),
    ] {
        server.mailbox().verdict = verdict;
        ask_for_code(&app, email).await;
        assert_eq!(app.try_jobs().await.len(), 1);
        assert_eq!(app.count("jobs WHERE failed_at IS NOT NULL").await == 1, is_given_up, "{email}");
        app.execute("DELETE FROM gatepass.jobs").await.unwrap();
    }
}

#[actix_web::test]
async fn a_domain_beyond_ascii_needs_nothing_of_the_server() {
    let server = SmtpServer::start().await;
    let app = TestApp::with(&[("SMTP_URL", &server.url), ("MAIL_FROM", "club@bücher.example")]).await;
    ask_for_code(&app, "anna@müller.example").await;
    app.run_jobs().await;
    let (recipient, message) = server.mailbox().received.remove(0);
    assert_eq!(recipient, "RCPT TO:<anna@xn--mller-kva.example>");
    assert!(message.is_ascii() && String::from_utf8(message).unwrap().contains("club@xn--bcher-kva.example"));
}

#[actix_web::test]
async fn all_instances_together_keep_to_the_rate_and_a_sign_in_code_goes_first() {
    let f = Festival::with(ProviderName::Cashfree, &[("MAIL_PER_HOUR", "1")]).await;
    let other = f.sibling(&[]);
    let free = f.pass_type(json!({})).await;
    for _ in 0..3 {
        f.order(&f.member, &free, 1).await.created();
    }
    for (minutes, asks_for_code, expected) in [
        (0, false, "Your pass"),
        (30, true, ""),
        (30, false, "Your sign-in code"),
        (300, false, "Your pass"),
        (1, false, ""),
    ] {
        f.advance_minutes(minutes);
        if asks_for_code {
            ask_for_code(&f, "asha@example.com").await;
        }
        let mails = join_all([f.mails(), other.mails()]).await.concat();
        let subjects: String = mails.iter().filter_map(|mail| mail.subject.split(':').next()).collect();
        assert_eq!(subjects, expected);
    }
}

#[actix_web::test]
async fn refunds_do_not_wait_for_a_silent_mail_server() {
    for queued_by_0_1_0 in [false, true] {
        let server = SmtpServer::start().await;
        server.mailbox().stalled = true;
        let f = Festival::with(ProviderName::Cashfree, &[("SMTP_URL", &server.url), FROM]).await;
        let order =
            f.buy_cart(&f.member, cart(&f.pass_type(json!({ "price": 10_000 })).await, 20)).await.id();
        f.admin.post(format!("/api/events/{}/cancel", f.event), json!({})).await.ok();
        if queued_by_0_1_0 {
            f.execute("UPDATE gatepass.jobs SET lane = 'normal' WHERE kind = 'wind_up_event'").await.unwrap();
        }

        let (_running, stop) = tokio::sync::watch::channel(false);
        tokio::select! {
            () = f.app.app.worker.run(stop) => panic!("the worker stopped"),
            () = eventually("the refund is made", async || f.provider.refunded(&order) == 200_000) => {}
        }
        assert!(server.mailbox().received.is_empty());
    }
}

#[actix_web::test]
async fn a_relay_whose_starttls_fails_gets_the_mail_but_never_a_password() {
    for (login, received) in [("://", 1), ("://club:secret@", 0)] {
        let server = SmtpServer::start().await;
        server.mailbox().offers_starttls = true;
        server.mailbox().fails_starttls = true;
        let app = TestApp::with(&[("SMTP_URL", &server.url.replace("://", login)), FROM]).await;
        ask_for_code(&app, "asha@example.com").await;
        app.try_jobs().await;
        assert_eq!(server.mailbox().received.len(), received);
        assert!(!server.mailbox().heard.iter().any(|(command, _)| command.starts_with("AUTH")));
    }
}

#[actix_web::test]
async fn a_server_that_turns_everyone_away_is_tried_again() {
    let server = SmtpServer::start().await;
    server.mailbox().turns_away = Some("554 5.7.1 no service for now");
    let app = TestApp::with(&[("SMTP_URL", &server.url), FROM]).await;
    ask_for_code(&app, "asha@example.com").await;
    assert_eq!((app.try_jobs().await.len(), app.count("jobs WHERE failed_at IS NULL").await), (1, 1));
}

#[actix_web::test]
async fn a_connection_is_kept_for_the_next_mail_unless_the_server_hangs_up() {
    for (takes_one_at_a_time, greetings) in [(false, 1), (true, 3)] {
        let server = SmtpServer::start().await;
        server.mailbox().takes_one_at_a_time = takes_one_at_a_time;
        let app = TestApp::with(&[("SMTP_URL", &server.url), FROM]).await;
        for email in ["a@example.com", "b@example.com", "c@example.com"] {
            ask_for_code(&app, email).await;
        }
        app.run_jobs().await;
        let mailbox = server.mailbox();
        let greeted = mailbox.heard.iter().filter(|(command, _)| command.starts_with("EHLO")).count();
        assert_eq!((mailbox.received.len(), greeted), (3, greetings));
    }
}

#[actix_web::test]
async fn a_dot_on_a_line_of_its_own_does_not_end_a_mail() {
    let server = SmtpServer::start().await;
    let app = TestApp::with(&[("SMTP_URL", &server.url), FROM]).await;
    let to = gatepass::domain::Email::parse("a@example.com").unwrap();
    let mail = gatepass::mail::Mail::new(to, "Dots").text("Before\n.\n..two\nAfter");
    app.app.ctx.mailer.send(&mail).await.unwrap();
    let message = String::from_utf8(server.mailbox().received.remove(0).1).unwrap();
    assert!(message.contains("Before\r\n.\r\n..two\r\nAfter"), "{message}");
}

#[actix_web::test]
async fn a_password_is_sent_as_it_was_before_it_was_escaped() {
    use base64::Engine;
    let server = SmtpServer::start().await;
    let url = server.url.replace("://", "://club%40x:p%2Fw+d@");
    let app = TestApp::with(&[("SMTP_URL", &url), FROM]).await;
    ask_for_code(&app, "asha@example.com").await;
    app.run_jobs().await;
    let login = base64::engine::general_purpose::STANDARD.encode("\0club@x\0p/w+d");
    assert!(server.mailbox().heard.iter().any(|(command, _)| *command == format!("AUTH PLAIN {login}")));
}
