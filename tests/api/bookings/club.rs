use std::ops::Deref;

use gatepass::domain::Time;

use crate::support::*;

pub const PRICE: i64 = 30_000;

/// The festival's organization, at 05:00 on Monday 1 January 2029 in its zone.
pub struct Club(Festival);

impl Deref for Club {
    type Target = Festival;

    fn deref(&self) -> &Festival {
        &self.0
    }
}

pub fn time(text: &str) -> Time {
    Time::parse(text).unwrap()
}

/// A wall-clock time at the club, on a day of January 2029.
pub fn at(day: u8, clock: &str) -> Time {
    time(&format!("2029-01-{day:02}T{clock}:00+05:30"))
}

pub fn span(start: Time, minutes: i64) -> Value {
    json!({ "startTime": start, "endTime": start + SignedDuration::from_mins(minutes) })
}

/// An hour from `start`.
pub fn hour(start: Time) -> Value {
    span(start, 60)
}

pub fn weekly(start: Time, weeks: i32) -> Value {
    with(hour(start), json!({ "repeatWeeks": weeks }))
}

pub fn with(mut base: Value, more: Value) -> Value {
    more.as_object().unwrap().iter().for_each(|(name, value)| base[name] = value.clone());
    base
}

pub fn daily(opens: &str, closes: &str) -> Value {
    let days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
    days.iter().map(|day| json!({ "day": day, "opens": opens, "closes": closes })).collect()
}

/// Free, for members, and open daily from 06:00 to 22:00 in slots of an hour, but for these fields.
pub fn court(fields: Value) -> Value {
    with(json!({ "name": "Court 1", "slotMinutes": 60, "openingHours": daily("06:00", "22:00") }), fields)
}

pub fn path(booking: &Value) -> String {
    format!("/api/bookings/{}", booking.id())
}

pub async fn book(caller: &Client, resource: &str, when: Value) -> Answer {
    caller.post("/api/bookings", with(when, json!({ "resourceId": resource }))).await
}

pub async fn cancel(caller: &Client, booking: &Value) -> Answer {
    caller.post(path(booking) + "/cancel", json!({})).await
}

pub async fn cancel_rest(caller: &Client, booking: &Value) -> Answer {
    caller.post(path(booking) + "/cancel", json!({ "scope": "following" })).await
}

/// The starts that are offered to the caller on one day of January.
pub async fn free_starts(caller: &Client, resource: &str, day: u8) -> Vec<Time> {
    let query = format!("from={}&to={}", at(day, "00:00"), at(day + 1, "00:00"));
    let slots = caller.get(format!("/api/resources/{resource}/availability?{query}")).await.items();
    slots.iter().map(|slot| time(slot["startTime"].text())).collect()
}

impl Club {
    pub async fn start() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: &[(&str, &str)]) -> Self {
        let club = Self(Festival::with(gatepass::payments::ProviderName::Cashfree, settings).await);
        club.set_clock(at(1, "05:00"));
        club
    }

    pub fn set_clock(&self, to: Time) {
        self.clock.advance(to - self.now());
    }

    pub async fn try_court(&self, fields: Value) -> Answer {
        self.manager.post(format!("/api/organizations/{}/resources", self.organization), court(fields)).await
    }

    pub async fn court(&self, fields: Value) -> String {
        self.try_court(fields).await.created().id()
    }

    pub async fn priced_court(&self, fields: Value) -> String {
        self.court(with(json!({ "price": PRICE }), fields)).await
    }

    /// The member books.
    pub async fn book(&self, resource: &str, when: Value) -> Answer {
        book(&self.member, resource, when).await
    }

    /// The member books and pays. Returns the answer to booking.
    pub async fn book_and_pay(&self, resource: &str, when: Value) -> Value {
        let booking = self.book(resource, when).await.created();
        self.pay(&booking["order"].id()).await;
        booking
    }

    pub async fn black_out(&self, resource: &str, blackout: Value) -> Value {
        self.manager.post(format!("/api/resources/{resource}/blackouts"), blackout).await.created()
    }

    pub async fn read(&self, booking: &Value) -> Value {
        self.manager.get(path(booking)).await.ok()
    }

    pub async fn status(&self, booking: &Value) -> Value {
        self.read(booking).await["status"].clone()
    }

    /// The status of each booking of a series.
    pub async fn statuses(&self, series: &Value) -> Vec<Value> {
        join_all(series["occurrences"].as_array().unwrap().iter().map(|booking| self.status(booking))).await
    }

    pub async fn order_status(&self, booking: &Value) -> Value {
        self.manager.get(format!("/api/orders/{}", booking["orderId"].text())).await.ok()["status"].clone()
    }

    /// What the provider has returned of a booking's order, once the jobs have run.
    pub async fn refunded(&self, booking: &Value) -> i64 {
        self.run_jobs().await;
        self.provider.refunded(booking["orderId"].text())
    }

    pub async fn audited(&self, action: &str) -> Vec<Value> {
        self.rows(&format!("SELECT * FROM gatepass.audit_entries WHERE action = '{action}'")).await
    }
}
