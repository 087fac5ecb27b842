use reqwest::Method;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

const PROFILE: &str = "/api/users/profile";

async fn post_raw(caller: &Client, body: impl Into<Vec<u8>>) -> Answer {
    caller.send(Method::POST, PROFILE, Some(("application/json", body.into()))).await
}

#[actix_web::test]
async fn actixs_own_errors_are_problems_too() {
    let app = TestApp::start().await;
    let person = app.newcomer("Asha");
    app.nobody.get("/api/no-such-thing").await.problem(404, "not_found");
    person.get("/api/passes/not-a-uuid").await.problem(404, "not_found");
    let wrong_method = person.send(Method::PUT, PROFILE, None).await;
    wrong_method.problem(405, "method_not_allowed");
    assert_eq!(wrong_method.header("allow"), "GET, POST");

    let anonymous = app.nobody.get(PROFILE).await;
    let expected = json!({ "title": "Unauthorized", "status": 401, "code": "unauthenticated", "detail": "Sign in, or send a bearer token." });
    assert_eq!(
        (anonymous.problem(401, "unauthenticated"), anonymous.header("www-authenticate")),
        (expected, "Bearer")
    );
}

#[actix_web::test]
async fn a_body_is_refused_with_its_cause() {
    let app = TestApp::start().await;
    let person = app.newcomer("Asha");
    for unreadable in
        [&b"{"[..], b"name=Asha", b"{\"name\":\"\xff\"}", b"{\"name\":\"\\ud800\"}", b"{\"name\":1e999}"]
    {
        post_raw(&person, unreadable).await.problem(400, "unreadable");
    }
    for (field, body) in [
        ("name", json!({})),
        ("name", json!({ "name": 7 })),
        ("name", json!({ "name": "  " })),
        ("name", json!({ "name": "a\u{0}b" })),
        ("name", json!({ "name": "a\r\nBcc: x@example.com" })),
        ("name", json!({ "name": "x".repeat(201) })),
        ("surname", json!({ "name": "Asha", "surname": "K" })),
        ("body", json!(["Asha"])),
    ] {
        person.post(PROFILE, body).await.invalid(field);
    }
    post_raw(&person, format!("{{\"name\":{}1{}}}", "[".repeat(20), "]".repeat(20))).await.invalid("body");
    post_raw(&person, "[".repeat(100_000)).await.problem(400, "unreadable");
    assert_eq!(person.get(PROFILE).await.ok()["name"], Value::Null);

    assert_eq!(post_raw(&person, "\u{feff}{\"name\":\" Jose\u{301} \"}").await.ok()["name"], "Jos\u{e9}");
}

#[actix_web::test]
async fn a_body_that_is_too_large_is_refused_before_it_is_read() {
    let app = TestApp::start().await;
    let mut socket = tokio::net::TcpStream::connect(app.url.trim_start_matches("http://")).await.unwrap();
    socket
        .write_all(b"POST /api/webhooks/stripe HTTP/1.1\r\nHost: x\r\nContent-Length: 600000\r\n\r\n")
        .await
        .unwrap();
    let mut answer = String::new();
    while !answer.ends_with('}') {
        answer.push(socket.read_u8().await.unwrap().into());
    }
    assert!(answer.starts_with("HTTP/1.1 413") && answer.contains(r#""code":"too_large""#), "{answer}");
}

#[actix_web::test]
async fn extreme_dates_and_numbers_are_invalid() {
    let f = Festival::start().await;
    let path = format!("/api/events/{}", f.event);
    for time in [
        "9999-12-31T23:59:59Z",
        "0001-01-01T00:00:00Z",
        "2030-01-01T00:00:00",
        "2030-02-30T00:00:00Z",
        "soon",
    ] {
        f.manager.patch(&path, json!({ "endsAt": time })).await.invalid("endsAt");
    }
    for capacity in [json!(u64::MAX), json!(i32::MAX), json!(1.5), json!(-1)] {
        f.manager.patch(&path, json!({ "capacity": capacity })).await.invalid("capacity");
    }
    f.manager.get(format!("{path}/orders?q=a%00b")).await.invalid("q");
}

#[actix_web::test]
async fn athlete_id_is_compared_with_the_caller_and_never_used() {
    let app = TestApp::start().await;
    let (asha, ravi) = (app.person("Asha").await, app.person("Ravi").await);
    for claimed in [json!(ravi.id), json!("nobody"), json!(1)] {
        asha.post(PROFILE, json!({ "name": "Mallory", "athleteId": claimed }))
            .await
            .problem(403, "athlete_mismatch");
    }
    assert_eq!(app.count("users WHERE name = 'Mallory'").await, 0);
    asha.post(PROFILE, json!({ "name": "Asha K", "athleteId": asha.id.to_uppercase() })).await.ok();
}

#[actix_web::test]
async fn a_request_id_is_echoed_or_made() {
    let app = TestApp::start().await;
    assert_eq!(
        app.nobody.with_header("X-Request-Id", "abc-1").get("/api/nothing").await.header("x-request-id"),
        "abc-1"
    );
    for caller in [app.nobody.clone(), app.nobody.with_header("X-Request-Id", &"x".repeat(500))] {
        caller.get("/api/health").await.header("x-request-id").parse::<uuid::Uuid>().unwrap();
    }
}

#[actix_web::test]
async fn a_fault_of_ours_is_a_500_that_hides_its_cause() {
    let app = TestApp::start().await;
    app.execute("ALTER TABLE gatepass.events RENAME TO gone").await.unwrap();
    assert!(!app.nobody.get("/api/events").await.problem(500, "internal").to_string().contains("events"));
}
