//! How much mail one user can have sent.

use gatepass::payments::ProviderName;
use reqwest::Method;

use super::*;
use crate::bookings::club::{self, Club};

const STRANGER: &str = "stranger@example.com";

async fn with_limits(more: &[(&str, &str)]) -> Festival {
    let limits =
        [("MAIL_LIMIT_PER_ADDRESS", "3"), ("MAIL_LIMIT_PER_PERSON", "5"), ("MAIL_LIMIT_PER_MANAGER", "7")];
    Festival::with(ProviderName::Cashfree, &[&limits, more].concat()).await
}

async fn passes(f: &Festival, count: i32) -> Vec<Value> {
    f.buy_cart(&f.member, cart(&f.pass_type(json!({})).await, count)).await["passes"]
        .as_array()
        .unwrap()
        .clone()
}

async fn transfer(f: &Festival, pass: &Value, to: &str) -> Answer {
    f.member.post(format!("/api/passes/{}/transfer", pass.id()), json!({ "email": to })).await
}

async fn to_the_stranger(app: &TestApp) -> usize {
    app.mails().await.iter().filter(|mail| mail.to.starts_with("stranger")).count()
}

#[actix_web::test]
async fn transfers_send_a_stranger_thirty_mails_a_day_however_they_race_or_spell_the_address() {
    let f = Festival::start().await;
    let passes = [passes(&f, 20).await, passes(&f, 20).await].concat();
    let spellings: Vec<_> = (0..passes.len()).map(|n| format!("stranger+{n}@example.com")).collect();
    let answers = join_all(passes.iter().zip(&spellings).map(|(pass, to)| transfer(&f, pass, to))).await;
    assert_eq!(statuses(&answers), [[200; 30].as_slice(), &[429; 10]].concat());
    assert_eq!(to_the_stranger(&f).await, 30);

    let kept = f.member.get("/api/me/passes").await.items();
    assert_eq!(kept.len(), 10);
    let refusal = transfer(&f, &kept[0], STRANGER).await;
    assert!(refusal.problem(429, "rate_limited")["detail"].text().contains(STRANGER));
    f.advance_minutes(refusal.header("retry-after").parse::<i64>().unwrap() / 60 + 1);
    transfer(&f, &kept[0], STRANGER).await.ok();
}

#[actix_web::test]
async fn a_person_and_the_manager_of_an_unapproved_organization_have_a_limit_in_all() {
    let f = with_limits(&[]).await;
    for (n, pass) in passes(&f, 6).await.iter().enumerate() {
        transfer(&f, pass, &format!("friend{n}@example.com")).await.expect(if n < 5 { 200 } else { 429 });
    }

    let key = f.admin.post(at(&f, "/api-keys"), json!({ "name": "Site", "role": "manager" })).await.created();
    let key = f.nobody.with_bearer(key["token"].text());
    let invite = async |by: &Client, n| {
        by.post(at(&f, "/invites"), json!({ "email": format!("p{n}@example.com"), "role": "member" })).await
    };
    for n in 0..9 {
        invite(&f.admin, n).await.created();
    }
    f.root.delete(at(&f, "/approval")).await.ok();
    for (n, by) in [&f.admin, &key].into_iter().cycle().take(9).enumerate() {
        invite(by, n).await.expect(if n < 7 { 201 } else { 429 });
    }
}

#[actix_web::test]
async fn every_way_that_a_manager_mails_an_address_spends_one_allowance() {
    let f = with_limits(&[]).await;
    let (event, free) = (format!("/api/events/{}", f.event), f.pass_type(json!({})).await);
    let gift = json!({ "passTypeId": free, "name": "Guest", "email": STRANGER });
    let pass = f.manager.post(format!("{event}/complimentary-passes"), gift.clone()).await.created();
    let invite = f.manager.post(format!("{event}/invites"), json!({ "email": STRANGER })).await.created();
    let resend = format!("/api/invites/{}/resend", invite.id());
    f.manager.post(&resend, json!({})).await.ok();

    let list = || Some(("text/csv", format!("Name,Email\nAnother,{STRANGER}\n").into_bytes()));
    let import = format!("{event}/guests/import?passTypeId={free}");
    for answer in [
        f.manager.post(format!("{event}/complimentary-passes"), gift).await,
        f.manager.post(format!("/api/passes/{}/reissue", pass.id()), json!({})).await,
        f.manager.post(&resend, json!({})).await,
        f.manager.send(Method::POST, &import, list()).await,
        f.manager.send(Method::POST, &format!("{import}&dryRun=true"), list()).await,
        f.manager.send(Method::POST, &at(&f, "/members/import"), list()).await,
    ] {
        answer.problem(429, "rate_limited");
    }
    f.manager.send(Method::POST, &format!("{import}&sendMail=false"), list()).await.ok();
    assert_eq!(to_the_stranger(&f).await, 3);

    // The new codes of a postponement wait for the next day.
    f.manager.patch(&event, json!({ "endsAt": f.in_hours(24 * 60), "notify": false })).await.ok();
    assert_eq!(to_the_stranger(&f).await, 0);
    f.advance_minutes(24 * 60);
    assert_eq!(to_the_stranger(&f).await, 2);
}

