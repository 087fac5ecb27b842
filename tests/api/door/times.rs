//! Times and zones at their edges: whatever was stored can be read, and judged.

use gatepass::domain::{Time, Zone};

use super::*;

async fn assert_readable(d: &Door) {
    for list in ["stats", "door-list", "scans", "search?q=member"] {
        d.manager.get(format!("/api/events/{}/{list}", d.event)).await.ok();
    }
}

#[actix_web::test]
async fn a_scan_from_before_1970_is_refused_and_one_that_was_stored_is_read() {
    let d = Door::open().await;
    let (pass, last_moment) = (d.pass().await, "1969-12-31T23:59:59.5Z");
    let upload = json!({ "scans": [d.queued(&pass, 0, json!({ "scannedAt": last_moment }))] });
    d.organizer
        .post(format!("/api/events/{}/scans/sync", d.event), upload)
        .await
        .invalid("scans[0].scannedAt");

    let (scanner, event, id) = (&d.organizer.id, &d.event, pass.id());
    let as_0_1_0_did = format!(
        "SELECT gatepass.sync_scan('{scanner}', now(), gen_random_uuid(), '{event}', NULL, 'in', '{id}', NULL, NULL, true, '{last_moment}')"
    );
    d.execute(&as_0_1_0_did).await.unwrap();
    assert_readable(&d).await;
    d.scan(&pass).await.problem(409, "already_used");
}

#[actix_web::test]
async fn a_postponement_takes_no_window_past_2199_and_one_that_did_is_read() {
    let d = Door::open().await;
    d.pass_type(json!({ "validFrom": d.in_hours(0), "validUntil": d.in_hours(5) })).await;
    let lasting = d.pass_type(json!({ "validUntil": "2199-12-31T00:00:00Z" })).await;
    let later = json!({ "startsAt": d.in_hours(240), "endsAt": d.in_hours(288) });
    d.manager.patch(format!("/api/events/{}", d.event), later).await.ok();
    let moved = d.manager.get(format!("/api/pass-types/{lasting}")).await.ok();
    assert_eq!((&moved["validFrom"], moved["validUntil"].text()), (&Value::Null, "2199-12-31T23:59:59Z"));

    d.execute("UPDATE gatepass.pass_types SET valid_until = '2200-01-10'").await.unwrap();
    assert_readable(&d).await;
}

#[actix_web::test]
async fn a_code_is_read_whatever_a_scanner_puts_around_it() {
    let d = Door::open().await;
    for (before, after) in [("", "\r\n"), ("  ", " \t"), ("\u{2}", "\u{3}\n")] {
        let framed =
            async || json!({ "qrToken": format!("{before}{}{after}", d.pass().await["qrToken"].text()) });
        assert_eq!(d.scan(&framed().await).await.ok()["result"], "admitted");
        let upload = d.queued(&framed().await, 0, json!({}));
        assert_eq!(d.sync(&d.organizer, &[&upload]).await, ["admitted"]);
    }
}

#[actix_web::test]
async fn the_door_tells_the_day_in_every_zone_that_is_accepted() {
    let app = TestApp::start().await;
    let zones: Vec<_> = jiff::tz::db().available().map(|name| Zone::parse(name.as_str()).unwrap()).collect();
    assert!(zones.len() > 500 && zones.iter().any(|zone| zone.as_str() == "Asia/Calcutta"));
    let mut cases = Vec::new();
    for zone in zones {
        for day in
            [jiff::civil::date(2027, 1, 15), jiff::civil::date(2027, 7, 15), jiff::civil::date(2061, 7, 15)]
        {
            let midnight = Time::from(zone.rules().to_timestamp(day.at(0, 0, 0, 0)).unwrap());
            cases.push(format!("('{zone}', '{midnight}'::timestamptz)"));
        }
    }
    let wrong = format!(
        "SELECT zone, midnight FROM (VALUES {}) AS cases (zone, midnight)
         WHERE gatepass.wall_clock(midnight - interval '1 second', zone)::time <> '23:59:59'
            OR gatepass.wall_clock(midnight, zone)::time <> '00:00'",
        cases.join(", ")
    );
    assert_eq!(app.rows(&wrong).await, [Value::Null; 0]);
}

#[actix_web::test]
async fn a_daily_pass_works_in_a_zone_that_postgresql_lacks() {
    let d = Door::open().await;
    let pass = d.buy(&d.member, &d.pass_type(json!({ "entries": "daily" })).await).await;
    let lacking = "UPDATE gatepass.time_zones SET name = 'Asia/Lacking' WHERE name = 'Asia/Calcutta';
        UPDATE gatepass.events SET time_zone = 'Asia/Lacking'";
    d.execute(lacking).await.unwrap();
    for _ in 0..2 {
        d.scan(&pass).await.ok();
        d.scan(&pass).await.problem(409, "already_used");
        d.advance_minutes(24 * 60);
    }
}
