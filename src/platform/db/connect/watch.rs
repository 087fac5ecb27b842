//! Tells a slow statement from a server that has frozen, which TCP cannot: its kernel still answers.
//!
//! When a connection has been in use for over a second, its host is asked to open another. Any answer, a refusal
//! too, shows that the server lives, and the statement may take its time. With none, all connections to the host
//! are cut, so that their statements fail and the next ones can go to another host.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use diesel::ConnectionResult;
use diesel::connection::{Instrumentation, InstrumentationEvent};
use diesel_async::AsyncPgConnection;
use tokio::task::AbortHandle;
use tokio::time::{Instant, sleep};

use super::host::Host;
use super::{Connector, Driver};

const LOOK_EVERY: Duration = Duration::from_secs(1);
/// The wait for an answer is counted in steps, so that a pause of this process is not held against the server.
const PATIENCE_STEP: Duration = Duration::from_millis(100);
const PATIENCE_STEPS: u32 = 40;

#[derive(Default)]
struct Usage {
    /// Counts loans and returns, so it is odd during a loan.
    handovers: AtomicU64,
    statements_under_way: AtomicU64,
    is_cut: AtomicBool,
}

pub struct Watch {
    usage: Arc<Usage>,
    task: AbortHandle,
}

impl Watch {
    /// A connection that is cut when its server falls silent, or when the `Watch` is dropped.
    pub async fn connect(connector: &Connector) -> ConnectionResult<(AsyncPgConnection, Self)> {
        let (host, (client, driver)) = connector.first_to_accept().await?;
        let watch = Self::start(driver, connector.clone(), host.clone());
        Ok((AsyncPgConnection::try_from(client).await?, watch))
    }

    fn start(driver: Driver, connector: Connector, host: Arc<Host>) -> Self {
        let usage = Arc::new(Usage::default());
        let watched = usage.clone();
        let task = tokio::spawn(async move {
            tokio::select! {
                biased;
                _ = driver => {}
                () = host.pulse.stopped.notified() => {}
                () = look_after(&watched, &connector, &host) => {}
            }
        });
        Self { usage, task: task.abort_handle() }
    }

    pub fn note_loan(&self) {
        self.usage.handovers.fetch_add(1, Relaxed);
    }

    pub fn note_return(&self) {
        self.usage.handovers.fetch_add(1, Relaxed);
    }

    /// `is_mid_statement` needs it set on the connection. It adds each statement to `total` too.
    pub fn statement_counter(&self, total: Arc<AtomicU64>) -> impl Instrumentation + use<> {
        let usage = self.usage.clone();
        move |event: InstrumentationEvent<'_>| match event {
            InstrumentationEvent::StartQuery { .. } => {
                usage.statements_under_way.fetch_add(1, Relaxed);
                total.fetch_add(1, Relaxed);
            }
            InstrumentationEvent::FinishQuery { .. } => _ = usage.statements_under_way.fetch_sub(1, Relaxed),
            _ => {}
        }
    }

    pub fn is_mid_statement(&self) -> bool {
        self.usage.statements_under_way.load(Relaxed) != 0
    }

    pub fn cut(&self) {
        self.usage.is_cut.store(true, Relaxed);
        self.task.abort();
    }

    pub fn is_cut(&self) -> bool {
        self.usage.is_cut.load(Relaxed)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.cut();
    }
}

/// Returns once the host has fallen silent.
async fn look_after(usage: &Usage, connector: &Connector, host: &Host) {
    loop {
        let before = usage.handovers.load(Relaxed);
        sleep(LOOK_EVERY).await;
        let is_same_loan = || before % 2 == 1 && usage.handovers.load(Relaxed) == before;
        if is_same_loan() && !answers(connector, host).await && is_same_loan() {
            tracing::warn!(host = host.label, "PostgreSQL does not answer, so its connections are closed");
            return host.pulse.stopped.notify_waiters();
        }
    }
}

async fn answers(connector: &Connector, host: &Host) -> bool {
    let mut last_answer = host.pulse.last_answer.lock().await;
    if last_answer.is_some_and(|time| time.elapsed() < LOOK_EVERY) {
        return true;
    }
    let ask = async {
        // A pooler signs a client in by itself: only a statement reaches the server behind it.
        if let Ok((client, driver)) = connector.negotiate(host).await {
            tokio::select! { _ = driver => {}, _ = client.batch_execute("SELECT") => {} }
        }
    };
    let lose_patience = async {
        for _ in 0..PATIENCE_STEPS {
            sleep(PATIENCE_STEP).await;
        }
    };
    let answered = tokio::select! { () = Box::pin(ask) => true, () = lose_patience => false };
    *last_answer = answered.then(Instant::now);
    answered
}
