use diesel_async::SimpleAsyncConnection;

use super::*;

#[actix_web::test]
async fn a_second_scan_says_when_where_and_by_whom_the_pass_was_used() {
    let d = Door::open().await;
    let (pass, gate) = (d.pass().await, d.gate("North").await);

    let first = d.scan_with(&pass, json!({ "gateId": gate })).await.ok();
    let second = d.scan_by(&d.manager, &pass, json!({})).await.problem(409, "already_used");

    let shown = json!({
        "id": pass["id"], "status": "valid", "holderName": "Member", "passTypeId": d.general, "passTypeName": "General",
    });
    assert_eq!((&first["result"], &first["pass"], &second["pass"]), (&json!("admitted"), &shown, &shown));
    let earlier = ["usedAt", "gateId", "gateName", "scannerId", "scannerName"].map(|field| &second[field]);
    assert_eq!(json!(earlier), json!([first["scannedAt"], gate, "North", d.organizer.id, "Organizer"]));
}

#[actix_web::test]
async fn twenty_simultaneous_scans_of_one_pass_admit_one() {
    let d = Door::open().await;
    let pass = d.pass().await;

    let answers = join_all((0..20).map(|_| d.scan(&pass))).await;

    let (admitted, refused): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status == 200);
    assert_eq!(admitted.len(), 1, "{answers:?}");
    for answer in refused {
        assert_eq!(answer.problem(409, "already_used")["usedAt"], admitted[0].json["scannedAt"]);
    }
    assert_eq!((d.count("scans").await, d.counts().await), (20, [1, 1, 0]));
}

#[actix_web::test]
async fn a_token_changed_in_any_one_character_is_refused_and_logged() {
    let d = Door::open().await;
    let pass = d.pass().await;
    let token = pass["qrToken"].text();
    // Its neighbour in the alphabet differs in the lowest bits, which a lax base64 reader drops at the end.
    let changed = token.char_indices().flat_map(|(at, old)| {
        let others =
            [(old as u8 + 1) as char, if old.is_ascii_lowercase() { old.to_ascii_uppercase() } else { 'a' }];
        others.map(|new| format!("{}{new}{}", &token[..at], &token[at + 1..]))
    });
    let junk = ["", "hello", "🎫", &pass.id(), &format!("{token}="), &"x".repeat(5000)].map(str::to_owned);
    let forged: Vec<_> = changed.chain(junk).collect();

    for text in &forged {
        d.scan(&json!({ "qrToken": text })).await.problem(422, "invalid_code");
    }

    assert_eq!(d.count("scans WHERE reason = 'invalid_code' AND pass_id IS NULL").await, forged.len() as i64);
    d.scan(&pass).await.ok();
}

#[actix_web::test]
async fn keys_rotate_without_voiding_passes() {
    const NEW_KEY: &str = "another-qr-key-that-only-tests-use";
    let d = Door::open().await;
    let (kept, dropped) = (d.pass().await, d.pass().await);
    let rotated = d.sibling(&[("QR_SECRET_KEY", NEW_KEY), ("QR_PREVIOUS_KEYS", QR_KEY)]);
    let replaced = d.sibling(&[("QR_SECRET_KEY", NEW_KEY)]);

    d.scan_by(&d.organizer.at(&rotated.url), &kept, json!({})).await.ok();
    d.scan_by(&d.organizer.at(&replaced.url), &dropped, json!({})).await.problem(422, "invalid_code");

    let renewed = d.member.at(&rotated.url).get(format!("/api/passes/{}", dropped.id())).await.ok();
    d.scan_by(&d.organizer.at(&replaced.url), &renewed, json!({})).await.ok();
}

#[actix_web::test]
async fn a_scan_is_one_statement_whoever_makes_it_and_however_it_ends() {
    let d = Door::open().await;
    let (_, phone) = d.phone(json!({ "gateId": d.gate("North").await })).await;
    let (pass, (team, _)) = (d.pass().await, d.team(&["Asha"]).await);
    let forged = json!({ "qrToken": "forged" });
    for (scanner, pass, status) in
        [(&phone, &pass, 200), (&d.organizer, &pass, 409), (&d.organizer, &team, 200), (&phone, &forged, 422)]
    {
        let before = d.app.app.ctx.db.statements_run();
        d.scan_by(scanner, pass, json!({})).await.expect(status);
        assert_eq!(d.app.app.ctx.db.statements_run() - before, 1);
    }
}

