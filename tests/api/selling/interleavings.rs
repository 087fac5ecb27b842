//! Random batches of simultaneous actions against the real database. After each batch, the books must balance.
//! `SEED=<n>` tries another sequence.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use gatepass::payments::RefundStatus;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;

const ROUNDS: usize = 90;
const AT_ONCE: usize = 4;
const EVENT_CAPACITY: i64 = 12;

for_both_providers!(no_interleaving_loses_a_seat_or_a_payment);

async fn no_interleaving_loses_a_seat_or_a_payment(f: Festival) {
    let seed = std::env::var("SEED").map_or(2026, |seed| seed.parse().unwrap());
    let mut random = StdRng::seed_from_u64(seed);
    let market = Market::open(f).await;
    for round in 0..ROUNDS {
        let actions: Vec<(u32, usize)> =
            (0..AT_ONCE).map(|_| (random.random_range(0..100), random.random_range(0..1000))).collect();
        join_all(actions.iter().map(|&(roll, pick)| market.act(roll, pick))).await;
        market.check(&format!("seed {seed}, round {round}, {actions:?}")).await;
    }

    // Once every webhook has arrived and every job has run, our books and the provider's agree.
    market.f.provider.next_refunds(RefundStatus::Succeeded);
    for webhook in market.webhooks.take() {
        market.deliver(&webhook).await;
    }
    market.f.run_jobs().await;
    market.return_what_is_owed().await;
    market.check("at the end").await;
    let report = money(&market.f).await;
    let returned: i64 =
        market.orders.borrow().iter().map(|order| market.f.provider.refunded(&order.id)).sum::<i64>()
            + market.handed_back.borrow().values().sum::<i64>();
    assert_eq!(
        (&report["received"], &report["refunded"]),
        (&json!(*market.paid_in.borrow()), &json!(returned))
    );
    if seed == 2026 {
        assert!(returned > 0 && market.f.count("passes").await > 10, "the run did too little: {report}");
        assert!(
            report["byMethod"].as_array().unwrap().len() == 3 && !market.handed_back.borrow().is_empty(),
            "{report}"
        );
    }
}

#[derive(Clone)]
struct Placed {
    id: String,
    amount: i64,
    buyer: Client,
    is_online: bool,
}

struct Market {
    f: Festival,
    buyers: Vec<Client>,
    pass_types: Vec<String>,
    orders: RefCell<Vec<Placed>>,
    webhooks: RefCell<Vec<Webhook>>,
    paid_in: RefCell<i64>,
    /// The orders whose money staff have in hand.
    in_hand: RefCell<HashSet<String>>,
    /// By refund.
    handed_back: RefCell<HashMap<String, i64>>,
}

fn one_of<T: Clone>(items: &[T], pick: usize) -> Option<T> {
    // Mostly recent ones, which are the ones still in play.
    items.iter().rev().take(6).cycle().nth(pick % 60).cloned()
}

impl Market {
    async fn open(mut f: Festival) -> Self {
        if f.provider.keys()["provider"] == "stripe" {
            f.provider = f.own_account().await;
        }
        f.provider.raise_limits();
        f.take_transfers(1).await;
        f.manager
            .patch(
                format!("/api/events/{}", f.event),
                json!({ "capacity": EVENT_CAPACITY, "startsAt": f.in_hours(400), "endsAt": f.in_hours(500) }),
            )
            .await
            .ok();
        let mut pass_types = Vec::new();
        for (price, capacity) in [(PRICE, 8), (10_001, 6)] {
            pass_types.push(f.pass_type(json!({ "price": price, "capacity": capacity })).await);
        }
        let buyers = crowd(&f, 5).await;
        Self {
            f,
            buyers,
            pass_types,
            orders: RefCell::default(),
            webhooks: RefCell::default(),
            paid_in: RefCell::default(),
            in_hand: RefCell::default(),
            handed_back: RefCell::default(),
        }
    }

