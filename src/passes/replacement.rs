//! Gives a seat a new pass in place of its valid one. That needs no free seat, and a used seat stays used.

use serde_json::json;

use super::holder::{Holder, Marks, NewPass};
use super::seats;
use super::view::{self, Pass, RevokedReason};
use super::{names, revocations};
use crate::access::rules::{Manager, OwnerOr};
use crate::access::{CanControlPass, Permit, Scope};
use crate::audit::Audit;
use crate::db::Lock;
use crate::db::prelude::*;
use crate::db::tables::{passes, team_members};
use crate::domain::{PassId, SeatId, Time};
use crate::events::answers::Answers;
use crate::jobs::Lane;

/// A pass whose seat is locked.
#[derive(HasQuery)]
#[diesel(table_name = passes, base_query = view::with_seat_and_event())]
pub struct LockedPass {
    #[diesel(embed)]
    pub pass: Pass,
    pub seat_id: SeatId,
    #[diesel(embed)]
    pub holder: Holder,
    #[diesel(embed)]
    pub marks: Marks,
    mailed_expiry: Option<i64>,
}

/// Waits for any scan or change of the seat that is under way, and only then reads the pass.
pub async fn lock(tx: &mut Conn, id: PassId) -> ApiResult<LockedPass> {
    use tables::seats;
    Lock::Seats.announce(tx)?;
    let its_seat = passes::table.find(id).select(passes::seat_id);
    seats::table.filter(seats::id.eq_any(its_seat)).select(seats::id).for_no_key_update().execute(tx).await?;
    Ok(LockedPass::query().filter(passes::id.eq(id)).get_result(tx).await?)
}

pub async fn lock_valid(tx: &mut Conn, permit: &CanControlPass) -> ApiResult<LockedPass> {
    let locked = lock(tx, permit.id()).await?;
    locked.pass.refuse_revoked().map(|()| locked)
}

impl LockedPass {
    pub fn refuse_used(&self) -> ApiResult<()> {
        let used = |time| {
            ApiError::conflict("already_used", "This pass has already been used.").with("usedAt", time)
        };
        self.pass.entered_at.map(used).map_or(Ok(()), Err)
    }

    /// By its order, straight to an address at which nobody has claimed it.
    pub fn was_sent_on(&self) -> bool {
        self.marks.sent_from == Some(self.pass.id)
    }

    pub fn answers(&self) -> Option<Answers> {
        self.pass.answers().cloned()
    }

    /// One for the same seat, with the same answers.
    pub fn successor(&self, holder: Holder, marks: Marks) -> NewPass {
        NewPass { marks, answers: self.answers(), ..NewPass::new(self.seat_id, holder) }
    }

    /// With the name from their profile, if the pass follows that.
    pub async fn holder_as_now(&self, conn: &mut Conn) -> ApiResult<Holder> {
        let holder = self.holder.clone();
        if self.pass.as_typed || self.marks.has_own_name || self.pass.entered_at.is_some() {
            return Ok(holder);
        }
        Ok(Holder { name: names::in_profile(conn, &holder).await?.unwrap_or(holder.name), ..holder })
    }

    /// Mails the new pass and, if it is someone else's, tells the former holder.
    pub async fn replace(
        &self,
        tx: &mut Conn,
        permit: &Permit<impl Scope, OwnerOr<Manager>>,
        mut new: NewPass,
        reason: RevokedReason,
        now: Time,
    ) -> ApiResult<Pass> {
        let changes_hands = (new.holder.user, &new.holder.email) != (self.holder.user, &self.holder.email);
        if changes_hands && self.holder.user.is_some() && self.pass.team_id.is_some() {
            remember_leader(tx, self.seat_id).await?;
        }
        let (old, id) = (self.pass.id, new.id);
        if reason == RevokedReason::Reissued && self.was_sent_on() && new.marks.sent_from == Some(old) {
            new.marks.sent_from = Some(id);
        }
        self.strip(tx, &new, reason).await?;
        seats::void_passes(tx, &[self.seat_id], reason, now).await?;
        seats::issue_passes(tx, self.pass.event_id, &[new], Some(Lane::Normal), now).await?;
        // A guest who was never mailed has heard of no pass.
        if changes_hands && (self.holder.user.is_some() || self.mailed_expiry.is_some()) {
            revocations::announce(tx, &[old], None, now).await?;
        }
        if !permit.is_owner() {
            let action = if reason == RevokedReason::Reissued { "pass.reissued" } else { "pass.transferred" };
            Audit::new(permit, action, old.0).details(json!({ "newPassId": id })).record(tx, now).await?;
        }
        view::find(tx, id).await
    }

    /// A replaced pass is no longer its buyer's to take back. Nor does it keep answers, since its address may have
    /// been wrong, unless taking a transfer back would need them.
    async fn strip(&self, tx: &mut Conn, new: &NewPass, reason: RevokedReason) -> ApiResult<()> {
        let own = passes::table.find(self.pass.id);
        if self.was_sent_on() {
            diesel::update(own).set(self.marks.without_sender()).execute(tx).await?;
        }
        let may_return = reason == RevokedReason::Transferred && new.marks.sent_from == Some(self.pass.id);
        if self.answers().is_some() && (new.answers.is_some() || !may_return) {
            diesel::update(own).set(passes::answers.eq(None::<serde_json::Value>)).execute(tx).await?;
        }
        Ok(())
    }
}

/// A team's buyer is the first on its roster. Once the team is another's, only this says so.
async fn remember_leader(tx: &mut Conn, seat: SeatId) -> ApiResult<()> {
    use tables::seats;
    let buyer = seats::table.find(seat).select(seats::buyer_id).single_value();
    let handed_on = passes::table
        .filter(passes::seat_id.eq(seat).and(passes::revoked_reason.eq(RevokedReason::Transferred)));
    let leader = team_members::table
        .filter(team_members::seat_id.eq(seat).and(team_members::position.eq(0)))
        .filter(diesel::dsl::not(exists(handed_on)));
    diesel::update(leader).set(team_members::user_id.eq(buyer)).execute(tx).await?;
    Ok(())
}
