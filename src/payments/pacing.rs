//! Keeps the calls to one account within its provider's limits.
//!
//! Jobs take turns through the database, so all instances together use only their share of a limit. Someone who is
//! waiting takes no turn, and stops only when the provider says so.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jiff::SignedDuration;

use crate::context::Ctx;
use crate::db::prelude::*;
use crate::domain::Time;

/// How long jobs stand back when buyers have nearly used a limit up.
const YIELD: SignedDuration = SignedDuration::from_secs(15);
const SHORTEST_WAIT: SignedDuration = SignedDuration::from_millis(50);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Urgency {
    SomeoneWaits,
    Background,
}

/// One of a provider's limits.
#[derive(Clone, Copy)]
pub struct Quota {
    pub name: &'static str,
    /// As documented. An account's own limit, once an answer has named it, counts instead.
    pub per_minute: u32,
    pub is_needed_by_buyers: bool,
}

/// What an answer says of its quota.
#[derive(Default)]
pub struct QuotaNews {
    pub per_minute: Option<u32>,
    pub remaining: Option<u32>,
    /// For a refusal.
    pub wait: Option<SignedDuration>,
}

/// What this instance has heard, by account and quota.
#[derive(Clone, Default)]
pub struct Hearsay(Arc<Mutex<HashMap<String, Heard>>>);

#[derive(Clone, Copy, Default)]
struct Heard {
    per_minute: Option<u32>,
    blocked_until: Option<Time>,
}

#[derive(Clone)]
pub struct Pacer {
    pub ctx: Ctx,
    pub hearsay: Hearsay,
    /// `Account::key`.
    pub account: String,
    pub urgency: Urgency,
}

/// One call for each `gap`, of which `slack`'s worth may come early.
struct Rhythm {
    gap: SignedDuration,
    slack: SignedDuration,
}

impl Pacer {
    /// `None` if a call may be made now, and otherwise how long to wait.
    pub async fn admit(&self, quota: Quota) -> ApiResult<Option<SignedDuration>> {
        let free_at = match self.urgency {
            Urgency::SomeoneWaits => self.heard(quota).blocked_until.filter(|until| *until > self.ctx.now()),
            Urgency::Background => self.take_turn(quota).await?,
        };
        Ok(free_at.map(|time| (time - self.ctx.now()).max(SHORTEST_WAIT)))
    }

    pub async fn note(&self, quota: Quota, news: &QuotaNews) {
        let now = self.ctx.now();
        let before = self.heard(quota);
        let heard = Heard {
            per_minute: news.per_minute.or(before.per_minute),
            blocked_until: news.wait.map(|wait| now + wait).or(before.blocked_until),
        };
        self.hearsay().insert(self.name(quota), heard);

        let limit = heard.per_minute.unwrap_or(quota.per_minute);
        let is_scarce = quota.is_needed_by_buyers && news.remaining.is_some_and(|left| left < limit / 4);
        let pause = news.wait.or((is_scarce && self.urgency == Urgency::Background).then_some(YIELD));
        if let Some(pause) = pause
            && let Err(error) = self.pause_jobs(quota, now + pause).await
        {
            tracing::warn!(%error, "cannot tell the other instances to wait for the payment provider");
        }
    }

    /// `None` if it is this job's turn, and otherwise when to come back.
    async fn take_turn(&self, quota: Quota) -> ApiResult<Option<Time>> {
        let mut conn = self.ctx.db.connection().await?;
        let (Rhythm { gap, slack }, name, now) = (self.rhythm(quota), self.name(quota), self.ctx.now());
        let turn = sql("INSERT INTO gatepass.paces AS p (name, next_at) VALUES ($1, $2 + $3 * interval '1 microsecond')
             ON CONFLICT (name) DO UPDATE SET next_at = greatest(p.next_at, $2) + $3 * interval '1 microsecond'
             WHERE p.next_at <= $4");
        if turn.bind(&name).bind(now).bind(micros(gap)).bind(now + slack).execute(&mut conn).await? > 0 {
            return Ok(None);
        }
        // Each comes back one gap after the last, or thousands would all try for every turn.
        let queue = sql("INSERT INTO gatepass.paces AS p (name, next_at)
             SELECT name || ' queue', next_at - $3 * interval '1 microsecond' FROM gatepass.paces WHERE name = $1
             ON CONFLICT (name) DO UPDATE SET next_at = greatest(p.next_at + $2 * interval '1 microsecond', excluded.next_at)
             RETURNING next_at");
        Ok(Some(queue.bind(&name).bind(micros(gap)).bind(micros(slack)).value(&mut conn).await?))
    }

    async fn pause_jobs(&self, quota: Quota, until: Time) -> ApiResult<()> {
        let pause = sql("INSERT INTO gatepass.paces AS p (name, next_at) VALUES ($1, $2)
             ON CONFLICT (name) DO UPDATE SET next_at = greatest(p.next_at, $2)");
        let pause = pause.bind(self.name(quota)).bind(until + self.rhythm(quota).slack);
        pause.execute(&mut *self.ctx.db.connection().await?).await?;
        Ok(())
    }

    /// A burst and the steady calls after it together stay within the share, in any minute.
    fn rhythm(&self, quota: Quota) -> Rhythm {
        let limit = self.heard(quota).per_minute.unwrap_or(quota.per_minute).min(1_000_000).cast_signed();
        let share = if quota.is_needed_by_buyers { limit / 2 } else { limit * 19 / 20 };
        let burst = (share / 5).max(1);
        let gap = SignedDuration::from_mins(1) / (share - burst).max(1);
        Rhythm { gap, slack: gap * (burst - 1) }
    }

    fn name(&self, quota: Quota) -> String {
        format!("{} {}", self.account, quota.name)
    }

    fn heard(&self, quota: Quota) -> Heard {
        self.hearsay().get(&self.name(quota)).copied().unwrap_or_default()
    }

    fn hearsay(&self) -> MutexGuard<'_, HashMap<String, Heard>> {
        self.hearsay.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn micros(duration: SignedDuration) -> i64 {
    i64::try_from(duration.as_micros()).unwrap_or(i64::MAX)
}
