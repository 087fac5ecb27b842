//! The people who have accepted an invite to an event.

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::access::CanManageEvent;
use crate::audit::Audit;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{event_invitees, users};
use crate::domain::{Email, EventId, Name, UserId};
use crate::events::AudienceNarrowed;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::identity::addresses::address_if_verified;
use crate::jobs;

pub fn routes(routes: &mut Routes) {
    routes.service(list_invitees).service(remove_invitee);
}

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = users)]
struct EventInvitee {
    #[diesel(column_name = id)]
    user_id: UserId,
    #[diesel(select_expression = users::name)]
    name: Option<Name>,
    /// Their verified address.
    #[diesel(select_expression = address_if_verified())]
    email: Option<Email>,
}

/// List who has accepted an invite to an event
#[utoipa::path(tag = "Invites", params(PageParams), responses((status = 200, description = "The people", body = Page<EventInvitee>)))]
#[get("/api/events/{id}/invitees")]
async fn list_invitees(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<EventInvitee>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    let later = event_invitees::table
        .filter(event_invitees::event_id.eq(only(manager.id().0)))
        .filter(event_invitees::user_id.gt(paging.after.unwrap_or_default()))
        .order((event_invitees::event_id, event_invitees::user_id))
        .select(event_invitees::user_id);
    let people = EventInvitee::query().filter(users::id.eq(first(later, paging.fetch()))).order(users::id);
    Ok(Json(paging.page(people.load(&mut conn).await?, |person| person.user_id.0)))
}

/// Take back someone's invitation to an event
///
/// A pass that they already have stays valid until it is cancelled.
#[utoipa::path(tag = "Invites", responses((status = 204, description = "No longer invited")))]
#[delete("/api/events/{id}/invitees/{userId}")]
async fn remove_invitee(user: CurrentUser, ctx: Ctx, path: Path<(EventId, UserId)>) -> ApiResult<NoContent> {
    let (event, invitee) = *path;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, event).await?;
    if diesel::delete(event_invitees::table.find((manager.id(), invitee))).execute(&mut tx).await? == 0 {
        return Err(ApiError::not_found("invitee"));
    }
    jobs::enqueue(&mut tx, AudienceNarrowed { event, user: Some(invitee), after: None }, ctx.now()).await?;
    let entry = Audit::new(&manager, "invitee.removed", invitee.0).details(json!({ "eventId": event }));
    entry.record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}
