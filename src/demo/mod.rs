//! The demo: sample data, and a way to sign in as its four accounts. They are ordinary users with ordinary
//! cookies, so nothing outside this module knows of a demo.

mod shortcuts;
mod sign_in;

use anyhow::Result;
use diesel_async::SimpleAsyncConnection;
pub use shortcuts::shortcuts;
pub use sign_in::routes;

use crate::config::Vars;
use crate::context::Context;
use crate::db::prelude::*;

const EVENT: &str = "de000000-0000-4000-8000-000000000020";
const FESTIVAL_PASS: &str = "de000000-0000-4000-8000-000000000031";

const SEED: [&str; 4] = [
    include_str!("people.sql"),
    include_str!("festival.sql"),
    include_str!("sales.sql"),
    include_str!("club.sql"),
];

/// Settings that are safe to take from outside. No other reaches the demo, so it can never touch a real
/// database, key, mail server or payment account.
const KEPT: &[&str] = &[
    "BIND",
    "PUBLIC_URL",
    "CORS_ORIGINS",
    "TRUSTED_PROXIES",
    "FEATURES",
    "ORDER_HOLD_SECONDS",
    "WEBHOOK_ALLOWED_NETWORKS",
    "CASHFREE_BASE_URL",
    "STRIPE_BASE_URL",
    "POSTGRES_BIN_DIR",
    "POSTGRES_DOWNLOAD_URL",
    "RATE_LIMIT_ORDERS",
    "RATE_LIMIT_PROFILE",
    "RATE_LIMIT_SCANS",
    "RATE_LIMIT_INVITES",
    "RATE_LIMIT_SIGN_IN",
    "RATE_LIMIT_DEFAULT",
];

pub fn settings(outside: &Vars) -> Vars {
    let mut vars = Vars::default();
    for name in KEPT {
        vars.set(name, outside.get(name).unwrap_or_default());
    }
    vars.set("DATA_DIR", format!("{}/demo", outside.get("DATA_DIR").unwrap_or("data")));
    vars.set("AUTH_MODE", "dev");
    vars.set("PAYMENT_PROVIDER", "sandbox");
    vars.set("DEFAULT_PHONE_REGION", outside.get("DEFAULT_PHONE_REGION").unwrap_or("IN"));
    vars
}

/// Seeds an empty database, and returns what to tell the user.
pub async fn prepare(ctx: &Context) -> Result<String> {
    let mut tx = ctx.db.begin().await?;
    if !diesel::select(exists(tables::organizations::table.select(tables::organizations::id)))
        .get_result::<bool>(&mut tx)
        .await?
    {
        for part in SEED {
            tx.batch_execute(part).await?;
        }
        let cover = sql(
            "INSERT INTO gatepass.pictures (id, event_id, media_type, bytes) VALUES (gen_random_uuid(), $1::uuid, 'image/jpeg', $2)",
        );
        cover.bind(EVENT).bind(include_bytes!("cover.jpg").as_slice()).execute(&mut tx).await?;
    }
    tx.commit().await?;
    Ok(format!(
        include_str!("greeting.txt"),
        site = ctx.config.public_origin,
        event = EVENT,
        pass_type = FESTIVAL_PASS
    ))
}
