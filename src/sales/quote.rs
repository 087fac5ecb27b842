//! What a cart would cost.

use serde::Serialize;
use utoipa::ToSchema;

use super::cart::{self, Cart};
use super::promos::{self, Purpose, Typed};
use crate::access::CanOrder;
use crate::domain::{Amount, Currency};
use crate::events::{self, pass_types};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(quote_cart);
}

#[derive(Serialize, ToSchema)]
struct Quote {
    subtotal: Amount,
    /// What the promo code takes off.
    discount: Amount,
    /// What is left to pay.
    amount: Amount,
    currency: Currency,
}

/// Price a cart, with its promo code
///
/// It holds nothing, and does not look at what is left, the buyer's limits or `holders`, so the order can still be refused.
/// Conflicts: `not_on_sale`, `event_cancelled`, `promo_code_used_up`. 422: `invalid_promo_code`.
#[utoipa::path(tag = "Orders", request_body = Cart, responses((status = 200, description = "The price", body = Quote)))]
#[post("/api/payment/quote")]
async fn quote_cart(user: CurrentUser, ctx: Ctx, body: Json<Cart>) -> ApiResult<Json<Quote>> {
    let (cart, now) = (body.0, ctx.now());
    let mut conn = ctx.db.connection().await?;
    let permit = CanOrder::check(&mut conn, &user, cart.first_pass_type()?).await?;
    let event = events::find(&mut conn, permit.event()).await?;
    let pass_types = pass_types::find_all(&mut conn, event.id, &cart.pass_type_ids(), now).await?;
    let mut seats = cart.clone().into_seats(&pass_types, ctx.config.phone_region)?;
    pass_types.iter().try_for_each(|pass_type| cart::require_on_sale(&event, pass_type, now))?;

    let subtotal = cart::total(&seats);
    if let Some(code) = cart.promo_code() {
        let known = &promos::look_up(&mut conn, event.id, &[code], Purpose::Quote).await?;
        promos::apply(
            &mut conn,
            &event,
            user.id,
            Typed { code, known, unwritten_uses: &[] },
            &mut seats,
            now,
        )
        .await?;
    }
    let amount = cart::total(&seats);
    Ok(Json(Quote { subtotal, discount: subtotal - amount, amount, currency: event.currency }))
}
