//! A manager writes to an event's holders.

use super::*;
use crate::stand_ins::smtp::SmtpServer;

fn words(more: Value) -> Value {
    with(
        json!({ "subject": "Getting there", "body": "Take the <b>north</b> gate.\r\n\r\nBring a hat & boots." }),
        more,
    )
}

async fn send(f: &Festival, more: Value) -> Answer {
    f.manager.post(at_event(f, "/messages"), words(more)).await
}

async fn preview(f: &Festival, more: Value) -> Value {
    f.manager.post(at_event(f, "/messages/preview"), words(more)).await.ok()
}

async fn read(f: &Festival, message: &Value) -> Value {
    f.manager.get(format!("/api/messages/{}", message.id())).await.ok()
}

#[actix_web::test]
async fn each_holder_gets_it_once_in_the_organizations_name() {
    let f = weekend(&[]).await;
    let name = r#"Zoë's "R&D", Club <3 \ (Ünï)"#;
    f.admin
        .patch(
            format!("/api/organizations/{}", f.organization),
            json!({ "name": name, "contactEmail": "hello@club.example" }),
        )
        .await
        .ok();
    let (general, vip) = (f.pass_type(json!({})).await, f.pass_type(json!({ "price": 500 })).await);
    f.buy_cart(&f.member, cart(&general, 3)).await;
    f.buy(&f.organizer, &vip).await;
    f.order(&f.admin, &vip, 1).await.created();
    give(&f, &vip, "Member").await;
    give(&f, &general, "Guest").await;
    f.manager.post(at_pass(&give(&f, &vip, "Gone").await, "/cancel"), json!({})).await.ok();
    let mut all = f.news().await;

    for (only, expected) in
        [(json!(null), vec!["guest", "member", "organizer"]), (json!([vip]), vec!["member", "organizer"])]
    {
        let shown = preview(&f, json!({ "passTypeIds": only })).await;
        let retrying = f.manager.with_header("Idempotency-Key", &expected.len().to_string());
        let post = async || {
            retrying.post(at_event(&f, "/messages"), words(json!({ "passTypeIds": only }))).await.created()
        };
        let (message, again, mails) = (post().await, post().await, f.mails().await);
        assert_eq!(
            (told(&mails), &shown["recipients"], &message),
            (expected.clone(), &json!(expected.len()), &again)
        );
        let sent = read(&f, &message).await;
        assert_eq!((sent["status"].text(), &sent["recipients"]), ("sent", &shown["recipients"]));
        assert!(
            mails[0].text.replace('\r', "").starts_with(shown["text"].text())
                && !mails[0].html.contains("<b>north")
        );
        all.extend(mails);
    }
    for mail in &all {
        let from =
            mailparse::addrparse(&mail.headers["from"]).map(|list| list.to_string()).unwrap_or_default();
        assert!(
            mail.headers["from"].contains("Zoë") && mail.headers["from"].ends_with("<gatepass@localhost>"),
            "{from}"
        );
        assert_eq!(mail.headers["reply-to"], "hello@club.example", "{}", mail.subject);
    }
    f.manager.post(at_event(&f, "/messages/test"), words(json!({}))).await.expect(204);
    let test = f.mails().await;
    assert_eq!((told(&test), test[0].subject.as_str()), (vec!["manager"], "Test: Getting there"));
    assert_eq!(
        (f.manager.get(at_event(&f, "/messages")).await.items().len(), f.count("mailing_recipients").await),
        (2, 0)
    );
}

#[actix_web::test]
async fn bad_input_names_its_field() {
    let f = weekend(&[]).await;
    let elsewhere = f.pass_type_of(&f.new_event(json!({})).await, json!({})).await;
    for (field, body) in [
        ("subject", json!({ "subject": "Hi\r\nBcc: x@example.com" })),
        ("body", json!({ "body": " " })),
        ("body", json!({ "body": "x".repeat(10_001) })),
        ("passTypeIds", json!({ "passTypeIds": [] })),
        ("passTypeIds[0]", json!({ "passTypeIds": [elsewhere] })),
    ] {
        send(&f, body).await.invalid(field);
    }
}

