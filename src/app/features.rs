//! Every feature's routes and jobs.

use actix_web::web::Data;
use utoipa_actix_web::AppExt;

use crate::http::openapi::Document;
use crate::http::{Routes, docs};
use crate::jobs::{Handlers, outbox};
use crate::orders::Orders;
use crate::{
    account, audit, bookings, demo, door, events, exports, identity, imports, invites, messages, operations,
    orders, organizations, pages, passes, payments, pictures, profiles, sales, webhooks,
};

/// Routes are tried in turn, so the busiest come first. One with a parameter is a regular expression, which is slow to
/// pass where the path begins as it does.
pub fn routes(routes: &mut Routes) {
    for feature in [
        sales::ordering_routes,
        door::scanning_routes,
        passes::reading_routes,
        orders::webhook_routes,
        door::routes,
        passes::routes,
        sales::routes,
        orders::routes,
        events::routes,
        bookings::routes,
        identity::routes,
        demo::routes,
        profiles::routes,
        account::routes,
        organizations::routes,
        pictures::routes,
        invites::routes,
        messages::routes,
        webhooks::routes,
        imports::routes,
        exports::routes,
        audit::routes,
        operations::routes,
        docs::routes,
    ] {
        feature(routes);
    }
    routes.map(|plain| plain.configure(payments::sandbox_routes).configure(pages::routes));
}

pub fn jobs(orders: &Data<Orders>) -> Handlers {
    let mut handlers = Handlers::default();
    outbox::register(&mut handlers, &orders.ctx);
    passes::register_jobs(&mut handlers, &orders.ctx);
    door::register_jobs(&mut handlers, &orders.ctx);
    orders::register_jobs(&mut handlers, orders);
    sales::register_jobs(&mut handlers, orders);
    bookings::register_jobs(&mut handlers, orders);
    messages::register_jobs(&mut handlers, &orders.ctx);
    webhooks::register_jobs(&mut handlers, &orders.ctx);
    handlers
}

/// The OpenAPI document of the same routes that are served.
pub fn openapi() -> Document {
    let (_, collected) =
        actix_web::App::new().into_utoipa_app().openapi(Document::base()).configure(routes).split_for_parts();
    Document::complete(&collected)
}
