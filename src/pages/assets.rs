//! Serves `/assets/`. Each file is also at `/assets/<version>/`, where browsers may keep it for good.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::sync::LazyLock;

use actix_web::http::header::{self, ETag, EntityTag, IfNoneMatch};
use actix_web::web::{Bytes, Path};
use actix_web::{HttpMessage, HttpRequest, HttpResponse};
use serde_json::json;
use uuid::Uuid;

use super::files::{self, File};
use super::{decoder, joining, policy};
use crate::error::{ApiError, ApiResult};
use crate::site::SitePage;

/// Written by the server. `web/lib/site.d.ts` has its types.
const SITE_MODULE: &str = "lib/site.js";

/// Changes with any file, and with what the server writes into `SITE_MODULE`.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    let all = (files::version(), catalogue(), decoder::script().url, decoder::wasm().url);
    format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), BuildHasherDefault::<DefaultHasher>::new().hash_one(all))
});

pub fn lasting_address(name: &str) -> String {
    format!("/assets/{}/{name}", *VERSION)
}

pub async fn serve(request: HttpRequest, path: Path<String>) -> ApiResult<HttpResponse> {
    // During an upgrade a page can ask for another version. It gets ours, but may not keep it under that name.
    let versioned = path.split_once('/').filter(|(first, _)| first.starts_with(|c: char| c.is_ascii_digit()));
    let (version, name) = versioned.unwrap_or(("", &path));
    let file = find(name).map_err(ApiError::internal)?.ok_or_else(|| ApiError::not_found("file"))?;
    let is_lasting = version == *VERSION && files::are_embedded();

    // Weak, because the same file may be sent compressed or not.
    let tag = file.hash.map(|hash| EntityTag::new_weak(format!("{hash:016x}")));
    let is_known = match (request.get_header(), &tag) {
        (Some(IfNoneMatch::Items(known)), Some(tag)) => known.iter().any(|known| known.weak_eq(tag)),
        _ => false,
    };
    let mut response = if is_known { HttpResponse::NotModified() } else { HttpResponse::Ok() };
    response.insert_header((
        header::CACHE_CONTROL,
        if is_lasting { "public, max-age=31536000, immutable" } else { "no-cache" },
    ));
    if let Some(tag) = tag {
        response.insert_header(ETag(tag));
    }
    if name.starts_with("scanner/") || name == "site/sw.js" {
        // A worker takes its policy from its own script, and the scanner's must pass on the decoder's requests.
        response.insert_header((header::CONTENT_SECURITY_POLICY, policy::with_decoder()));
        response.insert_header(("Service-Worker-Allowed", "/"));
    }
    if is_known {
        return Ok(response.finish());
    }
    let bytes = match file.bytes {
        std::borrow::Cow::Borrowed(bytes) => Bytes::from_static(bytes),
        std::borrow::Cow::Owned(bytes) => bytes.into(),
    };
    Ok(response
        .content_type(media_type(name))
        .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .body(bytes))
}

fn find(name: &str) -> io::Result<Option<File>> {
    let read = |name: &str| Ok(find_one(name)?.map(|file| String::from_utf8_lossy(&file.bytes).into_owned()));
    let joined = match name.rsplit_once(".all.") {
        Some((stem, "js")) => joining::script(&format!("{stem}.js"), &read)?,
        Some((stem, "css")) => joining::styles(&format!("{stem}.css"), &read)?,
        _ => return find_one(name),
    };
    Ok(joined.map(|text| File { bytes: text.into_bytes().into(), hash: None }))
}

fn find_one(name: &str) -> io::Result<Option<File>> {
    if name == SITE_MODULE { site_module().map(Some) } else { files::find(name) }
}

fn catalogue() -> BTreeMap<&'static str, &'static str> {
    SitePage::all(Uuid::nil()).iter().map(SitePage::entry).map(|page| (page.name, page.pattern)).collect()
}

/// What scripts need to know of this build: the catalogue, the decoder, and the files to keep for offline use.
fn site_module() -> io::Result<File> {
    let names = files::names()?.into_iter().chain([SITE_MODULE.to_owned()]);
    let exports = [
        ("pages", json!(catalogue())),
        ("decoder", json!({ "script": decoder::script(), "wasm": decoder::wasm() })),
        ("assets", names.map(|name| format!("/assets/{name}")).collect()),
        ("version", json!(*VERSION)),
    ];
    let text = exports.map(|(name, value)| format!("export const {name} = {value};\n")).concat();
    Ok(File { bytes: text.into_bytes().into(), hash: None })
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next().unwrap_or_default() {
        "js" => "text/javascript; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "txt" => "text/plain; charset=utf-8",
        "csv" => "text/csv; charset=utf-8",
        "json" => "application/json",
        "webmanifest" => "application/manifest+json",
        "wasm" => "application/wasm",
        "svg" => "image/svg+xml",
        "png" => "image/png",
        _ => "application/octet-stream",
    }
}
