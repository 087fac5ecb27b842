use super::club::*;
use crate::support::*;

/// The values of one property, in an iCalendar file.
fn values<'a>(calendar: &'a str, property: &str) -> Vec<&'a str> {
    calendar.lines().filter_map(|line| line.strip_prefix(property)?.strip_prefix(':')).collect()
}

async fn new_feed(club: &Club, user: &Client) -> String {
    let feed = user.post("/api/me/calendar-feed", json!({})).await.created();
    feed["url"].text().strip_prefix(&club.url).unwrap().to_owned()
}

#[actix_web::test]
async fn each_mail_carries_an_entry_that_replaces_the_one_before() {
    let club = Club::start().await;
    let booking = club.book(&club.court(json!({})).await, hour(at(2, "10:00"))).await.created();
    let expect = async |subject: &str, entry: [&str; 3]| {
        let [mail] = &club.news().await[..] else { panic!("not one mail for {subject}") };
        assert_eq!((&*mail.to, &*mail.subject), (&*club.member.email, subject));
        assert_eq!(values(&mail.calendar, "UID"), [format!("{}@gatepass", booking.id())]);
        assert_eq!(
            ["SEQUENCE", "STATUS", "DTSTART"].map(|property| values(&mail.calendar, property)[0]),
            entry
        );
    };
    expect("Booked: Court 1, Tue 2 Jan 2029, 10:00 IST", ["0", "CONFIRMED", "20290102T043000Z"]).await;
    club.member.patch(path(&booking), hour(at(2, "11:00"))).await.ok();
    expect("Moved: Court 1, Tue 2 Jan 2029, 11:00 IST", ["1", "CONFIRMED", "20290102T053000Z"]).await;
    cancel(&club.member, &booking).await.ok();
    expect("Cancelled: Court 1, Tue 2 Jan 2029, 11:00 IST", ["2", "CANCELLED", "20290102T053000Z"]).await;
}

#[actix_web::test]
async fn a_feed_has_my_standing_bookings_and_the_events_i_have_a_valid_pass_for() {
    let club = Club::start().await;
    let court = club.court(json!({ "name": "Court 1; indoor, north" })).await;
    let series = club.book(&court, weekly(at(2, "10:00"), 2)).await.created();
    cancel(&club.member, &series).await.ok();
    club.book(&club.priced_court(json!({})).await, hour(at(2, "10:00"))).await.created();
    book(&club.organizer, &court, hour(at(3, "10:00"))).await.created();

    let (going, dropped) = (club.new_event(json!({})).await, club.new_event(json!({})).await);
    club.buy(&club.member, &club.pass_type_of(&going, json!({})).await).await;
    let pass = club.buy(&club.member, &club.pass_type_of(&dropped, json!({})).await).await;
    club.member.post(format!("/api/passes/{}/cancel", pass.id()), json!({})).await.ok();

    let feed = club.nobody.get(new_feed(&club, &club.member).await).await;
    assert_eq!(feed.header("content-type"), "text/calendar; charset=utf-8");
    let calendar = feed.text();
    assert_eq!(values(&calendar, "UID"), [series["occurrences"][1].id(), going].map(|id| id + "@gatepass"));
    assert_eq!(values(&calendar, "SUMMARY"), [r"Court 1\; indoor\, north", "Spring Festival"]);
}

#[actix_web::test]
async fn a_feeds_link_is_stored_hashed_and_can_be_replaced_and_revoked() {
    let club = Club::start().await;
    club.member.get("/api/me/calendar-feed").await.problem(404, "not_found");
    let (old, new) = (new_feed(&club, &club.member).await, new_feed(&club, &club.member).await);
    let token = new.split('/').nth(3).unwrap();
    assert_eq!(club.count(&format!("calendar_feeds WHERE token_hash = sha256('{token}')")).await, 1);
    assert_eq!(club.member.get("/api/me/calendar-feed").await.ok().get("url"), None);

    club.nobody.get(&old).await.problem(404, "not_found");
    club.nobody.get(&new).await.ok();
    club.member.delete("/api/me/calendar-feed").await.expect(204);
    club.nobody.get(&new).await.problem(404, "not_found");
}
