use super::*;

#[actix_web::test]
async fn two_phones_that_admitted_one_pass_give_one_attendee_and_one_conflict_whichever_uploads_first() {
    for late_one_first in [false, true] {
        let d = Door::open().await;
        let pass = d.pass().await;
        let (_, north) = d.phone(json!({ "name": "Nia", "gateId": d.gate("North").await })).await;
        let (_, south) = d.phone(json!({ "name": "Sam", "gateId": d.gate("South").await })).await;
        let (early, late) = (d.queued(&pass, 30, json!({})), d.queued(&pass, 10, json!({})));
        let mut uploads = [(&north, &early), (&south, &late)];
        if late_one_first {
            uploads.reverse();
        }

        for _ in 0..2 {
            assert_eq!(d.sync(uploads[0].0, &[uploads[0].1]).await, ["admitted"]);
            assert_eq!(d.sync(uploads[1].0, &[uploads[1].1]).await, ["conflict"]);
        }

        assert_eq!((d.counts().await, d.count("scans").await), ([1, 1, 1], 2));
        let conflict = &d.conflicts().await[0];
        let scans = conflict["scans"].as_array().unwrap();
        assert_eq!(
            (&conflict["reason"], &conflict["holderName"]),
            (&json!("already_used"), &json!("Member"))
        );
        assert_eq!(column(scans, "scannedAt"), json!([early["scannedAt"], late["scannedAt"]]));
        assert_eq!(column(scans, "gateName"), json!(["North", "South"]));
        assert_eq!(column(scans, "scannerName"), json!(["Nia", "Sam"]));
        assert_eq!(column(d.stats().await["byGate"].as_array().unwrap(), "admitted"), json!([1, 0]));
        assert_eq!(d.scan(&pass).await.problem(409, "already_used")["usedAt"], early["scannedAt"]);
    }
}

#[actix_web::test]
async fn an_entry_an_exit_and_a_return_end_alike_in_every_order() {
    let d = Door::open().await;
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    for (order, people) in orders.into_iter().zip(1..) {
        let pass = d.pass().await;
        let scans = [(30, "in"), (20, "out"), (10, "in")]
            .map(|(ago, way)| d.queued(&pass, ago, json!({ "direction": way })));
        for n in order {
            d.sync(&d.organizer, &[&scans[n]]).await;
        }
        assert_eq!(d.counts().await, [people, people, 0], "{order:?}");
        assert_eq!(d.scan(&pass).await.problem(409, "already_used")["usedAt"], scans[2]["scannedAt"]);
    }
}

#[actix_web::test]
async fn one_upload_is_judged_as_a_whole_and_answered_in_its_own_order() {
    let d = Door::open().await;
    let (back_online, quick) = (d.pass().await, d.pass().await);
    d.scan(&back_online).await.ok();
    let earlier =
        [(30, "in"), (20, "out")].map(|(ago, way)| d.queued(&back_online, ago, json!({ "direction": way })));
    let instant = d.in_hours(-1);
    let at_once =
        ["in", "out", "in"].map(|way| d.queued(&quick, 0, json!({ "direction": way, "scannedAt": instant })));

    let results = d.sync(&d.organizer, &earlier.iter().chain(&at_once).collect::<Vec<_>>()).await;

    assert_eq!(results, ["admitted", "exited", "admitted", "exited", "admitted"]);
    assert_eq!(d.counts().await, [2, 2, 0]);
}

#[actix_web::test]
async fn simultaneous_uploads_in_opposite_orders_count_each_scan_once() {
    let d = Door::open().await;
    let passes = d.buy_cart(&d.member, cart(&d.general, 20)).await["passes"].as_array().unwrap().clone();
    let forwards: Vec<_> = passes.iter().zip(1..).map(|(pass, n)| d.queued(pass, n, json!({}))).collect();
    let backwards: Vec<_> =
        passes.iter().zip(1..).map(|(pass, n)| d.queued(pass, 50 - n, json!({}))).collect();
    let batches =
        [&forwards, &backwards, &forwards, &backwards].map(|scans| scans.iter().collect::<Vec<_>>());

    join_all(batches.iter().map(|scans| d.sync(&d.organizer, scans))).await;

    assert_eq!((d.counts().await, d.count("scans").await), ([20, 20, 20], 40));
}

