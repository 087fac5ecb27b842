//! A new time or place is mailed to whoever has a pass.

use super::*;

#[actix_web::test]
async fn several_edits_make_one_mail_for_each_holder_with_what_changed() {
    let f = weekend(&[]).await;
    let (general, other) = (f.pass_type(json!({})).await, f.pass_type(json!({ "name": "Other" })).await);
    let order = f.buy_cart(&f.member, cart(&general, 3)).await;
    f.member
        .post(at_pass(&order["passes"][0], "/transfer"), json!({ "email": "friend@example.com" }))
        .await
        .ok();
    give(&f, &other, "Member").await;
    f.manager.post(at_pass(&give(&f, &general, "Gone").await, "/cancel"), json!({})).await.ok();
    let first = f.news().await;

    for edit in [json!({ "location": "Barn" }), a_week_later(), json!({ "location": "New <3 Hall" })] {
        change(&f, edit).await;
        f.clock.advance(SignedDuration::from_secs(10));
        assert_eq!(told(&f.mails().await), [""; 0]);
    }
    f.buy(&f.organizer, &general).await;
    f.clock.advance(SignedDuration::from_secs(20));
    let mut mails = f.mails().await;
    mails.retain(|mail| mail.subject == "Changed: Spring Festival");
    assert_eq!(told(&mails), ["friend", "member"]);
    for mail in &mails {
        for part in
            ["now Fri 10 Mar 2090, 18:00", "was Fri 3 Mar 2090, 18:00", "now New <3 Hall", "was Old Hall"]
        {
            assert_eq!(mail.text.matches(part).count(), 1, "{part}: {}", mail.text);
        }
        assert!(
            !mail.text.contains("Barn")
                && !mail.html.contains("<3")
                && !mail.headers.contains_key("list-unsubscribe")
        );
        let (entries, earlier) = (mail.entries(), to(&first, mail.to.split('@').next().unwrap()));
        assert_eq!(
            (entries.len(), entries[0]["DTSTART"], entries[0]["UID"]),
            (1, "20900310T123000Z", earlier.entries()[0]["UID"])
        );
        assert!(
            first.iter().filter(|other| other.to == mail.to).all(|other| sequence(other) < sequence(mail))
        );
    }
    f.advance_minutes(15);
    assert_eq!(told(&f.news().await), [""; 0]);
}

#[actix_web::test]
async fn nobody_is_mailed_of_what_does_not_concern_them_or_was_undone_or_kept_quiet() {
    let f = weekend(&[]).await;
    let saturday =
        f.pass_type(json!({ "validFrom": march(4, "10:00"), "validUntil": march(4, "22:00") })).await;
    f.buy(&f.member, &f.pass_type(json!({})).await).await;
    f.buy(&f.organizer, &saturday).await;
    f.news().await;

    for edits in [
        vec![json!({ "title": "Gala", "capacity": 50, "description": "Bring a hat" })],
        vec![json!({ "location": "Barn" }), json!({ "location": "Old Hall" })],
        vec![json!({ "location": "Barn", "notify": false })],
    ] {
        for edit in edits {
            change(&f, edit).await;
        }
        assert_eq!(told(&f.news().await), [""; 0]);
    }
    change(&f, json!({ "endsAt": march(5, "20:00") })).await;
    assert_eq!(told(&f.news().await), ["member"]);
    let path = format!("/api/pass-types/{saturday}");
    f.manager.patch(&path, json!({ "validFrom": march(4, "12:00") })).await.ok();
    assert_eq!(told(&f.news().await), ["organizer"]);
    f.manager.patch(&path, json!({ "validFrom": march(4, "13:00"), "notify": false })).await.ok();
    assert_eq!(told(&f.news().await), [""; 0]);
}

#[actix_web::test]
async fn a_pass_that_was_sent_during_an_edit_that_was_undone_is_put_right() {
    let f = weekend(&[]).await;
    let general = f.pass_type(json!({})).await;
    f.buy(&f.member, &general).await;
    change(&f, json!({ "location": "Barn" })).await;
    f.buy(&f.organizer, &general).await;
    f.mails().await;
    change(&f, json!({ "location": "Old Hall" })).await;
    let mails = f.news().await;
    assert_eq!((told(&mails), mails[0].text.contains("Where: Old Hall")), (vec!["organizer"], true));
}

