use gatepass::domain::Time;

use super::*;
use crate::bookings::club::{book, court, daily, hour, path, with};

pub fn cases() -> Vec<Case> {
    [resources(), bookings(), calendar()].into_iter().flatten().collect()
}

/// These come first: once an organization has a public resource, anyone may browse it.
fn resources() -> Vec<Case> {
    vec![
        case!(list_resources, SIGNED_IN, |_| call("/api/resources")),
        case!(list_organization_resources, MEMBERS, |w| call(organization(w) + "/resources")),
        case!(get_organization_availability, MEMBERS, |w| call(organization(w) + &availability(w))),
        case!(get_availability, MEMBERS, |w| call(resource(w).await + &availability(w))),
        case!(get_resource, MEMBERS, |w| call(resource(w).await)),
        case!(create_resource, MANAGERS, |w| call(organization(w) + "/resources").json(court(json!({})))),
        case!(change_resource, MANAGERS, |w| call(resource(w).await).json(json!({}))),
        case!(delete_resource, MANAGERS, |w| call(resource(w).await)),
        case!(list_blackouts, MEMBERS, |w| call(resource(w).await + "/blackouts")),
        case!(create_blackout, MANAGERS, |w| call(resource(w).await + "/blackouts").json(tomorrow(w))),
        case!(get_blackout, MANAGERS, |w| call(blackout(w).await)),
        case!(change_blackout, MANAGERS, |w| call(blackout(w).await).json(json!({}))),
        case!(delete_blackout, MANAGERS, |w| call(blackout(w).await)),
    ]
}

fn bookings() -> Vec<Case> {
    vec![
        case!(create_booking, MEMBERS & PEOPLE, |w| {
            call("/api/bookings")
                .json(with(tomorrow(w), json!({ "resourceId": new_resource(w, json!({})).await })))
        }),
        case!(book_for_someone, MANAGERS, |w| {
            call(resource(w).await + "/bookings").json(with(tomorrow(w), json!({ "userId": w.member.id })))
        }),
        case!(list_my_bookings, PEOPLE, |_| call("/api/me/bookings")),
        case!(list_organization_bookings, MANAGERS, |w| call(organization(w) + "/bookings")),
        case!(get_booking, OWNER | MANAGERS, |w| call(request(w).await)),
        case!(move_booking, OWNER | MANAGERS, |w| call(request(w).await).json(json!({}))),
        case!(cancel_booking, OWNER | MANAGERS, |w| call(request(w).await + "/cancel")),
        case!(delete_booking, OWNER | MANAGERS, |w| call(request(w).await)),
        case!(approve_booking, MANAGERS, |w| call(request(w).await + "/approve")),
        case!(reject_booking, MANAGERS, |w| call(request(w).await + "/reject")),
    ]
}

fn calendar() -> Vec<Case> {
    const MINE: &str = "/api/me/calendar-feed";
    vec![
        case!(create_my_calendar_feed, PEOPLE, |_| call(MINE)),
        case!(get_my_calendar_feed, PEOPLE, |_, caller| {
            caller.post(MINE, json!({})).await.created();
            call(MINE)
        }),
        case!(revoke_my_calendar_feed, PEOPLE, |_| call(MINE)),
        case!(read_calendar_feed, ANYONE, |w| {
            call(w.owner.post(MINE, json!({})).await.created()["url"].text().replace(&w.url, ""))
        }),
    ]
}

fn organization(w: &World) -> String {
    format!("/api/organizations/{}", w.organization)
}

fn availability(w: &World) -> String {
    format!("/availability?from={}&to={}", w.now(), w.in_hours(24))
}

fn tomorrow(w: &World) -> Value {
    hour(Time::from_unix(w.in_hours(24).unix() / 3600 * 3600).unwrap())
}

async fn new_resource(w: &World, fields: Value) -> String {
    let always_open = court(json!({ "timeZone": "UTC", "openingHours": daily("00:00", "24:00") }));
    w.manager.post(organization(w) + "/resources", with(always_open, fields)).await.created().id()
}

async fn resource(w: &World) -> String {
    format!("/api/resources/{}", new_resource(w, json!({})).await)
}

async fn blackout(w: &World) -> String {
    let blackout = w.manager.post(resource(w).await + "/blackouts", tomorrow(w)).await.created();
    format!("/api/blackouts/{}", blackout.id())
}

/// The owner's booking, which waits for approval.
async fn request(w: &World) -> String {
    let resource = new_resource(w, json!({ "visibility": "public", "requiresApproval": true })).await;
    path(&book(&w.owner, &resource, tomorrow(w)).await.created())
}
