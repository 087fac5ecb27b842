//! What people do: each round is a race for something scarce. Every acknowledged answer is written down.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use uuid::Uuid;

use super::pause;
use super::stage::{HOLD, Stage};
use crate::bookings::club;
use crate::stand_ins::payments::Webhook;
use crate::support::*;

const CAPACITY: usize = 3;
const PRICE: i64 = 10_000;
const PEOPLE: usize = 8;

#[derive(Clone, Copy)]
enum Round {
    FreePasses,
    PaidPasses,
    FreeSlot,
    PaidSlot,
    ByHand,
}

pub async fn run(stage: &Stage, seed: u64) {
    let rounds = [
        Round::FreePasses,
        Round::PaidPasses,
        Round::PaidPasses,
        Round::FreeSlot,
        Round::PaidSlot,
        Round::ByHand,
    ];
    let crowds = rounds.into_iter().zip(1..).map(async |(round, number)| {
        let mut random = StdRng::seed_from_u64(seed.wrapping_mul(100).wrapping_add(number));
        let mut people = Vec::new();
        for n in 0..PEOPLE {
            let person = stage.newcomer(&format!("person {number} {n}"));
            stage
                .post(&person, "/api/users/profile", json!({ "name": "Asha", "phone": "+919876543210" }))
                .await
                .ok();
            people.push(person);
        }
        loop {
            match round {
                Round::FreePasses => race_for_passes(stage, &people, 0, &mut random).await,
                Round::PaidPasses => race_for_passes(stage, &people, PRICE, &mut random).await,
                Round::FreeSlot => race_for_a_slot(stage, &people, 0, &mut random).await,
                Round::PaidSlot => race_for_a_slot(stage, &people, PRICE, &mut random).await,
                Round::ByHand => super::by_hand::race(stage, &people, &mut random).await,
            }
            if stage.is_closing.get() {
                break;
            }
            pause(&mut random, 200..800).await;
        }
    });
    join_all(crowds).await;
}

/// Everyone asks at once. Returns the winners and what they got.
async fn race<'a>(stage: &Stage, people: &'a [Client], path: &str, body: &Value) -> Vec<(&'a Client, Value)> {
    let answers = join_all(people.iter().map(|person| stage.post(person, path, body.clone()))).await;
    let mut winners = Vec::new();
    for (person, answer) in people.iter().zip(answers) {
        match answer.code() {
            "sold_out" | "slot_taken" => stage.count("refusals: sold out or taken"),
            "too_many_holds" => {}
            _ => winners.push((person, answer.created())),
        }
    }
    winners
}

async fn race_for_passes(stage: &Stage, people: &[Client], price: i64, random: &mut StdRng) {
    let new = json!({ "name": Uuid::new_v4(), "price": price, "capacity": CAPACITY });
    let pass_type = stage.post(&stage.manager, &format!("/api/events/{}/pass-types", stage.event), new).await;
    let (path, cart) = ("/api/payment/create-order", cart(&pass_type.created().id(), 1));
    let (early, late) = people.split_at(6);
    let orders = race(stage, early, path, &cart).await;
    if price == 0 && orders.len() > CAPACITY {
        stage
            .acknowledged
            .borrow_mut()
            .broken
            .push(format!("{} buyers got one of {CAPACITY} passes: {cart}", orders.len()));
    }
    let latecomers = race(stage, late, path, &cart);
    let passes = settle(stage, orders, latecomers, random).await;
    join_all(passes.iter().map(|pass| race_to_enter(stage, pass))).await;
}

async fn race_for_a_slot(stage: &Stage, people: &[Client], price: i64, random: &mut StdRng) {
    let new = club::court(json!({ "price": price, "visibility": "public" }));
    let court = stage
        .post(&stage.manager, &format!("/api/organizations/{}/resources", stage.organization), new)
        .await;
    let noon = format!("{}T12:00:00+05:30", &stage.in_hours(48).to_string()[..10]);
    let slot = club::with(club::hour(club::time(&noon)), json!({ "resourceId": court.created().id() }));
    let orders = book(stage, &people[..4], &slot).await;
    if price > 0 {
        settle(stage, orders, book(stage, &people[4..6], &slot), random).await;
    } else if orders.len() > 1 {
        stage.acknowledged.borrow_mut().broken.push(format!("{} people got one slot: {slot}", orders.len()));
    }
}