#[actix_web::test]
async fn a_day_pass_has_its_own_day_in_mail_and_calendars() {
    let f = weekend(&[]).await;
    let day = async |name: &str, day: u8| {
        f.pass_type(
            json!({ "name": name, "validFrom": march(day, "00:00"), "validUntil": march(day + 1, "00:00") }),
        )
        .await
    };
    let (saturday, sunday) = (day("Saturday", 4).await, day("Sunday", 5).await);
    f.buy(&f.member, &sunday).await;
    let mail = f.mails().await.remove(0);
    assert!(
        mail.text.contains("Sun 5 Mar 2090, 00:00 IST to 23:00") && !mail.text.contains("3 Mar"),
        "{}",
        mail.text
    );
    assert_eq!(
        (mail.entries()[0]["DTSTART"], mail.entries()[0]["DTEND"]),
        ("20900304T183000Z", "20900305T173000Z")
    );

    f.buy(&f.member, &saturday).await;
    assert_ne!(f.mails().await[0].entries()[0]["UID"], mail.entries()[0]["UID"]);
    let feed = f.member.post("/api/me/calendar-feed", json!({})).await.created();
    let feed = f.nobody.get(feed["url"].text().strip_prefix(&f.url).unwrap()).await.text();
    assert!(feed.contains("DTSTART:20900304T183000Z") && feed.contains("DTSTART:20900303T183000Z"), "{feed}");

    // It loses its day of its own, and with it that entry.
    f.manager
        .patch(format!("/api/pass-types/{sunday}"), json!({ "validFrom": null, "validUntil": null }))
        .await
        .ok();
    let changed = f.news().await.remove(0);
    let entries = changed.entries();
    let former = entries.iter().find(|entry| entry["UID"] == mail.entries()[0]["UID"]).unwrap();
    assert_eq!(
        (entries.len(), former["STATUS"], sequence(&changed) > sequence(&mail)),
        (3, "CANCELLED", true)
    );
}

#[actix_web::test]
async fn renewed_codes_come_in_the_one_mail_or_alone_if_the_change_is_kept_quiet() {
    for (notify, subject, mails) in [(true, "Changed", 1), (false, "New date, new code", 2)] {
        let f = weekend(&[]).await;
        let order = f.buy_cart(&f.member, cart(&f.pass_type(json!({})).await, 2)).await;
        f.mails().await;
        change(&f, json!({ "endsAt": time("2090-09-01T00:00:00Z"), "notify": notify })).await;
        let mut sent = f.news().await;
        f.advance_minutes(15);
        sent.extend(f.news().await);
        assert_eq!((sent.len(), sent[0].subject.starts_with(subject)), (mails, true));
        let renewed = f.member.get(format!("/api/orders/{}", order.id())).await.ok()["passes"].to_string();
        assert!(
            renewed.contains(&read_qr(&sent[0].picture))
                && !order.to_string().contains(&read_qr(&sent[0].picture))
        );
        assert_eq!(f.count("passes WHERE mailed_expiry = code_expiry").await, 2);
    }
}

#[actix_web::test]
async fn an_event_that_is_cancelled_or_deleted_after_an_edit_sends_no_news_of_the_edit() {
    let f = weekend(&[]).await;
    let saturday =
        f.pass_type(json!({ "validFrom": march(4, "10:00"), "validUntil": march(4, "22:00") })).await;
    f.buy(&f.member, &saturday).await;
    guests(&f, &f.pass_type(json!({})).await, 60).await;
    let bought = f.mails().await.remove(0);
    change(&f, a_week_later()).await;
    f.manager.post(at_event(&f, "/cancel"), json!({})).await.ok();
    let empty = format!("/api/events/{}", f.new_event(json!({})).await);
    f.manager.patch(&empty, json!({ "location": "Barn" })).await.ok();
    f.manager.delete(&empty).await.expect(204);

    let mails = f.news().await;
    assert_eq!((mails.len(), mails.iter().all(|mail| mail.subject.starts_with("Cancelled"))), (61, true));
    let entry = &to(&mails, "member").entries()[0];
    assert_eq!(
        (entry["UID"], entry["STATUS"], f.count("edits").await),
        (bought.entries()[0]["UID"], "CANCELLED", 0)
    );
}

#[actix_web::test]
async fn a_day_that_is_dropped_and_a_day_that_turns_later_are_news_even_after_a_reissue() {
    let f = weekend(&[]).await;
    let sunday = f
        .pass_type(
            json!({ "validFrom": march(5, "10:00"), "validUntil": march(5, "22:00"), "entries": "daily" }),
        )
        .await;
    let pass = f.buy(&f.member, &sunday).await;
    f.mails().await;
    change(&f, json!({ "dayStartsAt": "06:00" })).await;
    assert!(f.news().await[0].text.contains("which starts at 06:00"));
    change(&f, json!({ "endsAt": march(4, "23:00") })).await;
    f.member.post(at_pass(&pass, "/reissue"), json!({})).await.ok();
    let news = f.news().await.pop().unwrap();
    assert!(news.subject.starts_with("Changed") && news.text.contains("outside the event"), "{}", news.text);

    f.clock.advance(march(20, "00:00") - f.now());
    change(&f, json!({ "location": "Old Town Hall" })).await;
    assert_eq!(told(&f.news().await), [""; 0]);
}

#[actix_web::test]
async fn a_cancellation_is_told_once_or_once_for_each_refund() {
    let f = weekend(&[]).await;
    let (priced, free, full) = (
        f.pass_type(json!({ "price": 500 })).await,
        f.pass_type(json!({})).await,
        f.pass_type(json!({ "capacity": 0 })).await,
    );
    for (buyer, pass_type) in [(&f.member, &priced), (&f.member, &free), (&f.organizer, &free)] {
        f.buy(buyer, pass_type).await;
        buyer.post(format!("/api/pass-types/{full}/waitlist"), json!({})).await.created();
    }
    f.mails().await;
    f.admin.post(at_event(&f, "/cancel"), json!({})).await.ok();
    assert_eq!(told(&f.news().await), ["member", "organizer"]);
}
