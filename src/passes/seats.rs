//! Every way that a seat is taken or given up, but for `guest_lists`. Triggers count the seats, and refuse the one too many.
//!
//! Taking seats locks the event's counters until the transaction ends, so it is a transaction's last write.

use diesel::result::Error as DieselError;

use super::RevokedReason;
use super::delivery::MailPass;
use super::holder::{Holder, Intended, NewPass};
use super::roster::{Person, Roster};
use crate::db::Lock;
use crate::db::pages::among;
use crate::db::prelude::*;
use crate::db::tables::{passes, seats};
use crate::db::violated_constraint;
use crate::domain::{
    Amount, EventId, OrderId, PassId, PassStatus, PassTypeId, SeatId, SeatSource, SeatStatus, TeamMemberId,
    Time, UserId,
};
use crate::events::answers::Answers;
use crate::events::{SeatsFreed, lock_stock};
use crate::jobs::{self, Lane};

/// How seats came to be.
#[derive(Clone, Copy)]
pub enum Source {
    Order { order: OrderId, buyer: UserId },
    Complimentary,
}

#[derive(Clone)]
pub struct NewSeat {
    pub id: SeatId,
    pub pass_type: PassTypeId,
    pub price: Amount,
    pub team: Option<Roster>,
    pub intended: Intended,
}

impl NewSeat {
    /// A free seat for one person.
    pub fn single(pass_type: PassTypeId) -> Self {
        Self {
            id: SeatId::generate(),
            pass_type,
            price: Amount::ZERO,
            team: None,
            intended: Intended::default(),
        }
    }

    pub fn people(&self) -> i32 {
        self.team.as_ref().map_or(1, Roster::size)
    }
}

/// The seats of one order or gift.
pub struct Taking<'a> {
    pub source: Source,
    pub seats: &'a [NewSeat],
    /// They are kept until then, with no pass yet. `None` for seats that are confirmed at once.
    pub held_until: Option<Time>,
}

