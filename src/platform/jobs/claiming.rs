//! Takes due jobs off the queue, and mail no faster than `MAIL_PER_HOUR`.

use jiff::SignedDuration;
use serde_json::Value;
use uuid::Uuid;

use super::{Lane, MAIL_KINDS};
use crate::config::Vars;
use crate::db::prelude::*;
use crate::db::tables::jobs;
use crate::domain::Time;

/// As much of an idle spell as may be caught up on: the time between two looks at the queue.
const SLACK: SignedDuration = SignedDuration::from_millis(250);

#[derive(QueryableByName)]
#[diesel(table_name = jobs)]
pub struct Claimed {
    pub id: Uuid,
    pub kind: String,
    pub payload: Value,
    pub attempts: i32,
    pub lane: Lane,
}

pub struct Claims {
    pub lease: SignedDuration,
    /// The time between two mails, of all instances together.
    mail_gap: Option<SignedDuration>,
}

impl Claims {
    pub fn new(vars: &Vars) -> anyhow::Result<Self> {
        let lease = SignedDuration::from_secs(vars.number("JOB_LEASE_SECONDS", 120, 2..=3600)?.into());
        let per_hour =
            vars.get("MAIL_PER_HOUR").map(|_| vars.number("MAIL_PER_HOUR", 1, 1..=10_000_000)).transpose()?;
        Ok(Self {
            lease,
            mail_gap: per_hour.map(|count| SignedDuration::from_hours(1) / count.cast_signed()),
        })
    }

    pub async fn take(&self, conn: &mut Conn, lane: Lane, most: usize, now: Time) -> ApiResult<Vec<Claimed>> {
        let ahead: Option<&[Lane]> = match lane {
            Lane::Payments | Lane::Work | Lane::Webhooks => None,
            Lane::Urgent => Some(&[]),
            Lane::Normal => Some(&[Lane::Urgent]),
            Lane::Bulk => Some(&[Lane::Urgent, Lane::Normal]),
            Lane::Mailing => Some(&[Lane::Urgent, Lane::Normal, Lane::Bulk]),
        };
        if let Some((gap, ahead)) = self.mail_gap.zip(ahead) {
            return self.take_in_turn(conn, lane, ahead, gap, now).await;
        }
        // Its values are hidden from the planner, so that it keeps its plan: see `db::plans`.
        let claim = sql("UPDATE gatepass.jobs SET run_at = $3, attempts = attempts + 1
             WHERE id = ANY (ARRAY(SELECT id FROM gatepass.jobs WHERE lane = (SELECT $1) AND run_at <= (SELECT $2) AND failed_at IS NULL
                                   ORDER BY run_at LIMIT (SELECT $4) FOR UPDATE SKIP LOCKED))
             RETURNING id, kind, payload, attempts, lane");
        Ok(claim.bind(lane).bind(now).bind(now + self.lease).bind(most as i64).rows(conn).await?)
    }

    /// One mail, if it is time for the next and none is due in the lanes `ahead`.
    async fn take_in_turn(
        &self,
        conn: &mut Conn,
        lane: Lane,
        ahead: &[Lane],
        gap: SignedDuration,
        now: Time,
    ) -> ApiResult<Vec<Claimed>> {
        let claim = sql("WITH due AS (
                 SELECT id FROM gatepass.jobs WHERE lane = $1 AND run_at <= $2 AND failed_at IS NULL
                   AND NOT EXISTS (SELECT FROM gatepass.jobs WHERE lane = ANY ($4) AND run_at <= $2 AND failed_at IS NULL)
                 ORDER BY run_at LIMIT 1 FOR UPDATE SKIP LOCKED
             ), turn AS (
                 INSERT INTO gatepass.paces AS p (name, next_at) SELECT 'mail', $2 + $5 * interval '1 microsecond' FROM due
                 ON CONFLICT (name) DO UPDATE SET next_at = greatest(p.next_at, $6) + $5 * interval '1 microsecond'
                 WHERE p.next_at <= $2 RETURNING name)
             UPDATE gatepass.jobs SET run_at = $3, attempts = attempts + 1 WHERE id = (SELECT id FROM due, turn)
             RETURNING id, kind, payload, attempts, lane");
        let claim = claim.bind(lane).bind(now).bind(now + self.lease).bind(ahead.to_vec());
        Ok(claim
            .bind(i64::try_from(gap.as_micros()).unwrap_or(i64::MAX))
            .bind(now - SLACK)
            .rows(conn)
            .await?)
    }
}

/// Release 0.1.0 queued its work in a lane with mail.
pub async fn move_work_out_of_the_mail(conn: &mut Conn) -> ApiResult<()> {
    let work = jobs::table.filter(jobs::lane.eq(Lane::Normal).and(jobs::kind.ne_all(MAIL_KINDS)));
    diesel::update(work).set(jobs::lane.eq(Lane::Work)).execute(conn).await?;
    Ok(())
}
