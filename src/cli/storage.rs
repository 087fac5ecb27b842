//! The database that a command works on: the one at `DATABASE_URL`, or else the private one.

use anyhow::Result;

use crate::config::Config;
use crate::db::connect::Connector;
use crate::db::private::{Options, PrivatePostgres};

pub struct Storage {
    pub connector: Connector,
    private: Option<PrivatePostgres>,
}

impl Storage {
    /// For the service, which has a private database to itself.
    pub async fn own(config: &Config) -> Result<Self> {
        Self::open(config, async |options| PrivatePostgres::start(options).await).await
    }

    /// For a short command, which can run beside the service.
    pub async fn visit(config: &Config) -> Result<Self> {
        Self::open(config, async |options| PrivatePostgres::attach_or_start(options).await).await
    }

    pub async fn close(self) -> Result<()> {
        match self.private {
            Some(private) => private.stop().await,
            None => Ok(()),
        }
    }

    async fn open(
        config: &Config,
        start: impl AsyncFnOnce(&Options) -> Result<PrivatePostgres>,
    ) -> Result<Self> {
        if let Some(url) = &config.database_url {
            return Ok(Self { connector: Connector::from_url(url)?, private: None });
        }
        let options = Options {
            data_dir: config.data_dir.clone(),
            bin_dir: config.vars.parse("POSTGRES_BIN_DIR")?,
            download_url: config.vars.url("POSTGRES_DOWNLOAD_URL")?.map(String::from),
        };
        let private = start(&options).await?;
        Ok(Self { connector: Connector::from_url(&private.url("gatepass"))?, private: Some(private) })
    }
}
