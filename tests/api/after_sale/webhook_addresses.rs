//! Where a webhook may go. Nothing here is dialled but the test's own server.

use gatepass::webhooks::addresses::Reach;

use super::*;

#[test]
fn only_public_addresses_and_the_operators_ranges_are_allowed() {
    let (strict, lenient) =
        (Reach { allowed: Vec::new() }, Reach { allowed: vec!["10.1.0.0/16".parse().unwrap()] });
    let private = "0.0.0.0 10.0.0.1 100.64.0.1 127.0.0.1 127.9.9.9 169.254.169.254 172.16.0.1 172.31.255.255 192.0.0.8 192.168.1.1
        198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 ::10.0.0.1 ::ffff:10.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 2001::1 2002:a00:1::1 fc00::1 fe80::1 ff02::1";
    let public = "1.1.1.1 100.128.0.1 172.32.0.1 223.255.255.255 ::ffff:1.1.1.1 64:ff9b::101:101 2606:4700::1 2001:4860::1";
    for (addresses, is_allowed) in [(private, false), (public, true)] {
        for address in addresses.split_whitespace() {
            assert_eq!(
                [&strict, &lenient].map(|reach| reach.allows(address.parse().unwrap())),
                [is_allowed; 2],
                "{address}"
            );
        }
    }
    for address in ["10.1.2.3", "::ffff:10.1.2.3"] {
        assert_eq!([&strict, &lenient].map(|reach| reach.allows(address.parse().unwrap())), [false, true]);
    }
}

#[test]
fn no_spelling_of_a_private_address_passes() {
    let reach = Reach { allowed: Vec::new() };
    for url in "http://127.0.0.1/ http://127.1/ http://2130706433/ http://0x7f.0.0.1/ http://0177.0.0.1/ http://127.0.0.1./ http://①②⑦.0.0.1/
        http://[::1]/ http://[::ffff:127.0.0.1]/ http://localhost/ http://LOCALHOST./ http://app.localhost/ http://%31%30.0.0.1/"
        .split_whitespace()
    {
        assert!(reach.check_url(url).unwrap_err().contains("private address"), "{url}");
    }
    for url in
        ["ftp://example.com/", "file:///etc/passwd", "example.com", "https://user:secret@example.com/", ""]
    {
        assert!(reach.check_url(url).is_err(), "{url}");
    }
    assert_eq!(
        reach.check_url(" https://Example.com/hooks?a=1 ").unwrap().as_str(),
        "https://example.com/hooks?a=1"
    );
}

#[actix_web::test]
async fn a_name_is_judged_by_what_it_resolves_to() {
    assert!(
        Reach { allowed: Vec::new() }.look_up("localhost").await.unwrap_err().contains("private address")
    );
    let found = Reach { allowed: vec!["127.0.0.1/32".parse().unwrap()] }.look_up("localhost").await.unwrap();
    assert!(found.iter().all(|address| address.ip().to_string() == "127.0.0.1"));
}

#[actix_web::test]
async fn the_tests_own_server_is_reached_only_while_the_operator_allows_it() {
    let (f, receiver) = (weekend(&[ALLOWED]).await, Receiver::start());
    let (strict, path) =
        (f.sibling(&[(ALLOWED.0, "")]), format!("/api/organizations/{}/webhook-endpoints", f.organization));
    f.admin.at(&strict.url).post(path, json!({ "url": receiver.url })).await.invalid("url");
    let by_name =
        endpoint(&f, &receiver, json!({ "url": receiver.url.replace("127.0.0.1", "localhost") })).await;
    f.admin
        .at(&strict.url)
        .patch(at_endpoint(&by_name, ""), json!({ "url": receiver.url }))
        .await
        .invalid("url");

    // With `::1` allowed the name passes as typed, and only the resolver keeps the request from 127.0.0.1. Where
    // the name leads there too, a listener of the test's own hangs up.
    if let Ok(listener) =
        tokio::net::TcpListener::bind(("::1", url::Url::parse(&receiver.url).unwrap().port().unwrap())).await
    {
        actix_web::rt::spawn(async move { while listener.accept().await.is_ok() {} });
    }
    for instance in [&strict, &f.sibling(&[(ALLOWED.0, "::1")])] {
        f.admin.post(at_endpoint(&by_name, "/test"), json!({})).await.created();
        instance.run_jobs().await;
        assert_eq!(receiver.take().len(), 0);
    }
    let log = f.admin.get(at_endpoint(&by_name, "/deliveries")).await.items();
    assert!(
        log[1]["lastError"].text().contains("private address") && log[0]["lastError"].is_string(),
        "{log:?}"
    );
    f.advance_minutes(1);
    f.run_jobs().await;
    assert_eq!(receiver.take().len(), 2);
}

#[actix_web::test]
async fn a_redirect_is_a_failure_and_is_not_followed() {
    let (f, receiver, target) = (weekend(&[ALLOWED]).await, Receiver::start(), Receiver::start());
    receiver.state().status = 307;
    receiver.state().header = Some(("Location", target.url.clone()));
    let endpoint = endpoint(&f, &receiver, json!({})).await;
    f.admin.post(at_endpoint(&endpoint, "/test"), json!({})).await.created();
    f.run_jobs().await;
    let delivery = f.admin.get(at_endpoint(&endpoint, "/deliveries")).await.items().remove(0);
    assert_eq!(
        (delivery["status"].text(), &delivery["lastResponseStatus"], target.take().len()),
        ("pending", &json!(307), 0)
    );
}
