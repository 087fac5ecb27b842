use super::*;

/// The subjects that have gone out by that time.
async fn by(f: &Festival, time: Time) -> Vec<String> {
    f.run_jobs().await;
    f.clock.advance(time - f.now());
    f.mails()
        .await
        .into_iter()
        .map(|mail| mail.subject)
        .filter(|subject| subject.starts_with("Reminder"))
        .collect()
}

async fn reminded(hours: Value) -> Festival {
    let f = weekend(&[]).await;
    f.buy_cart(&f.member, cart(&f.pass_type(json!({})).await, 2)).await;
    change(&f, json!({ "reminderHours": hours })).await;
    f
}

#[actix_web::test]
async fn each_goes_out_once_at_its_hour() {
    let f = reminded(json!([24, 2, 24, 48])).await;
    change(&f, json!({ "title": "Gala", "reminderHours": [2, 24] })).await;
    for (time, count) in [
        (march(2, "17:59"), 0),
        (march(2, "18:00"), 1),
        (march(3, "15:59"), 0),
        (march(3, "16:00"), 1),
        (march(5, "00:00"), 0),
    ] {
        assert_eq!(by(&f, time).await, vec!["Reminder: Gala"; count], "{time}");
    }
}

#[actix_web::test]
async fn they_follow_a_postponement_and_a_small_one_repeats_none() {
    let f = reminded(json!([24, 2])).await;
    assert_eq!(by(&f, march(2, "18:00")).await.len(), 1);
    change(&f, json!({ "startsAt": march(3, "19:00") })).await;
    assert_eq!(by(&f, march(3, "16:30")).await.len(), 0);
    change(&f, a_week_later()).await;
    assert_eq!(by(&f, march(9, "17:59")).await.len(), 0);
    assert_eq!(by(&f, march(9, "18:00")).await.len(), 1);
    assert_eq!(by(&f, march(10, "16:00")).await.len(), 1);
}

#[actix_web::test]
async fn none_goes_out_for_an_event_that_is_cancelled_or_has_begun() {
    let f = reminded(json!([24])).await;
    assert_eq!(by(&f, march(3, "18:01")).await.len(), 0);
    let f = reminded(json!([24])).await;
    f.manager.post(at_event(&f, "/cancel"), json!({})).await.ok();
    assert_eq!(by(&f, march(2, "18:00")).await.len(), 0);
}

#[actix_web::test]
async fn a_new_event_and_a_copy_have_theirs_and_a_guest_gets_a_link_to_the_pass() {
    let mut f = Festival::start().await;
    f.event = f
        .new_event(
            json!({ "startsAt": march(3, "18:00"), "endsAt": march(3, "23:00"), "reminderHours": [3] }),
        )
        .await;
    let copy =
        f.manager.post(at_event(&f, "/copy"), json!({ "startsAt": march(10, "18:00") })).await.created();
    for (event, day) in [(f.event.clone(), 3), (copy.id(), 10)] {
        f.event = event;
        let pass = give(&f, &f.pass_type(json!({})).await, "Guest").await;
        f.mails().await;
        f.clock.advance(march(day, "15:00") - f.now());
        let mail = f.mails().await.remove(0);
        assert!(
            mail.text.contains(&format!("{day} Mar 2090, 18:00"))
                && mail.headers.contains_key("list-unsubscribe")
        );
        assert_eq!(
            f.nobody.get(format!("/api/guest-passes/{}", mail.link_token())).await.ok()["id"],
            pass["id"]
        );
    }
}
