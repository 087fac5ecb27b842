//! Two instances, their outside services, and callers who try again as real ones do.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Deref;
use std::time::{Duration, Instant};

use gatepass::payments::ProviderName;
use nix::sys::signal::{Signal, kill};
use reqwest::Method;

use super::audit::Acknowledged;
use crate::operations::on_database;
use crate::stand_ins::payments::Webhook;
use crate::stand_ins::receiver::{ALLOWED, Receiver};
use crate::stand_ins::smtp::SmtpServer;
use crate::support::*;

pub const HOLD: Duration = Duration::from_secs(3);
pub const LEASE_SECONDS: u32 = 3;

pub struct Stage {
    /// Its own app only sets the scene and reads the database afterwards. It runs no jobs.
    festival: Festival,
    pub smtp: SmtpServer,
    pub receiver: Receiver,
    pub acknowledged: RefCell<Acknowledged>,
    pub tally: RefCell<BTreeMap<&'static str, usize>>,
    pub is_closing: Cell<bool>,
    instances: RefCell<[Option<Process>; 2]>,
    requests: Cell<usize>,
}

impl Deref for Stage {
    type Target = Festival;

    fn deref(&self) -> &Festival {
        &self.festival
    }
}

impl Stage {
    /// The instances start together on the empty database, and so migrate it together.
    /// At Stripe the organization has an account of its own.
    pub async fn start(database_url: &str, provider: ProviderName) -> Self {
        let together = [0, 1].map(|_| start(on_database(database_url, &["serve"])));
        drop(join_all(together).await);
        let mut festival = Festival::with(provider, &[("DATABASE_URL", database_url), ALLOWED]).await;
        if provider == ProviderName::Stripe {
            festival.provider = festival.own_account().await;
        }
        festival.provider.raise_limits();
        festival.take_transfers(1).await;
        let receiver = Receiver::start();
        let endpoint = json!({ "url": receiver.url, "eventTypes": ["order.paid"] });
        festival
            .admin
            .post(format!("/api/organizations/{}/webhook-endpoints", festival.organization), endpoint)
            .await
            .created();
        let stage = Self {
            festival,
            receiver,
            smtp: SmtpServer::start().await,
            acknowledged: RefCell::default(),
            tally: RefCell::default(),
            is_closing: Cell::new(false),
            instances: RefCell::default(),
            requests: Cell::new(0),
        };
        tokio::join!(stage.launch(0), stage.launch(1));
        stage
    }

    pub async fn launch(&self, index: usize) {
        let mut serve = on_database(&self.database_url, &["serve"]);
        serve
            .envs(self.provider.settings())
            .env("SMTP_URL", &self.smtp.url)
            .env("MAIL_FROM", "passes@example.com");
        serve
            .env("ORDER_HOLD_SECONDS", HOLD.as_secs().to_string())
            .env("JOB_LEASE_SECONDS", LEASE_SECONDS.to_string());
        serve.envs(["ORDERS", "SCANS", "DEFAULT"].map(|group| (format!("RATE_LIMIT_{group}"), "1000000")));
        // In a long run, each of the few buyers has more receipts than one person is sent in a day.
        let mail_limits = ["ADDRESS", "PERSON", "MANAGER", "ORGANIZATION"];
        serve.envs(mail_limits.map(|whose| (format!("MAIL_LIMIT_PER_{whose}"), "1000000")));
        serve.envs([("LOG_LEVEL", "warn"), ALLOWED]);
        let process = start(serve).await;
        self.instances.borrow_mut()[index] = Some(process);
    }

    pub fn kill(&self, index: usize) {
        self.instances.borrow_mut()[index].take().unwrap().stop_with(Signal::SIGKILL);
        self.count("faults: instance killed");
    }

    pub fn signal(&self, index: usize, signal: Signal) {
        kill(self.instances.borrow()[index].as_ref().unwrap().pid(), signal).unwrap();
    }

    pub fn count(&self, what: &'static str) {
        *self.tally.borrow_mut().entry(what).or_default() += 1;
    }

    pub fn counted(&self, what: &str) -> usize {
        self.tally.borrow().get(what).copied().unwrap_or_default()
    }

    pub async fn post(&self, caller: &Client, path: &str, body: Value) -> Answer {
        let caller = caller.with_header("Idempotency-Key", &uuid::Uuid::new_v4().to_string());
        self.insist(&caller, Method::POST, path, body.to_string().into()).await
    }

    pub async fn get(&self, caller: &Client, path: &str) -> Value {
        self.insist(caller, Method::GET, path, Vec::new()).await.ok()
    }

    pub async fn notify(&self, webhook: &Webhook) {
        let provider =
            webhook.headers.iter().fold(self.nobody.clone(), |to, (name, value)| to.with_header(name, value));
        self.insist(&provider, Method::POST, &webhook.path, webhook.body.clone()).await.ok();
        self.count("webhooks");
    }

    /// Repeats a request, at each instance in turn, until it gets an answer other than 503.
    pub async fn insist(&self, caller: &Client, method: Method, path: &str, body: Vec<u8>) -> Answer {
        let deadline = Instant::now() + Duration::from_secs(120);
        let mut turn = self.requests.replace(self.requests.get() + 1);
        loop {
            turn += 1;
            let Some(url) = self.instances.borrow()[turn % 2].as_ref().map(|up| up.url.clone()) else {
                continue;
            };
            let (caller, body) = (caller.at(&url), Some(("application/json", body.clone())));
            let sent =
                tokio::time::timeout_at(deadline.into(), caller.try_send(method.clone(), path, body)).await;
            match sent.unwrap_or_else(|_| panic!("{method} {path} never got an answer")) {
                Ok(answer) if answer.status == 503 => self.count("retries after a 503"),
                Ok(answer) if answer.status >= 500 => {
                    panic!("{answer:?}\n{}", self.logged(answer.header("x-request-id")))
                }
                Ok(answer) => return answer,
                Err(_) => self.count("retries after a broken connection"),
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    fn logged(&self, request_id: &str) -> String {
        let logs: String = self.instances.borrow().iter().flatten().map(Process::log).collect();
        logs.lines().filter(|line| line.contains(request_id)).collect()
    }
}

async fn start(serve: std::process::Command) -> Process {
    tokio::task::spawn_blocking(move || Process::start(serve)).await.unwrap()
}
