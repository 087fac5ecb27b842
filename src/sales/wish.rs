//! One buyer's request for passes.

use super::cart::Cart;
use crate::access::CanOrder;
use crate::domain::OrderId;
use crate::http::{Claim, Idempotency};
use crate::identity::CurrentUser;

pub struct Wish {
    /// The order's, if it comes to one.
    pub id: OrderId,
    pub buyer: CurrentUser,
    pub permit: CanOrder,
    pub cart: Cart,
    pub key: Idempotency,
}

impl Wish {
    pub fn claim(&self) -> Claim<'_> {
        Claim { key: &self.key, user: self.buyer.id, id: self.id.0 }
    }
}
