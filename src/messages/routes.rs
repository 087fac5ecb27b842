//! A manager's messages to an event's holders.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::audience::{Audience, Headcount};
use super::letters;
use super::mailing::{self, MailingKind, MessageStatus, SendMailing};
use crate::access::{CanManageEvent, CanManageMessage, require_may_mail};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{mailings, pass_types};
use crate::domain::{Email, EventId, EventStatus, Letter, MessageId, Name, PassTypeId, Time, UserId};
use crate::events::{self, Event};
use crate::http::prelude::*;
use crate::http::{Idempotency, nullable};
use crate::identity::CurrentUser;
use crate::jobs::{self, Lane, allowance, outbox};

pub fn routes(routes: &mut Routes) {
    routes.service(list_messages).service(send_message).service(preview_message).service(send_test_message);
    routes.service(get_message).service(change_message).service(cancel_message);
}

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = mailings)]
struct Message {
    id: MessageId,
    event_id: EventId,
    #[diesel(select_expression = mailings::subject.assume_not_null())]
    subject: Name,
    #[diesel(select_expression = mailings::body.assume_not_null())]
    body: Letter,
    /// Null for all.
    pass_type_ids: Option<Vec<PassTypeId>>,
    send_at: Time,
    status: MessageStatus,
    /// How many people it has been queued for. In the answer to sending it, how many it would reach now.
    recipients: i32,
    created_by: Option<UserId>,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "subject": "Getting there", "body": "The north car park is closed." }))]
struct NewMessage {
    subject: Name,
    body: Letter,
    /// Only to the holders of these; all by default.
    #[validate(length(min = 1, max = 200))]
    #[schema(min_items = 1, max_items = 200)]
    pass_type_ids: Option<Vec<PassTypeId>>,
    /// Now by default, or if it has passed.
    send_at: Option<Time>,
}

/// A field that is left out stays as it is.
#[derive(Deserialize, Validate, ToSchema, AsChangeset)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = mailings)]
#[schema(example = json!({ "sendAt": "2027-03-04T09:00:00+05:30" }))]
struct MessageChange {
    subject: Option<Name>,
    body: Option<Letter>,
    /// `null` for all.
    #[serde(default, deserialize_with = "nullable")]
    #[validate(length(min = 1, max = 200))]
    #[schema(min_items = 1, max_items = 200)]
    pass_type_ids: Option<Option<Vec<PassTypeId>>>,
    send_at: Option<Time>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct MessagePreview {
    /// The name that it comes in.
    from: Name,
    /// The organization's contact address.
    reply_to: Option<Email>,
    subject: Name,
    /// The whole mail as text, without the link to unsubscribe.
    text: String,
    /// People, each counted once.
    recipients: i64,
    /// How many more would get it, had they not unsubscribed.
    unsubscribed: i64,
    /// How many mails the organization can still have sent today. Null for no limit.
    allowance_left: Option<i32>,
}

/// List an event's messages, newest first
#[utoipa::path(tag = "Messages", params(PageParams), responses((status = 200, description = "The messages", body = Page<Message>)))]
#[get("/api/events/{id}/messages")]
async fn list_messages(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Message>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    let older = mailings::table
        .filter(mailings::event_id.eq(only(manager.id().0)).and(mailings::kind.eq(MailingKind::Message)))
        .filter(mailings::id.lt(paging.after.unwrap_or(Uuid::max())))
        .order((mailings::event_id.desc(), mailings::id.desc()));
    let page = Message::query().filter(mailings::id.eq(first(older.select(mailings::id), paging.fetch())));
    let found = page.order(mailings::id.desc()).load(&mut conn).await?;
    Ok(Json(paging.page(found, |message| message.id.0)))
}

/// Write to an event's holders, now or at a set time
///
/// Each person gets it once, unless they have unsubscribed. An organization that is not approved has a daily
/// allowance: beyond it a message for now is 429, and the rest of a scheduled one waits a day.
/// Those who had a pass for a cancelled event can be written to, but only now. Conflicts: `event_cancelled`.
#[utoipa::path(tag = "Messages", params(Idempotency), request_body = NewMessage,
    responses((status = 201, description = "The message", body = Message)))]
