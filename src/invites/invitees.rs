//! The people who have accepted an invite to an event.

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::access::CanManageEvent;
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{Email, EventId, Name, UserId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(list_invitees).service(remove_invitee);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct EventInvitee {
    user_id: UserId,
    name: Option<Name>,
    /// Their verified address.
    email: Option<Email>,
}
row!(EventInvitee { user_id, name, email });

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
    let people = sql("SELECT i.user_id, u.name, CASE WHEN u.email_verified THEN u.email END AS email
         FROM gatepass.event_invitees i JOIN gatepass.users u ON u.id = i.user_id
         WHERE i.event_id = $1 AND i.user_id > $2 ORDER BY i.user_id LIMIT $3");
    let people = people.bind(manager.id()).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(Json(paging.page(people.rows(&mut conn).await?, |person: &EventInvitee| person.user_id.0)))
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
    if diesel::delete(tables::event_invitees::table.find((manager.id(), invitee))).execute(&mut tx).await?
        == 0
    {
        return Err(ApiError::not_found("invitee"));
    }
    let entry = Audit::new(&manager, "invitee.removed", invitee.0).details(json!({ "eventId": event }));
    entry.record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}
