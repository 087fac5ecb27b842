//! Credentials, profiles, organizations, invites, accounts and the middleware.

mod account;
mod addresses;
mod browsers;
mod commands;
mod email;
mod first_sight;
mod invites;
mod issuers;
mod key_cache;
mod mail_limits;
mod organizations;
mod privacy;
mod profiles;
mod rate_limits;
mod sessions;
mod user_files;

use crate::support::*;

const SESSION: &str = "/api/auth/session";
const PROFILE: &str = "/api/users/profile";

fn new_id() -> String {
    uuid::Uuid::new_v4().to_string()
}

/// `base` with these fields; a null removes one.
fn with(mut base: Value, fields: Value) -> Value {
    let object = base.as_object_mut().unwrap();
    object.extend(fields.as_object().unwrap().clone());
    object.retain(|_, value| !value.is_null());
    base
}

fn supabase_user(app: &TestApp, claims: Value) -> Client {
    app.nobody.with_bearer(&supabase_token(claims))
}

async fn user_of(client: &Client) -> Value {
    client.get(SESSION).await.ok()["user"].clone()
}

async fn assert_refused(client: &Client, why: &str) {
    let answer = client.get(SESSION).await;
    assert_eq!((answer.status, answer.code()), (401, "invalid_token"), "{why}: {answer:?}");
    assert_eq!(answer.header("www-authenticate"), r#"Bearer error="invalid_token""#, "{why}");
}

/// The same person, in a browser with a new cookie.
async fn browser(person: &Client) -> Client {
    person.with_cookie_from(&person.post(SESSION, json!({})).await)
}

/// Asks for a sign-in mail, and returns it.
async fn sign_in_mail(app: &TestApp, asking: &Client, email: &str) -> SentMail {
    asking.post("/api/auth/email", json!({ "email": email })).await.expect(202);
    app.mails().await.pop().unwrap()
}

fn code_in(mail: &SentMail) -> &str {
    mail.text.lines().find(|line| line.len() == 6 && line.bytes().all(|b| b.is_ascii_digit())).unwrap()
}

async fn verify(client: &Client, proof: Value) -> Answer {
    client.post("/api/auth/email/verify", proof).await
}

async fn sign_in_by_email(app: &TestApp, email: &str) -> Client {
    let mail = sign_in_mail(app, &app.nobody, email).await;
    app.nobody.with_cookie_from(&verify(&app.nobody, json!({ "token": mail.link_token() })).await)
}

/// A path under the festival's organization.
fn at(f: &Festival, rest: &str) -> String {
    format!("/api/organizations/{}{rest}", f.organization)
}

/// The actions in the organization's audit log, oldest first.
async fn audited(f: &Festival) -> Vec<String> {
    let entries = f.root.get(at(f, "/audit-log?limit=200")).await.items();
    entries.iter().rev().map(|entry| entry["action"].text().to_owned()).collect()
}

async fn tables(app: &TestApp) -> Vec<String> {
    let tables = app.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'gatepass' ORDER BY 1").await;
    tables.iter().map(|table| table["tablename"].text().to_owned()).collect()
}

/// The tables that hold this text in any column, in any letter case, or as bytes.
async fn tables_holding(app: &TestApp, text: &str) -> Vec<String> {
    let mut holding = Vec::new();
    for table in tables(app).await {
        let found = format!(
            "{table} t WHERE strpos(lower(t::text), lower('{text}')) > 0 OR strpos(t::text, '{}') > 0",
            hex::encode(text)
        );
        if app.count(&found).await > 0 {
            holding.push(table);
        }
    }
    holding
}

fn statuses(answers: &[Answer]) -> Vec<u16> {
    let mut statuses: Vec<_> = answers.iter().map(|answer| answer.status).collect();
    statuses.sort_unstable();
    statuses
}
