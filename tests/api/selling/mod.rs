//! Events, orders, payments and passes.

mod captured;
mod debits;
mod disputes;
mod door_sales;
mod doubt;
mod events;
mod handover;
mod holders;
mod holds;
mod interleavings;
mod late_money;
mod limits;
mod lock_order;
mod ordering;
mod own_accounts;
mod pacing;
mod passes;
mod promos;
mod questions;
mod receipts;
mod refunds;
mod report;
mod returns;
mod rush;
mod rush_of_payments;
mod teams;
mod transfers;
mod waitlist;
mod webhooks;

use gatepass::payments::ProviderName;

use crate::stand_ins::payments::Webhook;
use crate::support::*;

const PRICE: i64 = 49_950;
const LOCK_STOCK: &str = "SELECT FROM gatepass.event_stock FOR UPDATE";

/// Runs a test of money once for each provider.
macro_rules! for_both_providers {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use super::*;

            #[actix_web::test]
            async fn cashfree() {
                $test(Festival::with(ProviderName::Cashfree, &[]).await).await;
            }

            #[actix_web::test]
            async fn stripe() {
                $test(Festival::with(ProviderName::Stripe, &[]).await).await;
            }
        }
    )*};
}
use for_both_providers;

/// An unpaid order, on a pass type of its own.
struct Sale {
    buyer: Client,
    pass_type: String,
    order: String,
}

impl Sale {
    async fn open(f: &Festival, quantity: i32, capacity: i32) -> Self {
        let earlier = f.count("orders").await;
        let buyer = f.person(&if earlier == 0 { "Buyer".into() } else { format!("Buyer {earlier}") }).await;
        let pass_type = f.pass_type(json!({ "price": PRICE, "capacity": capacity })).await;
        let order = f.order(&buyer, &pass_type, quantity).await.created().id();
        Self { buyer, pass_type, order }
    }

    async fn paid(f: &Festival, quantity: i32) -> Self {
        let sale = Self::open(f, quantity, quantity).await;
        f.pay(&sale.order).await;
        sale
    }

    async fn read(&self) -> Value {
        self.buyer.get(format!("/api/orders/{}", self.order)).await.ok()
    }

    async fn status(&self) -> Value {
        self.read().await["status"].clone()
    }

    /// Each pass's reason for being revoked, or `valid`.
    async fn passes(&self) -> Vec<String> {
        let state = |pass: &Value| pass["revokedReason"].as_str().unwrap_or("valid").to_owned();
        self.read().await["passes"].as_array().unwrap().iter().map(state).collect()
    }

    async fn refund(&self, f: &Festival, body: Value) -> Answer {
        f.admin.post(format!("/api/orders/{}/refunds", self.order), body).await
    }

    async fn cancel(&self) -> Answer {
        self.buyer.post(format!("/api/orders/{}/cancel", self.order), json!({})).await
    }
}

async fn deliver_all(f: &Festival, webhooks: &[Webhook]) {
    for webhook in webhooks {
        f.deliver(webhook).await.ok();
    }
}

/// A published event of another organization, which sells in this currency and has the same admin. Returns both ids.
async fn abroad(f: &Festival, currency: &str) -> (String, String) {
    let new = json!({ "name": "Abroad", "timeZone": "UTC", "currency": currency });
    let organization = f.root.post("/api/organizations", new).await.created().id();
    for (staff, role) in [(&f.admin, "admin"), (&f.manager, "manager")] {
        f.root
            .post(
                format!("/api/organizations/{organization}/members"),
                json!({ "userId": staff.id, "role": role }),
            )
            .await
            .created();
    }
    let event = json!({ "title": "Tour", "startsAt": f.in_hours(100), "endsAt": f.in_hours(110), "status": "published" });
    let event =
        f.manager.post(format!("/api/organizations/{organization}/events"), event).await.created().id();
    (organization, event)
}

async fn money(f: &Festival) -> Value {
    f.admin.get(format!("/api/events/{}/money", f.event)).await.ok()
}

async fn needing_attention(f: &Festival) -> Vec<Value> {
    f.admin
        .get(format!("/api/organizations/{}/payments?needsAttention=true&limit=200", f.organization))
        .await
        .items()
}

async fn crowd(f: &Festival, size: usize) -> Vec<Client> {
    join_all((0..size).map(async |n| f.person(&format!("Fan {n}")).await)).await
}

/// How many of the answers have this status, and this code if it is an error.
fn count(answers: &[Answer], status: u16, code: &str) -> usize {
    answers.iter().filter(|answer| answer.status == status && (status < 400 || answer.code() == code)).count()
}

async fn act_on(caller: &Client, pass: &Value, action: &str, body: Value) -> Answer {
    caller.post(format!("/api/passes/{}/{action}", pass.id()), body).await
}