#[actix_web::test]
async fn a_scan_that_the_server_answered_too_late_is_a_conflict_only_if_it_was_refused() {
    let d = Door::open().await;
    let pass = d.pass().await;
    let admitted = d.queued(&pass, 0, json!({}));
    d.scan_with(&pass, json!({ "scanId": admitted["scanId"] })).await.ok();
    let refused = d.queued(&pass, 0, json!({}));
    d.scan_with(&pass, json!({ "scanId": refused["scanId"] })).await.problem(409, "already_used");

    for _ in 0..2 {
        assert_eq!(d.sync(&d.organizer, &[&admitted, &refused]).await, ["admitted", "conflict"]);
    }

    assert_eq!((d.counts().await, d.count("scans").await), ([1, 1, 1], 3));
}

#[actix_web::test]
async fn a_request_that_arrives_after_its_own_upload_changes_nothing() {
    let d = Door::open().await;
    let pass = d.pass().await;
    let scan = d.queued(&pass, 1, json!({}));
    d.sync(&d.organizer, &[&scan]).await;

    assert_eq!(
        d.scan_with(&pass, json!({ "scanId": scan["scanId"] })).await.ok()["scannedAt"],
        scan["scannedAt"]
    );
    assert_eq!((d.counts().await, d.count("scans").await), ([1, 1, 0], 1));
}

#[actix_web::test]
async fn a_scan_is_judged_at_the_time_it_was_made() {
    let d = Door::open().await;
    let morning = d.pass_type(json!({ "validUntil": d.in_hours(1) })).await;
    let daily = d.buy(&d.member, &d.pass_type(json!({ "entries": "daily" })).await).await;
    let (in_time, too_late) = (d.buy(&d.member, &morning).await, d.buy(&d.member, &morning).await);
    let (before, after) = (d.pass().await, d.pass().await);
    d.advance_minutes(30);
    d.act_on(&before, "cancel").await;
    d.act_on(&after, "cancel").await;
    d.advance_minutes(60);

    let times =
        [(&in_time, 45), (&too_late, 15), (&before, 75), (&after, 45), (&daily, 24 * 60 + 5), (&daily, 5)];
    let scans = times.map(|(pass, ago)| d.queued(pass, ago, json!({})));

    let results = d.sync(&d.organizer, &scans.each_ref()).await;
    assert_eq!(results, ["admitted", "conflict", "admitted", "conflict", "admitted", "admitted"]);
    assert_eq!(column(&d.conflicts().await, "reason"), json!(["expired", "revoked"]));
}

#[actix_web::test]
async fn a_void_code_admitted_offline_does_not_keep_the_rightful_holder_out() {
    let d = Door::open().await;
    let leaked = d.pass().await;
    let new = d.act_on(&leaked, "reissue").await;

    assert_eq!(d.sync(&d.organizer, &[&d.queued(&leaked, 0, json!({}))]).await, ["conflict"]);

    d.scan(&new).await.ok();
    assert_eq!(d.counts().await, [1, 1, 1]);
}

#[actix_web::test]
async fn team_members_are_uploaded_one_by_one() {
    let d = Door::open().await;
    let (pass, team) = d.team(&["Asha", "Bo", "Chen"]).await;
    let member = |n: usize, ago| d.queued(&pass, ago, json!({ "memberId": team["members"][n]["id"] }));
    let by_id = with(member(1, 8), json!({ "qrData": null, "passId": pass["id"] }));

    let results =
        d.sync(&d.organizer, &[&d.queued(&pass, 10, json!({})), &member(0, 9), &by_id, &member(1, 7)]).await;

    assert_eq!(results, ["team", "admitted", "admitted", "conflict"]);
    assert_eq!((d.counts().await, column(&d.conflicts().await, "holderName")), ([2, 2, 1], json!(["Bo"])));
    d.scan_member(&team, 0).await.problem(409, "already_used");
    d.scan_member(&team, 2).await.ok();
}

