//! Cookies, the order of credentials, and what `auth/session` says.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use gatepass::domain::UserId;
use gatepass::identity::sessions;

use super::*;

#[actix_web::test]
async fn a_token_is_traded_for_a_cookie_that_scripts_cannot_read_and_that_expires() {
    let app = TestApp::start().await;
    let asha = app.person("Asha").await;
    let answer = asha.post(SESSION, json!({})).await;
    let cookie = answer.header("set-cookie");
    assert!(
        cookie.starts_with("gp_session=") && cookie.contains("HttpOnly") && cookie.contains("SameSite=Lax")
    );
    assert!(!cookie.contains("Secure"));
    let secure = app.sibling(&[("PUBLIC_URL", "https://passes.example.com")]);
    assert!(asha.at(&secure.url).post(SESSION, json!({})).await.header("set-cookie").contains("Secure"));
    assert_eq!(tables_holding(&app, &cookie[11..40]).await, [""; 0]);

    let browser = asha.with_cookie_from(&answer);
    assert_eq!(user_of(&browser).await.id(), asha.id);
    assert_eq!(browser.post(SESSION, json!({})).await.header("set-cookie"), "");
    app.advance_minutes(30 * 24 * 60);
    assert_refused(&browser, "expired").await;
    browser.get("/api/events").await.ok();
}

#[actix_web::test]
async fn signing_out_ends_one_session_or_all() {
    let app = TestApp::start().await;
    let (asha, ben) = (app.person("Asha").await, browser(&app.person("Ben").await).await);
    let [phone, laptop, tablet] = [browser(&asha).await, browser(&asha).await, browser(&asha).await];
    let answer = phone.delete(SESSION).await;
    answer.expect(204);
    assert!(answer.header("set-cookie").contains("Max-Age=0"));
    assert_refused(&phone, "signed out").await;

    laptop.delete(format!("{SESSION}?everywhere=true")).await.expect(204);
    assert_refused(&laptop, "signed out").await;
    assert_refused(&tablet, "signed out everywhere").await;
    assert!(tablet.get(SESSION).await.header("set-cookie").contains("Max-Age=0"));
    ben.get(SESSION).await.ok();
}

#[actix_web::test]
async fn credentials_count_in_a_fixed_order_and_a_bad_bearer_does_not_fall_through() {
    let app = TestApp::start().await;
    let [first, second, third, fourth] = [(); 4].map(|()| new_id());
    let token = |id: &str| supabase_token(json!({ "sub": id }));
    let ours = app.nobody.with_bearer(&token(&second)).post(SESSION, json!({})).await;
    let cookies = [
        ours.header("set-cookie").split(';').next().unwrap().to_owned(),
        format!("sb-access-token={}", token(&third)),
        format!(
            "sb-abc-auth-token=base64-{}",
            URL_SAFE_NO_PAD.encode(json!({ "access_token": token(&fourth) }).to_string())
        ),
    ];
    let sending =
        |cookies: &[String]| app.nobody.with_header("Cookie", &format!("odd; {}", cookies.join("; ")));
    assert_eq!(user_of(&sending(&cookies).with_bearer(&token(&first))).await.id(), first);
    for (skipped, id) in [&second, &third, &fourth].into_iter().enumerate() {
        assert_eq!(&user_of(&sending(&cookies[skipped..])).await.id(), id);
    }
    assert_refused(&sending(&cookies).with_bearer("made-up"), "a bad bearer").await;
    assert_refused(&sending(&[cookies[0].replace("session=", "session=AAAA")]), "an altered cookie").await;
    assert_refused(&app.nobody.with_bearer(&cookies[0].replace("gp_session=", "gpk_")), "a cookie as a key")
        .await;
    assert_eq!(user_of(&sending(&cookies).with_header("Authorization", "Basic dTpw")).await.id(), second);
    assert_eq!(app.nobody.get(SESSION).await.header("www-authenticate"), "Bearer");
}

#[actix_web::test]
async fn supabase_cookies_are_read_whole_raw_or_in_chunks() {
    let app = TestApp::with(&[("SUPABASE_COOKIE_NAME", "app")]).await;
    let id = new_id();
    let stored = json!({ "access_token": supabase_token(json!({ "sub": id })), "user": { "id": new_id() } })
        .to_string();
    let encoded = format!("base64-{}", URL_SAFE_NO_PAD.encode(&stored));
    let raw: String = url::form_urlencoded::byte_serialize(stored.as_bytes()).collect();
    let (start, end) = encoded.split_at(4);
    let sending = |cookies: String| app.nobody.with_header("Cookie", &cookies);
    for cookies in [
        format!("app={raw}"),
        format!("app.1={end}; app.0={start}; app.3=stale"),
        format!("app.0=stale; app={encoded}"),
        format!("sb-access-token=stale; app={encoded}"),
    ] {
        assert_eq!(user_of(&sending(cookies)).await.id(), id);
    }
    for cookies in [format!("app.0={start}; app.2={end}"), format!("sb-other-auth-token={encoded}")] {
        sending(cookies).get(SESSION).await.expect(401);
    }
}

