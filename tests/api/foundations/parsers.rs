//! Seeded property tests of what is parsed by hand. Cursors are in `paging`, and signature headers in `providers`.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use gatepass::domain::PassId;
use gatepass::identity::ReturnTo;
use gatepass::passes::token::QrToken;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::*;

/// The text with up to three pieces of `alphabet` put in, or characters taken out.
fn mangled(random: &mut StdRng, text: &str, alphabet: &[&str]) -> String {
    let mut pieces: Vec<String> = text.chars().map(String::from).collect();
    for _ in 0..random.random_range(1..=3) {
        let at = random.random_range(0..=pieces.len());
        if at < pieces.len() && random.random_bool(0.5) {
            pieces.remove(at);
        }
        if random.random_bool(0.7) {
            pieces.insert(at, (*alphabet.choose(random).unwrap()).to_owned());
        }
    }
    pieces.concat()
}

#[actix_web::test]
async fn a_qr_token_reads_back_as_it_was_signed_and_in_no_other_spelling() {
    let (app, mut random) = (TestApp::start().await, StdRng::seed_from_u64(1));
    let keys = &app.app.ctx.keys;
    for _ in 0..2000 {
        let token = QrToken { pass: PassId(uuid::Uuid::from_u128(random.random())), expiry: random.random() };
        let text = token.sign(keys.current());
        assert_eq!(QrToken::verify(&text, keys), Some(token));

        let other = mangled(&mut random, &text, &[".", ":", "=", "-", "+", "0", "A", " ", "\0", "é", "🎟"]);
        assert_eq!(QrToken::verify(&other, keys).is_some(), other == text, "{other:?}");
    }
}

#[test]
fn a_return_to_that_is_accepted_leads_a_browser_to_this_site() {
    let (site, mut random) = (url::Url::parse("https://passes.example").unwrap(), StdRng::seed_from_u64(2));
    let alphabet =
        ["/", "\\", "\t", "\n", " ", ".", "..", "@", ":", "?", "#", "%2f", "https:", "evil.example", "／"];
    let mut accepted = 0;
    for _ in 0..20_000 {
        let start = *["/", "/passes", "//evil.example", "https://evil.example/"].choose(&mut random).unwrap();
        if let Ok(path) = ReturnTo::parse(&mangled(&mut random, start, &alphabet)) {
            // `url` follows the same standard as browsers do.
            assert_eq!(site.join(path.as_str()).unwrap().origin(), site.origin(), "{path:?}");
            accepted += 1;
        }
    }
    assert!(accepted > 1000, "{accepted}");
}

#[actix_web::test]
async fn a_damaged_cookie_is_its_own_user_or_nobody() {
    let (app, mut random) = (TestApp::start().await, StdRng::seed_from_u64(3));
    let person = app.person("Asha").await;
    let token = supabase_token(json!({ "sub": person.id }));
    let session = person.post("/api/auth/session", json!({})).await;
    let stored = format!("base64-{}", URL_SAFE_NO_PAD.encode(json!({ "access_token": token }).to_string()));
    let (first, second) = stored.split_at(100);
    for genuine in [
        session.header("set-cookie").split(';').next().unwrap().to_owned(),
        format!("sb-access-token={token}"),
        format!("sb-ref-auth-token.1={second}; sb-ref-auth-token.0={first}"),
    ] {
        let ask =
            async |cookie: &str| app.nobody.with_header("Cookie", cookie).get("/api/users/profile").await;
        assert_eq!(ask(&genuine).await.ok()["id"], person.id);
        for _ in 0..150 {
            let cookie =
                mangled(&mut random, &genuine, &[";", "=", ".", "%", "%00", "%ff", "\"", " ", "A", "é"]);
            let answer = ask(&cookie).await;
            assert!(answer.status == 401 || answer.json["id"] == person.id, "{cookie}: {answer:?}");
        }
    }
}
