use diesel_async::SimpleAsyncConnection;

use super::*;

#[actix_web::test]
async fn people_are_counted_by_gate_pass_type_and_time() {
    let d = Door::open().await;
    let (north, south) = (d.gate("North").await, d.gate("South").await);
    let (returning, leaving, _absent) = (d.pass().await, d.pass().await, d.pass().await);
    let (team_pass, team) = d.team(&["Asha", "Bo", "Chen"]).await;
    d.act_on(&d.pass().await, "cancel").await;
    let unpaid = d.pass_type(json!({ "name": "Paid", "price": 10_000 })).await;
    d.order(&d.member, &unpaid, 2).await.created();
    let noon = Time::from_unix((d.now().unix() / 3600 + 1) * 3600).unwrap();
    d.clock.advance(noon - d.now() + SignedDuration::from_secs(1));

    for pass in [&returning, &leaving] {
        d.scan_with(pass, json!({ "gateId": north })).await.ok();
        d.scan_with(pass, json!({ "gateId": south, "direction": "out" })).await.ok();
    }
    d.advance_minutes(10);
    d.scan_with(&returning, json!({ "gateId": south })).await.ok();
    d.scan_member(&team, 2).await.ok();

    let expected = json!({
        "issued": 6, "admitted": 3, "inside": 2, "conflicts": 0,
        "byGate": [
            { "gateId": north, "name": "North", "admitted": 2, "entries": 2 },
            { "gateId": south, "name": "South", "admitted": 0, "entries": 1 },
            { "gateId": null, "name": null, "admitted": 1, "entries": 1 },
        ],
        "byPassType": [
            { "passTypeId": d.general, "name": "General", "issued": 3, "admitted": 2, "inside": 1 },
            { "passTypeId": team_pass["passTypeId"], "name": "Quiz", "issued": 3, "admitted": 1, "inside": 1 },
            { "passTypeId": unpaid, "name": "Paid", "issued": 0, "admitted": 0, "inside": 0 },
        ],
        "arrivals": [
            { "at": noon, "admitted": 2, "entries": 2 },
            { "at": noon + SignedDuration::from_mins(10), "admitted": 1, "entries": 2 },
        ],
    });
    assert_eq!(d.stats().await, expected);
}

#[actix_web::test]
async fn a_scan_waits_neither_for_a_sale_nor_for_the_count_of_another_scan() {
    let d = Door::open().await;
    let pass = d.pass().await;
    let mut tx = d.app.app.ctx.db.begin().await.unwrap();
    let under_way = format!(
        "SELECT FROM gatepass.event_stock, gatepass.pass_type_stock FOR UPDATE;
         SELECT gatepass.count_at_door('{}', '{}', NULL, '{}', 1, 1, 1)",
        d.event,
        d.general,
        d.now()
    );
    tx.batch_execute(&under_way).await.unwrap();

    let patience = std::time::Duration::from_secs(60);
    tokio::time::timeout(patience, d.scan(&pass)).await.expect("the scan is waiting for a lock").ok();

    tx.commit().await.unwrap();
    assert_eq!(d.counts().await, [2, 2, 0]);
}
