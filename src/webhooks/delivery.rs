//! Sends what is due, and decides when to try again. An endpoint has one job at a time, and a pause after it has not
//! answered, so a dead one takes up one worker at most, and that seldom.

use actix_web::web::Data;
use futures_util::future::join_all;
use jiff::SignedDuration;
use reqwest::StatusCode;
use serde::{Deserialize, Serialize};

use super::courier::{Courier, Reply};
use super::endpoint::{self, DisabledReason, WebhookEndpoint};
use super::log::{DeliveryStatus, WebhookDelivery};
use crate::access::{admin_addresses, mail_host};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{webhook_deliveries as deliveries, webhook_endpoints as endpoints};
use crate::domain::{Time, WebhookEndpointId};
use crate::jobs::{Job, Lane, Outcome, outbox};
use crate::mail::{Mail, Sender};
use crate::site::SitePage;

const AT_ONCE: i64 = 8;
/// The seconds between attempts that Standard Webhooks suggests: a little over three days in all.
const WAITS: [i64; 9] = [5, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400];
const GIVEN_UP_AFTER: SignedDuration = SignedDuration::from_hours(72);
const BREATHER: SignedDuration = SignedDuration::from_secs(1);
const SHORTEST_PAUSE: SignedDuration = SignedDuration::from_secs(5);
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_mins(5);
const LONGEST_RETRY_AFTER: SignedDuration = SignedDuration::from_hours(1);

/// The job has the endpoint's id, which is what keeps it to one. Endpoints that are failing, or of organizations that
/// anyone could have started, get half of the lane's workers at most.
pub const QUEUE_THOSE_DUE: &str = "
    WITH due AS (
        SELECT e.id, e.failing_since, due_at, e.failing_since IS NOT NULL OR NOT o.may_charge AS is_doubtful,
               (SELECT true FROM gatepass.jobs WHERE id = e.id AND failed_at IS NULL) AS has_job
        FROM gatepass.webhook_endpoints e JOIN gatepass.organizations o ON o.id = e.organization_id,
             LATERAL (SELECT min(due_at) FROM gatepass.webhook_deliveries WHERE endpoint_id = e.id AND status = 'pending') AS next (due_at)
        WHERE disabled_reason IS NULL AND coalesce(paused_until, $1) <= $1 AND due_at <= $1
    ), ranked AS (
        SELECT id, is_doubtful, has_job,
               row_number() OVER (PARTITION BY is_doubtful ORDER BY has_job, failing_since NULLS FIRST, due_at, random()) AS place
        FROM due)
    INSERT INTO gatepass.jobs (id, kind, payload, lane, run_at)
    SELECT id, 'deliver_webhooks', jsonb_build_object('endpoint', id), 'webhooks', $1 FROM ranked
    WHERE has_job IS NULL AND (NOT is_doubtful OR place <= 64) ORDER BY id
    ON CONFLICT (id) DO UPDATE SET run_at = $1, attempts = 0, failed_at = NULL WHERE jobs.failed_at IS NOT NULL";

#[derive(Serialize, Deserialize)]
pub struct DeliverWebhooks {
    endpoint: WebhookEndpointId,
}

impl Job for DeliverWebhooks {
    const KIND: &'static str = "deliver_webhooks";

    fn lane(&self) -> Lane {
        Lane::Webhooks
    }
}

type Attempt = Result<Reply, String>;

pub async fn deliver(courier: Data<Courier>, job: DeliverWebhooks) -> ApiResult<Outcome> {
    let ctx = &courier.ctx;
    let mut conn = ctx.db.connection().await?;
    let Some(endpoint) =
        endpoint::try_find(&mut conn, job.endpoint).await?.filter(|endpoint| endpoint.enabled)
    else {
        return Ok(Outcome::Done);
    };
    let due = WebhookDelivery::query()
        .filter(deliveries::endpoint_id.eq(endpoint.id).and(deliveries::status.eq(DeliveryStatus::Pending)))
        .filter(deliveries::due_at.le(ctx.now()))
        .order((deliveries::due_at, deliveries::number));
    let due = due.limit(if endpoint.failing_since.is_some() { 1 } else { AT_ONCE }).load(&mut conn).await?;
    drop(conn);
    if due.is_empty() {
        return Ok(Outcome::Done);
    }

    let attempts = join_all(due.iter().map(|delivery| courier.send(&endpoint, delivery))).await;
    let mut tx = ctx.db.begin().await?;
    judge(ctx, &mut tx, &endpoint, &attempts).await?;
    tx.commit().await?;
    for (delivery, attempt) in due.iter().zip(&attempts) {
        record(&mut *ctx.db.connection().await?, delivery, attempt, ctx.now()).await?;
    }
    Ok(Outcome::Done)
}

