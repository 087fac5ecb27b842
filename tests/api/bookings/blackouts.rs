use super::club::*;
use crate::support::*;

#[actix_web::test]
async fn a_blackout_lists_the_bookings_in_its_way_and_cancels_only_when_asked() {
    let club = Club::start().await;
    let court = club.priced_court(json!({})).await;
    let before = club.book_and_pay(&court, hour(at(2, "09:00"))).await;
    let paid = club.book_and_pay(&court, weekly(at(2, "10:00"), 2)).await;
    let unpaid = book(&club.organizer, &court, hour(at(2, "11:00"))).await.created();
    club.mails().await;

    let blackout =
        club.black_out(&court, with(span(at(2, "10:00"), 180), json!({ "reason": "Resurfacing" }))).await;
    assert_eq!(blackout["bookings"], json!([club.read(&paid).await, club.read(&unpaid).await]));
    assert_eq!((club.status(&paid).await, club.mails().await.len()), (json!("confirmed"), 0));
    club.book(&court, hour(at(2, "12:00"))).await.problem(409, "blacked_out");

    let path = format!("/api/blackouts/{}", blackout.id());
    assert_eq!(club.manager.get(&path).await.ok(), blackout);
    let cleared = club.manager.patch(&path, json!({ "cancelBookings": true })).await.ok();
    assert!((0..2).all(|index| cleared["bookings"][index]["endReason"] == "blackout"));
    assert_eq!(club.statuses(&paid).await, ["cancelled", "confirmed"]);
    assert_eq!((club.refunded(&paid).await, club.refunded(&before).await), (PRICE, 0));
    assert_eq!(club.order_status(&unpaid).await, "cancelled");

    let mails = club.mails().await;
    assert!(mails.len() == 2 && mails.iter().all(|mail| mail.text.contains("Resurfacing")), "{mails:?}");
    assert_eq!(
        club.audited("blackout.changed").await[0]["details"]["cancelledBookingIds"],
        json!([paid.id(), unpaid.id()])
    );
}

#[actix_web::test]
async fn members_see_blackouts_without_the_bookings_and_a_lifted_one_frees_its_time() {
    let club = Club::start().await;
    let court = club.court(json!({})).await;
    club.book(&court, hour(at(2, "10:00"))).await.created();
    let later = club.black_out(&court, hour(at(3, "10:00"))).await;
    club.black_out(&court, hour(at(2, "10:00"))).await;

    let list = format!("/api/resources/{court}/blackouts");
    let first = club.organizer.get(format!("{list}?limit=1")).await;
    assert!(!first.text().contains(&club.member.id));
    let rest = club.organizer.get(format!("{list}?cursor={}", first.ok()["nextCursor"].text())).await.items();
    assert_eq!((rest.len(), rest[0].id()), (1, later.id()));

    let path = format!("/api/blackouts/{}", later.id());
    club.manager.patch(&path, json!({ "endTime": at(3, "09:00") })).await.invalid("endTime");
    club.manager.delete(&path).await.expect(204);
    club.book(&court, hour(at(3, "10:00"))).await.created();
}
