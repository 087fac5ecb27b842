//! What follows a sale: changes and who hears of them, corrections, messages, and webhooks out.

mod changes;
mod corrections;
mod fair_line;
mod messages;
mod reminders;
mod revocations;
mod webhook_addresses;
mod webhook_delivery;
mod webhook_events;
mod windows;

use gatepass::domain::Time;
use gatepass::payments::ProviderName;

use crate::bookings::club::{time, with};
use crate::stand_ins::receiver::{ALLOWED, Receiver};
use crate::support::*;

/// A time of the clocks in India, on a day of March 2090.
fn march(day: u8, clock: &str) -> Time {
    time(&format!("2090-03-{day:02}T{clock}:00+05:30"))
}

/// A festival whose event runs from Friday 3 March 2090 at 18:00 to the Sunday at 23:00.
async fn weekend(settings: &[(&str, &str)]) -> Festival {
    let mut f = Festival::with(ProviderName::Cashfree, settings).await;
    f.event = f
        .new_event(
            json!({ "startsAt": march(3, "18:00"), "endsAt": march(5, "23:00"), "location": "Old Hall" }),
        )
        .await;
    f
}

fn at_event(f: &Festival, rest: &str) -> String {
    format!("/api/events/{}{rest}", f.event)
}

async fn change(f: &Festival, fields: Value) -> Value {
    f.manager.patch(at_event(f, ""), fields).await.ok()
}

fn a_week_later() -> Value {
    json!({ "startsAt": march(10, "18:00"), "endsAt": march(12, "23:00") })
}

fn at_pass(pass: &Value, rest: &str) -> String {
    format!("/api/passes/{}{rest}", pass.id())
}

async fn give(f: &Festival, pass_type: &str, name: &str) -> Value {
    let gift = json!({ "passTypeId": pass_type, "name": name, "email": format!("{}@example.com", name.to_lowercase()) });
    f.manager.post(at_event(f, "/complimentary-passes"), gift).await.created()
}

/// Guests who were never mailed: `guest1@example.com` and so on, each twice.
async fn guests(f: &Festival, pass_type: &str, people: u32) {
    let rows: String = (1..=people)
        .flat_map(|n| ["A", "B"].map(|twin| format!("Guest {n}{twin},guest{n}@example.com\n")))
        .collect();
    let path = at_event(f, &format!("/guests/import?passTypeId={pass_type}&sendMail=false"));
    f.manager
        .send(reqwest::Method::POST, &path, Some(("text/csv", format!("name,email\n{rows}").into())))
        .await
        .ok();
}

/// Who got them, without the domain, sorted.
fn told(mails: &[SentMail]) -> Vec<&str> {
    let mut names: Vec<_> = mails.iter().map(|mail| mail.to.strip_suffix("@example.com").unwrap()).collect();
    names.sort_unstable();
    names
}

fn to<'a>(mails: &'a [SentMail], name: &str) -> &'a SentMail {
    mails
        .iter()
        .find(|mail| mail.to == format!("{name}@example.com"))
        .unwrap_or_else(|| panic!("no mail to {name}"))
}

fn sequence(mail: &SentMail) -> u32 {
    mail.entries()[0]["SEQUENCE"].parse().unwrap()
}

async fn endpoint(f: &Festival, receiver: &Receiver, fields: Value) -> Value {
    let path = format!("/api/organizations/{}/webhook-endpoints", f.organization);
    f.admin.post(path, with(json!({ "url": receiver.url }), fields)).await.created()
}

fn at_endpoint(endpoint: &Value, rest: &str) -> String {
    format!("/api/webhook-endpoints/{}{rest}", endpoint.id())
}