#[actix_web::test]
async fn a_repeated_scan_id_gets_its_first_answer() {
    let d = Door::open().await;
    let (pass, other) = (d.pass().await, d.pass().await);
    let [admission, refusal] = [(); 2].map(|()| json!({ "scanId": Uuid::new_v4() }));

    let copies = join_all((0..5).map(|_| d.scan_with(&pass, admission.clone()))).await;
    assert!(copies.iter().all(|copy| copy.ok() == copies[0].json));
    let refused = d.scan_with(&pass, refusal.clone()).await.problem(409, "already_used");
    d.scan_with(&pass, json!({ "direction": "out" })).await.ok();

    assert_eq!(d.scan_with(&pass, refusal).await.problem(409, "already_used")["usedAt"], refused["usedAt"]);
    d.scan_with(&other, admission).await.problem(422, "scan_id_reused");
    assert_eq!((d.count("scans").await, d.counts().await), (3, [1, 0, 0]));
}

#[actix_web::test]
async fn a_pass_for_another_event_is_refused_without_naming_its_holder() {
    let d = Door::open().await;
    let elsewhere = d.pass_type_of(&d.new_event(json!({})).await, json!({})).await;
    let pass = d.buy(&d.person("Zubin").await, &elsewhere).await;

    let refusal = d.scan(&pass).await;

    refusal.problem(409, "wrong_event");
    let log = d.organizer.get(d.path("scans")).await;
    assert_eq!(column(&log.items(), "reason"), json!(["wrong_event"]));
    assert!(!refusal.text().contains("Zubin") && !log.text().contains("Zubin"));
}

#[actix_web::test]
async fn a_request_that_names_nothing_to_scan_is_explained_and_not_logged() {
    let d = Door::open().await;
    let (pass, (_, team), (_, rivals)) = (d.pass().await, d.team(&["Asha"]).await, d.team(&["Bo"]).await);
    let nothing = Uuid::new_v4();

    d.scan_with(&pass, json!({ "qrData": null })).await.invalid("qrData");
    d.scan_with(&pass, json!({ "passId": pass["id"] })).await.invalid("qrData");
    d.scan_with(&pass, json!({ "gateId": nothing })).await.invalid("gateId");
    d.scan_with(&pass, json!({ "eventId": nothing })).await.problem(404, "not_found");
    d.scan_member(&with(team.clone(), json!({ "id": nothing })), 0).await.problem(404, "not_found");
    d.scan_member(&with(team, json!({ "members": rivals["members"] })), 0).await.problem(404, "not_found");
    d.scan_by(&d.newcomer("Stranger"), &pass, json!({})).await.problem(403, "forbidden");

    assert_eq!(d.count("scans").await, 0);
}

#[actix_web::test]
async fn a_role_that_is_taken_away_stops_scanning_at_once() {
    let d = Door::open().await;
    d.scan(&d.pass().await).await.ok();
    d.execute(&format!(
        "UPDATE gatepass.memberships SET role = 'member' WHERE user_id = '{}'",
        d.organizer.id
    ))
    .await
    .unwrap();
    d.scan(&d.pass().await).await.problem(403, "forbidden");
}

#[actix_web::test]
async fn a_used_seat_stays_used_under_a_new_code_and_cannot_be_handed_on() {
    let d = Door::open().await;
    let pass = d.pass().await;
    d.scan(&pass).await.ok();

    let transfer = json!({ "email": "friend@example.com" });
    d.member.post(format!("/api/passes/{}/transfer", pass.id()), transfer).await.problem(409, "already_used");
    d.scan(&d.act_on(&pass, "reissue").await).await.problem(409, "already_used");
}

#[actix_web::test]
async fn a_scan_waits_for_a_revocation_under_way_and_then_sees_it() {
    let d = Door::open().await;
    let pass = d.pass().await;
    let mut tx = d.app.app.ctx.db.begin().await.unwrap();
    let revoke = "SELECT FROM gatepass.seats FOR NO KEY UPDATE;
        UPDATE gatepass.passes SET status = 'revoked', revoked_reason = 'transferred'";
    tx.batch_execute(revoke).await.unwrap();

    let commit_once_awaited = async {
        let waiting =
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        while d.rows(waiting).await.is_empty() {
            tokio::time::sleep(std::time::Duration::from_millis(10)).await;
        }
        tx.commit().await.unwrap();
    };
    let (answer, ()) = tokio::join!(d.scan(&pass), commit_once_awaited);

    assert_eq!(answer.problem(409, "revoked")["reason"], "transferred");
}

#[actix_web::test]
async fn a_team_shows_its_roster_and_each_member_enters_once() {
    let d = Door::open().await;
    let (pass, team) = d.team(&["Asha", "Bo", "Chen"]).await;

    let answers = join_all((0..10).map(|_| d.scan_member(&team, 1))).await;

    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 1, "{answers:?}");
    let scan = d.scan(&pass).await.ok();
    let members = scan["team"]["members"].as_array().unwrap();
    assert_eq!((&scan["result"], column(members, "name")), (&json!("team"), json!(["Asha", "Bo", "Chen"])));
    assert_eq!(
        members.iter().map(|m| m["checkedInAt"].is_string()).collect::<Vec<_>>(),
        [false, true, false]
    );
    assert_eq!(d.counts().await, [1, 1, 0]);
    d.member
        .patch(format!("/api/teams/{}", team.id()), json!({ "name": "Larks" }))
        .await
        .problem(409, "already_used");
}

