//! Exports as CSV, for managers. Each is audited.

mod attendees;
mod bookings;
mod download;
mod orders;
mod scans;

use download::download;

use crate::access::{CanManageEvent, CanManageOrganization};
use crate::domain::{EventId, OrganizationId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(export_attendees).service(export_orders).service(export_scans).service(export_bookings);
}

/// Export an event's attendees
///
/// One row for each person with a valid pass, so for each member of a team. Each question has a column. The
/// file can be imported as it is.
#[utoipa::path(tag = "Import and export", responses((status = 200, description = "The file", content_type = "text/csv")))]
#[get("/api/events/{id}/attendees.csv")]
async fn export_attendees(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<HttpResponse> {
    let manager = CanManageEvent::check(&mut *ctx.db.connection().await?, &user, *id).await?;
    let answers = attendees::answer_columns(&mut *ctx.db.connection().await?, &manager).await?;
    download::<attendees::Attendee>(ctx, manager, id.into_inner().0, answers).await
}

/// Export an event's orders
#[utoipa::path(tag = "Import and export", responses((status = 200, description = "The file", content_type = "text/csv")))]
#[get("/api/events/{id}/orders.csv")]
async fn export_orders(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<HttpResponse> {
    let manager = CanManageEvent::check(&mut *ctx.db.connection().await?, &user, *id).await?;
    download::<orders::Order>(ctx, manager, id.into_inner().0, Vec::new()).await
}

/// Export an event's scans
#[utoipa::path(tag = "Import and export", responses((status = 200, description = "The file", content_type = "text/csv")))]
#[get("/api/events/{id}/scans.csv")]
async fn export_scans(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<HttpResponse> {
    let manager = CanManageEvent::check(&mut *ctx.db.connection().await?, &user, *id).await?;
    download::<scans::Scan>(ctx, manager, id.into_inner().0, Vec::new()).await
}

/// Export an organization's bookings
#[utoipa::path(tag = "Import and export", responses((status = 200, description = "The file", content_type = "text/csv")))]
#[get("/api/organizations/{id}/bookings.csv")]
async fn export_bookings(user: CurrentUser, ctx: Ctx, id: Path<OrganizationId>) -> ApiResult<HttpResponse> {
    let manager = CanManageOrganization::check(&mut *ctx.db.connection().await?, &user, *id).await?;
    download::<bookings::Booking>(ctx, manager, id.into_inner().0, Vec::new()).await
}
