//! The way from a poster to an event's page.

use crate::access::CanSeeEvent;
use crate::domain::EventId;
use crate::http::prelude::*;
use crate::identity::Visitor;
use crate::qr;
use crate::site::SitePage;

pub fn routes(routes: &mut Routes) {
    routes.service(get_event_qr);
}

/// A QR code of the address of an event's page
#[utoipa::path(tag = "Events", security((), ("bearer" = []), ("cookie" = [])),
    responses((status = 200, description = "The picture", content_type = "image/png")))]
#[get("/api/events/{id}/qr.png")]
async fn get_event_qr(visitor: Visitor, ctx: Ctx, id: Path<EventId>) -> ApiResult<HttpResponse> {
    let visible = CanSeeEvent::check(&mut *ctx.db.connection().await?, visitor.0.as_ref(), *id).await?;
    let address = SitePage::Event(visible.id()).url(&ctx.config);
    Ok(HttpResponse::Ok().content_type("image/png").body(qr::png(&address)?))
}