#[actix_web::test]
async fn a_scan_that_makes_no_sense_does_not_hold_up_the_others() {
    let d = Door::open().await;
    let (pass, other, nothing) = (d.pass().await, d.pass().await, Uuid::new_v4());
    let good = d.queued(&pass, 5, json!({ "gateId": nothing }));
    let forged = d.queued(&pass, 4, json!({ "qrData": "forged" }));
    let no_member = d.queued(&other, 3, json!({ "memberId": nothing }));
    let reused = d.queued(&other, 2, json!({ "scanId": good["scanId"] }));

    for _ in 0..2 {
        let results = d.sync(&d.organizer, &[&good, &forged, &no_member, &reused]).await;
        assert_eq!(results, ["admitted", "conflict", "conflict", "invalid"]);
    }

    assert_eq!(d.counts().await, [1, 1, 2]);
    let unnamed =
        json!({ "scans": [d.queued(&other, 1, json!({})), d.queued(&other, 1, json!({ "qrData": null }))] });
    d.organizer.post(d.path("scans/sync"), unnamed).await.invalid("scans[1].qrData");
    d.scan(&other).await.ok();
}

#[actix_web::test]
async fn a_phone_whose_clock_runs_ahead_cannot_date_a_scan_in_the_future() {
    let d = Door::open().await;
    let pass = d.pass().await;
    d.sync(&d.organizer, &[&d.queued(&pass, -600, json!({}))]).await;
    let used_at = d.scan(&pass).await.problem(409, "already_used")["usedAt"].clone();
    assert!(Time::parse(used_at.text()).unwrap() <= d.now());
}

#[actix_web::test]
async fn offline_entries_are_judged_by_the_events_night_and_doors() {
    let d = Door::open().await;
    let at = |text: &str| Time::parse(&format!("2090-03-{text}:00+05:30")).unwrap();
    let times = json!({ "startsAt": at("03T20:00"), "endsAt": at("05T05:00"), "doorsOpenAt": at("03T19:00"), "dayStartsAt": "06:00" });
    d.manager.patch(format!("/api/events/{}", d.event), times).await.ok();
    let daily = d.pass_type(json!({ "entries": "daily" })).await;
    let (pass, early) = (d.buy(&d.member, &daily).await, d.buy(&d.member, &daily).await);
    d.clock.advance(at("05T00:00") - d.now());
    let scans = [(&pass, "03T23:50"), (&pass, "04T00:10"), (&pass, "04T20:00"), (&early, "03T18:00")]
        .map(|(pass, time)| d.queued(pass, 0, json!({ "scannedAt": at(time) })));
    assert_eq!(
        d.sync(&d.organizer, &scans.each_ref()).await,
        ["admitted", "conflict", "admitted", "conflict"]
    );
    d.check_books().await;
}

#[actix_web::test]
async fn an_entry_that_is_uploaded_after_its_buyer_has_returned_the_pass_is_a_conflict() {
    let d = Door::open().await;
    d.manager.patch(d.path("").trim_end_matches('/'), json!({ "refundUntil": d.in_hours(2) })).await.ok();
    let priced = d.pass_type(json!({ "price": 10_000 })).await;
    for (refunder, result) in [(&d.admin, "admitted"), (&d.member, "conflict")] {
        let pass = d.buy(&d.member, &priced).await;
        let scan = d.queued(&pass, 10, json!({}));
        refunder.post(format!("/api/orders/{}/refunds", pass["orderId"].text()), json!({})).await.created();
        assert_eq!(d.sync(&d.organizer, &[&scan]).await, [result]);
    }
    assert_eq!(column(&d.conflicts().await, "reason"), json!(["revoked"]));
}
