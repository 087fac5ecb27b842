//! Selling an event's seats: where passes meet orders.

mod basket;
mod cancellation;
mod cart;
mod complimentary;
mod dismissals;
mod door_sales;
mod fulfilment;
mod gathering;
mod holders;
mod impact;
mod limits;
mod offers;
mod promo_routes;
mod promos;
mod purchase;
mod quote;
mod receipt;
mod report;
mod returns;
mod share;
mod takings;
mod transfer_holds;
mod waitlist;
mod waitlist_routes;
mod wish;

use actix_web::web::Data;
pub use fulfilment::Seats;
pub use purchase::{OrderQueues, routes as ordering_routes};

use crate::http::Routes;
use crate::jobs::Handlers;
use crate::orders::Orders;

pub fn routes(routes: &mut Routes) {
    routes.configure(complimentary::routes).configure(promo_routes::routes);
    routes.configure(waitlist_routes::routes).configure(cancellation::routes).configure(report::routes);
    routes
        .configure(takings::routes)
        .configure(impact::routes)
        .configure(share::routes)
        .configure(door_sales::routes);
}

pub fn register_jobs(handlers: &mut Handlers, orders: &Data<Orders>) {
    handlers
        .on(&orders.ctx, receipt::send)
        .on(&orders.ctx, offers::serve)
        .on(&orders.ctx, dismissals::review)
        .on(&orders.ctx, dismissals::tell_of_deletion)
        .on(orders, cancellation::wind_up)
        .on(orders, transfer_holds::cut_short);
}