#[actix_web::test]
async fn the_log_pages_newest_first_and_cannot_be_changed() {
    let d = Door::open().await;
    let pass = d.pass().await;
    for direction in ["in", "in", "out"] {
        d.scan_with(&pass, json!({ "direction": direction })).await;
    }

    let first = d.organizer.get(d.path("scans?limit=2")).await;
    let rest = d.organizer.get(d.path(&format!("scans?cursor={}", first.json["nextCursor"].text()))).await;

    let log = [first.items(), rest.items()].concat();
    assert_eq!(column(&log, "result"), json!(["exited", "refused", "admitted"]));
    assert_eq!((&log[1]["reason"], &log[1]["holderName"]), (&json!("already_used"), &json!("Member")));
    for change in
        ["UPDATE gatepass.scans SET manual = true", "DELETE FROM gatepass.scans", "TRUNCATE gatepass.scans"]
    {
        assert!(d.execute(change).await.unwrap_err().to_string().contains("append-only"));
    }
}

#[actix_web::test]
async fn simultaneous_scans_each_get_their_own_answer() {
    let d = Door::open().await;
    let passes = join_all((0..60).map(|_| d.pass())).await;
    // A member may not scan, and the second scanner has never been seen before.
    let scanners = [(&d.organizer, 200), (&d.newcomer("Unseen"), 403), (&d.member, 403)];
    let attempts: Vec<_> = passes.iter().zip(scanners.iter().cycle()).collect();
    let answers =
        join_all(attempts.iter().map(|(pass, (scanner, _))| d.scan_by(scanner, pass, json!({})))).await;
    for ((pass, (_, status)), answer) in attempts.iter().zip(answers) {
        let scanned = answer.expect(*status)["pass"]["id"].clone();
        assert_eq!(scanned, if *status == 200 { pass["id"].clone() } else { Value::Null });
    }
    assert_eq!(d.count("scans").await, 20);
}

#[actix_web::test]
async fn a_crowd_that_is_written_at_once_is_counted_by_gate_and_direction() {
    let d = Door::open().await;
    let (north, south) = (d.gate("North").await, d.gate("South").await);
    let (passes, (_, team)) =
        (join_all((0..30).map(|_| d.pass())).await, d.team(&["Asha", "Bo", "Chen"]).await);
    join_all(passes[..10].iter().map(async |pass| d.scan(pass).await.ok())).await;
    let scan = |n| match n {
        0..10 => json!({ "scanId": Uuid::new_v4(), "direction": "out", "gateId": north }),
        10..22 => json!({ "scanId": Uuid::new_v4(), "gateId": north }),
        _ => json!({ "scanId": Uuid::new_v4(), "gateId": south }),
    };
    let scans: Vec<_> = passes.iter().zip((0..).map(scan)).collect();

    // Each is sent twice, as by a phone that has given up waiting.
    let twice = scans.iter().flat_map(|scan| [scan; 2]);
    let (answers, _) = tokio::join!(
        join_all(twice.map(async |(pass, scan)| d.scan_with(pass, scan.clone()).await.ok())),
        join_all((0..3).map(async |member| d.scan_member(&team, member).await.ok())),
    );

    assert!(answers.chunks(2).all(|pair| pair[0] == pair[1]));
    let stats = d.stats().await;
    assert_eq!(column(stats["byGate"].as_array().unwrap(), "entries"), json!([12, 8, 13]));
    assert_eq!((d.count("scans").await, d.counts().await), (43, [33, 23, 0]));
    assert_eq!(d.count("seats WHERE inside").await, 20);
}

#[actix_web::test]
async fn a_locked_seat_holds_up_only_its_own_scan() {
    let d = Door::open().await;
    let (locked, others) = (d.pass().await, join_all((0..20).map(|_| d.pass())).await);
    let mut tx = d.app.app.ctx.db.begin().await.unwrap();
    let lock = format!(
        "SELECT FROM gatepass.seats WHERE id = (SELECT seat_id FROM gatepass.passes WHERE id = '{}') FOR UPDATE",
        locked.id()
    );
    gatepass::db::sql(lock).execute(&mut tx).await.unwrap();

    // The lock goes only once all the others are through.
    let the_rest = async {
        join_all(others.iter().map(async |pass| d.scan(pass).await.ok())).await;
        tx.commit().await.unwrap();
    };
    let (answer, ()) = tokio::join!(d.scan(&locked), the_rest);
    assert_eq!((answer.ok()["result"].text(), d.count("scans").await), ("admitted", 21));
}
