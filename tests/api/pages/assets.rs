use std::fs::read_to_string;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use gatepass::site::SitePage;
use sha2::{Digest, Sha384};

use crate::support::*;

/// A constant of the module that the server writes for the scripts.
async fn exported(app: &TestApp, name: &str) -> Value {
    let (module, start) =
        (app.nobody.get("/assets/lib/site.js").await.text(), format!("export const {name} = "));
    serde_json::from_str(
        module.lines().find_map(|line| line.strip_prefix(&start)).unwrap().trim_end_matches(';'),
    )
    .unwrap()
}

#[actix_web::test]
async fn an_asset_is_sent_once_and_then_known_by_its_tag() {
    let app = TestApp::start().await;
    let first = app.nobody.get("/assets/app.css").await;
    assert_eq!(first.text(), read_to_string("web/app.css").unwrap());
    assert_eq!(
        (first.header("content-type"), first.header("cache-control")),
        ("text/css; charset=utf-8", "no-cache")
    );

    let browser = app.nobody.with_header("If-None-Match", first.header("etag"));
    assert_eq!(browser.get("/assets/app.css").await.status, 304);
    assert_eq!(browser.get("/assets/lib/api.js").await.status, 200);
}

#[actix_web::test]
async fn what_a_page_names_may_be_kept_for_good_but_only_in_this_version() {
    let festival = Festival::start().await;
    let version = exported(&festival.app, "version").await;
    let mut paths: Vec<_> =
        SitePage::all(festival.event.parse().unwrap()).iter().map(SitePage::path).collect();
    paths.retain(|path| *path != SitePage::Scan.path() && *path != SitePage::SignIn.path());
    for path in paths.into_iter().chain(["/assets/offline.html".into()]) {
        let html = festival.admin.get(&path).await.text();
        let named: Vec<_> = html.split('"').filter(|part| part.starts_with("/assets/")).collect();
        assert!(named.len() >= 3, "{path}");
        for address in named {
            let file = festival.nobody.get(address).await;
            assert_eq!(
                (file.status, file.header("cache-control")),
                (200, "public, max-age=31536000, immutable"),
                "{address}"
            );
            let is_whole =
                !file.text().lines().any(|line| line.starts_with("import ") || line.contains("url(\"/"));
            assert!(is_whole || !address.contains(".all."), "{address}");
            let other = festival.nobody.get(address.replace(version.text(), "0.0.1-0")).await;
            assert_eq!((other.status, other.header("cache-control")), (200, "no-cache"), "{address}");
        }
    }
    for path in ["nothing.all.js", "nothing.all.css", "1/", "1/../Cargo.toml", "icons/logo.all.svg"] {
        assert_eq!(festival.nobody.get(format!("/assets/{path}")).await.status, 404, "{path}");
    }
}

#[actix_web::test]
async fn only_the_files_of_the_pages_are_served() {
    let app = TestApp::start().await;
    for path in exported(&app, "assets").await.as_array().unwrap() {
        let file = app.nobody.get(path.text()).await;
        assert_eq!(file.status, 200, "{path}");
        assert_ne!(file.header("content-type"), "application/octet-stream", "{path}");
    }
    for path in ["nothing.js", "..%2FCargo.toml", "tsconfig.json", "lib/site.d.ts", "lib"] {
        app.nobody.get(format!("/assets/{path}")).await.problem(404, "not_found");
    }
}

#[actix_web::test]
async fn the_scripts_have_a_type_for_every_page_of_the_catalogue() {
    let app = TestApp::start().await;
    let types = read_to_string("web/lib/site.d.ts").unwrap();
    let pages = exported(&app, "pages").await;
    assert_eq!(types.matches("| \"").count(), pages.as_object().unwrap().len());
    for name in pages.as_object().unwrap().keys() {
        assert!(types.contains(&format!("| \"{name}\"")), "{name}");
    }
}

#[actix_web::test]
async fn the_decoder_is_pinned_to_the_files_of_the_lock_file() {
    let app = TestApp::start().await;
    let lock: Value = serde_json::from_str(&read_to_string("package-lock.json").unwrap()).unwrap();
    let (decoder, pins) = (exported(&app, "decoder").await, read_to_string("src/pages/decoder.rs").unwrap());
    for (part, package) in [("script", "barcode-detector"), ("wasm", "zxing-wasm")] {
        let pin =
            format!("{package}@{}/", lock["packages"][format!("node_modules/{package}")]["version"].text());
        assert!(pins.contains(&pin), "src/pages/decoder.rs must name {pin}");
        // After a build without npm there are no bytes here to compare.
        let url = decoder[part]["url"].text();
        if url.starts_with('/') {
            let hash = STANDARD.encode(Sha384::digest(app.nobody.get(url).await.bytes));
            assert_eq!(decoder[part]["integrity"], format!("sha384-{hash}"));
        }
    }
}

#[actix_web::test]
async fn only_the_order_page_may_load_cashfree_and_only_the_scanner_wasm() {
    let festival = Festival::start().await;
    for page in SitePage::all(festival.event.parse().unwrap()) {
        let caller = if page == SitePage::SignIn { &festival.nobody } else { &festival.admin };
        let answer = caller.get(page.path()).await;
        let policy = answer.header("content-security-policy");
        assert!(
            policy.starts_with("default-src 'none'") && policy.contains("frame-ancestors 'none'"),
            "{page:?}"
        );
        assert!(!policy.contains("'unsafe-"), "{page:?}");
        assert_eq!(policy.contains("cashfree"), matches!(page, SitePage::Order(_)), "{page:?}");
        assert_eq!(policy.contains("wasm"), page == SitePage::Scan, "{page:?}");
    }

    let without_cashfree = TestApp::start().await;
    let order = without_cashfree.person("Ananya").await.get(format!("/orders/{}", festival.event)).await;
    assert_eq!(order.status, 200);
    assert!(!order.header("content-security-policy").contains("https:"));
}
