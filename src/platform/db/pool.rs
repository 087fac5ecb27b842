//! The connection pool, and transactions that roll back unless they are committed.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use deadpool::managed::{self, Metrics, Object, Pool, PoolError, RecycleResult, TimeoutType, Timeouts};
use diesel::ConnectionError;
use diesel::connection::{Instrumentation, InstrumentationEvent};
use diesel_async::pooled_connection::PoolableConnection;
use diesel_async::{AnsiTransactionManager, AsyncConnection, SimpleAsyncConnection, TransactionManager};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep, timeout};

use super::Conn;
use super::connect::{Connector, Watch, is_full};
use super::locks::Tracker;
use crate::error::{ApiError, ApiResult, is_deadlock, is_outdated};

/// How long a request waits for a connection before it is told to come back.
const CHECKOUT_TIMEOUT: Duration = Duration::from_secs(3);
/// In a burst that is being worked off, it waits this many times as long.
const WAITS_IN_A_MOVING_LINE: u32 = 3;

/// For how long the pool makes do with one connection fewer, after the server had no room for it.
const SHRINK_FOR: Duration = Duration::from_secs(10);
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_millis(20);

/// Whatever the server's defaults are. A check that follows a lock has to see what was committed during the wait.
const RELIED_ON: &str =
    "SET default_transaction_isolation = 'read committed'; SET standard_conforming_strings = on";

/// So that nobody waits for ever, and an instance that stalls gives up its locks. The operator's own values stand.
const LIMITS: &str = "
    SELECT set_config(name, value, false)
    FROM (VALUES ('lock_timeout', '10s'), ('idle_in_transaction_session_timeout', '20s'),
                 ('statement_timeout', '2min')) AS limits (name, value)
    WHERE current_setting(name) = '0'";

struct Pooled {
    conn: Conn,
    watch: Watch,
    /// The manager's when the connection was opened.
    generation: u64,
}

struct Manager {
    connector: Connector,
    statements: Arc<AtomicU64>,
    deadlocks: Arc<AtomicU64>,
    /// Rises when a prepared statement no longer fits the schema. Every connection has prepared its own.
    generation: Arc<AtomicU64>,
}

impl Manager {
    fn observer(&self, watch: &Watch, generation: u64) -> impl Instrumentation + use<> {
        let (mut count, current) =
            (watch.statement_counter(self.statements.clone()), self.generation.clone());
        let deadlocks = self.deadlocks.clone();
        Tracker::around(move |event: InstrumentationEvent<'_>| {
            if let InstrumentationEvent::FinishQuery { error: Some(error), .. } = event {
                if is_outdated(error) {
                    current.fetch_max(generation + 1, Ordering::Relaxed);
                } else if is_deadlock(error) {
                    deadlocks.fetch_add(1, Ordering::Relaxed);
                    tracing::error!("PostgreSQL had to break a deadlock");
                }
            }
            count.on_connection_event(event);
        })
    }
}

impl managed::Manager for Manager {
    type Type = Pooled;
    type Error = ConnectionError;

    async fn create(&self) -> Result<Pooled, ConnectionError> {
        let (mut conn, watch) = Watch::connect(&self.connector).await?;
        conn.batch_execute(&format!("{RELIED_ON}; {LIMITS}"))
            .await
            .map_err(ConnectionError::CouldntSetupConfiguration)?;
        let generation = self.generation.load(Ordering::Relaxed);
        conn.set_instrumentation(self.observer(&watch, generation));
        Ok(Pooled { conn, watch, generation })
    }

    /// No ping, which would double the round trips of a scan.
    async fn recycle(&self, pooled: &mut Pooled, _: &Metrics) -> RecycleResult<ConnectionError> {
        if pooled.watch.is_cut() || pooled.conn.is_broken() {
            Err(managed::RecycleError::message("it is broken"))
        } else if pooled.generation < self.generation.load(Ordering::Relaxed) {
            Err(managed::RecycleError::message("its prepared statements are outdated"))
        } else {
            Ok(())
        }
    }
}