fn status_of(attempt: &Attempt) -> Option<StatusCode> {
    attempt.as_ref().ok().map(|reply| reply.status)
}

fn got_through(attempt: &Attempt) -> bool {
    status_of(attempt).is_some_and(|status| status.is_success())
}

async fn record(conn: &mut Conn, delivery: &WebhookDelivery, attempt: &Attempt, now: Time) -> ApiResult<()> {
    let wait = WAITS.get(delivery.attempts as usize).copied();
    let status = match (got_through(attempt), wait) {
        (true, _) => DeliveryStatus::Delivered,
        (false, Some(_)) => DeliveryStatus::Pending,
        (false, None) => DeliveryStatus::Failed,
    };
    // Up to a twentieth longer, so that what failed together does not come back together.
    let jitter = |wait: i64| wait + wait * i64::from(delivery.id.0.as_u128() as u8) / (255 * 20);
    let outcome = (
        (deliveries::status.eq(status), deliveries::attempts.eq(delivery.attempts + 1)),
        (
            deliveries::last_attempt_at.eq(now),
            deliveries::due_at.eq(now + SignedDuration::from_secs(wait.map_or(0, jitter))),
        ),
        deliveries::last_response_status.eq(status_of(attempt).map(|status| i32::from(status.as_u16()))),
        deliveries::last_error.eq(attempt.as_ref().err()),
    );
    diesel::update(deliveries::table.find(delivery.id)).set(outcome).execute(conn).await?;
    Ok(())
}

/// Notes how the endpoint is doing, unless it has been disabled or given another URL meanwhile.
async fn judge(
    ctx: &Context,
    tx: &mut Conn,
    endpoint: &WebhookEndpoint,
    attempts: &[Attempt],
) -> ApiResult<()> {
    let now = ctx.now();
    let failing_since = (!attempts.iter().any(got_through)).then(|| endpoint.failing_since.unwrap_or(now));
    let failing_for = failing_since.map(|since| now - since).unwrap_or_default();
    let pause = attempts.iter().filter_map(|attempt| pause_after(attempt, failing_for)).max();
    let disabled = match attempts.iter().any(|attempt| status_of(attempt) == Some(StatusCode::GONE)) {
        true => Some(DisabledReason::Gone),
        false => (failing_for >= GIVEN_UP_AFTER).then_some(DisabledReason::Failing),
    };
    if (failing_since, pause, disabled) == (endpoint.failing_since, None, None) {
        return Ok(());
    }
    let same = endpoints::table
        .find(endpoint.id)
        .filter(endpoints::url.eq(&endpoint.url).and(endpoints::disabled_reason.is_null()));
    let health = (
        endpoints::failing_since.eq(failing_since),
        endpoints::paused_until.eq(pause.map(|pause| now + pause)),
        endpoints::disabled_reason.eq(disabled),
    );
    match (diesel::update(same).set(health).execute(tx).await?, disabled) {
        (1, Some(reason)) => tell_admins(ctx, tx, endpoint, reason).await,
        _ => Ok(()),
    }
}

/// A long one for an endpoint that is silent or overloaded. Any other refusal may be about that one delivery.
fn pause_after(attempt: &Attempt, failing_for: SignedDuration) -> Option<SignedDuration> {
    let usual = failing_for.clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
    match attempt {
        Ok(reply) if !matches!(reply.status.as_u16(), 429 | 502..=504) => {
            failing_for.is_positive().then_some(BREATHER)
        }
        Ok(Reply { retry_after: Some(asked), .. }) => {
            Some((*asked).clamp(SHORTEST_PAUSE, LONGEST_RETRY_AFTER))
        }
        _ => Some(usual),
    }
}

async fn tell_admins(
    ctx: &Context,
    tx: &mut Conn,
    endpoint: &WebhookEndpoint,
    reason: DisabledReason,
) -> ApiResult<()> {
    let organization = endpoint.organization_id;
    let name = mail_host(tx, organization).await?.name;
    let why = if reason == DisabledReason::Gone {
        "has answered that it is gone"
    } else {
        "has taken nothing for three days"
    };
    let server = endpoint.server();
    let page = SitePage::Console(format!("organizations/{organization}/webhooks/{}", endpoint.id));
    let write = |to| {
        Mail::new(to, format!("A webhook endpoint of {name} is disabled"))
            .link("See its deliveries", page.url(&ctx.config))
            .text(format!("{server} {why}. It is told of nothing until you enable it again."))
            .charged_to(Some(Sender::TrustedOrganization(organization)))
    };
    let mails: Vec<_> = admin_addresses(tx, organization, None).await?.into_iter().map(write).collect();
    outbox::queue(ctx, tx, Lane::Normal, &mails).await
}
