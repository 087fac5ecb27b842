use gatepass::site::{PageAddress, SitePage};
use proptest::prelude::*;
use uuid::Uuid;

use super::{outcome, via};
use crate::support::*;

#[actix_web::test]
async fn every_spelling_of_a_path_meets_its_rule() {
    let app = TestApp::start().await;
    let root = app.root().await;
    for (spelling, tidy) in [
        ("/scan/", "/scan"),
        ("//scan", "/scan"),
        ("/SCAN", "/scan"),
        ("/%73c%61n", "/scan"),
        ("/scan?event=a%26b", "/scan?event=a%26b"),
        ("/pt-BR/scan", "/pt-BR/scan"),
        ("/zh-Hans-CN/Scan", "/zh-Hans-CN/scan"),
        ("//%64e//scan//", "/de/scan"),
    ] {
        assert_eq!(outcome(&app.nobody, spelling).await, via("/sign-in", tidy), "{spelling}");
        assert_eq!(outcome(&root, spelling).await, "shown", "{spelling}");
    }
    for no_page in [
        "/de/de/scan",
        "/de%2Fscan",
        "/scan;x",
        "/scan%00",
        "/%2573can",
        "/api/scan",
        "/scan/%ff",
        "/events/7/door",
    ] {
        assert_eq!(outcome(&root, no_page).await, "404", "{no_page}");
    }
}

#[actix_web::test]
async fn return_to_cannot_lead_off_the_site() {
    let app = TestApp::start().await;
    let person = app.person("Ananya").await;
    for target in [
        "https://example.com/passes",
        "//example.com/passes",
        "/\\example.com",
        "passes",
        "/passes\r\nX: y",
        "",
    ] {
        assert_eq!(outcome(&person, &via("/sign-in", target)).await, "/", "{target:?}");
    }
    // A browser would read this as the host `de`.
    assert_eq!(outcome(&person, &via("/sign-in", "//de/passes")).await, "/de/passes");
}

#[actix_web::test]
async fn a_wrong_address_is_a_page_for_a_browser_and_a_problem_for_a_program() {
    let app = TestApp::start().await;
    let browser = app.nobody.with_header("Accept", "text/html,*/*");
    let page = browser.get("/nowhere").await;
    assert_eq!((page.status, page.header("content-type")), (404, "text/html; charset=utf-8"));
    app.nobody.get("/nowhere").await.problem(404, "not_found");
    browser.get("/api/nowhere").await.problem(404, "not_found");
}

#[actix_web::test]
async fn without_the_database_a_browser_is_asked_to_come_back() {
    let app = TestApp::start().await;
    let person = app.person("Ananya").await;
    app.app.ctx.db.close();
    let page = person.get("/passes").await;
    assert_eq!((page.status, page.header("retry-after")), (503, "2"));
    assert!(page.text().contains("Back shortly"));
}

#[test]
fn every_link_of_the_catalogue_leads_back_to_its_page() {
    for page in SitePage::all(Uuid::new_v4()) {
        assert_eq!(PageAddress::parse(&page.path()).unwrap().page, page);
    }
    assert_eq!(SitePage::Invite("abc".into()).path(), "/invite#abc");
}

proptest! {
    #[test]
    fn an_address_that_is_read_is_written_back_as_a_local_one(
        typed in r"/{1,3}(de/|en_US/|\\)?(scan|passes|%73can|)/?(\?\PC{0,12}|\PC{0,2})"
    ) {
        if let Some(address) = PageAddress::parse(&typed) {
            let written = address.path_and_query();
            prop_assert!(!written.starts_with("//") && written.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\'));
            prop_assert_eq!(PageAddress::parse(&written), Some(address));
        }
    }
}
