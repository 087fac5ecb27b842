use super::club::*;
use crate::support::*;

#[actix_web::test]
async fn a_move_frees_the_old_slot_and_a_failed_one_keeps_it() {
    let club = Club::start().await;
    let (court, other) = (club.court(json!({ "maxPerDay": 1 })).await, club.court(json!({})).await);
    let booking = club.book(&court, span(at(2, "10:00"), 120)).await.created();
    book(&club.organizer, &court, hour(at(2, "14:00"))).await.created();

    club.member
        .patch(path(&booking), json!({ "startTime": at(2, "13:00") }))
        .await
        .problem(409, "slot_taken");
    club.member.patch(path(&booking), hour(at(2, "23:00"))).await.problem(422, "outside_opening_hours");
    assert_eq!(club.read(&booking).await, booking);

    // It overlaps its old time, on a day whose limit it has used up.
    let moved = club.member.patch(path(&booking), json!({ "startTime": at(2, "11:00") })).await.ok();
    assert_eq!(moved["endTime"], json!(at(2, "13:00")));
    book(&club.admin, &court, hour(at(2, "10:00"))).await.created();
    assert_eq!(
        club.member.patch(path(&booking), json!({ "resourceId": other })).await.ok()["resourceId"],
        other
    );
    club.book(&court, hour(at(2, "11:00"))).await.created();
}

#[actix_web::test]
async fn a_booking_cannot_move_to_another_organization_or_come_back_by_moving() {
    let club = Club::start().await;
    let rival = json!({ "name": "Rival", "timeZone": "Asia/Kolkata", "currency": "INR" });
    let rival = club.root.post("/api/organizations", rival).await.created().id();
    let theirs = club
        .root
        .post(format!("/api/organizations/{rival}/resources"), court(json!({ "visibility": "public" })))
        .await;
    let booking = club.book(&club.court(json!({})).await, hour(at(2, "10:00"))).await.created();
    club.member
        .patch(path(&booking), json!({ "resourceId": theirs.created().id() }))
        .await
        .invalid("resourceId");

    club.member.delete(path(&booking)).await.expect(204);
    club.member.patch(path(&booking), hour(at(2, "11:00"))).await.problem(409, "booking_ended");
}

#[actix_web::test]
async fn the_deadline_binds_the_booker_but_not_a_manager() {
    let club = Club::start().await;
    let court = club.court(json!({ "cancellationMinutes": 120 })).await;
    let series = club.book(&court, weekly(at(2, "10:00"), 2)).await.created();
    club.manager.patch(format!("/api/resources/{court}"), json!({ "cancellationMinutes": 600 })).await.ok();
    assert_eq!(club.read(&series).await["cancellableUntil"], json!(at(2, "08:00")));

    club.set_clock(at(2, "08:00"));
    cancel(&club.member, &series).await.problem(409, "deadline_passed");
    cancel_rest(&club.member, &series).await.problem(409, "deadline_passed");
    club.member.patch(path(&series), hour(at(3, "10:00"))).await.problem(409, "deadline_passed");
    assert_eq!(club.statuses(&series).await, ["confirmed", "confirmed"]);

    club.manager.patch(path(&series), hour(at(2, "09:00"))).await.ok();
    let cancelled = cancel(&club.manager, &series).await.ok();
    assert_eq!(cancelled["endReason"], "manager");
    assert!((at(2, "08:00")..=club.now()).contains(&time(cancelled["endedAt"].text())));
    assert_eq!(cancel(&club.manager, &series).await.ok()["status"], "cancelled");
    assert_eq!(
        (club.audited("booking.moved").await.len(), club.audited("booking.cancelled").await.len()),
        (1, 1)
    );

    club.set_clock(at(9, "11:00"));
    cancel(&club.manager, &series["occurrences"][1]).await.problem(409, "booking_over");
}

#[actix_web::test]
async fn deleting_an_account_cancels_what_is_ahead_refunds_within_the_deadline_and_ends_the_feed() {
    let club = Club::start().await;
    let court = club.priced_court(json!({ "cancellationMinutes": 120 })).await;
    let series = club.book_and_pay(&court, weekly(at(2, "10:00"), 4)).await;
    club.member.post("/api/me/calendar-feed", json!({})).await.created();
    club.set_clock(at(9, "09:00"));
    club.mails().await;

    club.member.delete("/api/me").await.expect(204);

    assert_eq!(club.statuses(&series).await, ["confirmed", "cancelled", "cancelled", "cancelled"]);
    assert_eq!(club.refunded(&series).await, 2 * PRICE);
    assert_eq!((club.count("calendar_feeds").await, club.mails().await.len()), (0, 0));
}
