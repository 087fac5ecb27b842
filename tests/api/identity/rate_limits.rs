use super::*;

const GROUPS: [&str; 6] = [
    "RATE_LIMIT_ORDERS",
    "RATE_LIMIT_PROFILE",
    "RATE_LIMIT_SCANS",
    "RATE_LIMIT_INVITES",
    "RATE_LIMIT_SIGN_IN",
    "RATE_LIMIT_DEFAULT",
];

/// One request a minute in every group, so that the next is refused however slow the machine.
fn strict(app: &TestApp, more: &[(&str, &str)]) -> TestApp {
    app.sibling(&[&GROUPS.map(|group| (group, "1")), more].concat())
}

async fn is_throttled(client: &Client) -> bool {
    client.get("/api/events").await.status == 429
}

#[actix_web::test]
async fn each_group_has_an_allowance_of_its_own_and_a_429_says_when_to_return() {
    let app = TestApp::start().await;
    let strict = strict(&app, &[("CORS_ORIGINS", "https://app.example.com")]);
    let asha = strict.newcomer("Asha").with_header("Origin", "https://app.example.com");
    let (scans, invites) =
        (format!("/api/events/{}/scans/sync", new_id()), format!("/api/events/{}/invites", new_id()));
    for (first, same_group) in [
        ("/api/payment/create-order", "/api/%70ayment/create-order"),
        (PROFILE, PROFILE),
        ("/api/passes/scan", scans.as_str()),
        ("/api/invites/accept", invites.as_str()),
        ("/api/auth/email", "/api/auth/email/verify"),
        ("/api/organizations", "/api/nothing"),
    ] {
        assert_ne!(asha.post(first, json!({})).await.status, 429, "{first}");
        let answer = asha.post(same_group, json!({})).await;
        answer.problem(429, "rate_limited");
        assert!((1..=60).contains(&answer.header("retry-after").parse::<i32>().unwrap()));
        assert!(
            !answer.header("x-request-id").is_empty()
                && !answer.header("access-control-allow-origin").is_empty()
        );
    }
}

#[actix_web::test]
async fn the_allowance_is_the_users_and_no_other_credential_buys_a_fresh_one() {
    let app = TestApp::start().await;
    let strict = strict(&app, &[]);
    let asha = app.person("Asha").await;
    assert!(!is_throttled(&asha.at(&strict.url)).await);
    let new_token = supabase_user(&app, json!({ "sub": asha.id, "session_id": new_id() }));
    for again in [new_token, browser(&asha).await] {
        assert!(is_throttled(&again.at(&strict.url)).await);
    }
    assert!(!is_throttled(&sign_in_by_email(&app, "ben@example.com").await.at(&strict.url)).await);
    assert!(is_throttled(&sign_in_by_email(&app, "ben@example.com").await.at(&strict.url)).await);

    assert!(!is_throttled(&strict.nobody).await);
    let forged = crate::stand_ins::keys::SigningKey::shared(&[1; 32])
        .sign(&json!({ "sub": new_id(), "aud": "authenticated", "exp": 7e9 }));
    for (header, value) in [
        ("Authorization", format!("Bearer {forged}")),
        ("Authorization", format!("Bearer gpk_{0}.{0}", "A".repeat(64))),
        ("Cookie", format!("gp_session={0}.{0}", "A".repeat(64))),
        ("X-Athlete-Id", new_id()),
        ("X-Forwarded-For", "198.51.100.7".into()),
    ] {
        assert!(is_throttled(&strict.nobody.with_header(header, &value)).await, "{header}: {value}");
    }
    assert!(!is_throttled(&strict.newcomer("Neighbour")).await);
}

