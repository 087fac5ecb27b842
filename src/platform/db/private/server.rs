//! Keeps the server running, from a thread of its own so that it depends on no async runtime.

use std::process::{Child, ChildStdin};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::cluster::{Cluster, Durability, POLL};

/// Long enough to replay the log after a crash on a slow disk.
const START_TIMEOUT: Duration = Duration::from_secs(600);
const RESTART_PAUSE: Duration = Duration::from_millis(500);

/// The pipe whose closing stops the server. `None` once it is meant to stop.
#[derive(Clone)]
struct Lifeline(Arc<Mutex<Option<ChildStdin>>>);

impl Lifeline {
    fn pipe(&self) -> MutexGuard<'_, Option<ChildStdin>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Server {
    lifeline: Lifeline,
    keeper: Option<JoinHandle<Result<()>>>,
}

impl Server {
    /// Returns once the server accepts connections.
    pub fn start(cluster: Cluster) -> Result<Self> {
        let log_start = cluster.log_length();
        let mut child = cluster.spawn_server()?;
        let deadline = Instant::now() + START_TIMEOUT;
        while !cluster.is_ready() {
            if child.try_wait()?.is_some() || Instant::now() > deadline {
                return Err(cluster.failure("did not start", log_start));
            }
            thread::sleep(POLL);
        }
        let lifeline = Lifeline(Arc::new(Mutex::new(child.stdin.take())));
        let shared = lifeline.clone();
        let keeper = thread::Builder::new().name("postgres".into());
        let keeper = keeper.spawn(move || keep_running(&cluster, child, &shared))?;
        Ok(Self { lifeline, keeper: Some(keeper) })
    }

    pub fn stop(mut self) -> Result<()> {
        let keeper = self.keeper.take();
        drop(self);
        keeper.map_or(Ok(()), |keeper| keeper.join().map_err(|_| anyhow!("PostgreSQL's keeper panicked"))?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.lifeline.pipe().take();
    }
}

fn keep_running(cluster: &Cluster, mut child: Child, lifeline: &Lifeline) -> Result<()> {
    let mut log_start = cluster.log_length();
    loop {
        let status = child.wait()?;
        if lifeline.pipe().is_none() {
            let clean = status.success() || cluster.durability == Durability::Disposable;
            return if clean { Ok(()) } else { Err(cluster.failure("did not stop cleanly", log_start)) };
        }
        tracing::error!("{}", cluster.failure(&format!("ended ({status}) and is restarted"), log_start));
        log_start = cluster.log_length();
        child = loop {
            thread::sleep(RESTART_PAUSE);
            if lifeline.pipe().is_none() {
                return Ok(());
            }
            match cluster.spawn_server() {
                Ok(child) => break child,
                Err(error) => tracing::error!("cannot restart the private PostgreSQL: {error:#}"),
            }
        };
        // If a stop came meanwhile, the new pipe closes here.
        let pipe = child.stdin.take();
        let mut current = lifeline.pipe();
        *current = pipe.filter(|_| current.is_some());
    }
}
