//! Who may do what with passes, teams, orders and money.

use super::rules::{Admin, Manager, Organizer, Owner, OwnerOr};
use super::{IsRoot, Permit, Scope};
use crate::db::prelude::*;
use crate::domain::{
    Amount, OrderId, OrganizationId, PassId, PaymentId, PromoCodeId, RefundId, SeatId, UserId,
};
use crate::identity::CurrentUser;

pub type CanReadPass = Permit<PassId, OwnerOr<Organizer>>;
/// To have its QR code, and to transfer, reissue or cancel it.
pub type CanControlPass = Permit<PassId, OwnerOr<Manager>>;
pub type CanReadTeam = Permit<SeatId, OwnerOr<Organizer>>;
pub type CanCorrectTeam = Permit<SeatId, OwnerOr<Manager>>;
pub type CanReadOrder = Permit<OrderId, OwnerOr<Manager>>;
pub type IsBuyer = Permit<OrderId, Owner>;
pub type CanAdministerOrder = Permit<OrderId, Admin>;
pub type CanManagePromoCode = Permit<PromoCodeId, Manager>;

impl Scope for PassId {
    const NOUN: &str = "pass";
    const LOCATE: &str = "SELECT e.organization_id,
            coalesce(p.holder_id, (SELECT id FROM gatepass.users WHERE email = p.holder_email AND email_verified)) = $2
        FROM gatepass.passes p JOIN gatepass.events e ON e.id = p.event_id WHERE p.id = $1";
}

/// A team's owner is its leader, who is the holder of its newest pass.
impl Scope for SeatId {
    const NOUN: &str = "team";
    const LOCATE: &str = "SELECT e.organization_id,
            coalesce(p.holder_id, (SELECT id FROM gatepass.users WHERE email = p.holder_email AND email_verified)) = $2
        FROM gatepass.seats s JOIN gatepass.passes p ON p.seat_id = s.id JOIN gatepass.events e ON e.id = s.event_id
        WHERE s.id = $1 AND s.team_name IS NOT NULL ORDER BY p.status = 'valid' DESC, p.id DESC LIMIT 1";
}

impl Scope for OrderId {
    const NOUN: &str = "order";
    const LOCATE: &str = "SELECT organization_id, buyer_id = $2 FROM gatepass.orders WHERE id = $1";
}

impl Scope for PromoCodeId {
    const NOUN: &str = "promo code";
    const LOCATE: &str = "SELECT e.organization_id, false
        FROM gatepass.promo_codes c JOIN gatepass.events e ON e.id = c.event_id WHERE c.id = $1";
}

/// Proof of being an admin of a payment's order or, for a payment with no order, a root admin.
pub struct CanAdministerPayment {
    actor: UserId,
    payment: PaymentId,
    order: Option<CanAdministerOrder>,
}

impl CanAdministerPayment {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, payment: PaymentId) -> ApiResult<Self> {
        use tables::payments;
        let order = payments::table.find(payment).select(payments::order_id).first(conn).await.optional()?;
        let order = match order.ok_or_else(|| ApiError::not_found("payment"))? {
            Some(order) => Some(CanAdministerOrder::check(conn, user, order).await?),
            None => IsRoot::check(user).map(|_| None)?,
        };
        Ok(Self { actor: user.id, payment, order })
    }

    /// For the payment that a refund returns.
    pub async fn of_refund(conn: &mut Conn, user: &CurrentUser, refund: RefundId) -> ApiResult<Self> {
        use tables::refunds;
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

/// All money goes to the operator's account at the provider, so only an approved organization sets a price.
pub async fn require_may_charge(
    conn: &mut Conn,
    organization: OrganizationId,
    price: Amount,
) -> ApiResult<()> {
    use tables::organizations;
    if price.is_zero()
        || organizations::table.find(organization).select(organizations::may_charge).first(conn).await?
    {
        return Ok(());
    }
    let detail = "This organization may not charge money until a root admin approves it.";
    Err(ApiError::forbidden(detail).with_code("charging_not_approved"))
}
