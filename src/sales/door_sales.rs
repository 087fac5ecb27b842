//! Selling to someone who walks up to the door. Order, payment, passes and entry are one transaction.

use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use validator::Validate;

use super::cart::{self, MOST_PASSES};
use super::{receipt, waitlist};
use crate::access::door::CanSellAtDoor;
use crate::audit::Audit;
use crate::db::Transaction;
use crate::db::prelude::*;
use crate::db::tables::users;
use crate::domain::{
    Amount, Currency, Email, EventId, GateId, Money, Name, OrderId, PassTypeId, Time, UserId,
};
use crate::events::pass_types::{self, PassType};
use crate::http::Idempotency;
use crate::http::prelude::*;
use crate::identity::{Caller, CurrentUser};
use crate::orders::{self, NewOrder, Order, OrderView, Orders, Receipt, WALK_IN};
use crate::passes::holder::{Holder, NewPass};
use crate::passes::seats::{self, NewSeat, Source};
use crate::{door, events};

const NAMELESS: &str = "Walk-in";
const MOST_ON_OFFER: i64 = 200;

pub fn routes(routes: &mut Routes) {
    routes.service(get_door_offer).service(sell_at_door);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DoorOffer {
    currency: Currency,
    pass_types: Vec<PassType>,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "passTypeId": "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7", "quantity": 2, "method": "cash", "admit": true }))]
struct DoorSale {
    /// Not a team's.
    pass_type_id: PassTypeId,
    #[validate(range(min = 1, max = MOST_PASSES))]
    #[schema(minimum = 1, maximum = 20)]
    quantity: i32,
    method: Receipt,
    name: Option<Name>,
    /// The passes are mailed there, and belong to whoever signs in with that address.
    email: Option<Email>,
    /// Lets them in at once. If the door would refuse them, nothing is sold.
    admit: Option<bool>,
    /// Where they are let in. A phone whose link names a gate always admits there.
    gate_id: Option<GateId>,
    /// The total that the seller has asked for, as a guard against a price that has changed.
    amount: Option<Amount>,
}

