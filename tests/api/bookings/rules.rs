use super::club::*;
use crate::support::*;

#[actix_web::test]
async fn bookings_fit_back_to_back_but_never_overlap() {
    let club = Club::start().await;
    let (court, other) = (club.court(json!({})).await, club.court(json!({})).await);
    let booking = club.book(&court, span(at(2, "10:00"), 120)).await.created();
    let expected =
        json!({ "status": "confirmed", "resourceId": court, "userId": club.member.id, "price": 0 });
    assert_eq!(booking, with(with(booking.clone(), expected), span(at(2, "10:00"), 120)));

    for overlapping in [hour(at(2, "11:00")), span(at(2, "09:00"), 120), span(at(2, "09:00"), 240)] {
        book(&club.organizer, &court, overlapping).await.problem(409, "slot_taken");
    }
    for (resource, start) in [(&court, "09:00"), (&court, "12:00"), (&other, "10:00")] {
        book(&club.organizer, resource, hour(at(2, start))).await.created();
    }
}

#[actix_web::test]
async fn a_buffer_keeps_bookings_apart_on_both_sides() {
    let club = Club::start().await;
    let court = club.court(json!({ "slotMinutes": 15, "bufferMinutes": 15 })).await;
    club.book(&court, hour(at(2, "10:00"))).await.created();
    for start in ["09:00", "11:00"] {
        club.book(&court, hour(at(2, start))).await.problem(409, "slot_taken");
    }
    for start in ["08:45", "11:15"] {
        club.book(&court, hour(at(2, start))).await.created();
    }
}

#[actix_web::test]
async fn each_rule_of_time_has_its_own_refusal() {
    let club = Club::start().await;
    let rules = json!({ "slotMinutes": 30, "minMinutes": 60, "maxMinutes": 120, "noticeMinutes": 150, "horizonDays": 7 });
    let court = club.court(rules).await;
    for (when, code) in [
        (hour(time("2028-12-31T10:00:00+05:30")), "in_the_past"),
        (hour(at(2, "05:30")), "outside_opening_hours"),
        (hour(at(2, "21:30")), "outside_opening_hours"),
        (hour(at(2, "10:10")), "outside_opening_hours"),
        (span(at(2, "21:00"), 600), "outside_opening_hours"),
        (span(at(2, "10:00"), 30), "too_short"),
        (span(at(2, "10:00"), 150), "too_long"),
        (hour(at(1, "07:00")), "too_soon"),
        (hour(at(8, "06:00")), "too_far_ahead"),
    ] {
        club.book(&court, when).await.problem(422, code);
    }
    for minutes in [0, -60, 100_000] {
        club.book(&court, span(at(2, "10:00"), minutes)).await.invalid("endTime");
    }
    assert_eq!(club.count("bookings").await, 0);
    club.book(&court, span(at(1, "08:00"), 120)).await.created();
    club.book(&court, hour(at(7, "21:00"))).await.created();
}

#[actix_web::test]
async fn opening_hours_run_past_midnight_and_join_up() {
    let club = Club::start().await;
    let bar =
        club.court(json!({ "openingHours": [{ "day": "sun", "opens": "22:00", "closes": "02:00" }] })).await;
    assert_eq!(free_starts(&club.member, &bar, 7).await, [at(7, "22:00"), at(7, "23:00")]);
    assert_eq!(free_starts(&club.member, &bar, 8).await, [at(8, "00:00"), at(8, "01:00")]);
    club.book(&bar, span(at(7, "23:00"), 180)).await.created();

    let van = club.court(json!({ "openingHours": daily("00:00", "24:00") })).await;
    club.book(&van, span(at(2, "18:00"), 3 * 24 * 60)).await.created();
}

#[actix_web::test]
async fn limits_count_one_users_standing_bookings_by_local_day_week_and_at_once() {
    let club = Club::start().await;
    let hours = daily("00:00", "24:00");
    let by_day = club.court(json!({ "maxPerDay": 1, "openingHours": hours })).await;
    let first = club.book(&by_day, hour(at(2, "00:00"))).await.created();
    club.book(&by_day, hour(at(2, "23:00"))).await.problem(409, "limit_reached");
    club.book(&by_day, hour(at(1, "23:00"))).await.created();
    assert_eq!(free_starts(&club.member, &by_day, 2).await, []);
    assert_eq!(free_starts(&club.organizer, &by_day, 2).await.len(), 23);
    cancel(&club.member, &first).await.ok();
    club.book(&by_day, hour(at(2, "23:00"))).await.created();

    let by_week = club.court(json!({ "maxPerWeek": 1, "openingHours": hours })).await;
    let at_once = club.court(json!({ "maxActive": 1 })).await;
    club.book(&by_week, hour(at(1, "06:00"))).await.created();
    club.book(&at_once, hour(at(1, "06:00"))).await.created();
    club.book(&at_once, hour(at(20, "06:00"))).await.problem(409, "limit_reached");

    club.set_clock(at(7, "22:00"));
    club.book(&by_week, hour(at(7, "23:00"))).await.problem(409, "limit_reached");
    club.book(&by_week, hour(at(8, "00:00"))).await.created();
    club.book(&at_once, hour(at(20, "06:00"))).await.created();
}

