//! What is set up and what is not. `gatepass serve` and the console say it in the same words.

use serde::Serialize;
use utoipa::ToSchema;

use crate::access::IsRoot;
use crate::config::Config;
use crate::db::prelude::*;
use crate::db::tables::jobs;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::payments::{ProviderName, Providers};

pub fn routes(routes: &mut Routes) {
    routes.service(get_status);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Status {
    #[schema(example = "0.2.0")]
    version: &'static str,
    mail: Readiness,
    payments: Readiness,
    https: Readiness,
    /// How many jobs failed at their last attempt.
    failed_jobs: i64,
}

#[derive(Serialize, ToSchema)]
pub struct Readiness {
    ready: bool,
    /// How things stand, in a sentence.
    summary: String,
    /// What to do, unless it is ready.
    remedy: Option<&'static str>,
}

impl Readiness {
    fn ready(summary: impl Into<String>) -> Self {
        Self { ready: true, summary: summary.into(), remedy: None }
    }

    fn lacking(summary: impl Into<String>, remedy: &'static str) -> Self {
        Self { ready: false, summary: summary.into(), remedy: Some(remedy) }
    }
}

/// Read what is set up and what is not
///
/// It goes by this instance's settings, and calls neither the mail server nor the provider. Their failures show as
/// failed jobs.
#[utoipa::path(tag = "Service", responses((status = 200, description = "The status", body = Status)))]
#[get("/api/admin/status")]
async fn get_status(user: CurrentUser, ctx: Ctx, providers: Data<Providers>) -> ApiResult<Json<Status>> {
    IsRoot::check(&user)?;
    let failed = jobs::table.filter(jobs::last_error.is_not_null()).count();
    Ok(Json(Status {
        version: env!("CARGO_PKG_VERSION"),
        mail: mail(&ctx.config),
        payments: payments(&providers),
        https: https(&ctx.config),
        failed_jobs: failed.get_result(&mut *ctx.db.connection().await?).await?,
    }))
}

/// What is missing, each with its remedy.
pub fn missing(config: &Config, providers: &Providers) -> Vec<(String, &'static str)> {
    let all = [mail(config), payments(providers), https(config)];
    all.into_iter().filter_map(|part| Some((part.summary, part.remedy?))).collect()
}

fn mail(config: &Config) -> Readiness {
    match config.vars.get("SMTP_URL") {
        Some(_) => Readiness::ready("Mail goes to your mail server."),
        None => Readiness::lacking(
            format!(
                "Mail goes to files in {}, so nobody gets a sign-in code or a pass.",
                config.data_dir.join("mail").display()
            ),
            "Set SMTP_URL and MAIL_FROM. Until then, `gatepass admin sign-in-link <e-mail>` signs someone in.",
        ),
    }
}

fn payments(providers: &Providers) -> Readiness {
    const REMEDY: &str =
        "Set STRIPE_SECRET_KEY and STRIPE_WEBHOOK_SECRET, or CASHFREE_APP_ID and CASHFREE_SECRET_KEY.";
    match providers.for_new_orders().map(|provider| provider.name()) {
        Some(ProviderName::Stripe) => Readiness::ready("Buyers pay through Stripe."),
        Some(ProviderName::Cashfree) => Readiness::ready("Buyers pay through Cashfree."),
        Some(ProviderName::Sandbox) => {
            Readiness::lacking("Payments go to the sandbox, which moves no money.", REMEDY)
        }
        None | Some(ProviderName::Manual) => Readiness::lacking(
            "There is no way to be paid online, but for an organization that enters keys of its own. Cash and transfers need none.",
            REMEDY,
        ),
    }
}

fn https(config: &Config) -> Readiness {
    let origin = &config.public_origin;
    match config.is_https() {
        true => Readiness::ready(format!("Links lead to {origin}.")),
        false => Readiness::lacking(
            "There is no HTTPS, so sign-ins travel in clear and a phone will not open its camera to scan.",
            "Put a proxy such as Caddy in front, and set PUBLIC_URL to its https address and TRUSTED_PROXIES.",
        ),
    }
}