/// Goes back to the pool when it is dropped.
pub struct Connection {
    pooled: Object<Manager>,
    _turn: Option<OwnedSemaphorePermit>,
}

impl Deref for Connection {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.pooled.conn
    }
}

impl DerefMut for Connection {
    fn deref_mut(&mut self) -> &mut Conn {
        &mut self.pooled.conn
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let Pooled { conn, watch, .. } = &mut *self.pooled;
        // The next borrower would wait behind the abandoned statement, and a transaction would keep its locks.
        if watch.is_mid_statement() || conn.is_broken() {
            watch.cut();
        }
        watch.note_return();
    }
}

pub struct PoolStatus {
    pub limit: usize,
    pub open: usize,
    pub idle: usize,
}

/// A task holds one connection at a time and passes it down: asking for a second could wait forever on
/// a full pool. It holds none across a call to the outside.
#[derive(Clone)]
pub struct Database {
    pool: Pool<Manager>,
    /// All but the door take one of these first, which leaves a quarter of the pool to the door.
    turns: Arc<Semaphore>,
    /// How many more turns may be set aside while the server is full: all but the last.
    spare_turns: Arc<Semaphore>,
    /// Rises for as long as the line for those is moving.
    loans: Arc<AtomicU64>,
}

impl Database {
    /// Connects on first use.
    pub fn new(connector: Connector, size: u32) -> anyhow::Result<Self> {
        let size = size as usize;
        let manager = Manager {
            connector,
            statements: Arc::default(),
            deadlocks: Arc::default(),
            generation: Arc::default(),
        };
        let pool = Pool::builder(manager)
            .max_size(size)
            // The connection that was used last still has its plans and caches warm.
            .queue_mode(managed::QueueMode::Lifo)
            .runtime(deadpool::Runtime::Tokio1)
            .build()?;
        let turns = size - size / 4;
        let spare_turns = Arc::new(Semaphore::new(turns.saturating_sub(1)));
        Ok(Self { pool, turns: Arc::new(Semaphore::new(turns)), spare_turns, loans: Arc::default() })
    }

    pub fn connector(&self) -> &Connector {
        &self.pool.manager().connector
    }

    /// How many statements its connections have sent, `BEGIN` and `COMMIT` among them.
    pub fn statements_run(&self) -> u64 {
        self.pool.manager().statements.load(Ordering::Relaxed)
    }

    /// How many of its statements a deadlock has ended. Each is a fault of ours: see `Lock`.
    pub fn deadlocks(&self) -> u64 {
        self.pool.manager().deadlocks.load(Ordering::Relaxed)
    }

    pub fn status(&self) -> PoolStatus {
        let status = self.pool.status();
        PoolStatus { limit: status.max_size, open: status.size, idle: status.available }
    }

    /// Ends the idle connections, and gives out no more.
    pub fn close(&self) {
        self.pool.close();
    }

    pub async fn connection(&self) -> ApiResult<Connection> {
        let deadline = Instant::now() + CHECKOUT_TIMEOUT * WAITS_IN_A_MOVING_LINE;
        loop {
            if let Some(connection) = self.borrow(Some(self.turn().await?), deadline).await? {
                self.loans.fetch_add(1, Ordering::Relaxed);
                return Ok(connection);
            }
        }
    }

    /// For a scan, which must not queue behind a rush of orders.
    pub async fn door_connection(&self) -> ApiResult<Connection> {
        let deadline = Instant::now() + CHECKOUT_TIMEOUT * 2;
        loop {
            if let Some(connection) = self.borrow(None, deadline).await? {
                return Ok(connection);
            }
        }
    }

    pub async fn begin(&self) -> ApiResult<Transaction> {
        Transaction::begin(self.connection().await?).await
    }

