//! Orders that are paid by UPI or bank transfer: their longer hold, and what the buyer is told during it.

use actix_web::web::Data;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

use super::Orders;
use super::order::{self, Order, OrderStatus};
use super::reconcile::ExpireOrder;
use crate::db::prelude::*;
use crate::db::tables::organizations;
use crate::domain::{Money, OrderId, Time, Zone};
use crate::jobs::{self, Job, Lane, Outcome, outbox};
use crate::mail::{Mail, Sender};
use crate::payments::transfer::TransferDetails;
use crate::payments::{Checkout, ProviderName, TransferCheckout};
use crate::qr;
use crate::site::SitePage;

const EARLIEST_REMINDER: SignedDuration = SignedDuration::from_hours(24);

#[derive(Serialize, Deserialize)]
pub struct RemindToPay {
    order: OrderId,
    /// The end of the hold that it was queued for.
    expires_at: Time,
}

impl Job for RemindToPay {
    const KIND: &'static str = "remind_to_pay";
}

impl Order {
    /// Where to send the money, for an order that is paid by transfer.
    pub(super) fn transfer(&self) -> Option<TransferCheckout> {
        let checkout = self.checkout.as_ref().filter(|_| self.is_manual())?;
        Checkout::deserialize(checkout).ok().map(|checkout| checkout.transfer)
    }
}

impl Orders {
    pub(super) async fn open_transfer(
        &self,
        tx: &mut Conn,
        order: &mut Order,
        details: Option<TransferDetails>,
        starts_at: Time,
    ) -> ApiResult<()> {
        let details = details.ok_or_else(|| {
            ApiError::conflict("transfer_not_offered", "This organization does not take transfers.")
        })?;
        if starts_at <= order.created_at {
            return Err(ApiError::conflict(
                "too_late_for_transfer",
                "This has already begun, so it cannot be paid for by transfer.",
            ));
        }
        let checkout = details.checkout(&order.price(), order.reference());
        order.checkout = Some(serde_json::to_value(checkout).map_err(ApiError::internal)?);
        order.provider = Some(ProviderName::Manual);
        order.expires_at =
            starts_at.min(order.created_at + SignedDuration::from_hours(details.hold_hours.into()));
        self.queue_reminder(tx, order).await?;
        self.ask_to_pay(tx, order, "How to pay").await
    }

    /// What the order buys now starts sooner. Does nothing unless it waits for a transfer beyond that.
    pub async fn cut_hold_short(&self, id: OrderId, starts_at: Time) -> ApiResult<()> {
        let mut tx = self.ctx.db.begin().await?;
        let mut order = order::lock(&mut tx, id).await?;
        if order.is_manual() && order.status == OrderStatus::Pending && starts_at < order.expires_at {
            self.hold_until(&mut tx, &mut order, starts_at).await?;
            jobs::enqueue(&mut tx, ExpireOrder { order: id }, order.expires_at).await?;
            if order.status_at(self.ctx.now()) == OrderStatus::Pending {
                self.queue_reminder(&mut tx, &order).await?;
                self.ask_to_pay(&mut tx, &order, "Less time to pay").await?;
            }
        }
        tx.commit().await.map(drop)
    }

    /// `cancel`, for when the buyer may have sent a transfer and must hear what becomes of it.
    pub async fn call_off(&self, tx: &mut Conn, order: &mut Order) -> ApiResult<()> {
        if order.status_at(self.ctx.now()) == OrderStatus::Pending {
            self.end_hold(tx, order, OrderStatus::Cancelled).await?;
        }
        Ok(())
    }

    /// Another amount than the order's has been recorded, so the transfer is still to be made.
    pub(super) async fn ask_for_the_right_amount(
        &self,
        tx: &mut Conn,
        order: &Order,
        came: &Money,
    ) -> ApiResult<()> {
        use tables::orders;
        diesel::update(orders::table.find(order.id))
            .set(orders::transaction_number.eq(None::<String>))
            .execute(tx)
            .await?;
        let write = |mail: Mail| {
            mail.text(format!("The organizers have received {came} for {}, which costs {}.", order.description, order.price()))
                .text("Payments are not added up, so that has bought nothing. Ask them to return it, and pay the whole amount in one transfer.")
        };
        self.mail_buyer(tx, order, "Not the right amount", write).await
    }

