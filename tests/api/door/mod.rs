mod door_list;
mod gates;
mod links;
mod rules;
mod scanning;
mod search;
mod stats;
mod sync;
mod times;
mod undo;

use std::ops::Deref;

use gatepass::domain::Time;
use uuid::Uuid;

use crate::support::*;

/// The table that the scanner's own rules are tested against too.
fn shared_cases() -> Value {
    serde_json::from_str(include_str!("../../door-cases.json")).unwrap()
}

/// A festival with one free pass type.
struct Door {
    festival: Festival,
    general: String,
}

impl Deref for Door {
    type Target = Festival;

    fn deref(&self) -> &Festival {
        &self.festival
    }
}

impl Door {
    async fn open() -> Self {
        let festival = Festival::start().await;
        Self { general: festival.pass_type(json!({})).await, festival }
    }

    fn path(&self, rest: &str) -> String {
        format!("/api/events/{}/{rest}", self.event)
    }

    async fn pass(&self) -> Value {
        self.buy(&self.member, &self.general).await
    }

    /// A team's pass and its roster.
    async fn team(&self, names: &[&str]) -> (Value, Value) {
        let teams = self.pass_type(json!({ "name": "Quiz", "team": { "min": 1, "max": 5 } })).await;
        let pass = self.buy_team(&self.member, &teams, names).await;
        let team = self.member.get(format!("/api/teams/{}", pass["teamId"].text())).await.ok();
        (pass, team)
    }

    async fn gate(&self, name: &str) -> String {
        self.manager.post(self.path("gates"), json!({ "name": name })).await.created().id()
    }

    /// A link with these fields, and the phone that redeemed it.
    async fn phone(&self, fields: Value) -> (Value, Client) {
        let link = self
            .manager
            .post(self.path("gate-links"), with(json!({ "name": "Ravi" }), fields))
            .await
            .created();
        let answer = self.nobody.post("/api/auth/gate", json!({ "token": link["token"] })).await;
        answer.ok();
        (link, self.nobody.with_cookie_from(&answer))
    }

    async fn scan_by(&self, scanner: &Client, pass: &Value, fields: Value) -> Answer {
        scanner
            .post(
                "/api/passes/scan",
                with(json!({ "eventId": self.event, "qrData": pass["qrToken"] }), fields),
            )
            .await
    }

    async fn scan_with(&self, pass: &Value, fields: Value) -> Answer {
        self.scan_by(&self.organizer, pass, fields).await
    }

    async fn scan_member(&self, team: &Value, member: usize) -> Answer {
        let body = json!({ "teamId": team["id"], "memberId": team["members"][member]["id"] });
        self.organizer.post("/api/passes/scan-member", body).await
    }

    /// A scan that a phone queued some minutes ago.
    fn queued(&self, pass: &Value, minutes_ago: i64, fields: Value) -> Value {
        let at: Time = self.now() - SignedDuration::from_mins(minutes_ago);
        with(json!({ "scanId": Uuid::new_v4(), "qrData": pass["qrToken"], "scannedAt": at }), fields)
    }

    /// Uploads scans, and returns their results.
    async fn sync(&self, phone: &Client, scans: &[&Value]) -> Vec<String> {
        let items = phone.post(self.path("scans/sync"), json!({ "scans": scans })).await.items();
        items.iter().map(|item| item["result"].text().to_owned()).collect()
    }

    async fn undo(&self, scanner: &Client, scan: &Value) -> Answer {
        scanner.post(self.path(&format!("scans/{}/undo", scan["scanId"].text())), json!({})).await
    }

    async fn stats(&self) -> Value {
        self.organizer.get(self.path("stats")).await.ok()
    }

    /// `admitted`, `inside` and `conflicts`.
    async fn counts(&self) -> [i64; 3] {
        let stats = self.stats().await;
        ["admitted", "inside", "conflicts"].map(|name| stats[name].as_i64().unwrap())
    }

    async fn conflicts(&self) -> Vec<Value> {
        self.organizer.get(self.path("conflicts")).await.items()
    }

    async fn act_on(&self, pass: &Value, action: &str) -> Value {
        self.manager.post(format!("/api/passes/{}/{action}", pass.id()), json!({})).await.ok()
    }
}

fn with(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}