#[actix_web::test]
async fn the_session_says_who_and_where_to_begin() {
    let f = Festival::start().await;
    let flagged = f.sibling(&[("FEATURES", "new_look, admin")]);
    let session = f.organizer.at(&flagged.url).get(SESSION).await.ok();
    assert_eq!(
        session["memberships"],
        json!([{ "organizationId": f.organization, "name": "Riverside Arts", "role": "organizer" }])
    );
    assert_eq!((&session["features"], session["home"].text()), (&json!(["new_look", "admin"]), "/organizer"));
    f.organizer.at(&flagged.url).get(at(&f, "/api-keys")).await.expect(403);
    assert_eq!(f.member.get(SESSION).await.ok()["home"], "/");
    assert_eq!(f.newcomer("New").get(SESSION).await.ok()["home"], "/profile");

    let (gate, ctx) = (UserId::generate(), &f.app.app.ctx);
    f.execute(&format!("INSERT INTO gatepass.users (id, kind, created_at) VALUES ('{gate}', 'gate', now())"))
        .await
        .unwrap();
    let cookie =
        sessions::start(ctx, &mut ctx.db.connection().await.unwrap(), gate, f.in_hours(1)).await.unwrap();
    let phone = f.nobody.with_header("Cookie", &cookie.stripped().to_string());
    let session = phone.get(SESSION).await.ok();
    assert_eq!((session["user"]["kind"].text(), session["home"].text()), ("gate", "/scan"));
    phone.get(PROFILE).await.expect(403);
}

#[actix_web::test]
async fn the_athlete_header_counts_only_in_dev_and_when_allowed() {
    let app = TestApp::start().await;
    let asha = app.person("Asha").await;
    for (mode, allowed, status) in [("prod", "true", 401), ("dev", "", 401), ("dev", "true", 200)] {
        let instance = app.sibling(&[("AUTH_MODE", mode), ("ALLOW_HEADER_OVERRIDE", allowed)]);
        let naming = |id: &str| instance.nobody.with_header("X-Athlete-Id", id);
        naming(&asha.id).get(SESSION).await.expect(status);
        if status == 200 {
            assert_eq!(user_of(&naming(&asha.id)).await["name"], "Asha");
            let unseen = new_id();
            assert_eq!(user_of(&naming(&unseen)).await.id(), unseen);
            assert_refused(&naming("asha"), "no UUID").await;
        }
    }
}

#[actix_web::test]
async fn demo_sign_in_exists_only_in_dev_and_gives_an_ordinary_cookie() {
    let app = TestApp::start().await;
    app.nobody.post("/api/auth/demo", json!({ "account": "admin" })).await.expect(404);
    let dev = app.sibling(&[("AUTH_MODE", "dev")]);
    let admin =
        dev.nobody.with_cookie_from(&dev.nobody.post("/api/auth/demo", json!({ "account": "admin" })).await);
    assert_eq!(user_of(&admin).await["isOrganizer"], false);
    admin.delete(SESSION).await.expect(204);
    assert_refused(&admin, "signed out").await;
}

#[actix_web::test]
async fn the_scan_path_honours_every_credential_and_its_end() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "entries": "unlimited" })).await;
    let scan = json!({ "eventId": f.event, "qrData": f.buy(&f.member, &pass_type).await["qrToken"] });
    let key = f
        .admin
        .post(at(&f, "/api-keys"), json!({ "name": "Turnstile", "role": "organizer" }))
        .await
        .created();
    let scanners =
        [browser(&f.organizer).await, f.nobody.with_bearer(key["token"].text()), f.manager.clone()];
    for scanner in &scanners {
        scanner.post("/api/passes/scan", scan.clone()).await.ok();
    }
    let foreign = scanners[0].with_header("Origin", "https://other.example");
    foreign.post("/api/passes/scan", scan.clone()).await.problem(403, "origin_not_allowed");

    scanners[0].delete(SESSION).await.expect(204);
    f.admin.delete(format!("/api/api-keys/{}", key.id())).await.expect(204);
    f.manager.delete("/api/me").await.expect(204);
    for scanner in &scanners {
        scanner.post("/api/passes/scan", scan.clone()).await.problem(401, "invalid_token");
    }
}
