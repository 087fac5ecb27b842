//! Takes off the waiting list, and tells, those who could not order if their turn came.

use diesel::sql_types::{Bool, Nullable, Text, Uuid};

use crate::access::in_audience;
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{events as e, seats as s, users, waitlist_entries as entries};
use crate::domain::{Email, EventId, EventStatus, Name, SeatSource, SeatStatus, Time, UserId, Visibility};
use crate::events::{self, AudienceNarrowed, Event, LineDeleted, SeatsFreed, lock_stock};
use crate::jobs::{self, Lane, Outcome, outbox};
use crate::mail::{Host, Mail, Sender};
use crate::site::SitePage;

const BATCH: i64 = 50;

/// Someone who waits, or has waited.
#[derive(QueryableByName, HasQuery)]
#[diesel(table_name = users)]
pub struct Waiter {
    #[diesel(column_name = id, sql_type = Uuid)]
    pub user: UserId,
    #[diesel(sql_type = Nullable<Text>)]
    email: Option<Email>,
    #[diesel(sql_type = Bool)]
    email_verified: bool,
}

impl Waiter {
    pub fn mail(&self, event: &Event, headline: &str) -> Option<Mail> {
        self.mail_about(&event.title, event.host(), headline)
    }

    fn mail_about(&self, title: &Name, host: Host, headline: &str) -> Option<Mail> {
        let mail = Mail::new(self.email.clone()?, format!("{headline}: {title}")).in_the_name_of(host);
        Some(mail.charged_to((!self.email_verified).then_some(Sender::Person(self.user))))
    }
}

#[derive(QueryableByName)]
struct TooLate {
    #[diesel(embed)]
    waiter: Waiter,
    #[diesel(sql_type = Text)]
    pass_type_name: Name,
}

/// Ends a batch of the lines whose sale has ended, and has a job look again when the next one starts or ends. Returns
/// whether none is left. The caller has the stock lock.
pub async fn close_ended_sales(ctx: &Context, tx: &mut Conn, event: EventId, now: Time) -> ApiResult<bool> {
    let close = sql("WITH gone AS (
             DELETE FROM gatepass.waitlist_entries WHERE id = ANY (ARRAY(
                 SELECT w.id FROM gatepass.on_offer($1) AS t,
                      LATERAL (SELECT id FROM gatepass.waitlist_entries WHERE pass_type_id = t.id AND offered_until IS NULL LIMIT $3) AS w
                 WHERE sale_ends_at <= $2 LIMIT $3))
             RETURNING user_id, pass_type_id)
         SELECT u.id, u.email, u.email_verified, t.name AS pass_type_name
         FROM gone JOIN gatepass.users u ON u.id = user_id JOIN gatepass.pass_types t ON t.id = pass_type_id");
    let gone: Vec<TooLate> = close.bind(event).bind(now).bind(BATCH).rows(tx).await?;
    if !gone.is_empty() {
        tell_of_the_end(ctx, tx, event, &gone).await?;
    }
    let next = sql("SELECT min(CASE WHEN sale_starts_at > $2 THEN sale_starts_at ELSE sale_ends_at END) FROM gatepass.on_offer($1) AS t
         WHERE sale_ends_at > $2 AND (SELECT true FROM gatepass.waitlist_entries WHERE pass_type_id = t.id AND offered_until IS NULL LIMIT 1)");
    if let Some(next) = next.bind(event).bind(now).value::<Option<Time>>(tx).await? {
        jobs::enqueue_once(tx, SeatsFreed { event }, next).await?;
    }
    Ok(gone.len() < BATCH as usize)
}

async fn tell_of_the_end(ctx: &Context, tx: &mut Conn, event: EventId, gone: &[TooLate]) -> ApiResult<()> {
    let event = events::find(tx, event).await?;
    let write = |late: &TooLate| {
        let mail =
            late.waiter.mail(&event, "The waiting list has closed").filter(|_| event.ends_at > ctx.now())?;
        Some(
            mail.text(format!(
                "The sale of {} has ended, and no place came free for you.",
                late.pass_type_name
            ))
            .text("If another kind of pass is on sale, you can order that, or wait for it.")
            .link("See the event", SitePage::Event(event.id).url(&ctx.config)),
        )
    };
    outbox::queue(ctx, tx, Lane::Bulk, &gone.iter().filter_map(write).collect::<Vec<_>>()).await
}

pub async fn tell_of_deletion(ctx: Ctx, job: LineDeleted) -> ApiResult<Outcome> {
    let mut conn = ctx.db.connection().await?;
    let write = |waiter: &Waiter| {
        let mail = waiter.mail_about(&job.title, job.host.clone(), "The waiting list has closed")?;
        Some(mail.text("The passes that you were waiting for are no longer offered."))
    };
    let told = Waiter::query().filter(users::id.eq_any(&job.users)).load(&mut conn).await?;
    outbox::queue(&ctx, &mut conn, Lane::Bulk, &told.iter().filter_map(write).collect::<Vec<_>>()).await?;
    Ok(Outcome::Done)
}

pub async fn review(ctx: Ctx, job: AudienceNarrowed) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let line = entries::table.filter(entries::event_id.eq(job.event));
    let later = line
        .filter(entries::user_id.gt(job.after.map(|user| user.0).unwrap_or_default()))
        .select(entries::user_id);
    let users = match job.user {
        Some(user) => vec![user],
        None => later.distinct().order(entries::user_id).limit(BATCH).load(&mut tx).await?,
    };
    lock_stock(&mut tx, job.event).await?;
    dismiss_unwelcome(&ctx, &mut tx, job.event, &users).await?;
    if users.len() == BATCH as usize {
        jobs::enqueue(&mut tx, AudienceNarrowed { after: users.last().copied(), ..job }, ctx.now()).await?;
    }
    tx.commit().await?;
    Ok(Outcome::Done)
}