    async fn turn(&self) -> ApiResult<OwnedSemaphorePermit> {
        let mut turn = std::pin::pin!(self.turns.clone().acquire_owned());
        for _ in 0..WAITS_IN_A_MOVING_LINE {
            let progress = self.loans.load(Ordering::Relaxed);
            if let Ok(turn) = timeout(CHECKOUT_TIMEOUT, &mut turn).await {
                return turn.map_err(ApiError::database_unavailable);
            }
            if self.loans.load(Ordering::Relaxed) == progress {
                break;
            }
        }
        Err(ApiError::database_unavailable("every connection is in use"))
    }

    /// `None` if the server has no room for another connection, and it is worth asking again.
    async fn borrow(
        &self,
        turn: Option<OwnedSemaphorePermit>,
        deadline: Instant,
    ) -> ApiResult<Option<Connection>> {
        let timeouts =
            Timeouts { wait: Some(CHECKOUT_TIMEOUT), create: Some(CHECKOUT_TIMEOUT), recycle: None };
        match self.pool.timeout_get(&timeouts).await {
            Ok(pooled) => {
                pooled.watch.note_loan();
                Ok(Some(Connection { pooled, _turn: turn }))
            }
            Err(error) if self.has_no_room(&error) && Instant::now() < deadline => {
                self.set_a_turn_aside(turn);
                sleep(PAUSE_AFTER_REFUSAL).await;
                Ok(None)
            }
            Err(error) => Err(ApiError::database_unavailable(error)),
        }
    }

    /// A server refuses one connection too many. A pooler keeps it waiting, while those that are open still work.
    fn has_no_room(&self, error: &PoolError<ConnectionError>) -> bool {
        match error {
            PoolError::Backend(refusal) => is_full(refusal),
            PoolError::Timeout(TimeoutType::Create) => self.status().open > 0,
            _ => false,
        }
    }

    /// With fewer turns, callers queue for the connections that are open instead of asking for more.
    fn set_a_turn_aside(&self, turn: Option<OwnedSemaphorePermit>) {
        let Ok(spare) = self.spare_turns.clone().try_acquire_owned() else { return };
        tracing::warn!(
            open = self.status().open,
            "PostgreSQL has room for fewer connections than DATABASE_POOL_SIZE"
        );
        let turns = self.turns.clone();
        tokio::spawn(async move {
            let turn = if turn.is_some() { turn } else { turns.acquire_owned().await.ok() };
            sleep(SHRINK_FOR).await;
            drop((turn, spare));
        });
    }
}

/// Used like a connection. Leaving its scope without `commit`, as `?` does, rolls everything back.
pub struct Transaction(Option<Connection>);

impl Transaction {
    pub async fn begin(mut conn: Connection) -> ApiResult<Self> {
        AnsiTransactionManager::begin_transaction(&mut *conn).await?;
        Ok(Self(Some(conn)))
    }

    /// Hands the connection back, for reading what was written.
    pub async fn commit(mut self) -> ApiResult<Connection> {
        let mut conn =
            self.0.take().ok_or_else(|| ApiError::internal("a transaction lost its connection"))?;
        AnsiTransactionManager::commit_transaction(&mut *conn).await?;
        Ok(conn)
    }

    /// For a caller that must not go on before its locks are gone. If it fails, the connection is cut.
    pub async fn roll_back(mut self) {
        if let Some(mut conn) = self.0.take() {
            AnsiTransactionManager::rollback_transaction(&mut *conn).await.ok();
        }
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if let (Some(mut conn), Ok(runtime)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
            // If this fails or never runs, the connection is cut, which rolls back too.
            runtime.spawn(async move { AnsiTransactionManager::rollback_transaction(&mut *conn).await });
        }
    }
}

#[expect(
    clippy::expect_used,
    reason = "only `commit` and `drop` take the connection, and both end the value"
)]
impl Deref for Transaction {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        self.0.as_ref().expect("an open transaction")
    }
}

#[expect(clippy::expect_used, reason = "as for `Deref`")]
impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Conn {
        self.0.as_mut().expect("an open transaction")
    }
}
