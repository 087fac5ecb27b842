//! What an account has at events and clubs. Deleting it is the one change that spans those, so it goes a batch at a
//! time, and takes all of a batch's locks before it changes anything, in the order of `db::Lock`.

use std::collections::BTreeSet;

use super::erasure::{BLANK_NAME, blank_passes, blank_rosters};
use crate::access::holds_pass;
use crate::db::lock_club;
use crate::db::prelude::*;
use crate::db::tables::{orders as o, passes, seats as s, waitlist_entries as entries};
use crate::domain::{
    Amount, BookingId, EventId, OrganizationId, PassStatus, SeatId, SeatSource, SeatStatus, Time, UserId,
};
use crate::orders::{self, Order, OrderStatus, Orders};
use crate::passes::{RevokedReason, seats};
use crate::{bookings, events};

const BATCH: i64 = 200;
/// Each takes several statements.
const ORDERS_AT_ONCE: i64 = 20;

/// A batch of them.
pub struct Traces {
    user: UserId,
    unpaid_orders: Vec<Order>,
    /// Those that still name the user, and those that are to be given up.
    seats: Vec<(EventId, SeatId)>,
    waits: Vec<EventId>,
    bookings: Vec<(OrganizationId, BookingId)>,
}

impl Traces {
    /// Locks the account, so that no new ones come while the transaction lasts.
    pub async fn next(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<Self> {
        let unpaid = o::table.filter(o::buyer_id.eq(user).and(o::status.eq(OrderStatus::Pending)));
        let unpaid = unpaid.filter(o::expires_at.gt(now));
        let mut unpaid_orders = Vec::new();
        for id in unpaid.select(o::id).order(o::id).limit(ORDERS_AT_ONCE).load(tx).await? {
            unpaid_orders.push(orders::lock(tx, id).await?);
        }
        orders::lock_buyer(tx, user).await?;

        let mut ids = seats_naming(tx, user).await?;
        ids.extend(free_seats(tx, user, now).await?);
        let seats = s::table.filter(s::id.eq_any(ids)).select((s::event_id, s::id)).limit(BATCH);
        let waits = entries::table.filter(entries::user_id.eq(user)).select(entries::event_id).limit(BATCH);
        Ok(Self {
            user,
            unpaid_orders,
            seats: seats.load(tx).await?,
            waits: waits.load(tx).await?,
            bookings: bookings::upcoming_of(tx, user, BATCH, now).await?,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.unpaid_orders.is_empty()
            && self.seats.is_empty()
            && self.waits.is_empty()
            && self.bookings.is_empty()
    }

    pub async fn remove(mut self, orders: &Orders, tx: &mut Conn) -> ApiResult<()> {
        let ids: Vec<_> = self.seats.iter().map(|(_, seat)| *seat).collect();
        self.lock(tx, &ids).await?;
        // A payment that still arrives for one finds nobody to deliver to, and is refunded.
        for order in &mut self.unpaid_orders {
            orders.cancel(tx, order).await?;
        }
        self.give_up_free_seats(tx, orders.ctx.now()).await?;
        blank_passes(tx, self.user, &ids).await?;
        blank_rosters(tx, self.user, &ids).await?;
        let waits = entries::user_id.eq(self.user).and(entries::event_id.eq_any(&self.waits));
        diesel::delete(entries::table.filter(waits)).execute(tx).await?;
        bookings::end_for_deleted_account(&orders.ctx, tx, &self.bookings).await
    }

    async fn lock(&self, tx: &mut Conn, seats: &[SeatId]) -> ApiResult<()> {
        let mut events: BTreeSet<_> = self.seats.iter().map(|(event, _)| *event).collect();
        events.extend(self.unpaid_orders.iter().filter_map(|order| order.event_id));
        events.extend(&self.waits);
        for event in events {
            events::lock_stock(tx, event).await?;
        }

        let mut clubs: BTreeSet<_> = self.bookings.iter().map(|(club, _)| *club).collect();
        let of_bookings = self.unpaid_orders.iter().filter(|order| order.event_id.is_none());
        clubs.extend(of_bookings.map(|order| order.organization_id));
        for club in clubs {
            lock_club(tx, club).await?;
        }

        seats::lock(tx, seats).await
    }

    /// They are read again, now that they are locked.
    async fn give_up_free_seats(&self, tx: &mut Conn, now: Time) -> ApiResult<()> {
        let free = free_seats(tx, self.user, now).await?;
        let mut freed: Vec<_> = self.seats.iter().filter(|(_, seat)| free.contains(seat)).collect();
        freed.sort();
        for of_event in freed.chunk_by(|one, other| one.0 == other.0) {
            let ids: Vec<_> = of_event.iter().map(|(_, seat)| *seat).collect();
            if let Some((event, _)) = of_event.first() {
                seats::revoke(tx, *event, &ids, RevokedReason::Cancelled, now).await?;
            }
        }
        Ok(())
    }
}

/// Some of those with a pass or a place on a roster that `erasure` has yet to blank.
async fn seats_naming(conn: &mut Conn, user: UserId) -> ApiResult<Vec<SeatId>> {
    let teams = sql("SELECT t.seat_id FROM gatepass.blanked_team_members($1, $2) AS blank
         JOIN gatepass.team_members t USING (id) LIMIT $3");
    let mut ids: Vec<SeatId> = teams.bind(user).bind(BLANK_NAME).bind(BATCH).values(conn).await?;
    let has_details = passes::holder_email
        .is_not_null()
        .or(passes::holder_phone.is_not_null())
        .or(passes::answers.is_not_null());
    let named =
        passes::table.filter(holds_pass(Some(user)).and(passes::holder_name.ne(BLANK_NAME).or(has_details)));
    ids.extend(named.select(passes::seat_id).limit(BATCH).load::<SeatId>(conn).await?);
    Ok(ids)
}

/// Some of those of unused free passes for events still to end, and of those on offer from a waiting list.
async fn free_seats(conn: &mut Conn, user: UserId, now: Time) -> ApiResult<Vec<SeatId>> {
    use tables::events;
    let unused = passes::table
        .inner_join(s::table)
        .inner_join(events::table.on(events::id.eq(s::event_id)))
        .filter(holds_pass(Some(user)).and(passes::status.eq(PassStatus::Valid)))
        .filter(s::price.eq(Amount::ZERO).and(s::entered_at.is_null()).and(events::ends_at.gt(now)));
    let offered = s::table
        .filter(s::buyer_id.eq(user))
        .filter(s::source.eq(SeatSource::Waitlist).and(s::status.eq(SeatStatus::Held)));
    let mut ids: Vec<SeatId> = unused.select(s::id).order(s::id).limit(BATCH).load(conn).await?;
    ids.extend(offered.select(s::id).order(s::id).limit(BATCH).load::<SeatId>(conn).await?);
    Ok(ids)
}
