//! The one mail of a paid order: what it cost, and the code of each pass that its buyer has.

use serde::{Deserialize, Serialize};

use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{passes, seats, users};
use crate::domain::{Amount, Email, Money, OrderId, PassId, Time};
use crate::events::{self, Event, Particulars};
use crate::jobs::{self, Job, Lane, Outcome, outbox};
use crate::mail::calendar::without_repeats;
use crate::mail::{Mail, Sender};
use crate::orders::{self, Order, OrderStatus};
use crate::passes::holder::NewPass;
use crate::passes::holdings::Recipient;
use crate::passes::{KEEP_IT_SAFE, MailPass, Pass, note_mailed, view};
use crate::site::SitePage;

#[derive(Serialize, Deserialize)]
pub struct MailReceipt {
    order: OrderId,
    /// Those that were issued to the buyer.
    own: Vec<PassId>,
    sent_on: Vec<PassId>,
    /// Whose allowance it waits for, if the buyer has no account.
    sender: Option<Sender>,
}

impl Job for MailReceipt {
    const KIND: &'static str = "mail_receipt";

    fn lane(&self) -> Lane {
        Lane::Normal
    }
}

/// For each order with the passes that it has issued. Also mails each that is sent on, out of its buyer's allowance.
pub async fn queue(
    tx: &mut Conn,
    orders: &[(OrderId, &[NewPass])],
    sender: Option<Sender>,
    now: Time,
) -> ApiResult<()> {
    let receipt = |&(order, issued): &(OrderId, &[NewPass])| {
        let ids = |is_sent_on| {
            issued
                .iter()
                .filter(|pass| pass.marks.sent_by.is_some() == is_sent_on)
                .map(|pass| pass.id)
                .collect()
        };
        let is_reachable = issued.iter().any(|pass| pass.holder.email.is_some());
        is_reachable.then(|| MailReceipt { order, own: ids(false), sent_on: ids(true), sender })
    };
    jobs::enqueue_all(tx, &orders.iter().filter_map(receipt).collect::<Vec<_>>(), now).await?;
    let mail = |pass: &NewPass| {
        Some(MailPass::new(pass.id, Lane::Normal, Some(Sender::Person(pass.marks.sent_by?))))
    };
    let others: Vec<_> = orders.iter().flat_map(|(_, issued)| *issued).filter_map(mail).collect();
    jobs::enqueue_all(tx, &others, now).await
}

pub async fn send(ctx: Ctx, job: MailReceipt) -> ApiResult<Outcome> {
    let mut conn = ctx.db.connection().await?;
    let Some(receipt) = Receipt::read(&mut conn, &job).await? else { return Ok(Outcome::Done) };
    let codes: Vec<_> = receipt.own.iter().map(|pass| (pass.id, pass.code_expiry)).collect();
    let mail = receipt.write(&ctx, &mut conn).await?.known_by(&format!("receipt:{}", job.order));
    drop(conn);
    let outcome = outbox::send_now(&ctx, &mail.worth_sending_late(true)).await?;
    if matches!(outcome, Outcome::Done) {
        let mut conn = ctx.db.connection().await?;
        for (pass, expiry) in codes {
            note_mailed(&mut conn, pass, expiry).await?;
        }
    }
    Ok(outcome)
}

struct Receipt {
    order: Order,
    event: Event,
    to: Email,
    sender: Option<Sender>,
    bill: Vec<(String, String)>,
    /// Those that are still valid.
    own: Vec<Pass>,
    holder: Option<Recipient>,
    /// A line for each pass that was sent on, and has not been claimed.
    sent_on: Vec<String>,
}

impl Receipt {
    /// `None` if there is nobody to tell, or nothing left to tell of.
    async fn read(conn: &mut Conn, job: &MailReceipt) -> ApiResult<Option<Self>> {
        let order = orders::find(conn, job.order).await?;
        let Some(event) = order.event_id.filter(|_| order.status == OrderStatus::Paid) else {
            return Ok(None);
        };
        // By a list of ids it would be planned on every run.
        let mut issued: Vec<(Pass, bool, Option<i64>)> = view::with_seat_and_event()
            .filter(seats::order_id.eq(order.id))
            .select((Pass::as_select(), passes::sent_by.is_not_null(), passes::mailed_expiry))
            .order(passes::id)
            .load(conn)
            .await?;
        issued.retain(|(pass, ..)| job.own.contains(&pass.id) || job.sent_on.contains(&pass.id));
        let bill = bill(&order, issued.iter().map(|(pass, ..)| pass));

        let (mut own, mut sent_on, mut is_any_unmailed) = (Vec::new(), Vec::new(), false);
        let valid = issued.into_iter().filter(|(pass, ..)| pass.revoked_reason.is_none());
        for (pass, is_unclaimed, mailed_expiry) in valid {
            match &pass.holder_email {
                _ if job.own.contains(&pass.id) => {
                    is_any_unmailed |= mailed_expiry != Some(pass.code_expiry);
                    own.push(pass);
                }
                Some(address) if is_unclaimed => sent_on.push(format!("{}: sent to {address}", pass.label())),
                _ => {}
            }
        }
        let has_news = if own.is_empty() { !sent_on.is_empty() } else { is_any_unmailed };
        if order.amount.is_zero() && !has_news {
            return Ok(None);
        }
        let holder = match own.first() {
            Some(pass) => Recipient::of_pass(conn, pass.id).await?,
            None => None,
        };
        let (to, sender) = match &holder {
            Some(holder) => (Some(holder.address.clone()), holder.charge(job.sender)),
            None => buyer_without_a_pass(conn, &order).await?,
        };
        let Some(to) = to else { return Ok(None) };
        let event = events::find(conn, event).await?;
        Ok(Some(Self { order, event, to, sender, bill, own, holder, sent_on }))
    }

