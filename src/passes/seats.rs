//! Every way that a seat is taken or given up. Triggers count the seats, and refuse the one too many.
//!
//! Taking seats locks the event's counters until the transaction ends, so it is a transaction's last write.

use diesel::result::Error as DieselError;

use super::RevokedReason;
use super::delivery::MailPass;
use super::teams::{self, Roster};
use super::token::EXPIRY_FOR_EVENT;
use crate::db::prelude::*;
use crate::db::{Statement, violated_constraint};
use crate::domain::{Amount, Email, EventId, Name, OrderId, PassId, PassTypeId, Phone, SeatId, Time, UserId};
use crate::events::{SeatsFreed, lock_stock};
use crate::jobs::{self, Lane};

/// How seats came to be.
#[derive(Clone, Copy)]
pub enum Source {
    Order { order: OrderId, buyer: UserId },
    Complimentary,
    Import,
    Waitlist { offered_to: UserId },
}

#[derive(Clone)]
pub struct NewSeat {
    pub id: SeatId,
    pub pass_type: PassTypeId,
    pub price: Amount,
    pub team: Option<Roster>,
}

impl NewSeat {
    /// A free seat for one person.
    pub fn single(pass_type: PassTypeId) -> Self {
        Self { id: SeatId::generate(), pass_type, price: Amount::ZERO, team: None }
    }

    pub fn people(&self) -> i32 {
        self.team.as_ref().map_or(1, Roster::size)
    }
}

#[derive(Clone)]
pub struct Holder {
    /// `None` for a guest, whose pass belongs to whoever verifies `email`.
    pub user: Option<UserId>,
    pub name: Name,
    pub email: Option<Email>,
    pub phone: Option<Phone>,
}
row!(Holder { user, name, email, phone });

pub struct NewPass {
    pub id: PassId,
    pub seat: SeatId,
    pub holder: Holder,
}

impl NewPass {
    pub fn new(seat: SeatId, holder: Holder) -> Self {
        Self { id: PassId::generate(), seat, holder }
    }
}

/// Keeps seats until `until`, with no pass yet.
pub async fn hold(
    tx: &mut Conn,
    event: EventId,
    source: Source,
    seats: &[NewSeat],
    until: Time,
) -> ApiResult<()> {
    bind_seats(sql(insert_seats(0)), event, source, seats, Some(until)).execute(tx).await.map_err(explain)?;
    teams::insert_members(tx, seats).await
}

/// Takes seats and issues their passes in one statement, however many there are. With `mail`, each holder who
/// has an address is mailed through that lane. 409 `sold_out` if they do not all fit.
pub async fn issue(
    tx: &mut Conn,
    event: EventId,
    source: Source,
    seats: &[NewSeat],
    passes: &[NewPass],
    mail: Option<Lane>,
    now: Time,
) -> ApiResult<()> {
    queue_mail(tx, passes, mail, now).await?;
    let statement = sql(format!("WITH seats AS ({}) {}", insert_seats(PASS_PARAMETERS), insert_passes()));
    let statement = bind_seats(bind_passes(statement, event, passes, now), event, source, seats, None);
    statement.execute(tx).await.map_err(explain)?;
    teams::insert_members(tx, seats).await
}

/// Issues and mails passes for seats that are already confirmed.
pub(super) async fn issue_passes(
    tx: &mut Conn,
    event: EventId,
    passes: &[NewPass],
    now: Time,
) -> ApiResult<()> {
    queue_mail(tx, passes, Some(Lane::Normal), now).await?;
    bind_passes(sql(insert_passes()), event, passes, now).execute(tx).await?;
    Ok(())
}

