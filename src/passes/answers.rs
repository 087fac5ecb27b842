//! Changes to the answers that passes carry.

use super::replacement::LockedPass;
use crate::context::Ctx;
use crate::db::prelude::*;
use crate::db::tables::passes;
use crate::domain::{PassId, SeatId};
use crate::events::answers::{Answers, Form, NewAnswers};
use crate::events::{QuestionDeleted, lock_stock, questions};
use crate::jobs::{self, Outcome};

const BATCH: i64 = 500;

/// The pass's answers, with these in place of the earlier ones.
pub async fn corrected(
    conn: &mut Conn,
    locked: &LockedPass,
    given: Option<NewAnswers>,
) -> ApiResult<Option<Answers>> {
    let Some(given) = given else { return Ok(locked.answers()) };
    let questions = questions::of_event(conn, locked.pass.event_id).await?;
    let form = Form { questions: &questions, pass_type: locked.pass.pass_type_id, field: "answers" };
    Ok(form.correct(locked.answers().unwrap_or_default(), given)?.unless_empty())
}

/// Unpaid orders come first, since they can still turn into passes.
pub async fn erase(ctx: Ctx, job: QuestionDeleted) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    lock_stock(&mut tx, job.event).await?;
    if job.after.is_none() && erase_from_orders(&mut tx, &job).await? {
        tx.commit().await?;
        return Ok(Outcome::AgainAt(ctx.now()));
    }
    if let Some(last) = erase_from_passes(&mut tx, &job).await? {
        jobs::enqueue(&mut tx, QuestionDeleted { after: Some(last), ..job }, ctx.now()).await?;
    }
    tx.commit().await?;
    Ok(Outcome::Done)
}

/// Returns whether there were any.
async fn erase_from_orders(tx: &mut Conn, job: &QuestionDeleted) -> ApiResult<bool> {
    let erase = sql("UPDATE gatepass.intended_holders SET answers = nullif(answers - $2, '{}') WHERE seat_id = ANY (ARRAY(
             SELECT seat_id FROM gatepass.intended_holders JOIN gatepass.seats s ON s.id = seat_id
             WHERE s.event_id = $1 AND answers ? $2 LIMIT $3))");
    Ok(erase.bind(job.event).bind(job.question.to_string()).bind(BATCH).execute(tx).await? > 0)
}

/// Returns the last pass that it looked at.
async fn erase_from_passes(tx: &mut Conn, job: &QuestionDeleted) -> ApiResult<Option<PassId>> {
    let later =
        passes::event_id.eq(job.event).and(passes::id.gt(job.after.map(|pass| pass.0).unwrap_or_default()));
    let batch =
        passes::table.filter(later).select((passes::id, passes::seat_id)).order(passes::id).limit(BATCH);
    let (ids, seats): (Vec<PassId>, Vec<SeatId>) =
        batch.load::<(PassId, SeatId)>(tx).await?.into_iter().unzip();
    super::seats::lock(tx, &seats).await?;
    let erase = sql(
        "UPDATE gatepass.passes SET answers = nullif(answers - $2, '{}') WHERE seat_id = ANY ($1) AND answers ? $2",
    );
    erase.bind(&seats).bind(job.question.to_string()).execute(tx).await?;
    Ok(ids.last().copied())
}
