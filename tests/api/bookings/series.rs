use super::club::*;
use crate::support::*;

async fn in_berlin(club: &Club, slot_minutes: i32) -> String {
    let hours = daily("00:00", "24:00");
    club.court(json!({ "timeZone": "Europe/Berlin", "slotMinutes": slot_minutes, "openingHours": hours }))
        .await
}

/// Each as `start/end` in UTC, from the month on.
fn periods(items: &Value) -> Vec<String> {
    let period =
        |item: &Value| format!("{}/{}", &item["startTime"].text()[5..16], &item["endTime"].text()[11..16]);
    items.as_array().unwrap().iter().map(period).collect()
}

#[actix_web::test]
async fn a_year_long_series_keeps_its_wall_clock_time_through_both_changes() {
    let club = Club::start().await;
    let (court, start) = (in_berlin(&club, 60).await, time("2029-01-07T18:00:00+01:00"));
    club.book(&court, weekly(start, 53)).await.invalid("repeatWeeks");
    club.book(&court, weekly(start, 0)).await.invalid("repeatWeeks");

    let series = club.book(&court, weekly(start, 52)).await.created();
    let all = periods(&series["occurrences"]);
    assert_eq!((all.len(), &series["occurrences"][0]["id"]), (52, &series["id"]));
    assert_eq!(all[10..12], ["03-18T17:00/18:00", "03-25T16:00/17:00"]);
    assert_eq!(all[41..43], ["10-21T16:00/17:00", "10-28T17:00/18:00"]);
}

#[actix_web::test]
async fn a_series_is_all_or_nothing_and_names_every_clashing_date() {
    let club = Club::start().await;
    let court = club.court(json!({ "horizonDays": 25 })).await;
    book(&club.organizer, &court, hour(at(9, "10:00"))).await.created();
    club.black_out(&court, span(at(23, "00:00"), 24 * 60)).await;

    let problem = club.book(&court, weekly(at(2, "10:00"), 5)).await.problem(409, "slot_taken");
    let clashes = json!([
        { "date": "2029-01-09", "code": "slot_taken" },
        { "date": "2029-01-23", "code": "blacked_out" },
        { "date": "2029-01-30", "code": "too_far_ahead" },
    ]);
    assert_eq!(problem["clashes"], clashes);
    assert!(problem["detail"].text().contains("2029-01-09, 2029-01-23, 2029-01-30"));
    assert_eq!(club.count("bookings").await, 1);
}

#[actix_web::test]
async fn a_series_counts_against_itself() {
    let club = Club::start().await;
    let court = club.court(json!({ "maxActive": 2 })).await;
    let problem = club.book(&court, weekly(at(2, "10:00"), 3)).await.problem(409, "limit_reached");
    assert_eq!(problem["clashes"], json!([{ "date": "2029-01-16", "code": "limit_reached" }]));
}

#[actix_web::test]
async fn one_occurrence_or_the_rest_can_be_cancelled() {
    let club = Club::start().await;
    let series = club.book(&club.court(json!({})).await, weekly(at(2, "10:00"), 5)).await.created();
    cancel(&club.member, &series["occurrences"][1]).await.ok();
    cancel_rest(&club.member, &series["occurrences"][3]).await.ok();
    assert_eq!(
        club.statuses(&series).await,
        ["confirmed", "cancelled", "confirmed", "cancelled", "cancelled"]
    );
}

#[actix_web::test]
async fn a_skipped_hour_has_no_slot_and_a_repeated_hour_has_two() {
    let club = Club::start().await;
    let night = async |slot_minutes, from: &str| {
        let (court, to) = (in_berlin(&club, slot_minutes).await, time(from) + SignedDuration::from_hours(4));
        periods(
            &club.member.get(format!("/api/resources/{court}/availability?from={from}&to={to}")).await.ok()["items"],
        )
    };
    // Both nights begin at local midnight, and the clocks change at 01:00 UTC.
    let (spring, autumn) = ("2029-03-24T23:00:00Z", "2029-10-27T22:00:00Z");
    assert_eq!(
        night(60, spring).await,
        ["03-24T23:00/00:00", "03-25T00:00/01:00", "03-25T01:00/02:00", "03-25T02:00/03:00"]
    );
    assert_eq!(
        night(60, autumn).await,
        ["10-27T22:00/23:00", "10-27T23:00/00:00", "10-28T00:00/01:00", "10-28T01:00/02:00"]
    );
    assert_eq!(night(150, spring).await, ["03-24T23:00/01:00", "03-25T01:00/03:00"]);
    assert_eq!(night(90, autumn).await, ["10-27T22:00/23:30", "10-27T23:30/02:00"]);
}

#[actix_web::test]
async fn a_series_clashes_with_a_skipped_start_and_keeps_its_length_in_a_repeated_hour() {
    let club = Club::start().await;
    let court = in_berlin(&club, 30).await;
    let problem =
        club.book(&court, weekly(time("2029-03-18T02:30:00+01:00"), 3)).await.problem(422, "time_skipped");
    assert_eq!(problem["clashes"], json!([{ "date": "2029-03-25", "code": "time_skipped" }]));

    for (start, minutes, on_the_night) in [
        ("2029-10-21T02:00:00+02:00", 30, "10-28T00:00/00:30"),
        ("2029-10-21T02:30:00+02:00", 60, "10-28T01:30/02:30"),
    ] {
        let series =
            club.book(&court, with(span(time(start), minutes), json!({ "repeatWeeks": 2 }))).await.created();
        assert_eq!(periods(&series["occurrences"])[1], on_the_night);
    }
}
