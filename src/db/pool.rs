//! The connection pool, and transactions that roll back unless they are committed.

use std::ops::{Deref, DerefMut};
use std::time::Duration;

use diesel_async::pooled_connection::deadpool::{Object, Pool};
use diesel_async::pooled_connection::{AsyncDieselConnectionManager, ManagerConfig, RecyclingMethod};
use diesel_async::{AnsiTransactionManager, TransactionManager};
use futures_util::FutureExt;

use super::Conn;
use super::connect::Connector;
use crate::error::{ApiError, ApiResult};

/// How long a request waits for a connection before it is told to come back.
const CHECKOUT_TIMEOUT: Duration = Duration::from_secs(3);

/// Goes back to the pool when it is dropped.
pub struct Connection(Object<Conn>);

impl Deref for Connection {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.0
    }
}

impl DerefMut for Connection {
    fn deref_mut(&mut self) -> &mut Conn {
        &mut self.0
    }
}

/// A task holds one connection at a time and passes it down: asking for a second could wait forever on
/// a full pool. It holds none across a call to the outside.
#[derive(Clone)]
pub struct Database {
    pool: Pool<Conn>,
    connector: Connector,
}

impl Database {
    /// Connects on first use.
    pub fn new(connector: Connector, size: u32) -> anyhow::Result<Self> {
        let mut config = ManagerConfig::default();
        // The default pings on every checkout, which would double the round trips of a scan.
        config.recycling_method = RecyclingMethod::Fast;
        let for_pool = connector.clone();
        config.custom_setup = Box::new(move |_| {
            let connector = for_pool.clone();
            async move { connector.connect().await }.boxed()
        });
        let pool = Pool::builder(AsyncDieselConnectionManager::new_with_config("", config))
            .max_size(size as usize)
            .wait_timeout(Some(CHECKOUT_TIMEOUT))
            .create_timeout(Some(CHECKOUT_TIMEOUT))
            .runtime(deadpool::Runtime::Tokio1)
            .build()?;
        Ok(Self { pool, connector })
    }

    pub fn connector(&self) -> &Connector {
        &self.connector
    }

    /// Ends the idle connections, and gives out no more.
    pub fn close(&self) {
        self.pool.close();
    }

    pub async fn connection(&self) -> ApiResult<Connection> {
        self.pool.get().await.map(Connection).map_err(ApiError::database_unavailable)
    }

    pub async fn begin(&self) -> ApiResult<Transaction> {
        Transaction::begin(self.connection().await?).await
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
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if let (Some(mut conn), Ok(runtime)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
            // If this fails or never runs, the pool sees the open transaction and discards the connection.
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