/// Takes seats, and issues the passes of those that are confirmed, in one statement however many there are. Returns
/// the `code_expiry` of those passes. 409 `sold_out` if they do not all fit.
pub async fn take(
    tx: &mut Conn,
    event: EventId,
    takings: &[Taking<'_>],
    new_passes: &[NewPass],
    now: Time,
) -> ApiResult<i64> {
    let expiry = insert(tx, event, takings, new_passes, now).await?;
    insert_members(tx, takings.iter().flat_map(|taking| taking.seats)).await?;
    let held = takings.iter().filter(|taking| taking.held_until.is_some()).flat_map(|taking| taking.seats);
    insert_intended(tx, held).await.map(|()| expiry)
}

async fn insert_intended(tx: &mut Conn, held: impl Iterator<Item = &NewSeat>) -> ApiResult<()> {
    let named: Vec<_> = held.filter(|seat| seat.intended != Intended::default()).collect();
    if named.is_empty() {
        return Ok(());
    }
    sql("INSERT INTO gatepass.intended_holders (seat_id, name, email, answers)
         SELECT seat, name, email, answers FROM unnest($1, $2, $3, $4) AS holder (seat, name, email, answers)")
    .bind_each(&named, |seat| seat.id)
    .bind_each(&named, |seat| seat.intended.name.as_ref())
    .bind_each(&named, |seat| seat.intended.email.as_ref())
    .bind_each(&named, |seat| seat.intended.answers.as_ref().and_then(Answers::stored))
    .execute(tx)
    .await?;
    Ok(())
}

/// One seat that is kept for someone on the waiting list.
#[derive(Clone)]
pub struct OfferedSeat {
    pub pass_type: PassTypeId,
    pub user: UserId,
    pub until: Time,
}

pub async fn hold_offers(tx: &mut Conn, event: EventId, offered: &[OfferedSeat]) -> ApiResult<()> {
    sql("INSERT INTO gatepass.seats (event_id, source, status, people, price, id, pass_type_id, buyer_id, held_until)
         SELECT $1, 'waitlist', 'held', 1, 0, id, pass_type, buyer, until FROM unnest($2, $3, $4, $5) AS seat (id, pass_type, buyer, until)")
    .bind(event)
    .bind_each(offered, |_| SeatId::generate())
    .bind_each(offered, |seat| seat.pass_type)
    .bind_each(offered, |seat| seat.user)
    .bind_each(offered, |seat| seat.until)
    .execute(tx)
    .await
    .map_err(explain)?;
    Ok(())
}

/// `take` for seats that are confirmed at once. With `mail`, each holder who has an address is mailed through that lane.
pub async fn issue(
    tx: &mut Conn,
    event: EventId,
    source: Source,
    new_seats: &[NewSeat],
    new_passes: &[NewPass],
    mail: Option<Lane>,
    now: Time,
) -> ApiResult<()> {
    queue_mail(tx, new_passes, mail, now).await?;
    take(tx, event, &[Taking { source, seats: new_seats, held_until: None }], new_passes, now).await.map(drop)
}

/// Issues passes for seats that are already confirmed. `mail` is as for `issue`.
pub async fn issue_passes(
    tx: &mut Conn,
    event: EventId,
    new_passes: &[NewPass],
    mail: Option<Lane>,
    now: Time,
) -> ApiResult<()> {
    queue_mail(tx, new_passes, mail, now).await?;
    take(tx, event, &[], new_passes, now).await.map(drop)
}

#[derive(QueryableByName)]
#[diesel(table_name = seats)]
struct Confirmed {
    id: SeatId,
    order_id: Option<OrderId>,
    #[diesel(embed)]
    intended: Intended,
}

/// Confirms the seats of some orders, taking them again if a hold has been released, and returns the passes to issue
/// for each. The caller has the stock lock. 409 `sold_out` if any are gone.
pub async fn confirm(tx: &mut Conn, orders: &[(OrderId, &Holder)]) -> ApiResult<Vec<Vec<NewPass>>> {
    let confirm = sql("WITH confirmed AS (
             UPDATE gatepass.seats SET status = 'confirmed', held_until = NULL
             WHERE order_id = ANY ((SELECT $1)::uuid[]) AND status <> 'confirmed' AND revoked_reason IS NULL RETURNING id, order_id
         ), intended AS (
             DELETE FROM gatepass.intended_holders WHERE seat_id = ANY (ARRAY(SELECT id FROM confirmed))
             RETURNING seat_id, name, email, answers)
         SELECT id, order_id, name, email, answers FROM confirmed LEFT JOIN intended ON seat_id = id ORDER BY id");
    let mut confirmed: Vec<Confirmed> =
        confirm.bind_each(orders, |(order, _)| *order).rows(tx).await.map_err(explain)?;
    let passes_of = |(order, buyer): &(OrderId, &Holder)| {
        let own = confirmed.extract_if(.., |seat| seat.order_id == Some(*order));
        own.map(|seat| NewPass::bought(seat.id, buyer, seat.intended)).collect()
    };
    orders.iter().map(passes_of).collect()
}

/// Ends an unpaid order's hold.
pub async fn release(tx: &mut Conn, event: EventId, order: OrderId, now: Time) -> ApiResult<()> {
    lock_stock(tx, event).await?;
    let held = seats::table.filter(seats::order_id.eq(order).and(seats::status.eq(SeatStatus::Held)));
    diesel::update(held).set(seats::status.eq(SeatStatus::Released)).execute(tx).await?;
    jobs::enqueue(tx, SeatsFreed { event }, now).await
}

/// Frees seats, and voids their passes and returns them. The caller has the stock lock.
pub async fn revoke(
    tx: &mut Conn,
    event: EventId,
    ids: &[SeatId],
    reason: RevokedReason,
    now: Time,
) -> ApiResult<Vec<PassId>> {
    // Two statements: the first waits for a transfer under way, and the second then sees the pass it made.
    let free = (seats::status.eq(SeatStatus::Released), seats::revoked_reason.eq(reason));
    diesel::update(seats::table.filter(seats::id.eq(among(ids)))).set(free).execute(tx).await?;
    jobs::enqueue(tx, SeatsFreed { event }, now).await?;
    void_passes(tx, ids, reason, now).await
}

pub(super) async fn void_passes(
    tx: &mut Conn,
    ids: &[SeatId],
    reason: RevokedReason,
    now: Time,
) -> ApiResult<Vec<PassId>> {
    let valid =
        passes::table.filter(passes::seat_id.eq(among(ids)).and(passes::status.eq(PassStatus::Valid)));
    let void = (
        passes::status.eq(PassStatus::Revoked),
        passes::revoked_reason.eq(reason),
        passes::revoked_at.eq(now),
    );
    Ok(diesel::update(valid).set(void).returning(passes::id).get_results(tx).await?)
}

pub fn sold_out() -> ApiError {
    ApiError::conflict("sold_out", "There are not enough seats left.")
}

pub(super) fn explain(error: DieselError) -> ApiError {
    match violated_constraint(&error) {
        Some("event_capacity" | "pass_type_capacity") => sold_out(),
        Some("event_closed") => ApiError::conflict("event_cancelled", "This event has been cancelled."),
        Some("seats_event_id_pass_type_id_fkey") => ApiError::not_found("pass type"),
        _ => error.into(),
    }
}

pub(super) async fn queue_mail(
    tx: &mut Conn,
    new_passes: &[NewPass],
    lane: Option<Lane>,
    now: Time,
) -> ApiResult<()> {
    let reachable = new_passes.iter().filter(|pass| pass.holder.email.is_some());
    let mails: Vec<_> = reachable.filter_map(|pass| Some(MailPass::new(pass.id, lane?, None))).collect();
    jobs::enqueue_all(tx, &mails, now).await
}

impl Source {
    fn kind(self) -> SeatSource {
        match self {
            Self::Order { .. } => SeatSource::Order,
            Self::Complimentary => SeatSource::Complimentary,
        }
    }

    fn order(self) -> Option<(OrderId, UserId)> {
        if let Self::Order { order, buyer } = self { Some((order, buyer)) } else { None }
    }
}

/// The lists are hidden from the planner, so that it keeps one plan for any number of seats: see `db::plans`.
async fn insert(
    tx: &mut Conn,
    event: EventId,
    takings: &[Taking<'_>],
    new_passes: &[NewPass],
    now: Time,
) -> ApiResult<i64> {
    let new_seats: Vec<_> =
        takings.iter().flat_map(|taking| taking.seats.iter().map(move |seat| (taking, seat))).collect();
    sql("WITH codes AS (SELECT gatepass.code_expiry(ends_at) AS expiry FROM gatepass.events WHERE id = $1),
         seats AS (
             INSERT INTO gatepass.seats
                 (event_id, source, order_id, buyer_id, held_until, status, id, pass_type_id, people, team_name, price, was_sent_on)
             SELECT $1, source, order_id, buyer, held_until, CASE WHEN held_until IS NULL THEN 'confirmed' ELSE 'held' END,
                    id, pass_type, people, team, price, was_sent_on
             FROM unnest((SELECT $2), (SELECT $3), (SELECT $4), (SELECT $5), (SELECT $6), (SELECT $7), (SELECT $8), (SELECT $9),
                         (SELECT $10), (SELECT $11))
                  AS seat (source, order_id, buyer, held_until, id, pass_type, people, team, price, was_sent_on)),
         passes AS (
             INSERT INTO gatepass.passes
                 (event_id, created_at, code_expiry, id, seat_id, holder_id, holder_name, holder_email, holder_phone,
                  as_typed, has_own_name, sent_from, sent_by, answers)
             SELECT $1, $12, (SELECT expiry FROM codes),
                    id, seat, holder, name, email, phone, as_typed, has_own_name, sent_from, sent_by, answers
             FROM unnest((SELECT $13), (SELECT $14), (SELECT $15), (SELECT $16), (SELECT $17), (SELECT $18), (SELECT $19),
                         (SELECT $20), (SELECT $21), (SELECT $22), (SELECT $23))
                  AS pass (id, seat, holder, name, email, phone, as_typed, has_own_name, sent_from, sent_by, answers))
         SELECT expiry FROM codes")
    .bind(event)
    .bind_each(&new_seats, |(taking, _)| taking.source.kind())
    .bind_each(&new_seats, |(taking, _)| taking.source.order().map(|(order, _)| order))
    .bind_each(&new_seats, |(taking, _)| taking.source.order().map(|(_, buyer)| buyer))
    .bind_each(&new_seats, |(taking, _)| taking.held_until)
    .bind_each(&new_seats, |(_, seat)| seat.id)
    .bind_each(&new_seats, |(_, seat)| seat.pass_type)
    .bind_each(&new_seats, |(_, seat)| seat.people())
    .bind_each(&new_seats, |(_, seat)| seat.team.as_ref().map(|team| &team.name))
    .bind_each(&new_seats, |(_, seat)| seat.price)
    .bind_each(&new_seats, |(_, seat)| seat.intended.email.is_some())
    .bind(now)
    .bind_each(new_passes, |pass| pass.id)
    .bind_each(new_passes, |pass| pass.seat)
    .bind_each(new_passes, |pass| pass.holder.user)
    .bind_each(new_passes, |pass| &pass.holder.name)
    .bind_each(new_passes, |pass| pass.holder.email.as_ref())
    .bind_each(new_passes, |pass| pass.holder.phone.as_ref())
    .bind_each(new_passes, |pass| pass.marks.as_typed)
    .bind_each(new_passes, |pass| pass.marks.has_own_name)
    .bind_each(new_passes, |pass| pass.marks.sent_from)
    .bind_each(new_passes, |pass| pass.marks.sent_by)
    .bind_each(new_passes, |pass| pass.answers.as_ref().and_then(Answers::stored))
    .value(tx)
    .await
    .map_err(explain)
}

async fn insert_members(tx: &mut Conn, new_seats: impl Iterator<Item = &NewSeat>) -> ApiResult<()> {
    let teams = new_seats.filter_map(|seat| Some((seat.id, seat.team.as_ref()?)));
    let members: Vec<(SeatId, i32, &Person)> = teams
        .flat_map(|(seat, team)| {
            (0..).zip(&team.members).map(move |(position, person)| (seat, position, person))
        })
        .collect();
    if members.is_empty() {
        return Ok(());
    }
    sql("INSERT INTO gatepass.team_members (id, seat_id, position, name, email, phone)
         SELECT id, seat, position, name, email, phone
         FROM unnest($1, $2, $3, $4, $5, $6) AS member (id, seat, position, name, email, phone)")
    .bind_each(&members, |_| TeamMemberId::generate())
    .bind_each(&members, |(seat, ..)| *seat)
    .bind_each(&members, |(_, position, _)| *position)
    .bind_each(&members, |(.., person)| &person.name)
    .bind_each(&members, |(.., person)| person.email.as_ref())
    .bind_each(&members, |(.., person)| person.phone.as_ref())
    .execute(tx)
    .await?;
    Ok(())
}

/// Waits for any scan or change of them that is under way.
pub async fn lock(tx: &mut Conn, ids: &[SeatId]) -> ApiResult<()> {
    use tables::seats;
    Lock::Seats.announce(tx)?;
    seats::table.filter(seats::id.eq_any(ids)).select(seats::id).for_no_key_update().execute(tx).await?;
    Ok(())
}
