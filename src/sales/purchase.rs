//! Ordering passes. Simultaneous orders for one event queue up, and share a transaction: see `orders::placing`.

use std::sync::Arc;

use serde_json::value::RawValue;

use super::basket::Placed;
use super::cart::Cart;
use super::wish::Wish;
use crate::access::WouldOrder;
use crate::domain::{EventId, OrderId};
use crate::http::prelude::*;
use crate::http::{Batcher, Idempotency, Queues};
use crate::identity::CurrentUser;
use crate::orders::placing::{self, Outcome};
use crate::orders::{self, OrderView, Orders, Patience};

#[derive(Default)]
pub struct OrderQueues(Queues<EventId, Wish>);

pub fn routes(routes: &mut Routes) {
    routes.app_data(Batcher::<WouldOrder>::for_this_worker());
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
    permits: Data<Batcher<WouldOrder>>,
    queues: Data<OrderQueues>,
    body: Idempotent<Cart>,
) -> ApiResult<Created<Box<RawValue>>> {
    let (ctx, Idempotent(cart, key)) = (&orders.ctx, body);
    let permit = Batcher::ask(&permits, ctx, WouldOrder::new(&user, cart.first_pass_type()?)?).await??;
    let wish = Arc::new(Wish { id: OrderId::generate(), buyer: user, permit, cart, key });

    let (conn, order) = match placing::place(&orders, (&queues.0, wish.permit.event()), &wish).await? {
        Outcome::Placed(Placed::Paid(answer)) => return Ok(Created(answer)),
        Outcome::Placed(Placed::Held(order)) => (ctx.db.connection().await?, *order),
        Outcome::Repeats(earlier) => {
            let mut conn = ctx.db.connection().await?;
            let order = orders::find(&mut conn, OrderId(earlier)).await?;
            (conn, order)
        }
    };
    let Wish { buyer, cart, key, .. } = &*wish;
    let (mut conn, order) =
        orders.check_out(conn, order, buyer, key, Patience::of(cart.wait_for_checkout)).await?;
    let view = match order.id == wish.id && !order.has_been_paid() {
        true => OrderView::without_money(order, Vec::new(), ctx.now()),
        false => OrderView::of(&orders, &mut conn, order, Some(buyer.id)).await?,
    };
    key.answer(ctx, &mut conn, buyer.id, &view).await
}
