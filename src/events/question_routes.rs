use uuid::Uuid;

use super::questions::{self, NewQuestion, Question, QuestionChange};
use crate::access::{CanManageEvent, CanManageQuestion, CanSeeEvent};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{EventId, QuestionId};
use crate::http::prelude::*;
use crate::identity::{CurrentUser, Visitor};

pub fn routes(routes: &mut Routes) {
    routes.service(list_questions).service(get_question);
    routes.service(create_question).service(change_question).service(delete_question);
}

/// List the questions that an event asks
#[utoipa::path(tag = "Events", security((), ("bearer" = []), ("cookie" = [])), params(PageParams),
    responses((status = 200, description = "The questions", body = Page<Question>)))]
#[get("/api/events/{id}/questions")]
async fn list_questions(
    visitor: Visitor,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Question>>> {
    let mut conn = ctx.db.connection().await?;
    let visible = CanSeeEvent::check(&mut conn, visitor.0.as_ref(), *id).await?;
    let mut later = questions::of_event(&mut conn, visible.id()).await?;
    later.retain(|question| Some(question.id.0) > paging.after);
    Ok(Json(paging.page(later, |question| question.id.0)))
}

/// Read a question
#[utoipa::path(tag = "Events", responses((status = 200, description = "The question", body = Question)))]
#[get("/api/questions/{id}")]
async fn get_question(user: CurrentUser, ctx: Ctx, id: Path<QuestionId>) -> ApiResult<Json<Question>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageQuestion::check(&mut conn, &user, *id).await?;
    let found = Question::query().find(manager.id()).get_result(&mut conn).await.optional()?;
    found.map(Json).ok_or_else(|| ApiError::not_found("question"))
}

/// Add a question to an event
///
/// It is asked once for each pass. Conflicts: `limit_reached` (30 questions).
#[utoipa::path(tag = "Events", request_body = NewQuestion, responses((status = 201, description = "The question", body = Question)))]
#[post("/api/events/{id}/questions")]
async fn create_question(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Json<NewQuestion>,
) -> ApiResult<Created<Question>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let question = questions::create(&mut tx, &manager, body.0).await?;
    Audit::new(&manager, "question.created", question.id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Created(question))
}

/// Change a question
#[utoipa::path(tag = "Events", request_body = QuestionChange, responses((status = 200, description = "The question", body = Question)))]
#[patch("/api/questions/{id}")]
async fn change_question(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<QuestionId>,
    body: Json<QuestionChange>,
) -> ApiResult<Json<Question>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageQuestion::check(&mut tx, &user, *id).await?;
    let question = questions::change(&mut tx, &manager, body.0).await?;
    Audit::new(&manager, "question.changed", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Json(question))
}

/// Delete a question
///
/// Its answers are erased shortly afterwards.
#[utoipa::path(tag = "Events", responses((status = 204, description = "Deleted")))]
#[delete("/api/questions/{id}")]
async fn delete_question(user: CurrentUser, ctx: Ctx, id: Path<QuestionId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageQuestion::check(&mut tx, &user, *id).await?;
    questions::delete(&mut tx, &manager, ctx.now()).await?;
    Audit::new(&manager, "question.deleted", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}
