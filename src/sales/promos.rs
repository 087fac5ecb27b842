//! Using a promo code. Its row is locked while its uses are counted, so its limits hold under a race.

use serde::Serialize;
use utoipa::ToSchema;

use crate::db::prelude::*;
use crate::domain::{Amount, EventId, OrderId, PassTypeId, PromoCodeId, Time, UserId};
use crate::passes::seats::NewSeat;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PromoCode {
    pub id: PromoCodeId,
    #[schema(example = "EARLY20")]
    code: String,
    percent_off: Option<i32>,
    /// Off the whole order.
    amount_off: Option<Amount>,
    /// The only pass type that it applies to.
    pass_type_id: Option<PassTypeId>,
    /// In orders.
    max_uses: Option<i32>,
    max_per_user: Option<i32>,
    expires_at: Option<Time>,
    active: bool,
    /// Orders that are paid or still held.
    uses: i32,
}
row!(PromoCode {
    id,
    code,
    percent_off,
    amount_off,
    pass_type_id,
    max_uses,
    max_per_user,
    expires_at,
    active,
    uses
});

/// SQL: the orders `o` that count as uses of the code `c` at the time `$1`.
const USES: &str = "FROM gatepass.promo_uses u JOIN gatepass.orders o ON o.id = u.order_id
    WHERE u.promo_code_id = c.id AND (o.status = 'paid' OR o.status = 'pending' AND o.expires_at > $1)";

/// SQL: promo codes `c` at the time `$1`.
pub fn select() -> String {
    format!("SELECT c.*, (SELECT count(*) {USES})::integer AS uses FROM gatepass.promo_codes c")
}

/// Codes are typed in any case.
pub fn normalize(code: &str) -> String {
    code.trim().to_uppercase()
}

/// Takes the discount off the seats' prices.
pub async fn apply(
    tx: &mut Conn,
    event: EventId,
    buyer: UserId,
    code: &str,
    seats: &mut [NewSeat],
    now: Time,
) -> ApiResult<PromoCodeId> {
    let invalid = |detail| ApiError::unprocessable("invalid_promo_code", detail);
    let lock = sql(
        "SELECT *, 0 AS uses FROM gatepass.promo_codes WHERE event_id = $1 AND code = $2 AND active FOR NO KEY UPDATE",
    );
    let promo: Option<PromoCode> = lock.bind(event).bind(normalize(code)).optional(tx).await?;
    let promo = promo.ok_or_else(|| invalid("This event has no such promo code."))?;
    if promo.expires_at.is_some_and(|end| end <= now) {
        return Err(invalid("This promo code has expired."));
    }
    let mut covered: Vec<_> = seats
        .iter_mut()
        .filter(|seat| promo.pass_type_id.is_none_or(|only| only == seat.pass_type))
        .collect();
    if covered.iter().all(|seat| seat.price.is_zero()) {
        return Err(invalid("This promo code does not apply to these passes."));
    }
    check_uses(tx, promo.id, buyer, now).await?;

    let total = i128::from(covered.iter().map(|seat| seat.price).sum::<Amount>().0);
    let by_percent = total * i128::from(promo.percent_off.unwrap_or(0)) / 100;
    let discount = promo.amount_off.map_or(by_percent, |amount| total.min(amount.0.into()));
    // Shared out in proportion, by running totals, so that the shares add up to exactly the discount.
    let (mut priced, mut given) = (0, 0);
    for seat in &mut covered {
        priced += i128::from(seat.price.0);
        let share = discount * priced / total - given;
        given += share;
        seat.price = seat.price - Amount(share as i64);
    }
    Ok(promo.id)
}

pub async fn record_use(tx: &mut Conn, promo: PromoCodeId, order: OrderId) -> ApiResult<()> {
    use tables::promo_uses;
    let row = (promo_uses::promo_code_id.eq(promo), promo_uses::order_id.eq(order));
    diesel::insert_into(promo_uses::table).values(row).execute(tx).await?;
    Ok(())
}

pub async fn lock_used_by(tx: &mut Conn, order: OrderId) -> ApiResult<Option<PromoCodeId>> {
    let lock = sql("SELECT id FROM gatepass.promo_codes
         WHERE id = (SELECT promo_code_id FROM gatepass.promo_uses WHERE order_id = $1) FOR NO KEY UPDATE");
    Ok(lock.bind(order).values(tx).await?.pop())
}

/// The code is locked.
pub async fn check_uses(tx: &mut Conn, promo: PromoCodeId, buyer: UserId, now: Time) -> ApiResult<()> {
    let has_room = sql(format!(
        "SELECT (max_uses IS NULL OR max_uses > (SELECT count(*) {USES}))
            AND (max_per_user IS NULL OR max_per_user > (SELECT count(*) {USES} AND o.buyer_id = $3))
         FROM gatepass.promo_codes c WHERE id = $2"
    ));
    match has_room.bind(now).bind(promo).bind(buyer).value(tx).await? {
        true => Ok(()),
        false => Err(ApiError::conflict(
            "promo_code_used_up",
            "This promo code has been used as often as it can be.",
        )),
    }
}