#[actix_web::test]
async fn a_scheduled_one_goes_to_those_who_hold_a_pass_then_unless_it_is_cancelled() {
    let f = weekend(&[]).await;
    let general = f.pass_type(json!({})).await;
    let leaving = f.buy(&f.organizer, &general).await;
    let schedule = async |hours| send(&f, json!({ "sendAt": f.in_hours(hours) })).await.created();
    let (put_off, dropped, too_late) = (schedule(1).await, schedule(1).await, schedule(5).await);
    let path = |message: &Value| format!("/api/messages/{}", message.id());
    f.manager.patch(path(&put_off), json!({ "sendAt": f.in_hours(2), "subject": "Later" })).await.ok();
    f.manager.delete(path(&dropped)).await.expect(204);
    f.buy(&f.member, &general).await;
    f.organizer.post(at_pass(&leaving, "/cancel"), json!({})).await.ok();
    f.news().await;

    f.advance_minutes(61);
    assert_eq!(f.mails().await.len(), 0);
    f.advance_minutes(60);
    let mails = f.mails().await;
    assert_eq!((told(&mails), mails[0].subject.as_str()), (vec!["member"], "Later"));
    f.manager.patch(path(&put_off), json!({ "subject": "Again" })).await.problem(409, "not_scheduled");
    f.manager.delete(path(&put_off)).await.problem(409, "already_sent");

    send(&f, json!({ "subject": "Why we cancel" })).await.created();
    f.manager.post(at_event(&f, "/cancel"), json!({})).await.ok();
    assert_eq!(told(&f.mails().await), ["member", "member"]);
    f.advance_minutes(5 * 60);
    assert_eq!((f.mails().await.len(), read(&f, &too_late).await["status"].text()), (0, "cancelled"));
    send(&f, json!({ "sendAt": f.in_hours(1) })).await.problem(409, "event_cancelled");
    send(&f, json!({})).await.created();
    assert_eq!(told(&f.mails().await), ["member"]);
}

#[actix_web::test]
async fn one_click_ends_messages_and_reminders_and_leaves_passes_and_changes_coming() {
    let f = weekend(&[]).await;
    let general = f.pass_type(json!({})).await;
    f.buy(&f.member, &general).await;
    f.buy(&f.organizer, &general).await;
    change(&f, json!({ "reminderHours": [24] })).await;
    f.mails().await;
    send(&f, json!({})).await.created();
    let mail = to(&f.mails().await, "member").clone();
    assert_eq!(mail.headers["list-unsubscribe-post"], "List-Unsubscribe=One-Click");
    let link = mail.headers["list-unsubscribe"].trim_matches(['<', '>', ' ']).strip_prefix(&f.url).unwrap();
    assert!(link.ends_with(mail.link_token()) && !link.contains("member"));

    assert_eq!(f.nobody.get(link).await.ok()["isSubscribed"], true);
    assert_eq!(
        f.nobody.with_header("Accept", "text/html").get(link).await.header("location"),
        mail.link().strip_prefix(&f.url).unwrap()
    );
    let click = ("application/x-www-form-urlencoded", b"List-Unsubscribe=One-Click".to_vec());
    for _ in 0..2 {
        f.nobody.send(reqwest::Method::POST, link, Some(click.clone())).await.ok();
    }
    f.nobody.post(format!("{}x", &link[..link.len() - 2]), json!({})).await.problem(404, "not_found");
    let shown = preview(&f, json!({})).await;
    assert_eq!((&shown["recipients"], &shown["unsubscribed"]), (&json!(1), &json!(1)));
    assert_eq!(f.member.get("/api/me/data").await.ok()["unsubscribes"][0]["organizationId"], f.organization);

    send(&f, json!({})).await.created();
    f.clock.advance(march(2, "18:00") - f.now());
    assert_eq!(told(&f.news().await), ["organizer", "organizer"]);
    f.buy(&f.member, &general).await;
    change(&f, json!({ "location": "Barn" })).await;
    assert_eq!(told(&f.news().await), ["member", "member", "organizer"]);

    f.nobody.delete(link).await.ok();
    assert_eq!(preview(&f, json!({})).await["recipients"], 2);
    f.nobody.post(link, json!({})).await.ok();
    f.member.delete("/api/me").await.expect(204);
    assert_eq!(f.count("unsubscribes").await, 0);
}

