use gatepass::site::SitePage;
use uuid::Uuid;

use super::{outcome, via};
use crate::support::*;

/// Signed out, no profile, member, organizer, staff of another organization, root, gate phone.
async fn callers(festival: &Festival) -> [Client; 7] {
    let other = json!({ "name": "Hill Club", "timeZone": "UTC", "currency": "EUR" });
    let other = festival.root.post("/api/organizations", other).await.created().id();
    let outsider = festival.person("Outsider").await;
    let member = json!({ "userId": outsider.id, "role": "admin" });
    festival.root.post(format!("/api/organizations/{other}/members"), member).await.created();

    // Unlike the festival's own root, this one is a member of nothing.
    let root = festival.person("Second Root").await;
    festival
        .execute(&format!("UPDATE gatepass.users SET is_root = true WHERE id = '{}'", root.id))
        .await
        .unwrap();

    let links = format!("/api/events/{}/gate-links", festival.event);
    let link = festival.manager.post(links, json!({ "name": "Asha" })).await.created();
    let redeemed = festival.nobody.post("/api/auth/gate", json!({ "token": link["token"] })).await;
    [
        festival.nobody.clone(),
        festival.newcomer("Nameless"),
        festival.member.clone(),
        festival.organizer.clone(),
        outsider,
        root,
        festival.nobody.with_cookie_from(&redeemed),
    ]
}

fn every_path(festival: &Festival) -> Vec<(&'static str, String)> {
    SitePage::all(festival.event.parse().unwrap())
        .iter()
        .map(|page| (page.entry().name, page.path()))
        .collect()
}

#[actix_web::test]
async fn every_page_has_an_answer_for_every_kind_of_caller() {
    let festival = Festival::start().await;
    let callers = callers(&festival).await;
    let (ok, sign_in, profile) = ("shown", "/sign-in", "/profile");
    for (name, path) in every_path(&festival) {
        let expected = match name {
            "events" | "event" | "organization" => [ok, profile, ok, ok, ok, ok, "/scan"],
            "sign-in" => [ok, profile, "/", "/organizer", "/organizer", "/organizer", "/scan"],
            "sign-in-link" | "guest" | "unsubscribe" | "invite" | "gate" | "setup" => [ok; 7],
            "profile" => [sign_in, ok, ok, ok, ok, ok, sign_in],
            "passes" | "order" | "bookings" => [sign_in, profile, ok, ok, ok, ok, sign_in],
            "scan" => [sign_in, profile, sign_in, ok, ok, ok, ok],
            "organizer" | "console" => [sign_in, profile, sign_in, ok, ok, ok, sign_in],
            "dashboard" => [sign_in, profile, sign_in, ok, sign_in, ok, sign_in],
            _ => panic!("{name} has no case"),
        };
        for path in [path.clone(), format!("/de{path}")] {
            for (index, (caller, expected)) in callers.iter().zip(expected).enumerate() {
                let is_detour = name != "sign-in" && [sign_in, profile].contains(&expected);
                let expected = if is_detour { via(expected, &path) } else { expected.into() };
                assert_eq!(outcome(caller, &path).await, expected, "{path} for caller {index}");
            }
        }
    }
}

#[actix_web::test]
async fn redirects_always_end_on_a_page() {
    let festival = Festival::start().await;
    for caller in callers(&festival).await {
        for (_, path) in every_path(&festival) {
            'start: for start in [via("/sign-in", &path), via("/sign-in", &via("/sign-in", &path)), path] {
                let mut at = start.clone();
                for _ in 0..4 {
                    at = outcome(&caller, &at).await;
                    if at == "shown" {
                        continue 'start;
                    }
                }
                panic!("{start} is still redirecting, at {at}");
            }
        }
    }
}

#[actix_web::test]
async fn sign_in_sends_the_signed_in_on_unless_their_role_is_why_they_came() {
    let festival = Festival::start().await;
    let from_scanner = via("/sign-in", "/de/scan?event=7");
    assert_eq!(outcome(&festival.organizer, &from_scanner).await, "/de/scan?event=7");
    assert_eq!(outcome(&festival.member, &from_scanner).await, "shown");
}

#[actix_web::test]
async fn the_home_of_the_pages_is_the_home_that_the_api_names() {
    let festival = Festival::start().await;
    let [_, signed_in @ ..] = callers(&festival).await;
    for caller in signed_in {
        assert_eq!(
            outcome(&caller, "/sign-in").await,
            caller.get("/api/auth/session").await.ok()["home"].text()
        );
    }
}

#[actix_web::test]
async fn a_session_that_has_ended_counts_as_signed_out() {
    let app = TestApp::with(&[("AUTH_MODE", "dev")]).await;
    let browser = app
        .nobody
        .with_cookie_from(&app.nobody.post("/api/auth/demo", json!({ "account": "attendee" })).await);
    assert_eq!(outcome(&browser, "/passes").await, "shown");
    app.advance_minutes(400 * 24 * 60);
    assert_eq!(outcome(&browser, "/passes").await, via("/sign-in", "/passes"));
    assert_eq!(outcome(&browser, "/sign-in").await, "shown");
}

#[actix_web::test]
async fn every_view_of_the_console_is_guarded_and_is_returned_to() {
    let festival = Festival::start().await;
    let view = format!("/console/events/{}/orders?q=ana", festival.event);
    assert_eq!(outcome(&festival.organizer, &view).await, "shown");
    assert_eq!(outcome(&festival.member, &view.replace("console", "Console")).await, via("/sign-in", &view));
    assert_eq!(outcome(&festival.organizer, &via("/sign-in", &view)).await, view);
    assert_eq!(
        outcome(&festival.organizer, &via("/sign-in", "/console/%0d%0aSet-Cookie:x")).await,
        "/organizer"
    );

    let open = festival.sibling(&[("FEATURES", "open_organizations")]);
    assert_eq!(outcome(&festival.member.at(&open.url), "/console/new-organization").await, "shown");
    assert_eq!(outcome(&festival.member.at(&open.url), "/scan").await, via("/sign-in", "/scan"));
}

#[actix_web::test]
async fn the_dashboard_of_no_event_is_not_found() {
    let festival = Festival::start().await;
    assert_eq!(outcome(&festival.admin, &format!("/events/{}/door", Uuid::new_v4())).await, "404");
}

#[actix_web::test]
async fn the_sign_in_page_has_shortcuts_only_in_dev() {
    let prod = TestApp::start().await;
    let dev = prod.sibling(&[("AUTH_MODE", "dev")]);
    assert!(dev.nobody.get("/sign-in").await.text().contains("Demo organizer"));
    assert!(!prod.nobody.get("/sign-in").await.text().contains("Demo"));
}
