//! The HTTP server, and the middleware that every request passes.

mod client_address;
mod rate_limits;
mod security_headers;

use std::net::TcpListener;
use std::time::Duration;

use actix_web::dev::{Server, Service};
use actix_web::middleware::from_fn;
use actix_web::web::{self, Data};
use actix_web::{HttpRequest, HttpResponse, HttpServer};
use futures_util::TryFutureExt;
use utoipa_actix_web::AppExt;

use self::rate_limits::RateLimits;
use super::{App, features};
use crate::context::Context;
use crate::http::docs::LazyDocument;
use crate::http::{problem, request_log};
use crate::identity::origins::{self, Origins};
use crate::identity::{self, Credentials};

/// How long requests under way get to finish when the service stops.
const SHUTDOWN_SECONDS: u64 = 30;
/// How long a client gets to send its request line and headers.
const HEADER_TIMEOUT: Duration = Duration::from_secs(10);

/// The state of the middleware, shared by all workers.
#[derive(Clone)]
pub struct Guards {
    credentials: Data<Credentials>,
    origins: Data<Origins>,
    rate_limits: Data<RateLimits>,
}

impl Guards {
    pub fn new(ctx: &Context) -> anyhow::Result<Self> {
        Ok(Self {
            credentials: Data::new(Credentials::new(&ctx.config)?),
            origins: Data::new(Origins::new(&ctx.config)?),
            rate_limits: Data::new(RateLimits::new(&ctx.config.vars)?),
        })
    }
}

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
                .app_data(app.orders.providers.clone())
                .app_data(app.guards.credentials.clone())
                .app_data(app.guards.origins.clone())
                .app_data(app.guards.rate_limits.clone())
                .app_data(document.clone())
                .app_data(crate::demo::shortcuts(&app.ctx.config))
                .app_data(identity::ACTOR_LOOKUP)
                .into_utoipa_app()
                .configure(features::routes)
                .into_app()
                .default_service(web::to(no_route))
                // The last to be added is the first to run.
                .wrap(from_fn(rate_limits::throttle))
                .wrap(from_fn(identity::identify))
                // Here, so that a rewritten error still gets the headers that are added further out.
                .wrap_fn(|request, inner| {
                    inner.call(request).map_ok(|response| problem::normalize(response.map_into_boxed_body()))
                })
                .wrap(app.guards.origins.cors())
                .wrap(from_fn(origins::refuse_foreign))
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