#[actix_web::test]
async fn the_booker_is_the_caller_and_a_manager_books_for_others_on_the_record() {
    let club = Club::start().await;
    let court =
        club.priced_court(json!({ "horizonDays": 1, "requiresApproval": true, "maxActive": 1 })).await;
    let naming = |field: &str, user: &Client| with(weekly(at(9, "10:00"), 2), json!({ field: user.id }));
    book(&club.manager, &court, naming("userId", &club.member)).await.invalid("userId");
    book(&club.manager, &court, naming("athleteId", &club.member)).await.problem(403, "athlete_mismatch");

    let route = format!("/api/resources/{court}/bookings");
    club.manager.post(&route, naming("userId", &club.person("Outsider").await)).await.invalid("userId");
    let manager = club.manager.with_header("Idempotency-Key", "k");
    let booking = manager.post(&route, naming("userId", &club.member)).await.created();
    let expected =
        json!({ "status": "confirmed", "price": 0, "userId": club.member.id, "bookedBy": club.manager.id });
    assert_eq!(booking, with(booking.clone(), expected));
    assert_eq!(manager.post(&route, naming("userId", &club.member)).await.created(), booking);
    club.manager.post(&route, naming("userId", &club.organizer)).await.problem(409, "slot_taken");

    let [entry] = &club.audited("booking.made_for_user").await[..] else { panic!("not one entry") };
    assert_eq!(
        (entry["actor_id"].text(), entry["details"]["userId"].text()),
        (&*club.manager.id, &*club.member.id)
    );
    assert_eq!(club.mails().await[0].to, club.member.email);
}

#[actix_web::test]
async fn lists_are_filtered_and_paged_and_mine_holds_only_mine() {
    let club = Club::start().await;
    let (court, other) = (club.court(json!({})).await, club.court(json!({})).await);
    let series = club.book(&court, weekly(at(2, "10:00"), 3)).await.created();
    book(&club.organizer, &other, hour(at(10, "10:00"))).await.created();
    cancel(&club.member, &series["occurrences"][2]).await.ok();
    club.set_clock(at(3, "10:00"));

    let first = club.member.get("/api/me/bookings?limit=1").await.ok();
    assert_eq!(first["items"][0], series["occurrences"][1]);
    let rest =
        club.member.get(format!("/api/me/bookings?cursor={}", first["nextCursor"].text())).await.items();
    assert_eq!((rest.len(), rest[0].id()), (1, series["occurrences"][2].id()));

    for (query, count) in [
        (String::new(), 3),
        (format!("from={}", at(1, "00:00")), 4),
        (format!("to={}", at(10, "00:00")), 1),
        ("status=cancelled".into(), 1),
        (format!("resourceId={other}"), 1),
        (format!("seriesId={}", series.id()), 2),
        (format!("orderId={}", series.id()), 0),
    ] {
        let list =
            club.manager.get(format!("/api/organizations/{}/bookings?{query}", club.organization)).await;
        assert_eq!(list.items().len(), count, "{query}");
    }
}

#[actix_web::test]
async fn a_manager_cannot_book_for_a_stranger_nor_a_booker_have_their_own_words_mailed() {
    let club = Club::start().await;
    let (court, guest) = (club.court(json!({ "visibility": "public" })).await, club.person("Guest").await);
    let route = format!("/api/resources/{court}/bookings");
    let for_guest = with(hour(at(2, "10:00")), json!({ "userId": guest.id }));
    club.manager.post(&route, for_guest.clone()).await.invalid("userId");

    let own = book(&guest, &court, hour(at(3, "10:00"))).await.created();
    guest.post(path(&own) + "/cancel", json!({ "note": "Cheap watches" })).await.ok();
    club.manager.post(&route, for_guest).await.created();
    let mails = club.mails().await;
    assert!(mails.len() == 3 && mails.iter().all(|mail| !mail.text.contains("watches")), "{mails:?}");
}