/// Turns an order's seats into passes, taking them again if the hold has been released. The caller has the
/// stock lock. 409 `sold_out` if they are gone.
pub async fn confirm(
    tx: &mut Conn,
    event: EventId,
    order: OrderId,
    holder: &Holder,
    now: Time,
) -> ApiResult<()> {
    let confirmed = sql("UPDATE gatepass.seats SET status = 'confirmed', held_until = NULL
         WHERE order_id = $1 AND status <> 'confirmed' AND revoked_reason IS NULL RETURNING id");
    let seats: Vec<SeatId> = confirmed.bind(order).values(tx).await.map_err(explain)?;
    let passes: Vec<_> = seats.into_iter().map(|seat| NewPass::new(seat, holder.clone())).collect();
    issue_passes(tx, event, &passes, now).await
}

/// Ends an unpaid order's hold.
pub async fn release(tx: &mut Conn, event: EventId, order: OrderId, now: Time) -> ApiResult<()> {
    lock_stock(tx, event).await?;
    sql("UPDATE gatepass.seats SET status = 'released' WHERE order_id = $1 AND status = 'held'")
        .bind(order)
        .execute(tx)
        .await?;
    jobs::enqueue(tx, SeatsFreed { event }, now).await
}

/// Frees seats and voids their passes. The caller has the stock lock.
pub async fn revoke(
    tx: &mut Conn,
    event: EventId,
    seats: &[SeatId],
    reason: RevokedReason,
    now: Time,
) -> ApiResult<()> {
    // Two statements: the first waits for a transfer under way, and the second then sees the pass it made.
    let free = sql("UPDATE gatepass.seats SET status = 'released', revoked_reason = $2 WHERE id = ANY ($1)");
    free.bind(seats).bind(reason).execute(tx).await?;
    void_passes(tx, seats, reason, now).await?;
    jobs::enqueue(tx, SeatsFreed { event }, now).await
}

pub(super) async fn void_passes(
    tx: &mut Conn,
    seats: &[SeatId],
    reason: RevokedReason,
    now: Time,
) -> ApiResult<()> {
    sql("UPDATE gatepass.passes SET status = 'revoked', revoked_reason = $2, revoked_at = $3
         WHERE seat_id = ANY ($1) AND status = 'valid'")
    .bind(seats)
    .bind(reason)
    .bind(now)
    .execute(tx)
    .await?;
    Ok(())
}

pub fn sold_out() -> ApiError {
    ApiError::conflict("sold_out", "There are not enough seats left.")
}

fn explain(error: DieselError) -> ApiError {
    match violated_constraint(&error) {
        Some("event_capacity" | "pass_type_capacity") => sold_out(),
        Some("event_closed") => ApiError::conflict("event_cancelled", "This event has been cancelled."),
        Some("seats_event_id_pass_type_id_fkey") => ApiError::not_found("pass type"),
        _ => error.into(),
    }
}

async fn queue_mail(tx: &mut Conn, passes: &[NewPass], lane: Option<Lane>, now: Time) -> ApiResult<()> {
    let reachable = passes.iter().filter(|pass| pass.holder.email.is_some());
    let mails: Vec<_> = reachable.filter_map(|pass| Some(MailPass { pass: pass.id, lane: lane? })).collect();
    jobs::enqueue_all(tx, &mails, now).await
}

/// Takes its parameters after `skip` others.
fn insert_seats(skip: usize) -> String {
    let [event, source, order, buyer, until, id, pass_type, people, team, price] =
        std::array::from_fn(|n| skip + n + 1);
    format!(
        "INSERT INTO gatepass.seats
             (event_id, source, order_id, buyer_id, held_until, status, id, pass_type_id, people, team_name, price)
         SELECT ${event}, ${source}, ${order}, ${buyer}, ${until}, CASE WHEN ${until} IS NULL THEN 'confirmed' ELSE 'held' END, *
         FROM unnest(${id}, ${pass_type}, ${people}, ${team}, ${price})"
    )
}

fn bind_seats<'a>(
    statement: Statement<'a>,
    event: EventId,
    source: Source,
    seats: &'a [NewSeat],
    until: Option<Time>,
) -> Statement<'a> {
    let (source, order, buyer) = match source {
        Source::Order { order, buyer } => ("order", Some(order), Some(buyer)),
        Source::Complimentary => ("complimentary", None, None),
        Source::Import => ("import", None, None),
        Source::Waitlist { offered_to } => ("waitlist", None, Some(offered_to)),
    };
    statement
        .bind(event)
        .bind(source)
        .bind(order)
        .bind(buyer)
        .bind(until)
        .bind_each(seats, |seat| seat.id)
        .bind_each(seats, |seat| seat.pass_type)
        .bind_each(seats, NewSeat::people)
        .bind_each(seats, |seat| seat.team.as_ref().map(|team| &team.name))
        .bind_each(seats, |seat| seat.price)
}

const PASS_PARAMETERS: usize = 8;

fn insert_passes() -> String {
    format!(
        "INSERT INTO gatepass.passes
             (event_id, created_at, code_expiry, id, seat_id, holder_id, holder_name, holder_email, holder_phone)
         SELECT $1, $2, (SELECT {EXPIRY_FOR_EVENT} FROM gatepass.events e WHERE e.id = $1), *
         FROM unnest($3, $4, $5, $6, $7, $8)"
    )
}

fn bind_passes<'a>(
    statement: Statement<'a>,
    event: EventId,
    passes: &'a [NewPass],
    now: Time,
) -> Statement<'a> {
    statement
        .bind(event)
        .bind(now)
        .bind_each(passes, |pass| pass.id)
        .bind_each(passes, |pass| pass.seat)
        .bind_each(passes, |pass| pass.holder.user)
        .bind_each(passes, |pass| &pass.holder.name)
        .bind_each(passes, |pass| pass.holder.email.as_ref())
        .bind_each(passes, |pass| pass.holder.phone.as_ref())
}