#[post("/api/events/{id}/messages")]
async fn send_message(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Idempotent<NewMessage>,
) -> ApiResult<Created<Box<RawValue>>> {
    let Idempotent(new, key) = body;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let id = MessageId::generate();
    let message = match key.claim(&mut tx, user.id, id.0, ctx.now()).await? {
        Some(earlier) => find(&mut tx, MessageId(earlier)).await?,
        None => create(&ctx, &mut tx, &manager, id, new).await?,
    };
    key.answer(&ctx, &mut *tx.commit().await?, user.id, &message).await
}

/// See a message as it would go out, and how many would get it
#[utoipa::path(tag = "Messages", request_body = NewMessage, responses((status = 200, description = "The preview", body = MessagePreview)))]
#[post("/api/events/{id}/messages/preview")]
async fn preview_message(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Json<NewMessage>,
) -> ApiResult<Json<MessagePreview>> {
    let Json(new) = body;
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    let event = checked_event(&mut conn, manager.id(), new.pass_type_ids.as_deref()).await?;
    let Headcount { recipients, unsubscribed } = new.audience(&event).count(&mut conn).await?;
    let allowance_left =
        allowance::ration(&ctx, &mut conn, event.mail_sender()).await?.map(|ration| ration.left);
    let (host, text) = (event.host(), letters::message_text(&event, &new.body).join("\n\n"));
    Ok(Json(MessagePreview {
        from: host.name,
        reply_to: host.contact,
        subject: new.subject,
        text,
        recipients,
        unsubscribed,
        allowance_left,
    }))
}

/// Mail a message to myself, as a test
///
/// Conflicts: `no_address` (the caller has no verified one).
#[utoipa::path(tag = "Messages", request_body = NewMessage, responses((status = 204, description = "It is on its way")))]
#[post("/api/events/{id}/messages/test")]
async fn send_test_message(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Json<NewMessage>,
) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    user.require_person()?;
    let to = user
        .verified_email()
        .ok_or_else(|| ApiError::conflict("no_address", "Verify your address first."))?;
    let event = checked_event(&mut tx, manager.id(), None).await?;
    require_may_mail(&ctx, &mut tx, &manager, [to]).await?;
    let mail = letters::message(&ctx, &event, to, &format!("Test: {}", body.0.subject), &body.0.body)?;
    outbox::queue(&ctx, &mut tx, Lane::Normal, &[mail]).await?;
    tx.commit().await?;
    Ok(NoContent)
}

/// Read a message
#[utoipa::path(tag = "Messages", responses((status = 200, description = "The message", body = Message)))]
#[get("/api/messages/{id}")]
async fn get_message(user: CurrentUser, ctx: Ctx, id: Path<MessageId>) -> ApiResult<Json<Message>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageMessage::check(&mut conn, &user, *id).await?;
    find(&mut conn, manager.id()).await.map(Json)
}

/// Change a message that is still scheduled
///
/// Conflicts: `not_scheduled`.
#[utoipa::path(tag = "Messages", request_body = MessageChange, responses((status = 200, description = "The message", body = Message)))]
#[patch("/api/messages/{id}")]
async fn change_message(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<MessageId>,
    body: Json<MessageChange>,
) -> ApiResult<Json<Message>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageMessage::check(&mut tx, &user, *id).await?;
    let scheduled = mailings::table.find(manager.id()).filter(mailings::status.eq(MessageStatus::Scheduled));
    // Diesel refuses an update that sets nothing, which an empty change would be.
    let change = diesel::update(scheduled).set((body.0, mailings::kind.eq(MailingKind::Message)));
    if change.execute(&mut tx).await? == 0 {
        return Err(ApiError::conflict("not_scheduled", "This message has gone out, or was cancelled."));
    }
    let message = find(&mut tx, manager.id()).await?;
    checked_event(&mut tx, message.event_id, message.pass_type_ids.as_deref()).await?;
    let job = SendMailing { mailing: message.id, kind: MailingKind::Message };
    jobs::enqueue(&mut tx, job, message.send_at.max(ctx.now())).await?;
    Audit::new(&manager, "message.changed", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Json(message))
}

