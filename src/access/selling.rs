//! Who may do what with passes, teams, orders and money.

use super::rules::{Admin, Manager, Organizer, Owner, OwnerOr};
use super::{IsRoot, Permit, Scope, Standing, holds_pass, role_in};
use crate::db::prelude::*;
use crate::db::tables::{
    events, orders, organizations, passes, payments, promo_codes, questions, refunds, seats,
};
use crate::domain::{
    Amount, OrderId, OrganizationId, PassId, PassStatus, PaymentId, PromoCodeId, QuestionId, RefundId,
    SeatId, UserId,
};
use crate::identity::CurrentUser;

pub type CanReadPass = Permit<PassId, OwnerOr<Organizer>>;
/// To have its QR code, and to transfer, reissue or cancel it.
pub type CanControlPass = Permit<PassId, OwnerOr<Manager>>;
pub type CanTakePassBack = Permit<GivenPass, OwnerOr<Manager>>;
pub type CanReadTeam = Permit<SeatId, OwnerOr<Organizer>>;
pub type CanCorrectTeam = Permit<SeatId, OwnerOr<Manager>>;
pub type CanReadOrder = Permit<OrderId, OwnerOr<Manager>>;
pub type IsBuyer = Permit<OrderId, Owner>;
pub type CanManageOrder = Permit<OrderId, Manager>;
pub type CanAdministerOrder = Permit<OrderId, Admin>;
/// Its buyer only while the event's terms allow it.
pub type CanRefundOrder = Permit<OrderId, OwnerOr<Admin>>;
pub type CanManagePromoCode = Permit<PromoCodeId, Manager>;
pub type CanManageQuestion = Permit<QuestionId, Manager>;

impl Scope for PassId {
    const NOUN: &str = "pass";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = passes::table.find(self).inner_join(events::table.on(events::id.eq(passes::event_id)));
        thing
            .select((events::organization_id, role_in(events::organization_id, user), holds_pass(Some(user))))
            .get_result(conn)
            .await
    }
}

/// A pass that was given away. It is its former holder's or, if an order sent it straight on, the buyer's.
#[derive(Clone, Copy)]
pub struct GivenPass(pub PassId);

impl Scope for GivenPass {
    const NOUN: &str = "pass";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = passes::table.find(self.0).inner_join(events::table.on(events::id.eq(passes::event_id)));
        let is_owner = holds_pass(Some(user)).or(ordered_for_another(Some(user)));
        thing
            .select((events::organization_id, role_in(events::organization_id, user), is_owner))
            .get_result(conn)
            .await
    }
}

/// Whether a user's order sent a row of `passes` straight on, and it has not been claimed.
#[auto_type]
pub fn ordered_for_another(user: Option<UserId>) -> _ {
    passes::sent_by.eq(user).and(passes::sent_from.eq(passes::id.nullable()))
}

/// A team's owner is its leader, who is the holder of its newest pass.
impl Scope for SeatId {
    const NOUN: &str = "team";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        passes::table
            .inner_join(seats::table)
            .inner_join(events::table.on(events::id.eq(passes::event_id)))
            .filter(seats::id.eq(self).and(seats::team_name.is_not_null()))
            .order((passes::status.eq(PassStatus::Valid).desc(), passes::id.desc()))
            .select((events::organization_id, role_in(events::organization_id, user), holds_pass(Some(user))))
            .first(conn)
            .await
    }
}

impl Scope for OrderId {
    const NOUN: &str = "order";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = orders::table.find(self);
        thing
            .select((
                orders::organization_id,
                role_in(orders::organization_id, user),
                orders::buyer_id.eq(user).nullable(),
            ))
            .get_result(conn)
            .await
    }
}

impl Scope for PromoCodeId {
    const NOUN: &str = "promo code";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = promo_codes::table.find(self).inner_join(events::table);
        thing
            .select((events::organization_id, role_in(events::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

impl Scope for QuestionId {
    const NOUN: &str = "question";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = questions::table.find(self).inner_join(events::table);
        let standing = thing.select((events::organization_id, role_in(events::organization_id, user)));
        standing.get_result(conn).await.map(Standing::unowned)
    }
}

/// Proof of being an admin of a payment's order or, for a payment with no order, a root admin.
pub struct CanAdministerPayment {
    actor: UserId,
    payment: PaymentId,
    order: Option<CanAdministerOrder>,
}

impl CanAdministerPayment {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, payment: PaymentId) -> ApiResult<Self> {
        let order = payments::table.find(payment).select(payments::order_id).first(conn).await.optional()?;
        let order = match order.ok_or_else(|| ApiError::not_found("payment"))? {
            Some(order) => Some(CanAdministerOrder::check(conn, user, order).await?),
            None => IsRoot::check(user).map(|_| None)?,
        };
        Ok(Self { actor: user.id, payment, order })
    }

    /// For the payment that a refund returns.
    pub async fn of_refund(conn: &mut Conn, user: &CurrentUser, refund: RefundId) -> ApiResult<Self> {
        let payment = refunds::table.find(refund).select(refunds::payment_id).first(conn).await.optional()?;
        Self::check(conn, user, payment.ok_or_else(|| ApiError::not_found("refund"))?).await
    }

    pub fn actor(&self) -> UserId {
        self.actor
    }

    pub fn id(&self) -> PaymentId {
        self.payment
    }

    pub fn organization(&self) -> Option<OrganizationId> {
        self.order.as_ref().map(Permit::organization)
    }
}

/// Buyers trust the operator's site with their money, so only an approved organization sets a price.
pub async fn require_may_charge(
    conn: &mut Conn,
    organization: OrganizationId,
    price: Amount,
) -> ApiResult<()> {
    if price.is_zero()
        || organizations::table.find(organization).select(organizations::may_charge).first(conn).await?
    {
        return Ok(());
    }
    Err(charging_not_approved())
}

pub fn charging_not_approved() -> ApiError {
    let detail = "This organization may not charge money until a root admin approves it.";
    ApiError::forbidden(detail).with_code("charging_not_approved")
}
