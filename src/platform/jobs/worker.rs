//! Claims due jobs and runs them. No transaction stays open meanwhile: a claim is a lease, and the job of
//! a worker that died becomes due again when the lease ends.

use std::collections::HashMap;
use std::time::Duration;

use actix_web::web::Data;
use futures_util::future::{LocalBoxFuture, join_all};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use jiff::SignedDuration;
use serde_json::Value;
use tokio::sync::watch;
use tracing::Instrument;

use super::claiming::{self, Claimed, Claims};
use super::{Job, Lane, Outcome};
use crate::context::Ctx;
use crate::db::prelude::*;

/// With pauses that double up to an hour, the attempts span about two days.
const MAX_ATTEMPTS: i32 = 56;
const FIRST_PAUSE: SignedDuration = SignedDuration::from_secs(5);
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_hours(1);
const IDLE_POLL: Duration = Duration::from_millis(250);
/// Between two turns of a lane of mail, while requests are queueing up. Sign-in codes do not wait.
const PAUSE_FOR_A_CROWD: Duration = Duration::from_millis(100);
/// How many jobs of each lane one instance runs at once.
const LANES: [(Lane, usize); 7] = [
    (Lane::Urgent, 4),
    (Lane::Payments, 4),
    (Lane::Work, 2),
    (Lane::Webhooks, 128),
    (Lane::Normal, 2),
    (Lane::Bulk, 2),
    (Lane::Mailing, 2),
];

type Handler = Box<dyn Fn(Value) -> LocalBoxFuture<'static, ApiResult<Outcome>> + Send + Sync>;

/// The handler of each kind of job.
#[derive(Default)]
pub struct Handlers {
    by_kind: HashMap<&'static str, Handler>,
    sources: HashMap<Lane, &'static str>,
}

impl Handlers {
    /// Registers `async fn handler(state: Data<S>, job: J) -> ApiResult<Outcome>`.
    pub fn on<S, J, F>(&mut self, state: &Data<S>, handler: fn(Data<S>, J) -> F) -> &mut Self
    where
        S: Send + Sync + 'static,
        J: Job,
        F: Future<Output = ApiResult<Outcome>> + 'static,
    {
        let state = state.clone();
        let run = move |payload| match serde_json::from_value(payload) {
            Ok(job) => handler(state.clone(), job).boxed_local(),
            Err(error) => std::future::ready(Err(ApiError::internal(error))).boxed_local(),
        };
        self.by_kind.insert(J::KIND, Box::new(run));
        self
    }

    /// For work that waits in a table of its own: a statement that queues the jobs which are due at `$1`. It runs
    /// before each look at the lane.
    pub fn source(&mut self, lane: Lane, statement: &'static str) -> &mut Self {
        self.sources.insert(lane, statement);
        self
    }
}

pub struct Worker {
    ctx: Ctx,
    handlers: Handlers,
    claims: Claims,
}

impl Worker {
    pub fn new(ctx: Ctx, handlers: Handlers) -> anyhow::Result<Self> {
        Ok(Self { claims: Claims::new(&ctx.config.vars)?, ctx, handlers })
    }

    /// Works until `stop` turns true, then finishes the jobs in hand.
    pub async fn run(&self, stop: watch::Receiver<bool>) {
        let sorted =
            async { claiming::move_work_out_of_the_mail(&mut *self.ctx.db.connection().await?).await };
        if let Err(error) = sorted.await {
            tracing::warn!(%error, "cannot sort the jobs of an earlier release into their lanes");
        }
        join_all(LANES.map(|(lane, width)| self.run_lane(lane, width, stop.clone()))).await;
    }

    /// Runs all that is due, and whatever that queues, one job at a time. Returns the errors met.
    pub async fn drain(&self) -> ApiResult<Vec<String>> {
        let mut errors = Vec::new();
        loop {
            let mut ran = false;
            for (lane, _) in LANES {
                for job in self.claim(lane, 1).await? {
                    errors.extend(self.perform(job).await);
                    ran = true;
                }
            }
            if !ran {
                return Ok(errors);
            }
        }
    }