    async fn act(&self, roll: u32, pick: usize) {
        let f = &self.f;
        let order = one_of(&self.orders.borrow(), pick);
        let answer = match (roll, order) {
            (0..25, _) | (_, None) => self.order(pick).await,
            (25..48, Some(order)) => return self.pay(&order, pick).await,
            (48..56, _) => {
                let again = one_of(&self.webhooks.borrow(), pick);
                return if let Some(webhook) = again {
                    self.deliver(&webhook).await
                };
            }
            (56..61, _) => return f.advance_minutes(16),
            (61..65, _) => return f.run_jobs().await,
            (65..67, _) => return self.return_what_is_owed().await,
            (67..73, Some(order)) => {
                order.buyer.post(format!("/api/orders/{}/cancel", order.id), json!({})).await
            }
            (73..76, Some(order)) => {
                order.buyer.post("/api/payment/verify", json!({ "orderId": order.id })).await
            }
            (76..82, Some(order)) => {
                f.admin.post(format!("/api/orders/{}/refunds", order.id), json!({})).await
            }
            (82..84, _) => {
                return f.provider.next_refunds([RefundStatus::Failed, RefundStatus::Succeeded][pick % 2]);
            }
            _ => {
                let valid = f.rows("SELECT p.id, order_id, sent_from FROM gatepass.passes p JOIN gatepass.seats s ON s.id = seat_id WHERE p.status = 'valid' ORDER BY p.id").await;
                let Some(pass) = valid.iter().cycle().nth(pick) else { return };
                let order = pass["order_id"].text();
                match roll {
                    84..91 => {
                        f.admin
                            .post(format!("/api/orders/{order}/refunds"), json!({ "passIds": [pass["id"]] }))
                            .await
                    }
                    91..93 if pass["sent_from"].is_string() => {
                        f.manager.delete(format!("/api/passes/{}/transfer", pass["sent_from"].text())).await
                    }
                    91..96 => {
                        act_on(&f.manager, pass, "transfer", json!({ "email": self.buyers[pick % 5].email }))
                            .await
                    }
                    96..99 => act_on(&f.manager, pass, "cancel", json!({})).await,
                    _ if f
                        .count(&format!("payments WHERE order_id = '{order}' AND provider <> 'manual'"))
                        .await
                        == 0 =>
                    {
                        return;
                    }
                    _ => self.f.deliver(&f.provider.sign(f.provider.lose_dispute(order).body)).await,
                }
            }
        };
        assert!([200, 201, 409].contains(&answer.status), "{answer:?}");
    }

    async fn order(&self, pick: usize) -> Answer {
        let buyer = self.buyers[pick % 5].clone();
        let (f, pass_type, quantity) = (&self.f, &self.pass_types[pick % 2], pick as i32 % 3 + 1);
        let answer = match pick % 7 {
            0 => {
                let sale = json!({ "passTypeId": pass_type, "quantity": quantity, "method": "cash" });
                f.organizer.post(format!("/api/events/{}/door-sales", f.event), sale).await
            }
            1 | 2 => f.order_by_transfer(&buyer, pass_type, quantity).await,
            _ => f.order(&buyer, pass_type, quantity).await,
        };
        if answer.status == 201 {
            let (id, amount) = (answer.json.id(), answer.json["amount"].as_i64().unwrap());
            let is_paid = answer.json["status"] == "paid";
            let order = Placed { id, amount, buyer, is_online: answer.json["provider"] != "manual" };
            if is_paid { self.take_in_hand(&order) } else { self.orders.borrow_mut().push(order) }
        }
        answer
    }

    /// On time, late or for the second time, and sometimes with no webhook for now.
    async fn pay(&self, order: &Placed, pick: usize) {
        // Staff take the money for every transfer, and now and then for an order that was to be paid online.
        if !order.is_online || pick.is_multiple_of(11) {
            self.take_in_hand(order);
            return drop(self.f.mark_paid(&json!({ "id": order.id, "amount": order.amount })).await.ok());
        }
        let has_offer = pick.is_multiple_of(3) && self.f.provider.keys()["provider"] == "cashfree";
        let captured = if has_offer { order.amount * 9 / 10 } else { order.amount };
        let webhook = self.f.provider.pay_under_offer(&order.id, captured);
        *self.paid_in.borrow_mut() += captured;
        self.webhooks.borrow_mut().push(webhook.clone());
        if !pick.is_multiple_of(5) {
            self.deliver(&webhook).await;
        }
    }

    /// Once, however often it is recorded.
    fn take_in_hand(&self, order: &Placed) {
        if self.in_hand.borrow_mut().insert(order.id.clone()) {
            *self.paid_in.borrow_mut() += order.amount;
        }
    }

