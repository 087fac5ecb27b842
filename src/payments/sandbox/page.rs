//! The sandbox's checkout page. Paying posts a signed webhook to the real endpoint, as a provider would.

use std::net::SocketAddr;
use std::time::Duration;

use actix_web::http::header;
use actix_web::web::{self, Bytes, Data, Path, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;

use super::link::Link;
use super::{PATH, WEBHOOK_PURPOSE};
use crate::config::local_origin;
use crate::context::Ctx;
use crate::error::{ApiError, ApiResult};
use crate::payments::cashfree::webhook::{SIGNATURE_HEADER, TIMESTAMP_HEADER, signed_message};
use crate::payments::{ProviderName, Providers};

const DELIVERY_TIMEOUT: Duration = Duration::from_secs(30);

/// They answer 404 unless the sandbox is on.
pub fn routes(routes: &mut ServiceConfig) {
    routes.service(web::resource(format!("{PATH}/{{token}}")).get(show).post(submit));
}

#[derive(Template)]
#[template(path = "sandbox/checkout.html")]
struct CheckoutPage {
    link: Link,
}

async fn show(ctx: Ctx, providers: Data<Providers>, token: Path<String>) -> ApiResult<HttpResponse> {
    let page = CheckoutPage { link: open(&ctx, &providers, &token)? };
    Ok(HttpResponse::Ok()
        .insert_header(header::ContentType::html())
        .insert_header((header::CONTENT_SECURITY_POLICY, "default-src 'self'; frame-ancestors 'none'"))
        .insert_header((header::CACHE_CONTROL, "no-store"))
        .body(page.render().map_err(ApiError::internal)?))
}

async fn submit(
    ctx: Ctx,
    providers: Data<Providers>,
    token: Path<String>,
    request: HttpRequest,
    body: Bytes,
) -> ApiResult<HttpResponse> {
    let link = open(&ctx, &providers, &token)?;
    let status = match body.trim_ascii() {
        b"" | b"outcome=pay" => "SUCCESS",
        b"outcome=fail" => "FAILED",
        _ => return Err(ApiError::invalid("outcome", "must be pay or fail")),
    };
    deliver(&ctx, request.app_config().local_addr(), event(&link, status)).await.map_err(|error| {
        ApiError::unavailable("provider_unavailable", "The payment was not recorded. Try again.")
            .caused_by(error)
    })?;
    Ok(HttpResponse::SeeOther().insert_header((header::LOCATION, link.return_url)).finish())
}

fn open(ctx: &Ctx, providers: &Providers, token: &str) -> ApiResult<Link> {
    providers
        .named(ProviderName::Sandbox)
        .and_then(|_| Link::from_token(token, &ctx.keys))
        .ok_or_else(|| ApiError::not_found("checkout"))
}

/// The payment's id comes from the order's, so paying twice is the same payment.
fn event(link: &Link, status: &str) -> String {
    let price = link.price();
    let order =
        json!({ "order_id": link.order, "order_amount": price.decimal(), "order_currency": price.currency });
    let payment =
        json!({ "cf_payment_id": format!("sandbox-{}", link.order.0.simple()), "payment_status": status });
    json!({ "type": format!("PAYMENT_{status}_WEBHOOK"), "data": { "order": order, "payment": payment } })
        .to_string()
}

async fn deliver(ctx: &Ctx, listener: SocketAddr, event: String) -> reqwest::Result<()> {
    let timestamp = ctx.now().timestamp().as_millisecond().to_string();
    let signature = ctx.keys.sign(WEBHOOK_PURPOSE, &signed_message(&timestamp, event.as_bytes()));
    let client =
        reqwest::Client::builder().no_proxy().tls_certs_only([]).timeout(DELIVERY_TIMEOUT).build()?;
    let request = client
        .post(format!("{}/api/webhooks/cashfree", local_origin(listener)))
        .header("content-type", "application/json")
        .header(TIMESTAMP_HEADER, timestamp)
        .header(SIGNATURE_HEADER, STANDARD.encode(signature));
    request.body(event).send().await?.error_for_status().map(drop)
}
