//! Which user a new Supabase subject becomes.

use super::*;

fn claiming(app: &TestApp, subject: &str, athlete: &str) -> Client {
    supabase_user(app, json!({ "sub": subject, "user_metadata": { "athlete_id": athlete } }))
}

#[actix_web::test]
async fn the_id_is_the_athlete_claim_or_else_the_subject_and_is_fixed_at_first_sight() {
    let app = TestApp::start().await;
    let (subject, athlete, other) = (new_id(), new_id(), new_id());
    assert_eq!(user_of(&claiming(&app, &subject, &athlete)).await.id(), athlete);
    assert_eq!(user_of(&claiming(&app, &other, "not a uuid")).await.id(), other);
    assert_eq!(user_of(&claiming(&app, &subject, &other)).await.id(), athlete);
    assert_refused(&claiming(&app, "no uuid", "nor this"), "no id").await;
}

#[actix_web::test]
async fn nobody_claims_an_id_that_is_in_use() {
    let app = TestApp::start().await;
    let victim = app.person("Victim").await;
    assert_refused(&claiming(&app, &new_id(), &victim.id), "taken").await;
    assert_eq!((app.count("users").await, app.count("identities").await), (1, 1));

    let latecomer = new_id();
    let squatter = user_of(&claiming(&app, &new_id(), &latecomer)).await.id();
    assert_ne!(user_of(&supabase_user(&app, json!({ "sub": latecomer }))).await.id(), squatter);
}

#[actix_web::test]
async fn the_athlete_claim_can_be_ignored() {
    let app = TestApp::with(&[("SUPABASE_ATHLETE_CLAIM", "false")]).await;
    let subject = new_id();
    assert_eq!(user_of(&claiming(&app, &subject, &new_id())).await.id(), subject);
}

#[actix_web::test]
async fn linking_comes_before_the_id_rules_and_needs_trust() {
    let app = TestApp::start().await;
    let known = user_of(&sign_in_by_email(&app, "asha@example.com").await).await.id();
    let claims = |subject| {
        json!({ "sub": subject, "email": "asha@example.com", "email_verified": true,
                                   "user_metadata": { "email_verified": true, "athlete_id": new_id() } })
    };
    assert_eq!(user_of(&supabase_user(&app, claims(new_id()))).await.id(), known);

    let wary = app.sibling(&[("SUPABASE_TRUST_EMAIL", "")]);
    let unlinked = user_of(&supabase_user(&wary, claims(new_id()))).await;
    assert_ne!(unlinked.id(), known);
    assert_eq!(unlinked["emailVerified"], false);
}

#[actix_web::test]
async fn simultaneous_first_requests_make_one_user() {
    let app = TestApp::start().await;
    let same_address: Vec<_> = (0..3).map(|_| app.newcomer("Asha")).collect();
    let users = join_all(same_address.iter().cycle().take(18).map(user_of)).await;
    assert!(users.iter().all(|user| user == &users[0]));
    assert_eq!((app.count("users").await, app.count("identities").await), (1, 3));

    let wanted = new_id();
    let rivals: Vec<_> = (0..4).map(|_| claiming(&app, &new_id(), &wanted)).collect();
    assert_eq!(
        statuses(&join_all(rivals.iter().map(|rival| rival.get(SESSION))).await),
        [200, 401, 401, 401]
    );
}