/// Those of `users` whom the event is no longer open to lose their places and offers. Returns whether any did. The
/// caller has the stock lock.
pub async fn dismiss_unwelcome(
    ctx: &Context,
    tx: &mut Conn,
    event: EventId,
    users: &[UserId],
) -> ApiResult<bool> {
    // A draft is closed to everyone, but only for now.
    let closed = e::table
        .find(event)
        .filter(e::status.eq(EventStatus::Published).and(e::visibility.ne(Visibility::Public)));
    if users.is_empty() || !diesel::select(exists(closed)).get_result::<bool>(tx).await? {
        return Ok(false);
    }
    let mut unwelcome = Vec::new();
    for &user in users {
        if !e::table.find(event).select(in_audience(Some(user))).get_result::<bool>(tx).await? {
            unwelcome.push(user);
        }
    }
    let theirs = entries::table.filter(entries::event_id.eq(event).and(entries::user_id.eq_any(&unwelcome)));
    let gone: Vec<UserId> = diesel::delete(theirs).returning(entries::user_id).get_results(tx).await?;
    if gone.is_empty() {
        return Ok(false);
    }
    let offered = s::table
        .filter(s::event_id.eq(event).and(s::buyer_id.eq_any(&gone)))
        .filter(s::source.eq(SeatSource::Waitlist).and(s::status.eq(SeatStatus::Held)));
    diesel::update(offered).set(s::status.eq(SeatStatus::Released)).execute(tx).await?;
    jobs::enqueue(tx, SeatsFreed { event }, ctx.now()).await?;

    let (event, told) =
        (events::find(tx, event).await?, Waiter::query().filter(users::id.eq_any(&gone)).load(tx).await?);
    let write = |waiter: &Waiter| {
        Some(
            waiter
                .mail(&event, "You are off the waiting list")?
                .text("The event is no longer open to you, so you could not have ordered."),
        )
    };
    outbox::queue(ctx, tx, Lane::Normal, &told.iter().filter_map(write).collect::<Vec<_>>()).await?;
    Ok(true)
}
