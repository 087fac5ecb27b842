//! CORS, requests from other sites, and the headers on every answer.

use reqwest::Method;

use super::*;

const LISTED: &str = "https://app.example.com";

async fn start() -> TestApp {
    TestApp::with(&[
        ("CORS_ORIGINS", "https://App.example.com:443/, capacitor://localhost"),
        ("AUTH_MODE", "dev"),
    ])
    .await
}

#[actix_web::test]
async fn cors_allows_the_listed_origins_alone() {
    let app = start().await;
    let preflight = async |origin: &str| {
        let asking =
            app.nobody.with_header("Origin", origin).with_header("Access-Control-Request-Method", "POST");
        let asking = asking.with_header("Access-Control-Request-Headers", "authorization,idempotency-key");
        asking.send(Method::OPTIONS, PROFILE, None).await
    };
    for origin in [LISTED, "capacitor://localhost"] {
        let answer = preflight(origin).await;
        assert_eq!((answer.status, answer.header("access-control-allow-origin")), (200, origin));
        assert_eq!(answer.header("access-control-allow-credentials"), "true");
        assert!(answer.header("access-control-allow-headers").contains("idempotency-key"));
    }
    for origin in ["https://app.example.com.other.example", "http://app.example.com", "null"] {
        let answer = preflight(origin).await;
        answer.problem(403, "origin_not_allowed");
        assert_ne!(answer.header("x-request-id"), "");
        let read = app.nobody.with_header("Origin", origin).get("/api/events").await;
        assert_eq!(
            (answer.header("access-control-allow-origin"), read.header("access-control-allow-origin")),
            ("", "")
        );
    }
    for path in ["/api/events", SESSION, "/api/events/no-uuid", "/api/nothing"] {
        let answer = app.nobody.with_header("Origin", LISTED).get(path).await;
        assert_eq!(answer.header("access-control-allow-origin"), LISTED, "{path}");
        assert!(answer.header("access-control-expose-headers").contains("retry-after"));
    }
}

#[actix_web::test]
async fn a_write_by_cookie_must_come_from_an_allowed_origin() {
    let app = start().await;
    let answer = app.newcomer("Asha").post(SESSION, json!({})).await;
    let supabase = format!("sb-access-token={}", supabase_token(json!({ "sub": new_id() })));
    for cookie in [answer.header("set-cookie").split(';').next().unwrap(), &supabase] {
        let unstated = app.nobody.with_header("Cookie", cookie);
        let from = |origin| unstated.with_header("Origin", origin);
        for refused in [unstated.clone(), from("https://other.example"), from("null")] {
            refused.post(PROFILE, json!({ "name": "Changed" })).await.problem(403, "origin_not_allowed");
            assert_eq!(refused.get(PROFILE).await.ok()["name"], Value::Null);
        }
        let under_another_name = from("http://gate.local:8080").with_header("Host", "gate.local:8080");
        for allowed in [from(&app.url), from(LISTED), under_another_name] {
            allowed.post(PROFILE, json!({ "name": "Changed" })).await.ok();
        }
    }
}

#[actix_web::test]
async fn another_site_cannot_sign_a_visitor_in() {
    let app = start().await;
    let proof = json!({ "token": sign_in_mail(&app, &app.nobody, "asha@example.com").await.link_token() });
    for (header, value) in [("Origin", "https://other.example"), ("Sec-Fetch-Site", "cross-site")] {
        let foreign = app.nobody.with_header(header, value);
        for (path, body) in
            [("/api/auth/email/verify", &proof), ("/%61pi/auth/demo", &json!({ "account": "admin" }))]
        {
            let answer =
                foreign.send(Method::POST, path, Some(("text/plain", body.to_string().into()))).await;
            answer.problem(403, "origin_not_allowed");
            assert_eq!(answer.header("set-cookie"), "");
        }
    }
    verify(&app.nobody.with_header("Origin", LISTED), proof).await.ok();
}

#[actix_web::test]
async fn every_answer_has_security_headers_unless_its_handler_chose_others() {
    let app = TestApp::start().await;
    for path in ["/api/health", SESSION, "/api/events/no-uuid", "/api/nothing"] {
        let answer = app.nobody.get(path).await;
        let names = [
            "x-content-type-options",
            "x-frame-options",
            "referrer-policy",
            "cache-control",
            "strict-transport-security",
        ];
        assert_eq!(
            names.map(|name| answer.header(name)),
            ["nosniff", "DENY", "same-origin", "no-store", ""],
            "{path}"
        );
    }
    let asset = app.nobody.get("/assets/lib/site.js").await;
    assert!(asset.status == 200 && !asset.header("cache-control").contains("no-store"), "{asset:?}");
    let secure = app.sibling(&[("PUBLIC_URL", "https://passes.example.com")]);
    assert_eq!(
        secure.nobody.get("/api/health").await.header("strict-transport-security"),
        "max-age=31536000"
    );
}

#[actix_web::test]
async fn errors_that_actix_and_cors_make_are_problems_with_the_usual_headers() {
    let app = start().await;
    let listed = app.nobody.with_header("Origin", "https://app.example.com");
    let of_actix = listed.get("/api/events/not-an-id").await;
    of_actix.problem(404, "not_found");
    assert_eq!(of_actix.header("access-control-allow-origin"), "https://app.example.com");

    let preflight =
        app.nobody.with_header("Origin", &app.url).with_header("Access-Control-Request-Method", "POST");
    let of_cors = preflight.send(reqwest::Method::OPTIONS, "/api/events", None).await;
    of_cors.problem(400, "unreadable");
    for answer in [of_actix, of_cors] {
        assert_eq!(answer.header("x-content-type-options"), "nosniff");
        assert_eq!(answer.headers.get_all("content-type").iter().count(), 1);
    }
}
