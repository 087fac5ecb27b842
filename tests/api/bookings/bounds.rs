//! What one person can hold, and one request can cost.

use std::collections::HashSet;

use super::club::*;
use crate::support::*;

#[actix_web::test]
async fn no_more_than_a_weeks_worth_of_hours_waits_for_payment() {
    let c = Club::start().await;
    let court = c.priced_court(json!({ "maxMinutes": 960 })).await;
    let series =
        |day, hours: i64, weeks| with(span(at(day, "06:00"), hours * 60), json!({ "repeatWeeks": weeks }));
    c.book(&court, series(2, 16, 52)).await.problem(409, "too_many_holds");
    let season = c.book(&court, series(2, 3, 52)).await.created();
    c.book(&court, series(3, 13, 1)).await.problem(409, "too_many_holds");
    c.book(&court, series(3, 12, 1)).await.created();
    assert_eq!(free_starts(&c.member, &court, 4).await, []);

    c.pay(&season["order"].id()).await;
    c.book(&court, series(4, 3, 52)).await.created();

    let van = c.priced_court(json!({ "openingHours": daily("00:00", "24:00"), "maxMinutes": 44_640 })).await;
    book(&c.admin, &van, span(at(2, "06:00"), 20 * 24 * 60)).await.created();
}

#[actix_web::test]
async fn a_page_of_availability_ends_early_where_slots_are_many() {
    let c = Club::start().await;
    for _ in 0..20 {
        c.court(json!({ "slotMinutes": 5, "openingHours": daily("00:00", "24:00") })).await;
    }
    let week = format!(
        "/api/organizations/{}/availability?from={}&to={}&limit=200",
        c.organization,
        at(2, "00:00"),
        at(10, "00:00")
    );
    let (mut cursor, mut seen) = (json!(""), HashSet::new());
    while let Some(after) = cursor.as_str() {
        let page = c.member.get(format!("{week}&cursor={after}")).await;
        assert!(page.bytes.len() < 2_000_000, "{} bytes", page.bytes.len());
        for resource in page.items() {
            assert!(seen.insert(resource["resourceId"].text().to_owned()));
            assert_eq!(resource["slots"].as_array().unwrap().len(), 8 * 24 * 12);
        }
        cursor = page.json["nextCursor"].clone();
    }
    assert_eq!(seen.len(), 20);
}

#[actix_web::test]
async fn a_series_that_runs_past_2199_can_be_paged_through() {
    let c = Club::start().await;
    let court = c.court(json!({})).await;
    c.book(&court, weekly(time("2199-12-30T10:00:00+05:30"), 3)).await.created();
    let first = c.member.get("/api/me/bookings?limit=2").await.ok();
    assert_eq!(
        c.member.get(format!("/api/me/bookings?cursor={}", first["nextCursor"].text())).await.items().len(),
        1
    );
}

#[actix_web::test]
async fn a_blackout_cancels_many_bookings_a_batch_at_a_time_and_stops_when_it_is_lifted() {
    for is_lifted in [false, true] {
        let c = Club::start().await;
        let court = c.court(json!({})).await;
        let (organization, user, start) = (&c.organization, &c.member.id, at(2, "00:00"));
        let bookings = format!(
            "INSERT INTO gatepass.bookings (id, organization_id, resource_id, user_id, booked_by, start_time, end_time,
                                            blocked_until, status, price, created_at)
             SELECT gen_random_uuid(), '{organization}', '{court}', '{user}', '{user}', t, t + '5 min', t + '5 min', 'confirmed', 0, now()
             FROM generate_series(timestamptz '{start}', timestamptz '{start}' + 700 * interval '5 min', '5 min') AS t"
        );
        c.execute(&bookings).await.unwrap();
        let blackout = c.black_out(&court, span(start, 700 * 5)).await;
        assert_eq!(
            (blackout["bookings"].as_array().unwrap().len(), &blackout["bookingCount"]),
            (200, &json!(700))
        );

        let path = format!("/api/blackouts/{}", blackout.id());
        c.manager.patch(&path, json!({ "cancelBookings": true })).await.ok();
        if is_lifted {
            c.manager.delete(&path).await.expect(204);
        }
        c.run_jobs().await;
        let cancelled = if is_lifted { 200 } else { 700 };
        assert_eq!(c.count("bookings WHERE end_reason = 'blackout'").await, cancelled);
        let batches = c.rows("SELECT count(*) FROM gatepass.bookings GROUP BY xmin::text, end_reason HAVING end_reason IS NOT NULL").await;
        assert!(batches.iter().all(|batch| batch["count"].as_i64() <= Some(200)), "{batches:?}");
        let logged =
            "SELECT jsonb_array_elements(details -> 'cancelledBookingIds') FROM gatepass.audit_entries";
        assert_eq!(c.rows(logged).await.len() as i64, cancelled);
    }
}
