//! Orders, and the money paid for them.
//!
//! An order knows its price but not what it buys: passes and bookings plug in as `Goods`. `db::Lock` has the
//! order in which it, its buyer and its goods are locked.

mod awaited;
mod by_hand;
mod checkout;
mod debits;
mod goods;
pub mod ledger;
mod money_routes;
mod openings;
mod order;
pub mod placing;
mod prompt_payments;
mod ranking;
mod reconcile;
mod refund_sending;
pub mod refunds;
mod reversals;
mod routes;
mod search;
mod service;
mod settle;
mod till;
mod transfers;
mod view;
mod webhooks;

use actix_web::web::Data;
pub use by_hand::Receipt;
pub use checkout::{NewOrder, Patience, WayToPay};
pub use goods::{Goods, ShownPass, Step, Withdrawal};
pub use order::{Order, OrderKind, OrderStatus, WALK_IN, find, lock, lock_buyer, lock_new_buyer};
pub use prompt_payments::PaymentQueues;
pub use service::Orders;
pub use till::Till;
pub use view::OrderView;
pub use webhooks::routes as webhook_routes;

use crate::http::Routes;
use crate::jobs::Handlers;

pub fn routes(routes: &mut Routes) {
    routes
        .configure(routes::routes)
        .configure(money_routes::routes)
        .configure(search::routes)
        .configure(by_hand::routes)
        .configure(awaited::routes);
}

pub fn register_jobs(handlers: &mut Handlers, orders: &Data<Orders>) {
    handlers
        .on(orders, reconcile::expire)
        .on(orders, reconcile::close)
        .on(orders, reconcile::reconcile)
        .on(orders, reconcile::rank)
        .on(orders, refund_sending::send)
        .on(orders, transfers::remind);
}
