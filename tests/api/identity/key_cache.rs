//! When an issuer's keys are fetched.

use super::issuers::Issuers;
use super::*;
use crate::stand_ins::keys::SigningKey;

#[actix_web::test]
async fn keys_are_fetched_once_and_kept_for_their_max_age() {
    let i = Issuers::start().await;
    assert_eq!(i.firebase.server.state().fetches, 0);
    let user = i.bearer(&i.firebase.token(json!({})));
    assert_eq!(statuses(&join_all((0..10).map(|_| user.get(SESSION))).await), [200; 10]);
    i.app.advance_minutes(5);
    user.get(SESSION).await.ok();
    assert_eq!(i.firebase.server.state().fetches, 1);
}

#[actix_web::test]
async fn keys_that_are_past_their_max_age_are_fetched_again() {
    let i = Issuers::start().await;
    let user = i.bearer(&i.firebase.token(json!({})));
    user.get(SESSION).await.ok();
    i.firebase.server.state().keys.clear();
    user.get(SESSION).await.ok();
    i.app.advance_minutes(11);
    let mut tries = 0;
    while user.get(SESSION).await.status == 200 {
        tries += 1;
        assert!(tries < 200, "a withdrawn key still works");
    }
}

#[actix_web::test]
async fn an_unknown_key_id_is_fetched_at_once_but_at_a_bounded_rate() {
    let i = Issuers::start().await;
    i.bearer(&i.supabase.token(json!({}))).get(SESSION).await.ok();
    let rotated = SigningKey::elliptic();
    i.supabase.server.state().keys.push(rotated.jwk());
    let started = i.app.now();
    i.bearer(&rotated.sign(&i.supabase.claims)).get(SESSION).await.ok();

    for _ in 0..30 {
        assert_refused(&i.bearer(&SigningKey::elliptic().sign(&i.supabase.claims)), "unpublished").await;
    }
    let pauses = (i.app.now() - started).as_secs() as usize / 10;
    assert!(i.supabase.server.state().fetches <= 2 + pauses);

    let next = SigningKey::elliptic();
    i.supabase.server.state().keys.push(next.jwk());
    i.app.advance_minutes(1);
    i.bearer(&next.sign(&i.supabase.claims)).get(SESSION).await.ok();
}

#[actix_web::test]
async fn keys_outlast_an_outage_of_their_server() {
    let i = Issuers::start().await;
    let user = i.bearer(&i.firebase.token(json!({})));
    i.firebase.server.state().is_down = true;
    let answer = user.get(SESSION).await;
    answer.problem(503, "issuer_unavailable");
    assert_eq!(answer.header("retry-after"), "10");

    i.firebase.server.state().is_down = false;
    i.app.advance_minutes(1);
    user.get(SESSION).await.ok();

    i.firebase.server.state().is_down = true;
    i.app.advance_minutes(3 * 24 * 60);
    assert_eq!(statuses(&join_all((0..10).map(|_| user.get(SESSION))).await), [200; 10]);
    assert!(i.firebase.server.state().fetches <= 4);
}

#[actix_web::test]
async fn a_published_key_that_cannot_sign_is_skipped() {
    let i = Issuers::start().await;
    let (symmetric, for_encryption) = (SigningKey::shared(&[7; 32]).named("oct"), SigningKey::elliptic());
    let odd = [symmetric.jwk(), with(for_encryption.jwk(), json!({ "use": "enc" })), json!({ "kty": "new" })];
    i.oidc.server.state().keys = [&odd[..], &[with(i.oidc.key.jwk(), json!({ "alg": null }))]].concat();
    i.bearer(&i.oidc.token(json!({}))).get(SESSION).await.ok();
    for key in [symmetric, for_encryption] {
        assert_refused(&i.bearer(&key.sign(&i.oidc.claims)), "not a signing key").await;
    }
}

#[actix_web::test]
async fn discovery_must_name_the_same_issuer() {
    let i = Issuers::start().await;
    i.oidc.server.state().issuer = "https://other.example".into();
    i.bearer(&i.oidc.token(json!({}))).get(SESSION).await.problem(503, "issuer_unavailable");
    assert_eq!(i.oidc.server.state().fetches, 0);
}