    /// Ends a locked order that its buyer has not given up, and tells them if it waited for a transfer.
    pub(super) async fn end_hold(
        &self,
        tx: &mut Conn,
        order: &mut Order,
        status: OrderStatus,
    ) -> ApiResult<()> {
        let was_awaited = order.is_manual() && order.status == OrderStatus::Pending;
        self.end_unpaid(tx, order, status).await?;
        if !was_awaited {
            return Ok(());
        }
        let write = |mail: Mail| {
            mail.text(format!("No payment has been confirmed for {}, so it is no longer held for you.", order.description))
                .text(format!(
                    "If you have sent the money, do not send it again. Give the organizers the reference {}: you get what you ordered if it is still free, and otherwise your money back.",
                    order.reference()
                ))
        };
        self.mail_buyer(tx, order, "No longer held", write).await
    }

    /// When a quarter of the time is left, but no more than a day ahead.
    async fn queue_reminder(&self, tx: &mut Conn, order: &Order) -> ApiResult<()> {
        let notice = ((order.expires_at - self.ctx.now()) / 4).min(EARLIEST_REMINDER);
        jobs::enqueue(
            tx,
            RemindToPay { order: order.id, expires_at: order.expires_at },
            order.expires_at - notice,
        )
        .await
    }

    async fn ask_to_pay(&self, tx: &mut Conn, order: &Order, headline: &str) -> ApiResult<()> {
        let Some(transfer) = order.transfer() else { return Ok(()) };
        let zone: Zone = organizations::table
            .find(order.organization_id)
            .select(organizations::time_zone)
            .get_result(tx)
            .await?;
        let picture = transfer.payment_code.as_deref().map(qr::png).transpose()?;
        let lines = [("To", transfer.payee_name), ("UPI id", transfer.upi_id), ("IBAN", transfer.iban)];
        let lines: Vec<_> =
            lines.into_iter().filter_map(|(label, value)| Some(format!("{label}: {}", value?))).collect();
        let write =
            |mail: Mail| {
                let until = order.expires_at.readable(&zone);
                let mut mail = mail
                    .text(format!(
                        "{} is held for you until {until}. Send {} by then.",
                        order.description,
                        order.price()
                    ))
                    .text(lines.join("\n"))
                    .text("Put this reference in the transfer's note:")
                    .code(order.reference().to_string());
                if let Some(picture) = picture {
                    mail = mail.text("Or scan this with your banking app.").picture(
                        "The payment's QR code",
                        "payment.png".into(),
                        picture,
                    );
                }
                transfer.instructions.into_iter().fold(mail, Mail::text).text(
                    "The organizers confirm the payment once they see it, and you are mailed again then.",
                )
            };
        self.mail_buyer(tx, order, headline, write).await
    }

    /// Charged to the buyer, who can order and cancel any number of times.
    async fn mail_buyer(
        &self,
        tx: &mut Conn,
        order: &Order,
        headline: &str,
        write: impl FnOnce(Mail) -> Mail,
    ) -> ApiResult<()> {
        let subject = format!("{headline}: {}", order.description);
        let Some(mail) = order.mail_to_buyer(tx, subject).await? else { return Ok(()) };
        let mail = write(mail)
            .link("Open your order", SitePage::Order(order.id).url(&self.ctx.config))
            .charged_to(Some(Sender::Person(order.buyer_id)));
        outbox::queue(&self.ctx, tx, Lane::Normal, &[mail]).await
    }
}

/// A buyer who has given their transaction's number says that they have paid.
pub async fn remind(orders: Data<Orders>, job: RemindToPay) -> ApiResult<Outcome> {
    let mut conn = orders.ctx.db.connection().await?;
    let order = order::find(&mut conn, job.order).await?;
    let is_held =
        order.status_at(orders.ctx.now()) == OrderStatus::Pending && order.expires_at == job.expires_at;
    if is_held && order.transaction_number.is_none() {
        orders.ask_to_pay(&mut conn, &order, "Still to pay").await?;
    }
    Ok(Outcome::Done)
}
