use super::*;

#[actix_web::test]
async fn the_server_gives_the_answers_of_the_shared_table() {
    let (f, table) = (Festival::start().await, shared_cases());
    for case in table["cases"].as_array().unwrap() {
        let event =
            f.new_event(with(table["event"].clone(), case.get("event").cloned().unwrap_or(json!({})))).await;
        let own = f.pass_type_of(&event, case.get("passType").cloned().unwrap_or(json!({}))).await;
        let other = f.pass_type_of(&event, json!({})).await;
        let mut gates = json!({});
        for (name, admits) in [("own", json!([own])), ("other", json!([other])), ("any", Value::Null)] {
            let gate = json!({ "name": name, "passTypeIds": admits });
            gates[name] =
                f.manager.post(format!("/api/events/{event}/gates"), gate).await.created()["id"].clone();
        }
        let pass = match case["passType"].get("team") {
            Some(_) => f.buy_team(&f.member, &own, &["Asha", "Bo"]).await,
            None => f.buy(&f.member, &own).await,
        };
        if case["inside"] == true {
            f.organizer
                .post("/api/passes/scan", json!({ "eventId": event, "qrData": pass["qrToken"] }))
                .await
                .ok();
        }
        if let Some(route) = case["before"].as_str() {
            let route = route.replace("{pass}", &pass.id()).replace("{event}", &event);
            f.admin.post(format!("/api/{route}"), json!({})).await.ok();
        }

        let (start, mut team) = (f.now(), Value::Null);
        for scan in case["scans"].as_array().unwrap() {
            f.clock
                .advance(Time::parse(scan["at"].text()).unwrap() - f.now() + SignedDuration::from_millis(1));
            let (route, subject) = match scan["member"].as_u64() {
                Some(n) => (
                    "scan-member",
                    json!({ "teamId": team["id"], "memberId": team["members"][n as usize]["id"] }),
                ),
                None => ("scan", json!({ "eventId": event, "qrData": pass["qrToken"] })),
            };
            let place = json!({ "gateId": gates[scan["gate"].as_str().unwrap_or("none")], "direction": scan["direction"] });
            let answer = f.organizer.post(format!("/api/passes/{route}"), with(subject, place)).await;
            let verdict = answer.json["result"].as_str().unwrap_or(answer.code());
            assert_eq!(
                (verdict, &answer.json["reason"]),
                (scan["expect"].text(), &scan["reason"]),
                "{}: {scan}",
                case["name"]
            );
            assert_eq!(answer.status, if answer.code().is_empty() { 200 } else { 409 });
            team = answer.json["team"].clone();
        }
        f.clock.advance(start - f.now());
    }
}