/// Read what can be sold at the door now
#[utoipa::path(tag = "Door", responses((status = 200, description = "The pass types", body = DoorOffer)))]
#[get("/api/events/{id}/door-offer")]
async fn get_door_offer(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<Json<DoorOffer>> {
    let (mut conn, now) = (ctx.db.connection().await?, ctx.now());
    let seller = CanSellAtDoor::check(&mut conn, &user, *id, now).await?;
    let event = events::find(&mut conn, seller.event()).await?;
    let mut pass_types = pass_types::of_event(&mut conn, event.id, MOST_ON_OFFER, now).await?;
    pass_types
        .retain(|offer| offer.team.is_none() && cart::require_on_sale_at_door(&event, offer, now).is_ok());
    Ok(Json(DoorOffer { currency: event.currency, pass_types }))
}

/// Sell passes at the door
///
/// For an organizer, or a gate phone whose link has `canSell`. The seller has the money in hand. Limits for one
/// person do not apply. Conflicts: `sold_out`, `not_on_sale`, `event_cancelled`, `price_changed` (adds `amount`), and
/// with `admit` a scan's `not_yet_valid` and `wrong_gate`.
#[utoipa::path(tag = "Door", params(Idempotency), request_body = DoorSale, responses((status = 201, description = "The order", body = OrderView)))]
#[post("/api/events/{id}/door-sales")]
async fn sell_at_door(
    caller: Caller,
    orders: Data<Orders>,
    id: Path<EventId>,
    body: Idempotent<DoorSale>,
) -> ApiResult<Created<Box<RawValue>>> {
    let (ctx, Idempotent(sale, key)) = (&orders.ctx, body);
    let mut conn = ctx.db.connection().await?;
    let user = CurrentUser::resolve(ctx, &mut conn, &caller).await?;
    let seller = CanSellAtDoor::check(&mut conn, &user, *id, ctx.now()).await?;

    let mut tx = Transaction::begin(conn).await?;
    let id = OrderId::generate();
    let order = match key.claim(&mut tx, user.id, id.0, ctx.now()).await? {
        Some(earlier) => orders::find(&mut tx, OrderId(earlier)).await?,
        None => sell(&orders, &mut tx, (&seller, &caller), id, sale).await?,
    };
    let mut conn = tx.commit().await?;
    let view = OrderView::of(&orders, &mut conn, order, None).await?;
    key.answer(ctx, &mut conn, user.id, &view).await
}

async fn sell(
    orders: &Orders,
    tx: &mut Conn,
    (seller, caller): (&CanSellAtDoor, &Caller),
    id: OrderId,
    sale: DoorSale,
) -> ApiResult<Order> {
    let (ctx, now) = (&orders.ctx, orders.ctx.now());
    let (new, seats) = price(tx, seller, id, &sale, now).await?;
    let buyer = walk_in(tx, now).await?;
    let order = orders.sell_on_the_spot(tx, buyer, new, (seller.actor(), sale.method)).await?;
    Audit::by(Some(seller.actor()), Some(seller.organization()), "order.sold_at_door", id.0)
        .details(json!({ "method": sale.method, "amount": order.amount }))
        .record(tx, now)
        .await?;

    let name = sale.name.map_or_else(|| Name::parse(NAMELESS).map_err(ApiError::internal), Ok)?;
    let holder = Holder { user: None, name, email: sale.email, phone: None };
    let passes: Vec<_> = seats.iter().map(|seat| NewPass::new(seat.id, holder.clone())).collect();
    if holder.email.is_some() {
        // Counted as it goes out, since no limit on mail may stop a sale.
        let sender = seller.mail_sender(tx).await?;
        receipt::queue(tx, &[(id, &passes)], Some(sender), now).await?;
    }
    waitlist::look(tx, seller.event(), &[], now).await?.of(buyer).make_room(ctx, tx, &order, &seats).await?;
    seats::issue(tx, seller.event(), Source::Order { order: id, buyer }, &seats, &passes, None, now).await?;
    if sale.admit == Some(true) {
        let ids: Vec<_> = passes.iter().map(|pass| pass.id).collect();
        door::admit(tx, caller, seller.event(), sale.gate_id, &ids, now).await?;
    }
    Ok(order)
}

async fn price(
    tx: &mut Conn,
    seller: &CanSellAtDoor,
    id: OrderId,
    sale: &DoorSale,
    now: Time,
) -> ApiResult<(NewOrder, Vec<NewSeat>)> {
    let event = events::find(tx, seller.event()).await?;
    let pass_type = pass_types::find_in(tx, event.id, sale.pass_type_id, now).await?;
    if pass_type.team.is_some() {
        return Err(ApiError::invalid("passTypeId", "must be a pass type for one person, not for a team"));
    }
    cart::require_on_sale_at_door(&event, &pass_type, now)?;
    let price = Money { amount: pass_type.price * sale.quantity, currency: event.currency.clone() };
    if sale.amount.is_some_and(|asked| asked != price.amount) {
        return Err(ApiError::conflict(
            "price_changed",
            format!("Nothing was sold: this now costs {price}."),
        )
        .with("amount", price.amount));
    }
    let seats: Vec<_> = (0..sale.quantity)
        .map(|_| NewSeat { price: pass_type.price, ..NewSeat::single(pass_type.id) })
        .collect();
    let description = cart::describe(&event, &[&pass_type], &seats);
    let (organization, starts_at) = (event.organization_id, event.starts_at);
    let event = Some(event.id);
    Ok((NewOrder { id, organization, event, description, price, starts_at, refund_until: None }, seats))
}

/// An order needs a buyer, and it must not be the seller. Nobody can sign in as this one, and it holds nothing personal.
async fn walk_in(tx: &mut Conn, now: Time) -> ApiResult<UserId> {
    let id = UserId::generate();
    let row =
        (users::id.eq(id), users::kind.eq(WALK_IN), users::name.eq(NAMELESS), users::created_at.eq(now));
    diesel::insert_into(users::table).values(row).execute(tx).await?;
    Ok(id)
}