    async fn write(self, ctx: &Context, conn: &mut Conn) -> ApiResult<Mail> {
        let (order, event) = (&self.order, &self.event);
        // A walk-in has no account in which to find the order.
        let may_return = self.holder.as_ref().is_none_or(|holder| holder.account == Some(order.buyer_id));
        let (subject, advice) = match self.own.len() {
            0 => ("Your order", None),
            1 => ("Your pass", Some(KEEP_IT_SAFE)),
            _ => (
                "Your passes",
                Some("Each code admits whoever shows it first at the door, so share it with care."),
            ),
        };
        let mut mail = Mail::new(self.to, format!("{subject}: {}", event.title))
            .in_the_name_of(event.host())
            .charged_to(self.sender);
        if let Some((holder, advice)) = self.holder.zip(advice) {
            mail = with_codes(ctx, conn, mail.text(advice), (event, &holder), self.own).await?;
        }
        if !self.sent_on.is_empty() {
            mail = mail.heading("Sent on").text(self.sent_on.join("\n"));
            mail = mail.text("Among your passes you can take one back, until it is accepted or used.");
        }
        Ok(mail
            .heading(format!("Receipt for order {}", order.reference()))
            .bill(self.bill)
            .text(small_print(order, event, may_return)))
    }
}

async fn with_codes(
    ctx: &Context,
    conn: &mut Conn,
    mut mail: Mail,
    (event, holder): (&Event, &Recipient),
    passes: Vec<Pass>,
) -> ApiResult<Mail> {
    let (holdings, particulars) = (holder.holdings(conn).await?, Particulars::without_admissions(event));
    let (mut entries, is_alone) = (Vec::new(), passes.len() == 1);
    for pass in passes {
        let admission = holdings.admission(pass.pass_type_id);
        entries.extend(admission.map(|admission| admission.calendar_entry(holdings.event_entry(event))));
        mail = mail.heading(pass.label());
        if let Some(admission) = admission {
            mail = mail.text(particulars.describe(admission).join("\n"));
        }
        let (id, description) = (pass.id, format!("The QR code of pass {}", pass.reference));
        mail = pass.pictured(mail, description, &ctx.keys)?;
        if holder.account.is_none() || is_alone {
            mail = mail.link("Open your pass", holder.page(conn, id).await?.url(&ctx.config));
        }
    }
    if holder.account.is_some() && !is_alone {
        mail = mail.link("Open your passes", SitePage::MyPasses.url(&ctx.config));
    }
    Ok(mail.calendar(&without_repeats(entries)))
}

async fn buyer_without_a_pass(conn: &mut Conn, order: &Order) -> ApiResult<(Option<Email>, Option<Sender>)> {
    let buyer = users::table.find(order.buyer_id).select((users::email, users::email_verified));
    let (address, is_verified): (_, bool) = buyer.get_result(conn).await?;
    Ok((address, (!is_verified).then_some(Sender::Person(order.buyer_id))))
}

/// A row for each pass type, at what was paid for it, and the total.
fn bill<'a>(order: &Order, passes: impl Iterator<Item = &'a Pass>) -> Vec<(String, String)> {
    let money = |amount: Amount| match amount.is_zero() {
        true => "Free".to_owned(),
        false => Money { amount, currency: order.currency.clone() }.to_string(),
    };
    let mut passes: Vec<_> = passes.collect();
    passes.sort_by_key(|pass| pass.pass_type_id);
    let row = |alike: &[&Pass]| {
        let name = format!("{} × {}", alike.len(), alike.first()?.pass_type_name);
        Some((name, money(alike.iter().map(|pass| pass.price).sum())))
    };
    let rows = passes.chunk_by(|one, other| one.pass_type_id == other.pass_type_id).filter_map(row);
    rows.chain([("Total".to_owned(), money(passes.iter().map(|pass| pass.price).sum()))]).collect()
}

fn small_print(order: &Order, event: &Event, may_return: bool) -> String {
    let (host, zone) = (event.host(), &event.time_zone);
    let refundable = order.refund_until.filter(|until| !order.amount.is_zero() && *until > order.created_at);
    let lines = [
        Some(format!("Event: {}", event.title)),
        event.location.as_ref().map(|place| format!("Place: {place}")),
        Some(format!("Organizer: {}", host.name)),
        host.contact.map(|contact| format!("Contact: {contact}")),
        Some(format!("Ordered: {}", order.created_at.readable(zone))),
        refundable.filter(|_| may_return).map(|until| {
            format!("You can return unused passes that you hold for a refund until {}.", until.readable(zone))
        }),
    ];
    lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
}