/// Returns the winners and their orders.
async fn book<'a>(stage: &Stage, people: &'a [Client], slot: &Value) -> Vec<(&'a Client, Value)> {
    let bookings = race(stage, people, "/api/bookings", slot).await;
    stage
        .acknowledged
        .borrow_mut()
        .rows
        .extend(bookings.iter().map(|(_, booking)| ("bookings", booking.id())));
    bookings.into_iter().map(|(person, booking)| (person, booking["order"].clone())).collect()
}

/// Each buyer pays in some way, or not at all. Returns the passes that they keep.
async fn settle<'a>(
    stage: &Stage,
    orders: Vec<(&'a Client, Value)>,
    latecomers: impl Future<Output = Vec<(&'a Client, Value)>>,
    random: &mut StdRng,
) -> Vec<Value> {
    let (mut passes, mut slow) = (Vec::new(), Vec::new());
    for (buyer, order) in orders {
        stage.acknowledged.borrow_mut().rows.push(("orders", order.id()));
        match random.random_range(0..10) {
            _ if order["status"] == "paid" => passes.extend(note_passes(stage, &order)),
            0 => stage.count("orders abandoned"),
            1 => _ = pay(stage, &order).inspect(|_| stage.count("webhooks never sent")),
            2 => slow.push((buyer, order)),
            3 => {
                pay_and_notify(stage, buyer, &order).await;
                refund(stage, &order).await;
            }
            _ => passes.extend(pay_and_notify(stage, buyer, &order).await),
        }
    }
    if !slow.is_empty() {
        tokio::time::sleep(HOLD).await;
        let others = if random.random_bool(0.7) { latecomers.await } else { Vec::new() };
        stage.acknowledged.borrow_mut().rows.extend(others.iter().map(|(_, order)| ("orders", order.id())));
        for (buyer, order) in others.into_iter().chain(slow) {
            passes.extend(pay_and_notify(stage, buyer, &order).await);
        }
    }
    passes
}

/// `None` for an order that expired before it reached the provider.
fn pay(stage: &Stage, order: &Value) -> Option<Webhook> {
    stage.provider.order(&order.id())?;
    stage.acknowledged.borrow_mut().paid.push(order.id());
    Some(stage.provider.pay(&order.id()))
}

/// The provider reports the payment twice at once.
async fn pay_and_notify(stage: &Stage, buyer: &Client, order: &Value) -> Vec<Value> {
    let Some(webhook) = pay(stage, order) else { return Vec::new() };
    tokio::join!(stage.notify(&webhook), stage.notify(&webhook));
    let order = stage.get(buyer, &format!("/api/orders/{}", order.id())).await;
    if !["paid", "refund_due", "refunded"].contains(&order["status"].text()) {
        stage
            .acknowledged
            .borrow_mut()
            .broken
            .push(format!("an acknowledged webhook had no effect: {order}"));
    }
    note_passes(stage, &order)
}

fn note_passes(stage: &Stage, order: &Value) -> Vec<Value> {
    let passes = order["passes"].as_array().unwrap();
    stage.acknowledged.borrow_mut().rows.extend(passes.iter().map(|pass| ("passes", pass.id())));
    passes.clone()
}

async fn refund(stage: &Stage, order: &Value) {
    let answer = stage.post(&stage.admin, &format!("/api/orders/{}/refunds", order.id()), json!({})).await;
    // A payment that came too late is being refunded already.
    if answer.status != 409 {
        stage.acknowledged.borrow_mut().rows.push(("refunds", answer.created().id()));
    }
}

/// Three gates scan one pass at once, and then a phone that was offline reports it too.
async fn race_to_enter(stage: &Stage, pass: &Value) {
    let scan = || json!({ "eventId": stage.event, "qrData": pass["qrToken"], "scanId": Uuid::new_v4() });
    let answers = join_all([0; 3].map(|_| stage.post(&stage.organizer, "/api/passes/scan", scan()))).await;
    let admitted: Vec<_> =
        answers.iter().filter(|answer| answer.code() != "already_used").map(Answer::ok).collect();
    let offline = json!({ "scanId": Uuid::new_v4(), "qrData": pass["qrToken"], "scannedAt": stage.now() });
    let sync = format!("/api/events/{}/scans/sync", stage.event);
    let synced = stage.post(&stage.organizer, &sync, json!({ "scans": [offline] })).await.items();

    stage.count("admissions");
    let mut acknowledged = stage.acknowledged.borrow_mut();
    if admitted.len() != 1 || synced[0]["result"] != "conflict" {
        acknowledged.broken.push(format!("pass {} did not get one entry: {answers:?} {synced:?}", pass.id()));
    }
    acknowledged
        .rows
        .extend(admitted.iter().chain(&synced).map(|scan| ("scans", scan["scanId"].text().to_owned())));
}
