use std::sync::Mutex;

use actix_web::web::Data;
use gatepass::error::{ApiError, ApiResult};
use gatepass::jobs::{self, Handlers, Job, Lane, Outcome, Worker};
use serde::{Deserialize, Serialize};
use tokio::sync::{Notify, watch};

use crate::support::*;

#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
enum Probe {
    Succeed(u32),
    Fail,
    HangInBulk,
    Urgent,
}

impl Job for Probe {
    const KIND: &'static str = "probe";

    fn lane(&self) -> Lane {
        match self {
            Self::HangInBulk => Lane::Bulk,
            Self::Urgent => Lane::Urgent,
            _ => Lane::Normal,
        }
    }
}

#[derive(Default)]
struct Seen {
    jobs: Mutex<Vec<Probe>>,
    another: Notify,
}

impl Seen {
    fn count(&self, job: Probe) -> usize {
        self.jobs.lock().unwrap().iter().filter(|seen| **seen == job).count()
    }

    async fn wait_for(&self, job: Probe, times: usize) {
        while self.count(job) < times {
            self.another.notified().await;
        }
    }
}

async fn probe(seen: Data<Seen>, job: Probe) -> ApiResult<Outcome> {
    seen.jobs.lock().unwrap().push(job);
    seen.another.notify_one();
    match job {
        Probe::Fail => Err(ApiError::internal("the probe failed")),
        Probe::HangInBulk => std::future::pending().await,
        _ => Ok(Outcome::Done),
    }
}

fn worker(app: &TestApp, seen: &Data<Seen>) -> Worker {
    let mut handlers = Handlers::default();
    handlers.on(seen, probe);
    Worker::new(app.app.ctx.clone(), handlers).unwrap()
}

async fn enqueue(app: &TestApp, probes: &[Probe]) {
    jobs::enqueue_all(&mut app.app.ctx.db.connection().await.unwrap(), probes, app.now()).await.unwrap();
}

#[actix_web::test]
async fn a_job_exists_only_if_its_transaction_commits_and_runs_when_due() {
    let (app, seen) = (TestApp::start().await, Data::default());
    for (number, commits) in [(1, false), (2, true)] {
        let mut tx = app.app.ctx.db.begin().await.unwrap();
        jobs::enqueue(&mut tx, Probe::Succeed(number), app.in_hours(1)).await.unwrap();
        if commits {
            tx.commit().await.unwrap();
        }
    }
    worker(&app, &seen).drain().await.unwrap();
    assert_eq!(*seen.jobs.lock().unwrap(), []);

    app.advance_minutes(60);
    worker(&app, &seen).drain().await.unwrap();
    assert_eq!((app.count("jobs").await, seen.jobs.lock().unwrap().clone()), (0, vec![Probe::Succeed(2)]));
}

#[actix_web::test]
async fn workers_share_the_jobs_and_run_each_once() {
    let (app, seen) = (TestApp::start().await, Data::default());
    let probes: Vec<_> = (0..100).map(Probe::Succeed).collect();
    enqueue(&app, &probes).await;
    join_all((0..4).map(async |_| worker(&app, &seen).drain().await.unwrap())).await;
    assert!(probes.iter().all(|probe| seen.count(*probe) == 1));
}

#[actix_web::test]
async fn a_failing_job_is_retried_after_a_pause_and_in_the_end_set_aside() {
    let (app, seen) = (TestApp::start().await, Data::default());
    let worker = worker(&app, &seen);
    enqueue(&app, &[Probe::Fail]).await;
    assert_eq!(worker.drain().await.unwrap(), ["probe: the probe failed"]);

    for _ in 0..70 {
        app.advance_minutes(60);
        worker.drain().await.unwrap();
    }
    assert_eq!(seen.count(Probe::Fail), 56);
    assert_eq!(app.count("jobs WHERE failed_at IS NOT NULL AND last_error = 'the probe failed'").await, 1);
}

#[actix_web::test]
async fn a_crowd_that_never_leaves_does_not_stop_the_mail() {
    let (app, seen) = (TestApp::start().await, Data::<Seen>::default());
    let (worker, (_stop, stopping)) = (worker(&app, &seen), watch::channel(false));
    enqueue(&app, &[Probe::Succeed(1); 6]).await;
    let crowd = async {
        loop {
            app.app.ctx.crowd.note_batch(32);
            tokio::time::sleep(std::time::Duration::from_millis(1)).await;
        }
    };
    let mailed = crate::operations::eventually("all have run", async || seen.count(Probe::Succeed(1)) == 6);
    tokio::select! { biased; () = crowd => {}, () = worker.run(stopping) => unreachable!(), () = mailed => {} }
}

#[actix_web::test]
async fn a_stuck_lane_delays_no_other_and_a_dead_workers_jobs_come_back() {
    let (app, seen) = (TestApp::start().await, Data::<Seen>::default());
    let (worker, (_stop, stopping)) = (worker(&app, &seen), watch::channel(false));
    enqueue(&app, &[Probe::HangInBulk; 2]).await;
    let first_life = async {
        seen.wait_for(Probe::HangInBulk, 2).await;
        enqueue(&app, &[Probe::Urgent]).await;
        seen.wait_for(Probe::Urgent, 1).await;
    };
    // The worker is dropped with both jobs in hand.
    tokio::select! { () = worker.run(stopping.clone()) => unreachable!(), () = first_life => {} }
    assert_eq!(worker.drain().await.unwrap().len() + seen.count(Probe::HangInBulk), 2);

    app.advance_minutes(3);
    tokio::select! { () = worker.run(stopping) => unreachable!(), () = seen.wait_for(Probe::HangInBulk, 4) => {} }
}
