use super::*;

const AT_THE_DOOR: Who = ORGANIZERS | GATE_PHONE;

/// A phone that a gate link of the festival's event has signed in.
pub async fn gate_phone(festival: &Festival) -> Client {
    let token = &new_link(festival).await["token"];
    festival.nobody.with_cookie_from(&festival.nobody.post("/api/auth/gate", json!({ "token": token })).await)
}

pub fn cases() -> Vec<Case> {
    vec![
        case!(scan_pass, AT_THE_DOOR, |w| call("/api/passes/scan").json(new_scan(w).await)),
        case!(scan_member, AT_THE_DOOR, |w| {
            let teams = w.pass_type(json!({ "team": { "min": 1, "max": 2 } })).await;
            let team = &w.scan(&w.buy_team(&w.owner, &teams, &["Asha"]).await).await.ok()["team"];
            call("/api/passes/scan-member")
                .json(json!({ "teamId": team["id"], "memberId": team["members"][0]["id"] }))
        }),
        case!(sync_scans, AT_THE_DOOR, |w| call(of_event(w, "scans/sync")).json(json!({ "scans": [] }))),
        case!(undo_scan, AT_THE_DOOR, |w, caller| {
            let scanner = if caller.id == w.owner.id { &w.organizer } else { caller };
            let scan = scanner.post("/api/passes/scan", new_scan(w).await).await.ok();
            call(of_event(w, &format!("scans/{}/undo", scan["scanId"].text())))
        }),
        case!(get_door_list, AT_THE_DOOR, |w| call(of_event(w, "door-list"))),
        case!(search_passes, AT_THE_DOOR, |w| call(of_event(w, "search?q=owner"))),
        case!(list_gates, AT_THE_DOOR, |w| call(of_event(w, "gates"))),
        case!(list_my_doors, SIGNED_IN, |_| call("/api/me/doors")),
        case!(get_door_stats, ORGANIZERS, |w| call(of_event(w, "stats"))),
        case!(list_scans, ORGANIZERS, |w| call(of_event(w, "scans"))),
        case!(list_conflicts, ORGANIZERS, |w| call(of_event(w, "conflicts"))),
        case!(create_gate, MANAGERS, |w| call(of_event(w, "gates")).json(json!({ "name": "North" }))),
        case!(change_gate, MANAGERS, |w| call(new_gate(w).await).json(json!({ "name": "South" }))),
        case!(get_gate, ORGANIZERS, |w| call(new_gate(w).await)),
        case!(get_gate_link, MANAGERS, |w| call(format!("/api/gate-links/{}", new_link(w).await.id()))),
        case!(delete_gate, MANAGERS, |w| call(new_gate(w).await)),
        case!(list_gate_links, MANAGERS, |w| call(of_event(w, "gate-links"))),
        case!(create_gate_link, MANAGERS, |w| call(of_event(w, "gate-links"))
            .json(json!({ "name": "Ravi" }))),
        case!(revoke_gate_link, MANAGERS, |w| call(format!("/api/gate-links/{}", new_link(w).await.id()))),
        case!(redeem_gate_link, ANYONE, |w| call("/api/auth/gate")
            .json(json!({ "token": new_link(w).await["token"] }))),
    ]
}

fn of_event(festival: &Festival, rest: &str) -> String {
    format!("/api/events/{}/{rest}", festival.event)
}

async fn new_scan(w: &World) -> Value {
    let pass = w.buy(&w.owner, &w.pass_type(json!({})).await).await;
    json!({ "eventId": w.event, "qrData": pass["qrToken"] })
}

async fn new_gate(w: &World) -> String {
    format!(
        "/api/gates/{}",
        w.manager.post(of_event(w, "gates"), json!({ "name": "North" })).await.created().id()
    )
}

async fn new_link(festival: &Festival) -> Value {
    festival.manager.post(of_event(festival, "gate-links"), json!({ "name": "Volunteer" })).await.created()
}