    async fn run_lane(&self, lane: Lane, width: usize, mut stop: watch::Receiver<bool>) {
        let mut running = FuturesUnordered::new();
        let (may_wait, mut crowds) = (matches!(lane, Lane::Normal | Lane::Bulk | Lane::Mailing), 0);
        while !*stop.borrow() {
            // A turn follows each pause, so that a crowd that stays does not stop the mail.
            if may_wait && self.ctx.crowd.has_come(&mut crowds) {
                let mut pause = std::pin::pin!(tokio::time::sleep(PAUSE_FOR_A_CROWD));
                while tokio::select! { () = &mut pause => false, Some(_) = running.next() => true } {}
            }
            if running.len() < width {
                // Jobs in hand must go on meanwhile: one of them may hold the connection that this waits for.
                let mut claim = std::pin::pin!(self.claim(lane, width - running.len()));
                let claimed = loop {
                    tokio::select! {
                        claimed = &mut claim => break claimed,
                        Some(_) = running.next() => {}
                    }
                };
                match claimed {
                    Ok(jobs) if jobs.is_empty() => {}
                    Ok(jobs) => {
                        running.extend(jobs.into_iter().map(|job| self.perform(job)));
                        continue;
                    }
                    Err(error) => tracing::debug!(%error, %lane, "cannot claim jobs"),
                }
            }
            tokio::select! {
                Some(_) = running.next() => {}
                () = tokio::time::sleep(IDLE_POLL) => {}
                changed = stop.changed() => if changed.is_err() { break },
            }
        }
        while running.next().await.is_some() {}
    }

    async fn claim(&self, lane: Lane, most: usize) -> ApiResult<Vec<Claimed>> {
        let mut conn = self.ctx.db.connection().await?;
        if let Some(&source) = self.handlers.sources.get(&lane) {
            sql(source).bind(self.ctx.now()).execute(&mut conn).await?;
        }
        self.claims.take(&mut conn, lane, most, self.ctx.now()).await
    }

    /// Runs a job and records how it went. Returns its error, if it had one.
    async fn perform(&self, job: Claimed) -> Option<String> {
        let span = tracing::info_span!("job", id = %job.id, kind = job.kind);
        let work = async {
            let outcome = match self.handlers.by_kind.get(job.kind.as_str()) {
                // Ends before the lease does, so that two workers never have one job.
                Some(handler) => tokio::time::timeout(
                    self.claims.lease.unsigned_abs().mul_f32(0.9),
                    handler(job.payload.clone()),
                )
                .await
                .unwrap_or_else(|_| Err(ApiError::internal("the job took too long"))),
                None => Err(ApiError::internal("this version has no handler for the job")),
            };
            if let Err(error) = self.record(&job, &outcome).await {
                tracing::warn!(%error, "cannot record the job's outcome, so it will run again");
            }
            let error = outcome.err()?;
            tracing::warn!(%error, attempts = job.attempts, "job failed");
            Some(format!("{}: {error}", job.kind))
        };
        work.instrument(span).await
    }

    async fn record(&self, job: &Claimed, outcome: &ApiResult<Outcome>) -> ApiResult<()> {
        use tables::jobs;
        let mut conn = self.ctx.db.connection().await?;
        let (row, now) = (jobs::table.find(job.id), self.ctx.now());
        match outcome {
            Ok(Outcome::Done) => diesel::delete(row).execute(&mut conn).await?,
            Ok(Outcome::AgainAt(time)) => {
                let afresh =
                    (jobs::run_at.eq(time), jobs::attempts.eq(0), jobs::last_error.eq(None::<String>));
                diesel::update(row).set(afresh).execute(&mut conn).await?
            }
            Err(error) => {
                let pause = (FIRST_PAUSE * (1 << (job.attempts - 1).clamp(0, 16))).min(LONGEST_PAUSE);
                let gives_up =
                    error.is_lasting() || job.attempts >= MAX_ATTEMPTS && job.lane != Lane::Payments;
                let failure = (
                    jobs::run_at.eq(now + pause),
                    jobs::last_error.eq(error.to_string().replace('\0', "")),
                    jobs::failed_at.eq(gives_up.then_some(now)),
                );
                diesel::update(row).set(failure).execute(&mut conn).await?
            }
        };
        Ok(())
    }
}
