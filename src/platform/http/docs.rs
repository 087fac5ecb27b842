//! Serves the OpenAPI document, and Swagger UI from the binary, so that it works with no internet.

use std::sync::Arc;

use actix_web::web::{self, Redirect};
use utoipa_swagger_ui::Config;

use super::openapi::Document;
use super::prelude::*;

/// The document, made on first use to keep it out of the start-up.
pub type LazyDocument = std::sync::LazyLock<Document>;

pub fn routes(routes: &mut Routes) {
    routes.service(get_openapi).map(|plain| {
        plain
            .service(Redirect::new("/api/docs", "/api/docs/"))
            .route("/api/docs/{file:.*}", web::get().to(swagger_ui))
    });
}

/// This document
#[utoipa::path(tag = "Service", security(()), responses((status = 200, description = "The OpenAPI document", body = Object)))]
#[get("/api/openapi.json")]
async fn get_openapi(document: Data<LazyDocument>) -> HttpResponse {
    HttpResponse::Ok().content_type("application/json").body(document.json().to_owned())
}

async fn swagger_ui(file: Path<String>) -> ApiResult<HttpResponse> {
    // By default the page would send the document's address to an outside validator.
    let config = Config::new(["/api/openapi.json"]).validator_url("none").use_base_layout();
    let file = utoipa_swagger_ui::serve(&file, Arc::new(config)).map_err(ApiError::internal)?;
    let file = file.ok_or_else(|| ApiError::not_found("file"))?;
    let mut response = HttpResponse::Ok();
    if file.gzpipped {
        response.insert_header(("Content-Encoding", "gzip"));
    }
    Ok(response.content_type(file.content_type).body(file.bytes.into_owned()))
}