#[actix_web::test]
async fn forwarded_addresses_count_only_as_far_as_trusted_proxies_wrote_them() {
    let app = TestApp::start().await;
    let strict = strict(&app, &[("TRUSTED_PROXIES", "127.0.0.1, 10.0.0.0/8")]);
    for (forwarded, is_repeat) in [
        ("198.51.100.7", false),
        ("198.51.100.8", false),
        ("203.0.113.1, 198.51.100.7", true),
        ("198.51.100.7:4711, 10.1.2.3", true),
        ("::ffff:198.51.100.7", true),
        ("2001:db8:0:1::1", false),
        ("[2001:db8:0:1:aaaa::2]:443", true),
        ("2001:db8:0:2::1", false),
        ("nonsense", false),
        ("203.0.113.2, more nonsense", true),
    ] {
        assert_eq!(
            is_throttled(&strict.nobody.with_header("X-Forwarded-For", forwarded)).await,
            is_repeat,
            "{forwarded}"
        );
    }
}

#[actix_web::test]
async fn health_assets_and_webhooks_are_never_throttled() {
    let f = Festival::start().await;
    let order = f.order(&f.member, &f.pass_type(json!({ "price": 10_000 })).await, 1).await.created().id();
    let (webhook, strict) = (f.provider.pay(&order), strict(&f, &[]));
    let provider = webhook
        .headers
        .iter()
        .fold(strict.nobody.clone(), |client, (name, value)| client.with_header(name, value));
    for _ in 0..3 {
        for path in ["/api/health", "/api/ready", "/api/docs/", "/assets/lib/site.js"] {
            strict.nobody.get(path).await.expect(200);
        }
        provider
            .send(reqwest::Method::POST, &webhook.path, Some(("application/json", webhook.body.clone())))
            .await
            .ok();
    }
}

#[actix_web::test]
async fn with_the_defaults_a_campus_signs_in_and_buys_and_a_scanner_keeps_up() {
    let f = Festival::start().await;
    let usual = f.sibling(&GROUPS.map(|group| (group, "")));
    let pass_type = f.pass_type(json!({})).await;
    // More than any one person's allowance for profiles and orders.
    const STUDENTS: usize = 80;
    for n in 0..STUDENTS {
        usual.nobody.get("/api/events").await.ok();
        let student = sign_in_by_email(&usual, &format!("student{n}@example.com")).await;
        student.post(PROFILE, json!({ "name": "Student" })).await.ok();
        f.order(&student, &pass_type, 1).await.created();
        f.execute("DELETE FROM gatepass.jobs").await.unwrap();
    }
    // A whole minute's scans at five a second fit at once, and an allowance refills within a minute.
    let scanner = f.organizer.at(&usual.url);
    for _ in 0..5 * 60 {
        scanner
            .post("/api/passes/scan", json!({ "eventId": f.event, "qrData": "smudged" }))
            .await
            .expect(422);
    }
}

#[actix_web::test]
async fn idle_entries_are_dropped() {
    let app = TestApp::start().await;
    for n in 0..10 {
        app.newcomer(&format!("Visitor{n}")).get("/api/events").await.ok();
    }
    assert!(app.app.rate_limit_entries() > 1);
    // The limiter goes by real time, in which these allowances refill in a fraction of a millisecond.
    tokio::time::sleep(std::time::Duration::from_millis(10)).await;
    app.advance_minutes(1);
    app.nobody.get("/api/health").await.ok();
    assert_eq!(app.app.rate_limit_entries(), 0);
}

#[actix_web::test]
async fn a_revoked_cookie_costs_its_owner_nothing() {
    let app = TestApp::start().await;
    let strict = strict(&app, &[]);
    let asha = app.person("Asha").await;
    let stolen = browser(&asha).await.at(&strict.url);
    asha.delete(format!("{SESSION}?everywhere=true")).await.expect(204);
    for path in ["/api/events", "/api/nothing", SESSION, &format!("/api/passes/{}", new_id())] {
        stolen.get(path).await;
    }
    stolen.post("/api/passes/scan", json!({})).await;

    assert!(is_throttled(&stolen).await);
    assert!(!is_throttled(&browser(&asha).await.at(&strict.url)).await);
    asha.at(&strict.url).post("/api/passes/scan", json!({})).await.expect(422);
}
