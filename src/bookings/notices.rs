//! Mail about bookings. Each carries calendar entries that replace the earlier ones.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::booking::{self, Booking, BookingEndReason, BookingStatus};
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{memberships, users};
use crate::domain::{BookingId, Email, Note, Role, UserId};
use crate::jobs::{Job, Lane, Outcome, edits, outbox};
use crate::mail::{Mail, Sender};
use crate::organizations::members;
use crate::site::SitePage;

/// The mails are written under the club's lock.
const MOST_MANAGERS_ASKED: i64 = 50;

#[derive(Clone, Copy)]
pub enum News<'a> {
    /// Confirmed, or waiting for approval.
    Placed,
    Moved {
        by: UserId,
        /// As `describe` put it.
        was: &'a str,
    },
    Ended {
        note: Option<&'a Note>,
        is_refunded: bool,
    },
}

/// Sends each booker one mail about their bookings among `ids`, as they now stand.
pub async fn send(ctx: &Context, tx: &mut Conn, ids: &[BookingId], news: News<'_>) -> ApiResult<()> {
    let bookings = booking::find_all(tx, ids, ctx.now()).await?;
    send_about(ctx, tx, &bookings, news).await
}

/// The same, of bookings that have just been read.
pub async fn send_about(ctx: &Context, tx: &mut Conn, bookings: &[Booking], news: News<'_>) -> ApiResult<()> {
    let mails: Vec<_> = by_user(bookings.iter()).filter_map(|own| write(ctx, &own, news)).collect();
    outbox::queue(ctx, tx, Lane::Normal, &mails).await
}

pub fn by_user<'a>(bookings: impl Iterator<Item = &'a Booking>) -> impl Iterator<Item = Vec<Booking>> {
    let mut by_user: BTreeMap<UserId, Vec<Booking>> = BTreeMap::new();
    bookings.for_each(|booking| by_user.entry(booking.user_id).or_default().push(booking.clone()));
    by_user.into_values()
}

#[derive(Serialize, Deserialize)]
pub struct TellOfMove {
    pub booking: BookingId,
    pub by: UserId,
}

impl Job for TellOfMove {
    const KIND: &'static str = "tell_of_booking_move";
}

/// One mail for several moves in a row. A booking that has ended since has had its own.
pub async fn tell_of_move(ctx: Ctx, job: TellOfMove) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let Some(moves) = edits::take::<String>(&mut tx, job.booking.0, ctx.now()).await? else {
        return Ok(Outcome::Done);
    };
    let booking = booking::find(&mut tx, job.booking, ctx.now()).await?;
    if booking.stands()
        && (describe(&booking) != moves.was || booking.status == BookingStatus::PendingApproval)
    {
        send(&ctx, &mut tx, &[booking.id], News::Moved { by: job.by, was: &moves.was }).await?;
    }
    tx.commit().await?;
    Ok(Outcome::Done)
}

/// Sends each manager and admin one mail about one person's requests.
pub async fn ask_managers(ctx: &Context, tx: &mut Conn, requests: &[Booking]) -> ApiResult<()> {
    let Some(first) = requests.first() else { return Ok(()) };
    let managers = members::people()
        .filter(memberships::organization_id.eq(first.organization_id))
        .filter(memberships::role.eq_any([Role::Manager, Role::Admin]))
        .filter(users::email_verified.and(users::id.ne(first.user_id)))
        .order(memberships::created_at)
        .limit(MOST_MANAGERS_ASKED);
    let managers: Vec<Email> = managers.select(users::email.assume_not_null()).load(tx).await?;

    let who = first.user_name.as_ref().map_or("Someone", |name| name.as_str());
    let subject =
        format!("To approve: {}, {}", first.resource_name, first.start_time.readable(&first.time_zone));
    let write = |to| {
        Mail::new(to, &subject)
            .text(format!("{who} asks to book at {}:", first.organization_name))
            .text(requests.iter().map(describe).collect::<Vec<_>>().join("\n"))
            .text(
                "The time is kept until a manager decides. A request that nobody answers ends at its start.",
            )
            .link("Approve or decline", SitePage::booking_requests(first.organization_id).url(&ctx.config))
            .charged_to(Some(Sender::Trusted(first.user_id)))
    };
    outbox::queue(ctx, tx, Lane::Normal, &managers.into_iter().map(write).collect::<Vec<_>>()).await
}

fn write(ctx: &Context, bookings: &[Booking], news: News<'_>) -> Option<Mail> {
    let first = bookings.first()?;
    let (headline, explanation) = match (news, first.status == BookingStatus::PendingApproval) {
        (News::Placed, false) => ("Booked", "Your booking is confirmed."),
        (News::Placed, true) => ("Requested", "The time is kept for you until a manager decides."),
        (News::Moved { .. }, false) => ("Moved", "Your booking has moved."),
        (News::Moved { .. }, true) => {
            ("Moved", "Your booking has moved, and waits for a manager's approval.")
        }
        (News::Ended { .. }, _) => why_ended(first.end_reason?),
    };
    let subject =
        format!("{headline}: {}, {}", first.resource_name, first.start_time.readable(&first.time_zone));
    let times: Vec<_> = bookings.iter().map(describe).collect();
    let mut mail = Mail::new(first.user_email.clone()?, subject)
        .in_the_name_of(first.host())
        .text(explanation)
        .text(format!("{}\n{}", first.organization_name, times.join("\n")));

    if let News::Moved { was, .. } = news {
        mail = mail.text(format!("It was {was}."));
    }
    if let News::Ended { note, is_refunded } = news {
        if let Some(note) = note {
            mail = mail.text(note.as_str());
        }
        if is_refunded && bookings.iter().any(|booking| !booking.price.is_zero()) {
            mail = mail.text("Whatever you paid for this is being refunded to the way you paid.");
        }
    }
    let entries: Vec<_> = bookings.iter().map(Booking::calendar_entry).collect();
    Some(
        mail.link("See your bookings", SitePage::Bookings.url(&ctx.config))
            .calendar(&entries)
            .charged_to(sender(first, news))
            .worth_sending_late(matches!(news, News::Ended { .. }) && first.is_email_verified),
    )
}

/// Nothing limits what someone has sent to their own verified address.
fn sender(booking: &Booking, news: News<'_>) -> Option<Sender> {
    match if let News::Moved { by, .. } = news { by } else { booking.booked_by } {
        manager if manager != booking.user_id => Some(Sender::Trusted(manager)),
        booker => (!booking.is_email_verified).then_some(Sender::Person(booker)),
    }
}

fn why_ended(reason: BookingEndReason) -> (&'static str, &'static str) {
    use BookingEndReason as Reason;
    match reason {
        Reason::Rejected => ("Declined", "A manager has declined your request."),
        Reason::Unanswered => ("Not approved", "Nobody approved your request before it was due to start."),
        Reason::Manager => ("Cancelled", "A manager has cancelled your booking."),
        Reason::Blackout => {
            ("Cancelled", "Your booking is cancelled, because what you booked is out of use then.")
        }
        Reason::Refunded | Reason::ChargedBack => {
            ("Cancelled", "Your booking is cancelled, because its payment was returned.")
        }
        Reason::Booker | Reason::Unpaid | Reason::AccountDeleted => {
            ("Cancelled", "Your booking is cancelled.")
        }
    }
}

pub fn describe(booking: &Booking) -> String {
    format!(
        "{}: {}",
        booking.resource_name,
        booking.start_time.readable_until(booking.end_time, &booking.time_zone)
    )
}