    async fn return_what_is_owed(&self) {
        for payment in
            needing_attention(&self.f).await.iter().filter(|payment| payment["attention"] == "refund_owed")
        {
            for refund in payment["refunds"].as_array().unwrap() {
                self.f.admin.post(format!("/api/refunds/{}/returned", refund.id()), json!({})).await.ok();
                self.handed_back.borrow_mut().insert(refund.id(), refund["amount"].as_i64().unwrap());
            }
        }
    }

    async fn deliver(&self, webhook: &Webhook) {
        // Signed afresh, as a provider's retry is. The clock can jump past the signature's life on the way.
        for _ in 0..AT_ONCE {
            let answer = self.f.deliver(&self.f.provider.sign(webhook.body.clone())).await;
            if answer.status != 401 {
                return drop(answer.ok());
            }
        }
        panic!("the webhook was never accepted");
    }

    async fn check(&self, context: &str) {
        let f = &self.f;
        f.check_books().await;
        let taken = async |condition: String| {
            let held = format!("seats WHERE {condition} AND status = 'held' AND held_until > '{}'", f.now());
            let valid = format!(
                "passes WHERE status = 'valid' AND seat_id IN (SELECT id FROM gatepass.seats WHERE {condition})"
            );
            f.count(&held).await + f.count(&valid).await
        };
        let left_in_event = EVENT_CAPACITY - taken("true".into()).await;
        for (pass_type, capacity) in self.pass_types.iter().zip([8, 6]) {
            let left = left_in_event.min(capacity - taken(format!("pass_type_id = '{pass_type}'")).await);
            assert!(left >= 0, "oversold: {context}");
            assert_eq!(f.available(pass_type).await, left, "availability: {context}");
        }

        // Worked out from passes, refunds and the audit log, and so independently of the report.
        let accounts = f.rows(ACCOUNTS).await;
        let sum =
            |column: &str| accounts.iter().map(|payment| payment[column].as_i64().unwrap()).sum::<i64>();
        let listed = needing_attention(f).await;
        for payment in &accounts {
            let amount = |column: &str| payment[column].as_i64().unwrap();
            let explained = amount("behind_passes")
                + amount("refunded")
                + amount("refunding")
                + amount("kept")
                + amount("charged_back");
            let is_listed = listed.iter().any(|listed| listed["id"] == payment["id"]);
            assert!(
                explained == amount("amount") || (is_listed && explained < amount("amount")),
                "{payment}, of {} listed: {context}",
                listed.len()
            );
        }
        let report = money(f).await;
        for (field, column) in
            [("received", "amount"), ("earned", "behind_passes"), ("refunded", "refunded"), ("kept", "kept")]
        {
            assert_eq!(report[field], sum(column), "{field} of {report}: {context}");
        }
        let parts: i64 = ["earned", "refunded", "chargedBack", "kept", "due"]
            .iter()
            .map(|part| report[part].as_i64().unwrap())
            .sum();
        assert_eq!(report["received"], parts, "{context}");
        assert_eq!(f.count("seats s WHERE status = 'confirmed' AND NOT EXISTS (SELECT FROM gatepass.payments WHERE order_id = s.order_id AND outcome = 'accepted')").await, 0);
    }
}

/// A dispute takes whatever has not been refunded, a refund under way included.
const ACCOUNTS: &str = "
    SELECT p.id, p.amount, behind_passes, refunded, CASE WHEN lost THEN 0 ELSE refunding.total END AS refunding, kept,
           CASE WHEN lost THEN p.amount - refunded ELSE 0 END AS charged_back
    FROM gatepass.payments p,
    LATERAL (SELECT EXISTS (SELECT FROM gatepass.reversals WHERE payment_reference = p.reference AND kind = 'chargeback') AS lost) d,
    LATERAL (SELECT coalesce(sum(amount), 0) AS refunded FROM gatepass.refunds WHERE payment_id = p.id AND status = 'succeeded') r,
    LATERAL (SELECT coalesce(sum(amount), 0) AS total FROM gatepass.refunds WHERE payment_id = p.id AND status = 'pending') refunding,
    LATERAL (SELECT coalesce(sum(s.price) FILTER (WHERE x.status = 'valid'), 0) AS behind_passes,
                    coalesce(sum(s.price) FILTER (WHERE s.revoked_reason = 'cancelled' AND x.id IN
                        (SELECT target_id FROM gatepass.audit_entries WHERE action = 'pass.cancelled')), 0) AS kept
             FROM gatepass.seats s JOIN gatepass.passes x ON x.seat_id = s.id
             WHERE s.order_id = p.order_id AND p.outcome = 'accepted') seats";