/// Cancel a message
///
/// What has not gone out yet stays unsent. Conflicts: `already_sent`.
#[utoipa::path(tag = "Messages", responses((status = 204, description = "Cancelled")))]
#[delete("/api/messages/{id}")]
async fn cancel_message(user: CurrentUser, ctx: Ctx, id: Path<MessageId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageMessage::check(&mut tx, &user, *id).await?;
    let status = mailings::table.find(manager.id()).select(mailings::status).for_no_key_update();
    if status.get_result::<MessageStatus>(&mut tx).await.optional()? == Some(MessageStatus::Sent) {
        return Err(ApiError::conflict("already_sent", "This message has gone out."));
    }
    mailing::finish(&mut tx, manager.id(), MessageStatus::Cancelled).await?;
    Audit::new(&manager, "message.cancelled", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}

impl NewMessage {
    fn audience<'a>(&'a self, event: &'a Event) -> Audience<'a> {
        Audience { event, pass_types: self.pass_type_ids.as_deref(), changed_at: None }
    }
}

async fn create(
    ctx: &Context,
    tx: &mut Conn,
    manager: &CanManageEvent,
    id: MessageId,
    new: NewMessage,
) -> ApiResult<Message> {
    let event = checked_event(tx, manager.id(), new.pass_type_ids.as_deref()).await?;
    let recipients = i32::try_from(new.audience(&event).count(tx).await?.recipients).unwrap_or(i32::MAX);
    let now = ctx.now();
    let (status, send_at, paid_for) = match new.send_at.filter(|time| *time > now) {
        Some(_) if event.status == EventStatus::Cancelled => {
            return Err(ApiError::conflict(
                "event_cancelled",
                "This event has been cancelled, so a message can only go now.",
            ));
        }
        Some(later) => (MessageStatus::Scheduled, later, 0),
        None => (MessageStatus::Sending, now, recipients),
    };
    if let Some(ration) = allowance::draw(ctx, tx, event.mail_sender(), paid_for).await? {
        let (name, left) = (&event.organization_name, ration.left);
        let detail = format!(
            "Nothing was sent: this is for {recipients} people, and until it is approved {name} can mail only {left} more today."
        );
        return Err(ApiError::rate_limited(detail, (ration.renews_at - now).as_secs().unsigned_abs() + 1));
    }
    let row = (
        (mailings::id.eq(id), mailings::event_id.eq(event.id), mailings::kind.eq(MailingKind::Message)),
        (
            mailings::subject.eq(new.subject),
            mailings::body.eq(new.body),
            mailings::pass_type_ids.eq(new.pass_type_ids),
        ),
        (mailings::status.eq(status), mailings::send_at.eq(send_at), mailings::paid_for.eq(paid_for)),
        mailings::created_by.eq(manager.actor()),
    );
    diesel::insert_into(mailings::table).values(row).execute(tx).await?;
    jobs::enqueue(tx, SendMailing { mailing: id, kind: MailingKind::Message }, send_at).await?;
    Audit::new(manager, "message.created", id.0).record(tx, now).await?;
    Ok(Message { recipients, ..find(tx, id).await? })
}

async fn find(conn: &mut Conn, id: MessageId) -> ApiResult<Message> {
    let found = Message::query().filter(mailings::id.eq(id)).get_result(conn).await.optional()?;
    found.ok_or_else(|| ApiError::not_found("message"))
}

/// The event, if it has these pass types.
async fn checked_event(conn: &mut Conn, id: EventId, named: Option<&[PassTypeId]>) -> ApiResult<Event> {
    let event = events::find(conn, id).await?;
    let named = named.unwrap_or_default();
    let own = pass_types::table.filter(pass_types::event_id.eq(id).and(pass_types::id.eq_any(named)));
    let own: Vec<PassTypeId> = own.select(pass_types::id).load(conn).await?;
    match named.iter().position(|id| !own.contains(id)) {
        Some(index) => {
            Err(ApiError::invalid(format!("passTypeIds[{index}]"), "must be a pass type of this event"))
        }
        None => Ok(event),
    }
}
