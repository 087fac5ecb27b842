//! Local servers that play the outside services.

mod cashfree;
pub mod keys;
mod payment_ledger;
pub mod payments;
pub mod receiver;
pub mod smtp;
mod stripe;

use std::net::TcpListener;

use actix_web::dev::ServerHandle;
use actix_web::web::{self, Data};
use actix_web::{App, FromRequest, Handler, HttpResponse, HttpServer};

/// Gives every request to `handler`, on the test's own runtime.
fn answer_with<S: Send + Sync + 'static, A: FromRequest + 'static>(
    listener: TcpListener,
    state: Data<S>,
    handler: impl Handler<A, Output = HttpResponse> + Send,
) -> ServerHandle {
    let app = move || App::new().app_data(state.clone()).default_service(web::to(handler.clone()));
    let server = HttpServer::new(app).workers(1).disable_signals().listen(listener).unwrap().run();
    let handle = server.handle();
    actix_web::rt::spawn(server);
    handle
}
