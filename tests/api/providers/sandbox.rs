//! The sandbox, through the real app.

use reqwest::Method;

use super::*;
use crate::support::{Answer, Client, Festival, Text, Value, json};

/// An unpaid order of two passes.
struct Sale {
    festival: Festival,
    buyer: Client,
    order: String,
    path: String,
}

impl Sale {
    /// The public address is a closed local port, so the webhook arrives only by way of the listen address.
    async fn start() -> Self {
        let origin = "http://127.0.0.1:1";
        let settings = [("AUTH_MODE", "dev"), ("PAYMENT_PROVIDER", "sandbox"), ("PUBLIC_URL", origin)];
        let festival = Festival::with(ProviderName::Cashfree, &settings).await;
        let event = festival.new_event(json!({ "title": "R&D <3 Fest" })).await;
        let pass_type = festival.pass_type_of(&event, json!({ "price": 49_950 })).await;
        let buyer = festival.person("Ananya").await;
        let order = festival.order(&buyer, &pass_type, 2).await.created();
        let path = order["checkout"]["url"].text().strip_prefix(origin).unwrap().to_owned();
        Self { festival, buyer, order: order.id(), path }
    }

    async fn submit(&self, form: &str) -> Answer {
        let body = (!form.is_empty()).then(|| ("application/x-www-form-urlencoded", form.into()));
        self.festival.nobody.send(Method::POST, &self.path, body).await
    }

    async fn status_and_passes(&self) -> Value {
        let order = self.buyer.get(format!("/api/orders/{}", self.order)).await.ok();
        json!([order["status"], order["passes"].as_array().unwrap().len()])
    }
}

#[actix_web::test]
async fn the_page_shows_the_order_as_text_and_pays_nothing() {
    let sale = Sale::start().await;
    let page = sale.festival.nobody.get(&sale.path).await;
    page.ok();
    let html = page.text();
    assert!(html.contains("INR 999.00") && html.contains("R&#38;D &#60;3 Fest"), "{html}");
    assert!(page.header("content-security-policy").contains("default-src"));
    assert_eq!(sale.status_and_passes().await, json!(["pending", 0]));
}

#[actix_web::test]
async fn paying_after_a_failure_and_paying_again_make_one_payment() {
    let sale = Sale::start().await;
    sale.submit("outcome=maybe").await.invalid("outcome");
    sale.submit("outcome=fail").await.expect(303);
    assert_eq!(sale.status_and_passes().await, json!(["pending", 0]));
    for form in ["", "outcome=pay"] {
        let answer = sale.submit(form).await;
        answer.expect(303);
        assert!(answer.header("location").contains(&sale.order), "{}", answer.header("location"));
        assert_eq!(sale.status_and_passes().await, json!(["paid", 2]));
    }
    assert_eq!(sale.festival.count("payments").await, 1);
}

#[actix_web::test]
async fn a_changed_link_and_a_sandbox_that_is_off_are_not_found() {
    let sale = Sale::start().await;
    let without = sale.festival.sibling(&[("PAYMENT_PROVIDER", "cashfree")]);
    let (start, end) = sale.path.split_at(sale.path.len() / 2);
    let changed = format!("{start}{}{}", if end.starts_with('A') { 'B' } else { 'A' }, &end[1..]);
    for (client, path) in [(&sale.festival.nobody, &changed), (&without.nobody, &sale.path)] {
        for method in [Method::GET, Method::POST] {
            client.send(method, path, None).await.problem(404, "not_found");
        }
    }
    assert_eq!(sale.status_and_passes().await, json!(["pending", 0]));
}

#[actix_web::test]
async fn a_refund_succeeds_at_once() {
    let providers =
        providers(&[("AUTH_MODE", "dev"), ("PAYMENT_PROVIDER", "sandbox")], &Clock::default()).unwrap();
    let payment = Payment::in_full("paid".into(), "order".into(), money(500, "INR"));
    let state = providers.for_new_orders().unwrap().refund(&refund_of(&payment, 500)).await.unwrap();
    assert_eq!(state.status, RefundStatus::Succeeded);
}
