use crate::support::*;

#[actix_web::test]
async fn twenty_simultaneous_scans_of_one_pass_admit_one() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member, &f.pass_type(json!({})).await).await;

    let answers = join_all((0..20).map(|_| f.scan(&pass))).await;

    let (admitted, refused): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status == 200);
    assert_eq!(admitted.len(), 1, "{answers:?}");
    for answer in refused {
        assert_eq!(answer.problem(409, "already_used")["usedAt"], admitted[0].json["scannedAt"]);
    }
    assert_eq!(f.count("scans").await, 20);
}

#[actix_web::test]
async fn team_members_enter_one_by_one() {
    let f = Festival::start().await;
    let teams = f.pass_type(json!({ "team": { "min": 2, "max": 4 } })).await;
    let pass = f.buy_team(&f.member, &teams, &["Asha", "Bo"]).await;
    let team = f.scan(&pass).await.ok()["team"].clone();
    let body = json!({ "teamId": team["id"], "memberId": team["members"][1]["id"] });
    assert_eq!(f.organizer.post("/api/passes/scan-member", body.clone()).await.ok()["result"], "admitted");
    f.organizer.post("/api/passes/scan-member", body).await.problem(409, "already_used");
}
