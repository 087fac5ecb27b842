use super::*;

#[actix_web::test]
async fn an_undone_entry_frees_the_pass_and_stays_in_the_log() {
    let d = Door::open().await;
    let pass = d.pass().await;
    let untouched = d.stats().await;
    let scan = d.scan(&pass).await.ok();

    for answer in join_all((0..3).map(|_| d.undo(&d.manager, &scan))).await {
        answer.expect(204);
    }

    assert_eq!(d.stats().await, untouched);
    assert!(d.member.get(format!("/api/passes/{}", pass.id())).await.ok()["enteredAt"].is_null());
    let log = d.organizer.get(d.path("scans")).await.items();
    assert_eq!(column(&log, "result"), json!(["undone", "admitted"]));
    assert_eq!(column(&log, "scannerName"), json!(["Manager", "Organizer"]));
    assert_eq!(d.count("audit_entries WHERE action = 'scan.undone'").await, 1);
    d.scan(&pass).await.ok();
}

#[actix_web::test]
async fn an_undone_exit_puts_the_holder_back_inside() {
    let d = Door::open().await;
    let pass = d.pass().await;
    let entry = d.scan(&pass).await.ok();
    let exit = d.scan_with(&pass, json!({ "direction": "out" })).await.ok();

    d.undo(&d.organizer, &exit).await.expect(204);

    assert_eq!(d.scan(&pass).await.problem(409, "already_used")["usedAt"], entry["scannedAt"]);
    assert_eq!(d.counts().await, [1, 1, 0]);
}

#[actix_web::test]
async fn undoing_either_scan_of_a_conflict_settles_it() {
    let d = Door::open().await;
    for (undone, people) in [(0, 1), (1, 2)] {
        let pass = d.pass().await;
        let scans = [20, 10].map(|ago| d.queued(&pass, ago, json!({})));
        d.sync(&d.organizer, &scans.each_ref()).await;

        d.undo(&d.organizer, &scans[undone]).await.expect(204);
        d.sync(&d.organizer, &scans.each_ref()).await;

        assert_eq!(d.counts().await, [people, people, 0]);
        assert_eq!(
            d.scan(&pass).await.problem(409, "already_used")["usedAt"],
            scans[1 - undone]["scannedAt"]
        );
    }
}

#[actix_web::test]
async fn a_roster_can_be_corrected_again_once_no_member_has_entered() {
    let d = Door::open().await;
    let (_, team) = d.team(&["Asha", "Bo"]).await;
    let scans = [d.scan_member(&team, 0).await.ok(), d.scan_member(&team, 1).await.ok()];

    for (scan, status) in scans.iter().zip([409, 200]) {
        d.undo(&d.organizer, scan).await.expect(204);
        d.member.patch(format!("/api/teams/{}", team.id()), json!({ "name": "Larks" })).await.expect(status);
    }
}

#[actix_web::test]
async fn a_gate_phone_undoes_only_its_own_scans_and_nobody_undoes_a_refusal() {
    let d = Door::open().await;
    let ((_, phone), pass) = (d.phone(json!({})).await, d.pass().await);
    let (theirs, refusal) = (d.scan(&pass).await.ok(), json!({ "scanId": Uuid::new_v4() }));

    d.undo(&phone, &refusal).await.problem(404, "not_found");
    d.scan_by(&phone, &pass, refusal.clone()).await.problem(409, "already_used");
    d.undo(&phone, &refusal).await.problem(409, "nothing_to_undo");
    d.undo(&phone, &theirs).await.problem(403, "not_own_scan");
}
