//! Courts, rooms and equipment, and their bookings.
//!
//! `diary` holds the one set of rules behind both availability and booking, and the constraint
//! `no_double_booking` stands behind it. Every write takes `booking::lock` first, after any order and the buyer.

mod approval;
mod availability;
mod blackouts;
mod booking;
mod cancellation;
mod clearing;
mod diary;
mod ending;
mod entries;
mod feed;
mod hours;
mod listing;
mod moving;
mod notices;
mod payment;
mod period;
mod plan;
mod refusal;
mod reserving;
mod resource;
mod resource_routes;

use actix_web::web::Data;
pub use booking::booking_status;
pub use cancellation::{end_for_deleted_account, upcoming_of};
pub use feed::revoke as revoke_feed;
pub use payment::Slots;
pub use reserving::BookingQueues;

use crate::http::Routes;
use crate::jobs::Handlers;
use crate::orders::Orders;

pub fn routes(routes: &mut Routes) {
    routes.configure(availability::routes).configure(reserving::routes).configure(listing::routes);
    routes.configure(moving::routes).configure(cancellation::routes).configure(approval::routes);
    routes.configure(resource_routes::routes).configure(blackouts::routes).configure(feed::routes);
}

pub fn register_jobs(handlers: &mut Handlers, orders: &Data<Orders>) {
    handlers
        .on(orders, ending::settle_later)
        .on(&orders.ctx, approval::lapse)
        .on(&orders.ctx, notices::tell_of_move)
        .on(&orders.ctx, clearing::clear);
}
