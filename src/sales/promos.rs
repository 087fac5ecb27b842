//! Using a promo code. Its row is locked while its uses are counted, so its limits hold under a race.

use std::cmp::Reverse;

use diesel::sql_types::{BigInt, Nullable};
use serde::Serialize;
use utoipa::ToSchema;

use crate::db::Lock;
use crate::db::pages::among;
use crate::db::prelude::*;
use crate::db::tables::{orders, promo_codes as codes, promo_uses, seats};
use crate::domain::{Amount, EventId, OrderId, PassTypeId, PromoCodeId, SeatStatus, Time, UserId};
use crate::events::Event;
use crate::passes::seats::NewSeat;
use crate::payments::amounts;

#[derive(Serialize, ToSchema, Queryable)]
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
    /// How many passes of one order it covers.
    max_passes: Option<i32>,
    expires_at: Option<Time>,
    active: bool,
    /// Orders that still have a valid pass, or a hold, that it applied to.
    #[schema(value_type = i32)]
    uses: i64,
}

define_sql_function! {
    /// How many `uses` there are, from a counter.
    #[sql_name = "gatepass.promo_code_uses"]
    fn use_count(code: sql_types::Uuid, event: sql_types::Uuid, now: sql_types::Timestamptz) -> BigInt;
}

/// The orders that count, at that time, as uses of a row of `promo_codes`: those that still have or hold a seat to
/// which the code applied.
#[auto_type]
fn uses(now: Time) -> _ {
    let (confirmed, held): (SeatStatus, SeatStatus) = (SeatStatus::Confirmed, SeatStatus::Held);
    let standing = seats::table
        .filter(seats::order_id.eq(orders::id.nullable()))
        .filter(seats::status.eq(confirmed).or(seats::status.eq(held).and(seats::held_until.gt(now))))
        .filter(codes::pass_type_id.is_null().or(codes::pass_type_id.eq(seats::pass_type_id.nullable())));
    promo_uses::table
        .inner_join(orders::table)
        .filter(promo_uses::promo_code_id.eq(codes::id))
        .filter(exists(standing))
}

/// Selects every `PromoCode` as it stands at that time, in the order of its fields.
#[auto_type(no_type_alias)]
pub fn at(now: Time) -> _ {
    codes::table.select((
        codes::id,
        codes::code,
        codes::percent_off,
        codes::amount_off,
        codes::pass_type_id,
        codes::max_uses,
        codes::max_per_user,
        codes::max_passes,
        codes::expires_at,
        codes::active,
        use_count(codes::id, codes::event_id, now),
    ))
}

#[derive(HasQuery)]
#[diesel(table_name = codes)]
pub struct Discount {
    id: PromoCodeId,
    code: String,
    percent_off: Option<i32>,
    amount_off: Option<Amount>,
    pass_type_id: Option<PassTypeId>,
    max_passes: Option<i32>,
    expires_at: Option<Time>,
}

/// Codes are typed in any case.
pub fn normalize(code: &str) -> String {
    code.trim().to_uppercase()
}

/// What a code is looked up for.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// It stays locked until the orders are written.
    Order,
    Quote,
}

/// Those of the typed codes that are in use.
pub async fn look_up(
    conn: &mut Conn,
    event: EventId,
    typed: &[&str],
    purpose: Purpose,
) -> ApiResult<Vec<Discount>> {
    let typed: Vec<_> = typed.iter().map(|code| normalize(code)).collect();
    if typed.is_empty() {
        return Ok(Vec::new());
    }
    let named =
        Discount::query().filter(codes::event_id.eq(event).and(codes::code.eq_any(typed)).and(codes::active));
    Ok(match purpose {
        Purpose::Quote => named.load(conn).await?,
        Purpose::Order => {
            Lock::PromoCode.announce(conn)?;
            named.order(codes::id).for_no_key_update().load(conn).await?
        }
    })
}

/// A code as a buyer typed it, among those that were looked up.
pub struct Typed<'a> {
    pub code: &'a str,
    pub known: &'a [Discount],
    /// The codes of other buyers' orders, which this transaction has yet to write.
    pub unwritten_uses: &'a [(PromoCodeId, OrderId)],
}

