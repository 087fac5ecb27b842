//! The HTTP server, and the middleware that every request passes.

mod client_address;
mod guards;
mod rate_limits;
mod security_headers;

use std::net::TcpListener;
use std::time::Duration;

use actix_web::dev::Server;
use actix_web::middleware::from_fn;
use actix_web::web::{self, Data};
use actix_web::{HttpRequest, HttpResponse, HttpServer};
use utoipa_actix_web::AppExt;

pub use self::guards::Guards;
use super::{App, features};
use crate::http::docs::LazyDocument;
use crate::http::{Batcher, problem, request_log};
use crate::identity;
use crate::identity::origins;

/// How long requests under way get to finish when the service stops.
const SHUTDOWN_SECONDS: u64 = 30;
/// How long a client gets to send its request line and headers.
const HEADER_TIMEOUT: Duration = Duration::from_secs(10);

impl App {
    /// How many allowances the rate limiter is keeping count of.
    pub fn rate_limit_entries(&self) -> usize {
        self.guards.rate_limits.entries()
    }

    /// Serves until the returned server is stopped through its handle.
    pub fn serve(&self, listener: TcpListener) -> std::io::Result<Server> {
        let app = self.clone();
        let document: Data<LazyDocument> = Data::new(LazyDocument::new(features::openapi));
        let build = move || {
            actix_web::App::new()
                .app_data(app.ctx.clone())
                .app_data(app.orders.clone())
                .app_data(app.order_queues.clone())
                .app_data(app.booking_queues.clone())
                .app_data(app.payment_queues.clone())
                .app_data(app.orders.providers.clone())
                .app_data(app.guards.credentials.clone())
                .app_data(app.guards.origins.clone())
                .app_data(app.guards.rate_limits.clone())
                .app_data(document.clone())
                .app_data(crate::demo::shortcuts(&app.ctx.config))
                .app_data(identity::ACTOR_LOOKUP)
                .app_data(Batcher::<identity::Caller>::for_this_worker())
                .into_utoipa_app()
                .configure(features::routes)
                .into_app()
                .default_service(web::to(no_route))
                // The last to be added is the first to run.
                .wrap(from_fn(rate_limits::throttle))
                .wrap(from_fn(identity::identify))
                .wrap(app.guards.origins.cors())
                .wrap(from_fn(origins::refuse_foreign))
                .wrap(from_fn(problem::normalize))
                .wrap(security_headers::defaults(&app.ctx.config))
                .wrap(from_fn(request_log::observe))
        };
        let server = HttpServer::new(build).disable_signals().shutdown_timeout(SHUTDOWN_SECONDS);
        Ok(server.client_request_timeout(HEADER_TIMEOUT).tcp_nodelay(true).listen(listener)?.run())
    }
}

async fn no_route(request: HttpRequest, document: Data<LazyDocument>) -> HttpResponse {
    problem::no_route(&request, &document.methods_at(request.path()))
}
