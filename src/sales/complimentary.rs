//! Passes that a manager gives away. They take seats like any other, but ignore sale windows and limits.

use serde::Deserialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use validator::Validate;

use crate::access::{CanManageEvent, require_may_mail};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::Conn;
use crate::domain::{Email, EventId, Name, PassId, PassTypeId};
use crate::events::{lock_stock, pass_types, release_lapsed_holds};
use crate::http::Idempotency;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::Lane;
use crate::passes::holder::{Holder, NewPass};
use crate::passes::roster::{NewTeam, Roster};
use crate::passes::seats::{self, NewSeat, Source};
use crate::passes::{Pass, view};

pub fn routes(routes: &mut Routes) {
    routes.service(give_pass);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "passTypeId": "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7", "name": "José", "email": "jose@example.com" }))]
struct Gift {
    pass_type_id: PassTypeId,
    name: Name,
    /// The pass is mailed there, and belongs to whoever signs in with that address.
    email: Option<Email>,
    team: Option<NewTeam>,
}

/// Give someone a complimentary pass
///
/// Conflicts: `sold_out`, `event_cancelled`.
#[utoipa::path(tag = "Sales", params(Idempotency), request_body = Gift, responses((status = 201, description = "The pass", body = Pass)))]
#[post("/api/events/{id}/complimentary-passes")]
async fn give_pass(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Idempotent<Gift>,
) -> ApiResult<Created<Box<RawValue>>> {
    let Idempotent(gift, key) = body;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let pass = PassId::generate();
    let earlier = key.claim(&mut tx, user.id, pass.0, ctx.now()).await?.map(PassId);
    if earlier.is_none() {
        give(&ctx, &mut tx, &manager, pass, gift).await?;
    }
    let mut conn = tx.commit().await?;
    let pass = view::find(&mut conn, earlier.unwrap_or(pass)).await?.with_token(&ctx.keys);
    key.answer(&ctx, &mut conn, user.id, &pass).await
}

async fn give(
    ctx: &Context,
    tx: &mut Conn,
    manager: &CanManageEvent,
    id: PassId,
    gift: Gift,
) -> ApiResult<()> {
    let (event, now) = (manager.id(), ctx.now());
    let pass_type = pass_types::find_in(tx, event, gift.pass_type_id, now).await?;
    let team = Roster::check(gift.team, &pass_type, ctx.config.phone_region, "team")?;
    require_may_mail(ctx, tx, manager, &gift.email).await?;
    let seat = NewSeat { team, ..NewSeat::single(pass_type.id) };
    let guest = Holder { user: None, name: gift.name, email: gift.email, phone: None };
    let pass = NewPass { id, ..NewPass::new(seat.id, guest) };
    Audit::new(manager, "pass.given", id.0).record(tx, now).await?;

    lock_stock(tx, event).await?;
    release_lapsed_holds(tx, event, now).await?;
    seats::issue(tx, event, Source::Complimentary, &[seat], &[pass], Some(Lane::Normal), now).await
}