/// Takes the discount off the seats' prices.
pub async fn apply(
    tx: &mut Conn,
    event: &Event,
    buyer: UserId,
    typed: Typed<'_>,
    wanted: &mut [NewSeat],
    now: Time,
) -> ApiResult<PromoCodeId> {
    let (invalid, code) =
        (|detail| ApiError::unprocessable("invalid_promo_code", detail), normalize(typed.code));
    let promo = typed.known.iter().find(|promo| promo.code == code);
    let promo = promo.ok_or_else(|| invalid("This event has no such promo code."))?;
    if promo.expires_at.is_some_and(|end| end <= now) {
        return Err(invalid("This promo code has expired."));
    }
    let mut covered: Vec<_> = wanted
        .iter_mut()
        .filter(|seat| promo.pass_type_id.is_none_or(|only| only == seat.pass_type))
        .collect();
    if covered.iter().all(|seat| seat.price.is_zero()) {
        return Err(invalid("This promo code does not apply to these passes."));
    }
    let unwritten = typed.unwritten_uses.iter().filter(|(used, _)| *used == promo.id).count();
    check_uses(tx, promo.id, buyer, unwritten as i64, now).await?;
    if let Some(most) = promo.max_passes {
        covered.sort_by_key(|seat| Reverse(seat.price));
        covered.truncate(most as usize);
    }

    let prices: Vec<_> = covered.iter().map(|seat| seat.price).collect();
    let total: Amount = prices.iter().copied().sum();
    let by_percent = i128::from(total.0) * i128::from(promo.percent_off.unwrap_or(0)) / 100;
    let discount = promo.amount_off.unwrap_or(Amount(by_percent as i64)).min(total);
    let to_pay = amounts::rounded_up(total - discount, &event.currency).min(total);
    for (seat, price) in covered.iter_mut().zip(amounts::discounted(&prices, total - to_pay, &event.currency))
    {
        seat.price = price;
    }
    Ok(promo.id)
}

pub async fn record_uses(tx: &mut Conn, uses: &[(PromoCodeId, OrderId)]) -> ApiResult<()> {
    let rows: Vec<_> = uses
        .iter()
        .map(|(promo, order)| (promo_uses::promo_code_id.eq(promo), promo_uses::order_id.eq(order)))
        .collect();
    if !rows.is_empty() {
        diesel::insert_into(promo_uses::table).values(rows).execute(tx).await?;
    }
    Ok(())
}

pub async fn lock_used_by(tx: &mut Conn, orders: &[OrderId]) -> ApiResult<()> {
    Lock::PromoCode.announce(tx)?;
    let used =
        promo_uses::table.filter(promo_uses::order_id.eq(among(orders))).select(promo_uses::promo_code_id);
    let lock = codes::table.filter(codes::id.eq_any(used)).select(codes::id).order(codes::id);
    lock.for_no_key_update().execute(tx).await?;
    Ok(())
}

pub async fn used_by(conn: &mut Conn, order: OrderId) -> ApiResult<Option<PromoCodeId>> {
    Ok(promo_uses::table.find(order).select(promo_uses::promo_code_id).get_result(conn).await.optional()?)
}

/// It is exact if the code is locked. `by_others` are uses that are not stored yet.
pub async fn check_uses(
    tx: &mut Conn,
    promo: PromoCodeId,
    buyer: UserId,
    by_others: i64,
    now: Time,
) -> ApiResult<()> {
    let by_all = use_count(codes::id, codes::event_id, now).nullable();
    let by_buyer = uses(now).filter(orders::buyer_id.eq(buyer));
    // Uses are counted only against a limit.
    let has_room =
        codes::max_uses.is_null().or(by_all.lt(codes::max_uses.cast::<Nullable<BigInt>>() - by_others)).and(
            codes::max_per_user
                .is_null()
                .or(by_buyer.count().single_value().lt(codes::max_per_user.cast::<Nullable<BigInt>>())),
        );
    match codes::table.find(promo).select(has_room.assume_not_null()).get_result(tx).await? {
        true => Ok(()),
        false => Err(ApiError::conflict(
            "promo_code_used_up",
            "This promo code has been used as often as it can be.",
        )),
    }
}