#[actix_web::test]
async fn an_organization_that_is_not_approved_has_a_daily_allowance() {
    let f = weekend(&[("MAIL_LIMIT_PER_ORGANIZATION", "7")]).await;
    guests(&f, &f.pass_type(json!({})).await, 3).await;
    assert_eq!(preview(&f, json!({})).await["allowanceLeft"], Value::Null);
    f.execute("UPDATE gatepass.organizations SET may_charge = false").await.unwrap();

    let answers = join_all(
        [&f.manager, &f.admin, &f.manager, &f.admin]
            .map(|who| who.post(at_event(&f, "/messages"), words(json!({})))),
    )
    .await;
    assert_eq!(answers.iter().filter(|answer| answer.code() == "rate_limited").count(), 2);
    assert_eq!((f.mails().await.len(), preview(&f, json!({})).await["allowanceLeft"].clone()), (6, json!(1)));

    send(&f, json!({ "sendAt": f.in_hours(1) })).await.created();
    f.advance_minutes(61);
    let mut mails = f.mails().await;
    assert_eq!(mails.len(), 1);
    f.advance_minutes(24 * 60);
    mails.extend(f.mails().await);
    assert_eq!(told(&mails), ["guest1", "guest2", "guest3"]);
}

#[actix_web::test]
async fn a_mailing_that_is_cut_short_again_and_again_reaches_everyone_once() {
    let f = weekend(&[]).await;
    guests(&f, &f.pass_type(json!({})).await, 230).await;
    let other = f.sibling(&[]);
    send(&f, json!({})).await.created();
    // An instance dies as it commits its second batch.
    let die = "CREATE FUNCTION public.die() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); RETURN NULL; END $$;
         CREATE CONSTRAINT TRIGGER die AFTER UPDATE ON gatepass.mailings INITIALLY DEFERRED FOR EACH ROW WHEN (OLD.recipients > 0) EXECUTE FUNCTION public.die()";
    f.execute(die).await.unwrap();
    assert_eq!(f.try_jobs().await.len(), 1);
    other.execute("DROP FUNCTION public.die CASCADE").await.unwrap();
    // Another had finished a batch, and died before it could say so.
    other.execute("INSERT INTO gatepass.jobs (kind, payload, lane, run_at) SELECT kind, payload, lane, run_at FROM gatepass.jobs WHERE kind = 'send_mailing'").await.unwrap();
    f.advance_minutes(3);

    let mails = join_all([f.mails(), other.mails()]).await.concat();
    let mut names = told(&mails);
    names.dedup();
    assert_eq!((mails.len(), names.len()), (230, 230));
}

#[actix_web::test]
async fn a_large_mailing_keeps_one_batch_in_the_queue_and_everything_else_goes_first() {
    let server = SmtpServer::start().await;
    let f = weekend(&[("SMTP_URL", &server.url), ("MAIL_FROM", "club@example.org"), ("MAIL_PER_HOUR", "1")])
        .await;
    let general = f.pass_type(json!({})).await;
    guests(&f, &general, 1000).await;
    send(&f, json!({})).await.created();
    f.run_jobs().await;
    assert_eq!(f.count("jobs WHERE kind = 'mail_holder'").await, 100);

    let list = ("text/csv", b"name,email\nLate,late@example.com".to_vec());
    f.manager
        .send(
            reqwest::Method::POST,
            &at_event(&f, &format!("/guests/import?passTypeId={general}")),
            Some(list),
        )
        .await
        .ok();
    f.buy(&f.member, &general).await;
    for turn in 0..4 {
        f.advance_minutes(61);
        if turn == 0 {
            f.nobody.post("/api/auth/email", json!({ "email": "code@example.com" })).await.expect(202);
        }
        f.run_jobs().await;
    }
    let order: Vec<_> =
        server.mailbox().received.iter().map(|(to, _)| to["RCPT TO:<".len()..][..4].to_owned()).collect();
    assert_eq!(order, ["code", "memb", "late", "gues"]);
}