#[actix_web::test]
async fn ordering_and_booking_under_an_unverified_address_flood_nobody() {
    let c = Club::start().await;
    let wary = c.sibling(&[("SUPABASE_TRUST_EMAIL", ""), ("MAIL_LIMIT_PER_ADDRESS", "3")]);
    let (impostor, court) = (wary.person("Stranger").await, c.court(json!({ "visibility": "public" })).await);
    for day in 2..7 {
        club::book(&impostor, &court, club::hour(club::at(day, "10:00"))).await.created();
    }
    assert_eq!(to_the_stranger(&wary).await, 3);

    let free = c.pass_type_of(&c.new_event(json!({})).await, json!({})).await;
    for _ in 0..5 {
        c.order(&impostor, &free, 1).await.created();
    }
    for sent in [0, 3, 2] {
        assert_eq!(to_the_stranger(&wary).await, sent);
        c.advance_minutes(24 * 60);
    }
}

#[actix_web::test]
async fn sign_in_mail_slows_to_one_an_hour_and_the_newest_link_always_works() {
    let app = TestApp::start().await;
    let mut mails = Vec::new();
    for _ in 0..4 * 12 {
        app.advance_minutes(15);
        while app.nobody.post("/api/auth/email", json!({ "email": STRANGER })).await.status == 202 {}
        mails.extend(app.mails().await);
    }
    assert_eq!(mails.len(), 20 + 11);
    verify(&app.nobody, json!({ "token": mails.last().unwrap().link_token() })).await.ok();
}

#[actix_web::test]
async fn a_guest_list_that_was_never_mailed_is_no_way_round_the_limits() {
    let to_one = |n| format!("Guest,stranger+{n}@example.com\n");
    let to_many = |n| format!("Guest,stranger{n}@example.com\n");
    for (row, by_day) in [(&to_one as &dyn Fn(i32) -> String, [3, 3]), (&to_many, [7, 2])] {
        for cancels in [true, false] {
            let f = with_limits(&[]).await;
            let (event, free) = (format!("/api/events/{}", f.event), f.pass_type(json!({})).await);
            f.root.delete(at(&f, "/approval")).await.ok();
            let list = format!("Name,Email\n{}", (0..9).map(row).collect::<String>());
            let import = format!("{event}/guests/import?passTypeId={free}&sendMail=false");
            f.manager.send(Method::POST, &import, Some(("text/csv", list.into()))).await.ok();
            match cancels {
                true => f.manager.post(format!("{event}/cancel"), json!({})).await.ok(),
                false => f.manager.patch(&event, json!({ "endsAt": f.in_hours(24 * 60) })).await.ok(),
            };
            f.advance_minutes(1);
            for expected in by_day {
                assert_eq!(to_the_stranger(&f).await, expected);
                f.advance_minutes(24 * 60);
            }
        }
    }
}

#[actix_web::test]
async fn sign_in_mail_to_spellings_of_one_mailbox_is_limited_but_never_that_of_an_account() {
    let f = with_limits(&[]).await;
    sign_in_by_email(&f, "stranger+own@example.com").await;
    for tag in ["+1", "+2", "+3", "+4", "+5", "+own", ""] {
        f.nobody
            .post("/api/auth/email", json!({ "email": format!("stranger{tag}@example.com") }))
            .await
            .expect(202);
    }
    assert_eq!(to_the_stranger(&f).await, 2 + 2);
}

#[actix_web::test]
async fn a_member_hears_of_a_cancellation_however_much_a_manager_has_booked_for_them() {
    let c = Club::start().await;
    let (limited, court) = (c.sibling(&[("MAIL_LIMIT_PER_ADDRESS", "1")]), c.court(json!({})).await);
    let body = with(club::hour(club::at(5, "10:00")), json!({ "userId": c.member.id }));
    let booking = c.manager.post(format!("/api/resources/{court}/bookings"), body).await.created();
    c.manager.post(format!("/api/bookings/{}/cancel", booking.id()), json!({})).await.ok();
    for subject in ["Booked", "Cancelled"] {
        assert!(limited.mails().await[0].subject.starts_with(subject));
        c.advance_minutes(24 * 60);
    }
}
