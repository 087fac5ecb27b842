//! A pass shows the name in its holder's profile until it is used, unless it has been given one of its own.

use serde::{Deserialize, Serialize};

use super::holder::Holder;
use crate::context::Ctx;
use crate::db::prelude::*;
use crate::db::tables::users;
use crate::domain::{Name, Time, UserId};
use crate::jobs::{self, Job, Outcome};
use crate::orders;

const BATCH: i64 = 200;

#[derive(Serialize, Deserialize)]
pub struct FollowProfile {
    user: UserId,
}

impl Job for FollowProfile {
    const KIND: &'static str = "follow_profile";
}

/// The caller has locked the account. A job renames what this leaves.
pub async fn follow_profile(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<()> {
    if rename_some(tx, user, now).await? {
        return Ok(());
    }
    jobs::enqueue(tx, FollowProfile { user }, now).await
}

pub async fn follow_later(ctx: Ctx, job: FollowProfile) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let is_done =
        !orders::lock_buyer(&mut tx, job.user).await? || rename_some(&mut tx, job.user, ctx.now()).await?;
    tx.commit().await?;
    Ok(if is_done { Outcome::Done } else { Outcome::AgainAt(ctx.now()) })
}

/// Returns whether that was all. It waits for no seat, so it needs the stock lock of none of their events.
async fn rename_some(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<bool> {
    let rename = sql("WITH outdated AS (
             SELECT p.id, u.name FROM gatepass.users u JOIN gatepass.passes p ON p.holder_id = u.id
             JOIN gatepass.seats s ON s.id = p.seat_id JOIN gatepass.events e ON e.id = p.event_id
             WHERE u.id = $1 AND p.holder_name <> u.name AND p.status = 'valid' AND NOT p.as_typed AND NOT p.has_own_name
               AND s.entered_at IS NULL AND e.ends_at > $2 LIMIT $3
         ), idle AS (
             SELECT p.id, outdated.name FROM outdated JOIN gatepass.passes p USING (id) JOIN gatepass.seats s ON s.id = p.seat_id
             WHERE p.status = 'valid' AND NOT p.has_own_name AND s.entered_at IS NULL FOR NO KEY UPDATE OF s, p SKIP LOCKED
         ), renamed AS (UPDATE gatepass.passes p SET holder_name = idle.name FROM idle WHERE p.id = idle.id RETURNING p.id)
         SELECT count(*) < $3 AND count(*) = (SELECT count(*) FROM renamed) FROM outdated");
    Ok(rename.bind(user).bind(now).bind(BATCH).value(tx).await?)
}

pub async fn in_profile(conn: &mut Conn, holder: &Holder) -> ApiResult<Option<Name>> {
    let Some(user) = holder.user else { return Ok(None) };
    Ok(users::table.find(user).select(users::name).get_result(conn).await?)
}
