//! Compares the database with what callers were told, what the provider holds and what the mail server got.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use super::stage::{LEASE_SECONDS, Stage};
use crate::operations::{on_database, run};
use crate::support::*;

#[derive(Default)]
pub struct Acknowledged {
    /// The table and the id of each thing that an answer said exists.
    pub rows: Vec<(&'static str, String)>,
    /// Orders that were paid at the provider.
    pub paid: Vec<String>,
    /// Orders that staff took the money for, and how much of it they have not handed back.
    pub in_hand: Vec<(String, i64)>,
    /// Promises that the answers alone show to be broken.
    pub broken: Vec<String>,
}

pub async fn findings(stage: &Stage) -> Vec<String> {
    let Acknowledged { rows, paid, in_hand, mut broken } = stage.acknowledged.take();
    broken.extend(unfinished_jobs(stage).await);
    broken.extend(run(&mut on_database(&stage.database_url, &["check"])).err());
    broken.extend(missing_rows(stage, &rows).await);
    broken.extend(lost_payments(stage, &paid, &in_hand).await);
    broken.extend(miscounted_cash(stage, &in_hand).await);
    broken.extend(unsent_mail(stage).await);
    broken.extend(repeated_messages(stage));
    broken.extend(unheard_orders(stage).await);
    broken
}

/// Waits for the queue to empty, cutting short the pauses between attempts but no lease.
async fn unfinished_jobs(stage: &Stage) -> Vec<String> {
    let hurry = format!(
        "UPDATE gatepass.jobs SET run_at = now() WHERE run_at > now() + interval '{LEASE_SECONDS}.5 s';
         UPDATE gatepass.webhook_deliveries SET due_at = now() WHERE status = 'pending' AND due_at > now()"
    );
    let (mut fewest, mut progress) = (usize::MAX, Instant::now());
    loop {
        // An idle connection may still lead to a server that has gone.
        if stage.execute(&hurry).await.is_err() {
            continue;
        }
        let left =
            stage.rows("SELECT kind, payload - 'sealed' AS payload, last_error FROM gatepass.jobs
                UNION ALL SELECT event_type, data, last_error FROM gatepass.webhook_deliveries WHERE status = 'pending'").await;
        if left.len() < fewest {
            (fewest, progress) = (left.len(), Instant::now());
        }
        if left.is_empty() || progress.elapsed() > Duration::from_secs(60) {
            return left.iter().map(|job| format!("a job does not finish: {job}")).collect();
        }
        tokio::time::sleep(Duration::from_millis(250)).await;
    }
}

async fn missing_rows(stage: &Stage, rows: &[(&'static str, String)]) -> Vec<String> {
    let mut stored = HashSet::new();
    for (table, id) in
        [("orders", "id"), ("passes", "id"), ("refunds", "id"), ("bookings", "id"), ("scans", "scan_id")]
    {
        let ids = stage.rows(&format!("SELECT {id} AS id FROM gatepass.{table}")).await;
        stored.extend(ids.iter().map(|row| (table, row.id())));
    }
    rows.iter().for_each(|(table, _)| stage.count(table));
    let missing = rows.iter().filter(|row| !stored.contains(*row));
    missing.map(|(table, id)| format!("{id} was acknowledged and is not in {table}")).collect()
}

/// By the provider's own ledger and the staff's own count, what was paid and not returned must equal the price of what the buyer has.
async fn lost_payments(stage: &Stage, paid: &[String], in_hand: &[(String, i64)]) -> Vec<String> {
    let goods = "SELECT order_id AS id, sum(price) AS price FROM (
            SELECT order_id, price FROM gatepass.seats s JOIN gatepass.passes p ON p.seat_id = s.id WHERE p.status = 'valid'
            UNION ALL SELECT order_id, price FROM gatepass.bookings WHERE status = 'confirmed') AS held
        WHERE price > 0 GROUP BY 1";
    let mut goods: HashMap<_, _> =
        stage.rows(goods).await.iter().map(|row| (row.id(), row["price"].as_i64().unwrap())).collect();
    let mut lost = Vec::new();
    let online = paid
        .iter()
        .map(|order| (order, stage.provider.order(order).unwrap().amount - stage.provider.refunded(order)));
    for (order, kept) in online.chain(in_hand.iter().map(|(order, kept)| (order, *kept))) {
        let given = goods.remove(order).unwrap_or_default();
        stage.count(if kept == 0 { "payments refunded" } else { "payments kept" });
        if kept != given {
            lost.push(format!("order {order} kept {kept} of its payment and has goods for {given}"));
        }
    }
    lost.extend(goods.keys().map(|order| format!("order {order} has goods and was never paid")));
    lost
}

async fn miscounted_cash(stage: &Stage, in_hand: &[(String, i64)]) -> Option<String> {
    let booked =
        "SELECT coalesce(sum(amount - refunded), 0) AS kept FROM gatepass.balances WHERE provider = 'manual'";
    let (booked, counted) =
        (&stage.rows(booked).await[0]["kept"], in_hand.iter().map(|(_, kept)| kept).sum::<i64>());
    (*booked != counted).then(|| format!("staff hold {counted}, and the books say {booked}"))
}

async fn unsent_mail(stage: &Stage) -> Vec<String> {
    let mut inboxes = HashMap::<_, String>::new();
    for (_, raw) in &stage.smtp.mailbox().received {
        let mail = SentMail::parse(raw);
        *inboxes.entry(mail.to).or_default() += &(mail.text + &mail.calendar);
    }
    // Every pass type has a name of its own, and a person gets at most one pass of it.
    let owed = "SELECT p.holder_email AS email, t.name || ' for ' AS words FROM gatepass.passes p
            JOIN gatepass.seats s ON s.id = p.seat_id JOIN gatepass.pass_types t ON t.id = s.pass_type_id
            WHERE p.status = 'valid' AND p.holder_email IS NOT NULL
        UNION ALL SELECT u.email, b.id::text FROM gatepass.bookings b JOIN gatepass.users u ON u.id = b.user_id
            WHERE b.status = 'confirmed'
        UNION ALL SELECT p.holder_email, m.body FROM gatepass.mailings m JOIN gatepass.passes p USING (event_id)
            WHERE p.status = 'valid' AND p.holder_email IS NOT NULL AND p.created_at < m.send_at
        UNION ALL SELECT u.email, 'Your payment for ' || o.description FROM gatepass.payments p
            JOIN gatepass.orders o ON o.id = p.order_id JOIN gatepass.users u ON u.id = o.buyer_id WHERE p.outcome = 'late'";
    let mut owed = stage.rows(owed).await;
    owed.iter().for_each(|_| stage.count("mails"));
    owed.retain(|mail| {
        !inboxes.get(mail["email"].text()).is_some_and(|inbox| inbox.contains(mail["words"].text()))
    });
    owed.iter().map(|mail| format!("a mail never arrived: {mail}")).collect()
}

/// A mail that went out just before its instance died goes again, under the same id.
fn repeated_messages(stage: &Stage) -> Vec<String> {
    let mut ids = HashMap::<_, HashSet<_>>::new();
    for mail in stage
        .smtp
        .mailbox()
        .received
        .iter()
        .map(|(_, raw)| SentMail::parse(raw))
        .filter(|mail| mail.subject == "Message")
    {
        let words = mail.text.lines().next().unwrap().to_owned();
        ids.entry((mail.to, words)).or_default().insert(mail.headers["message-id"].clone());
    }
    ids.iter()
        .filter(|(_, ids)| ids.len() > 1)
        .map(|(mail, _)| format!("a message came twice: {mail:?}"))
        .collect()
}

async fn unheard_orders(stage: &Stage) -> Vec<String> {
    let mut heard = HashMap::<_, HashSet<_>>::new();
    for event in stage.receiver.take() {
        heard.entry(event.json["data"].id()).or_default().insert(event.id);
    }
    let paid = "SELECT id FROM gatepass.orders WHERE amount = 0 UNION SELECT order_id FROM gatepass.payments WHERE outcome = 'accepted'";
    let mut wrong = Vec::new();
    for order in stage.rows(paid).await {
        let events = heard.remove(&order.id()).unwrap_or_default().len();
        wrong.extend((events != 1).then(|| format!("order {order} was announced as {events} events")));
    }
    wrong.extend(heard.keys().map(|order| format!("order {order} was announced and never paid")));
    wrong
}
