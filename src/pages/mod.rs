//! The built-in web pages and their assets. The server guards a page and sends its shell; the page's script,
//! in `web/`, is a client of the API like any other.

mod assets;
mod decoder;
mod files;
mod guard;
mod joining;
mod policy;
mod preview;
mod shell;
mod walk;

use actix_web::guard::{Any, Get, GuardContext, Head, fn_guard};
use actix_web::http::{StatusCode, header};
use actix_web::middleware::Compress;
use actix_web::web::{self, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
pub use shell::{Shortcut, Shortcuts};

use self::guard::{Verdict, Viewer};
use self::preview::Preview;
use crate::context::Ctx;
use crate::db::prelude::*;
use crate::db::tables::orders;
use crate::payments::{ProviderName, Providers};
use crate::site::{PageAddress, SitePage};

/// Register it last: it looks at every path that nothing else took.
pub fn routes(routes: &mut ServiceConfig) {
    let reading = || Any(Get()).or(Head());
    routes.service(web::resource("/assets/offline.html").guard(reading()).to(async || shell::offline()));
    routes.service(
        web::resource("/assets/{name:.+}").guard(reading()).wrap(Compress::default()).to(assets::serve),
    );
    routes.service(web::resource("/{page:.*}").guard(reading()).guard(fn_guard(wants_a_page)).to(open));
}

/// A browser is shown a page even for a wrong address; a program gets the API's 404.
fn wants_a_page(request: &GuardContext) -> bool {
    let (path, headers) = (request.head().uri.path(), request.head().headers());
    let accepted = headers.get(header::ACCEPT).and_then(|value| value.to_str().ok()).unwrap_or_default();
    !path.starts_with("/api/") && (accepted.contains("text/html") || PageAddress::parse(path).is_some())
}

async fn open(ctx: Ctx, request: HttpRequest) -> ApiResult<HttpResponse> {
    let address = request.uri().path_and_query().and_then(|address| PageAddress::parse(address.as_str()));
    match answer(&ctx, &request, address).await {
        Err(error) if error.details().status == StatusCode::SERVICE_UNAVAILABLE => shell::unavailable(),
        answer => answer,
    }
}

async fn answer(ctx: &Ctx, request: &HttpRequest, address: Option<PageAddress>) -> ApiResult<HttpResponse> {
    let viewer = Viewer::of(ctx, request).await?;
    let Some(address) = address else { return shell::not_found(&viewer) };
    match guard::judge(ctx, &viewer, &address).await? {
        Verdict::Show => {
            let (page, preview) = (&address.page, Preview::of(ctx, request, &address.page).await?);
            shell::page(request, &viewer, page, preview, needs_cashfree(ctx, request, page).await?)
        }
        Verdict::Missing => shell::not_found(&viewer),
        Verdict::GoTo(location) => Ok(HttpResponse::SeeOther()
            .insert_header((header::LOCATION, location))
            .insert_header((header::CACHE_CONTROL, "no-store"))
            .finish()),
    }
}

/// Only an order's page may load Cashfree's script, and only where the operator or that order uses Cashfree.
async fn needs_cashfree(ctx: &Ctx, request: &HttpRequest, page: &SitePage) -> ApiResult<bool> {
    let SitePage::Order(id) = page else { return Ok(false) };
    let providers = request.app_data::<web::Data<Providers>>();
    if providers.is_some_and(|providers| providers.named(ProviderName::Cashfree).is_some()) {
        return Ok(true);
    }
    let at_cashfree = orders::table.find(id).filter(orders::provider.eq(ProviderName::Cashfree));
    Ok(diesel::select(exists(at_cashfree)).get_result(&mut *ctx.db.connection().await?).await?)
}
