use std::ops::Deref;

use gatepass::domain::Clock;
use gatepass::payments::ProviderName;
use reqwest::Method;

use super::{Answer, Client, TestApp, Text, Value, json};
use crate::stand_ins::payments::{PaymentStandIn, Webhook};

/// An organization in Asia/Kolkata that sells in INR, with one person in each role, a payment provider, and a
/// published public event that began an hour ago and has two days to run.
pub struct Festival {
    pub app: TestApp,
    pub provider: PaymentStandIn,
    pub organization: String,
    pub event: String,
    pub root: Client,
    pub admin: Client,
    pub manager: Client,
    pub organizer: Client,
    pub member: Client,
}

impl Deref for Festival {
    type Target = TestApp;

    fn deref(&self) -> &TestApp {
        &self.app
    }
}

pub fn cart(pass_type: &str, quantity: i32) -> Value {
    json!({ "items": [{ "passTypeId": pass_type, "quantity": quantity }] })
}

fn merged(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

impl Festival {
    pub async fn start() -> Self {
        Self::with(ProviderName::Cashfree, &[]).await
    }

    pub async fn with(provider: ProviderName, settings: &[(&str, &str)]) -> Self {
        let clock = Clock::default();
        let provider = PaymentStandIn::start(provider, clock.clone()).await;
        let of_provider = provider.settings();
        let settings: Vec<_> = of_provider
            .iter()
            .map(|(name, value)| (*name, value.as_str()))
            .chain(settings.iter().copied())
            .collect();
        let app = TestApp::with_clock(clock, &settings).await;

        let root = app.root().await;
        let new = json!({ "name": "Riverside Arts", "timeZone": "Asia/Kolkata", "currency": "INR" });
        let organization = root.post("/api/organizations", new).await.created().id();
        let staff = async |name: &str| {
            let person = app.person(name).await;
            let member = json!({ "userId": person.id, "role": name.to_lowercase() });
            root.post(format!("/api/organizations/{organization}/members"), member).await.created();
            person
        };
        let (admin, manager, organizer, member) =
            (staff("Admin").await, staff("Manager").await, staff("Organizer").await, staff("Member").await);
        let mut festival = Self {
            app,
            provider,
            organization,
            event: String::new(),
            root,
            admin,
            manager,
            organizer,
            member,
        };
        festival.event = festival.new_event(json!({})).await;
        festival
    }

    /// Another event like the first, but for these fields. Returns its id.
    pub async fn new_event(&self, fields: Value) -> String {
        let event = json!({ "title": "Spring Festival", "startsAt": self.in_hours(-1), "endsAt": self.in_hours(48), "status": "published" });
        self.manager
            .post(format!("/api/organizations/{}/events", self.organization), merged(event, fields))
            .await
            .created()
            .id()
    }

    /// A free pass type without limits, but for these fields. Returns its id.
    pub async fn pass_type(&self, fields: Value) -> String {
        self.pass_type_of(&self.event, fields).await
    }

    pub async fn pass_type_of(&self, event: &str, fields: Value) -> String {
        let pass_type = merged(json!({ "name": "General", "price": 0 }), fields);
        self.manager.post(format!("/api/events/{event}/pass-types"), pass_type).await.created().id()
    }

    pub async fn available(&self, pass_type: &str) -> Value {
        self.manager.get(format!("/api/pass-types/{pass_type}")).await.ok()["available"].clone()
    }

    pub async fn order(&self, buyer: &Client, pass_type: &str, quantity: i32) -> Answer {
        buyer.post("/api/payment/create-order", cart(pass_type, quantity)).await
    }

    /// Orders the cart, pays if it has a price, and returns the paid order.
    pub async fn buy_cart(&self, buyer: &Client, cart: Value) -> Value {
        let order = buyer.post("/api/payment/create-order", cart).await.created();
        if order["status"] == "paid" {
            return order;
        }
        self.pay(&order.id()).await;
        buyer.get(format!("/api/orders/{}", order.id())).await.ok()
    }

    /// One pass, with its token.
    pub async fn buy(&self, buyer: &Client, pass_type: &str) -> Value {
        self.buy_cart(buyer, cart(pass_type, 1)).await["passes"][0].clone()
    }

    /// One team pass, for people with these names.
    pub async fn buy_team(&self, leader: &Client, pass_type: &str, names: &[&str]) -> Value {
        let members: Vec<_> = names.iter().map(|name| json!({ "name": name })).collect();
        let item = json!({ "passTypeId": pass_type, "quantity": 1, "team": { "name": "Night Owls", "members": members } });
        self.buy_cart(leader, json!({ "items": [item] })).await["passes"][0].clone()
    }

    /// Pays at the provider, and delivers its webhook.
    pub async fn pay(&self, order: &str) {
        self.deliver(&self.provider.pay(order)).await.ok();
    }

    pub async fn deliver(&self, webhook: &Webhook) -> Answer {
        let provider = webhook
            .headers
            .iter()
            .fold(self.nobody.clone(), |client, (name, value)| client.with_header(name, value));
        provider.send(Method::POST, &webhook.path, Some(("application/json", webhook.body.clone()))).await
    }

    /// Gives the organization a new account of its own at the provider, and returns it.
    pub async fn own_account(&self) -> PaymentStandIn {
        let account = self.provider.account_of(&self.organization);
        self.admin
            .put(format!("/api/organizations/{}/payment-account", self.organization), account.keys())
            .await
            .ok();
        account
    }

    pub async fn take_transfers(&self, hold_hours: i64) {
        let details = json!({ "payeeName": "Riverside Arts & Co", "upiId": "riverside@okbank", "holdHours": hold_hours });
        self.admin
            .put(format!("/api/organizations/{}/transfer-details", self.organization), details)
            .await
            .ok();
    }

    pub async fn order_by_transfer(&self, buyer: &Client, pass_type: &str, quantity: i32) -> Answer {
        buyer
            .post(
                "/api/payment/create-order",
                merged(cart(pass_type, quantity), json!({ "paymentMethod": "transfer" })),
            )
            .await
    }

    /// The manager records that an order's whole amount has come by UPI.
    pub async fn mark_paid(&self, order: &Value) -> Answer {
        self.manager
            .post(
                format!("/api/orders/{}/payments", order.id()),
                json!({ "method": "upi", "amount": order["amount"] }),
            )
            .await
    }

    /// Fails unless `gatepass check` would pass.
    pub async fn check_books(&self) {
        let mut conn = self.app.app.ctx.db.connection().await.unwrap();
        let violations = gatepass::operations::invariants::violations(&mut conn).await.unwrap();
        assert!(violations.is_empty(), "{violations:#?}");
    }

    /// The organizer scans a pass at the event.
    pub async fn scan(&self, pass: &Value) -> Answer {
        self.organizer
            .post("/api/passes/scan", json!({ "eventId": self.event, "qrData": pass["qrToken"] }))
            .await
    }
}
