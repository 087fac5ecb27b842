//! Placing an order for passes.

use serde_json::value::RawValue;

use super::cart::{self, Cart};
use super::promos::Purpose;
use super::{holders, limits, promos, receipt, waitlist};
use crate::access::CanOrder;
use crate::db::{Conn, Transaction};
use crate::domain::{Money, OrderId};
use crate::events::{self, pass_types};
use crate::http::Idempotency;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::orders::{self, NewOrder, Order, OrderView, Orders, Patience};
use crate::passes::holder::{Holder, NewPass};
use crate::passes::seats::{self, NewSeat, Source};

pub fn routes(routes: &mut Routes) {
    routes.service(create_order).configure(super::quote::routes);
}

/// Order passes
///
/// A free order is paid at once. Any other holds its seats until `expiresAt`, and `checkout` leads to the
/// provider or says where to send a transfer. Conflicts: `transfer_not_offered`, `too_late_for_transfer`,
/// `profile_incomplete`, `not_on_sale`, `event_cancelled`, `sold_out`, `limit_reached`,
/// `too_many_holds`, `promo_code_used_up`, `recipient_not_allowed`. 422: `phone_required`, `invalid_promo_code`, `amount_too_small`,
/// `amount_too_precise`. 503 (`provider_unavailable`, `provider_refused`, `provider_not_configured`) holds nothing.
#[utoipa::path(tag = "Orders", params(Idempotency), request_body = Cart,
    responses((status = 201, description = "The order", body = OrderView)))]
#[post("/api/payment/create-order")]
async fn create_order(
    user: CurrentUser,
    orders: Data<Orders>,
    body: Idempotent<Cart>,
) -> ApiResult<Created<Box<RawValue>>> {
    let (ctx, Idempotent(cart, key)) = (&orders.ctx, body);
    let mut conn = ctx.db.connection().await?;
    let permit = CanOrder::check(&mut conn, &user, cart.first_pass_type()?).await?;

    let patience = Patience::of(cart.wait_for_checkout);
    let mut tx = Transaction::begin(conn).await?;
    let id = OrderId::generate();
    let order = match key.claim(&mut tx, user.id, id.0, ctx.now()).await? {
        Some(earlier) => orders::find(&mut tx, OrderId(earlier)).await?,
        None => place(&orders, &mut tx, &permit, &user, id, cart).await?,
    };
    let (mut conn, order) = orders.check_out(tx.commit().await?, order, &user, &key, patience).await?;

    let view = OrderView::of(&orders, &mut conn, order, Some(user.id)).await?;
    key.answer(ctx, &mut conn, user.id, &view).await
}

async fn place(
    orders: &Orders,
    tx: &mut Conn,
    permit: &CanOrder,
    buyer: &CurrentUser,
    id: OrderId,
    mut cart: Cart,
) -> ApiResult<Order> {
    let ctx = &orders.ctx;
    let name = buyer.require_profile()?;
    orders::lock_new_buyer(tx, buyer.id).await?;
    let now = ctx.now();
    let event = events::find(tx, permit.event()).await?;
    let pass_types = pass_types::find_all(tx, event.id, &cart.pass_type_ids(), now).await?;
    let promo_code = cart.take_promo_code();
    let way = cart.payment_method;
    let holders = holders::take(tx, &mut cart, &event, buyer).await?;
    let mut seats = cart.into_seats(&pass_types, ctx.config.phone_region)?;
    seats.iter_mut().zip(holders).for_each(|(seat, holder)| seat.intended = holder);

    let has_limits = pass_types.iter().any(|offer| offer.max_per_user.is_some() || !offer.price.is_zero());
    let tallies = if has_limits { limits::tally(tx, event.id, buyer.id, now).await? } else { Vec::new() };
    let line = waitlist::look(tx, event.id, buyer.id, now).await?;
    for pass_type in &pass_types {
        cart::require_on_sale(&event, pass_type, now)?;
        limits::check_per_user(&tallies, pass_type, cart::of_type(&seats, pass_type).count() as i32)?;
        // Only spares the counters a lock: they have the last word.
        if !line.has_buyer
            && pass_type.available.is_some_and(|left| left < cart::people(cart::of_type(&seats, pass_type)))
        {
            return Err(seats::sold_out());
        }
    }
    let promo = match promo_code {
        Some(code) => {
            Some(promos::apply(tx, &event, buyer.id, (&code, Purpose::Order), &mut seats, now).await?)
        }
        None => None,
    };

    let price = Money { amount: cart::total(&seats), currency: event.currency.clone() };
    if !price.amount.is_zero() {
        limits::check_holds(&tallies, line.claimed_besides(tx, &seats, now).await?, cart::people(&seats))?;
    }
    let description = cart::describe(&event, &pass_types, &seats);
    let new = NewOrder {
        id,
        organization: event.organization_id,
        event: Some(event.id),
        description,
        price,
        starts_at: event.starts_at,
        refund_until: event.refund_until,
    };
    let order = orders.open(tx, buyer, new, way).await?;
    if let Some(promo) = promo {
        promos::record_use(tx, promo, order.id).await?;
    }

    line.make_room(ctx, tx, &order, &seats).await?;
    let holder = Holder {
        user: Some(buyer.id),
        name: name.clone(),
        email: buyer.email.clone(),
        phone: buyer.phone.clone(),
    };
    take_seats(tx, permit, &order, &seats, holder).await?;
    Ok(order)
}

async fn take_seats(
    tx: &mut Conn,
    permit: &CanOrder,
    order: &Order,
    seats: &[NewSeat],
    holder: Holder,
) -> ApiResult<()> {
    let source = Source::Order { order: order.id, buyer: order.buyer_id };
    if !order.has_been_paid() {
        return seats::hold(tx, permit.event(), source, seats, order.expires_at).await;
    }
    let passes = seats.iter().map(|seat| NewPass::bought(seat.id, &holder, seat.intended.clone()));
    let passes: Vec<_> = passes.collect::<ApiResult<_>>()?;
    receipt::queue(tx, order.id, &passes, None, order.created_at).await?;
    seats::issue(tx, permit.event(), source, seats, &passes, None, order.created_at).await
}
