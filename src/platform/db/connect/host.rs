//! One of the servers that `DATABASE_URL` names.

use tokio::sync::{Mutex, Notify};
use tokio::time::Instant;
use tokio_postgres::Config;

pub struct Host {
    pub label: String,
    pub is_socket: bool,
    pub config: Config,
    pub pulse: Pulse,
}

impl Host {
    pub fn named(&self, application_name: &str) -> Self {
        let mut config = self.config.clone();
        config.application_name(application_name);
        Self { label: self.label.clone(), is_socket: self.is_socket, config, pulse: Pulse::default() }
    }
}

/// What the connections to one host share.
#[derive(Default)]
pub struct Pulse {
    /// Locked by the one connection that is asking.
    pub last_answer: Mutex<Option<Instant>>,
    pub stopped: Notify,
}
