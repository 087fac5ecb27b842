//! The one order in which a transaction takes its locks, so that no two wait for each other.
//!
//! A debug build refuses a lock that is taken out of turn. So any test of such a path fails, with no race needed.

use diesel::connection::{Instrumentation, InstrumentationEvent};
use diesel_async::AsyncConnection;

use super::{Conn, sql};
use crate::domain::{EventId, OrderId, OrganizationId, PassTypeId, UserId};
use crate::error::{ApiError, ApiResult};

/// Taken from top to bottom, and several of one kind by rising id.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lock {
    Named(Named),
    /// With its payments and refunds.
    Order(OrderId),
    Account(UserId),
    MailAllowance,
    PromoCode,
    Stock(EventId),
    /// An organization's resources, blackouts and bookings. It has no row: see `lock_club`.
    Club(OrganizationId),
    /// With their passes and team members. Several need the `Stock` of their events.
    Seats,
}

/// What has no row to lock.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Named {
    Identity { issuer: String, subject: String },
    SignInCodes(String),
    Address(String),
    Members(OrganizationId),
    InviteList(OrganizationId),
    GuestList(PassTypeId),
    PaymentAccounts(OrganizationId),
    WebhookEndpoints(OrganizationId),
    Payment { account: String, reference: String },
}

impl Lock {
    /// Comes before the statement that locks the rows.
    pub fn announce(self, tx: &mut Conn) -> ApiResult<()> {
        let tracker =
            if cfg!(debug_assertions) { tx.instrumentation().downcast_mut::<Tracker>() } else { None };
        let Some(Tracker { held, .. }) = tracker.filter(|tracker| !tracker.held.contains(&self)) else {
            return Ok(());
        };
        if let Some(later) = held.last().filter(|last| **last > self) {
            return Err(ApiError::internal(format!(
                "risk of a deadlock: {self:?} is locked after {later:?}"
            )));
        }
        held.push(self);
        Ok(())
    }
}

/// Waits until no other transaction has the lock, and has it until this one ends.
pub async fn lock_named(tx: &mut Conn, lock: Named) -> ApiResult<()> {
    let name = name_of(&lock);
    take(tx, Lock::Named(lock), name).await
}

/// Takes and returns those that no other transaction has. It waits for none.
pub async fn lock_idle_named(tx: &mut Conn, mut locks: Vec<Named>) -> ApiResult<Vec<Named>> {
    locks.sort_unstable();
    locks.iter().try_for_each(|lock| Lock::Named(lock.clone()).announce(tx))?;
    let take =
        sql("SELECT pg_try_advisory_xact_lock(hashtextextended(name, 0)) FROM unnest((SELECT $1)) AS name");
    let taken: Vec<bool> = take.bind_each(&locks, name_of).values(tx).await?;
    Ok(locks.into_iter().zip(taken).filter_map(|(lock, is_taken)| is_taken.then_some(lock)).collect())
}

/// Instances of earlier releases take the same names.
fn name_of(lock: &Named) -> String {
    match lock {
        Named::Identity { issuer, subject } => format!("identity {issuer} {subject}"),
        Named::SignInCodes(email) => format!("sign-in {email}"),
        Named::Address(email) => format!("address {email}"),
        Named::Members(organization) => format!("members {organization}"),
        Named::InviteList(organization) => format!("invite list {organization}"),
        Named::GuestList(pass_type) => format!("import {pass_type}"),
        Named::PaymentAccounts(organization) => format!("payment accounts {organization}"),
        Named::WebhookEndpoints(organization) => format!("webhook endpoints {organization}"),
        Named::Payment { account, reference } => format!("payment {account} {reference}"),
    }
}

pub async fn lock_club(tx: &mut Conn, organization: OrganizationId) -> ApiResult<()> {
    take(tx, Lock::Club(organization), format!("bookings {organization}")).await
}

async fn take(tx: &mut Conn, lock: Lock, name: String) -> ApiResult<()> {
    lock.announce(tx)?;
    sql("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))").bind(name).execute(tx).await?;
    Ok(())
}

/// Remembers the locks of a connection's transaction, and passes its events on.
pub(super) struct Tracker {
    held: Vec<Lock>,
    observer: Box<dyn Instrumentation>,
}

impl Tracker {
    pub fn around(observer: impl Instrumentation) -> Self {
        Self { held: Vec::new(), observer: Box::new(observer) }
    }
}

impl Instrumentation for Tracker {
    fn on_connection_event(&mut self, event: InstrumentationEvent<'_>) {
        if matches!(event, InstrumentationEvent::BeginTransaction { depth, .. } if depth.get() == 1) {
            self.held.clear();
        }
        self.observer.on_connection_event(event);
    }
}
