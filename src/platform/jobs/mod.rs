//! The job queue: work that follows a change, queued in the transaction that makes the change.
//!
//! A job runs at least once, on any instance, so its handler must be safe to repeat. A job's type is
//! separate from its handler, which lets a feature announce something that a feature above it acts on.

pub mod allowance;
mod claiming;
pub mod edits;
pub mod outbox;
mod worker;

use serde::Serialize;
use serde::de::DeserializeOwned;
pub use worker::{Handlers, Worker};

use crate::db::prelude::*;
use crate::domain::{Time, text_enum};

/// The kinds of job that do nothing but send a mail.
pub const MAIL_KINDS: [&str; 4] = ["send_mail", "mail_pass", "mail_receipt", "mail_holder"];

text_enum!(
    /// Each lane has workers of its own, so a backlog in one never delays another.
    Lane {
        /// Calls the payment provider. Money depends on these, so they are retried for as long as it takes.
        Payments = "payments",
        /// Needs nothing but the database.
        Work = "work",
        /// Calls organizations' own servers, which may be slow or dead.
        Webhooks = "webhooks",
        /// Mail that someone is waiting for, such as a sign-in code.
        Urgent = "urgent",
        /// Other mail.
        Normal = "normal",
        /// One pass, or one piece of news about a pass, of thousands.
        Bulk = "bulk",
        /// Messages and reminders.
        Mailing = "mailing",
    }
);

/// Queued jobs outlive an upgrade: never rename a `KIND`, and give a new field a default.
pub trait Job: Serialize + DeserializeOwned + 'static {
    const KIND: &'static str;

    fn lane(&self) -> Lane {
        Lane::Work
    }
}

/// How a run ended. An error is retried after a growing pause instead.
pub enum Outcome {
    Done,
    /// Not a failure: there is more to do later.
    AgainAt(Time),
}

pub async fn enqueue<J: Job>(tx: &mut Conn, job: J, run_at: Time) -> ApiResult<()> {
    enqueue_all(tx, &[job], run_at).await
}

/// For a time to come: does nothing if the same job is queued for it already.
pub async fn enqueue_once<J: Job>(tx: &mut Conn, job: J, run_at: Time) -> ApiResult<()> {
    let payload = serde_json::to_value(&job).map_err(ApiError::internal)?;
    let enqueue = sql("INSERT INTO gatepass.jobs (id, kind, payload, lane, run_at)
         SELECT encode(substr(sha256(convert_to(concat($1, $2, extract(epoch FROM $4)), 'UTF8')), 1, 16), 'hex')::uuid, $1, $2, $3, $4
         ON CONFLICT DO NOTHING");
    enqueue.bind(J::KIND).bind(payload).bind(job.lane()).bind(run_at).execute(tx).await?;
    Ok(())
}

/// One statement, however many jobs.
pub async fn enqueue_all<J: Job>(tx: &mut Conn, jobs: &[J], run_at: Time) -> ApiResult<()> {
    insert(tx, &jobs.iter().map(|job| (job, run_at)).collect::<Vec<_>>()).await
}

/// Likewise, each for a time of its own.
pub async fn enqueue_each<J: Job>(tx: &mut Conn, jobs: &[(J, Time)]) -> ApiResult<()> {
    insert(tx, &jobs.iter().map(|(job, run_at)| (job, *run_at)).collect::<Vec<_>>()).await
}

async fn insert<J: Job>(tx: &mut Conn, jobs: &[(&J, Time)]) -> ApiResult<()> {
    if jobs.is_empty() {
        return Ok(());
    }
    let payloads = jobs.iter().map(|(job, _)| serde_json::to_value(job));
    sql("INSERT INTO gatepass.jobs (kind, payload, lane, run_at)
         SELECT $1, payload, lane, run_at FROM unnest((SELECT $2), (SELECT $3), (SELECT $4)) AS job (payload, lane, run_at)")
    .bind(J::KIND)
    .bind(payloads.collect::<Result<Vec<_>, _>>().map_err(ApiError::internal)?)
    .bind_each(jobs, |(job, _)| job.lane())
    .bind_each(jobs, |(_, run_at)| *run_at)
    .execute(tx)
    .await?;
    Ok(())
}
