//! Crowds buy, book and enter at two real processes while things break. `docs/reliability.md` has the method.

mod audit;
mod by_hand;
mod crowd;
mod stage;

use std::time::Duration;

use gatepass::payments::ProviderName;
use nix::sys::signal::Signal;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::task::spawn_blocking;

use self::stage::Stage;
use crate::database::loopback::LoopbackPostgres;
use crate::stand_ins::payments::Fault;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

async fn pause(random: &mut StdRng, millis: std::ops::Range<u64>) {
    tokio::time::sleep(Duration::from_millis(random.random_range(millis))).await;
}

/// Runs the crowds for as long as `faults` takes, lets the jobs finish, and fails on any broken promise.
async fn endure(stage: &Stage, faults: impl AsyncFnOnce(&mut StdRng)) {
    let seed = setting("SEED", 1);
    let trouble = async {
        faults(&mut StdRng::seed_from_u64(seed)).await;
        stage.is_closing.set(true);
    };
    tokio::join!(trouble, crowd::run(stage, seed));
    let findings = audit::findings(stage).await;
    println!("SEED={seed}: {:#?}", stage.tally.borrow());
    assert!(findings.is_empty(), "SEED={seed}:\n{}", findings.join("\n"));
}

/// Kills one instance, and at every fourth turn each of the other faults comes with it.
async fn break_things(
    stage: &Stage,
    postgres: &mut Option<LoopbackPostgres>,
    turn: u64,
    random: &mut StdRng,
) {
    match turn % 4 {
        0 => {
            let slow = Fault::Slow(Duration::from_secs(3));
            let faults =
                [Fault::Down, slow, Fault::FailNext(6), Fault::DropNextAnswers(6), Fault::FailAfterWork(6)];
            stage.provider.fault(faults[random.random_range(0..faults.len())]);
            stage.count("faults: provider");
        }
        1 => {
            stage.smtp.mailbox().stalled = true;
            stage.count("faults: mail server stalled");
        }
        _ => {}
    }
    pause(random, 100..1500).await;
    let victim = random.random_range(0..2);
    stage.kill(victim);
    if turn % 4 == 2 {
        let mut server = postgres.take().unwrap();
        let crash = spawn_blocking(move || {
            server.crash();
            server.restart();
            server
        });
        *postgres = Some(crash.await.unwrap());
        stage.count("faults: PostgreSQL crashed");
    }
    pause(random, 0..300).await;
    stage.launch(victim).await;
    if turn % 4 == 3 {
        // Longer than a job's lease, so that the other instance takes over jobs that this one goes on with.
        let sleeper = random.random_range(0..2);
        stage.signal(sleeper, Signal::SIGSTOP);
        pause(random, 1000..4000).await;
        stage.signal(sleeper, Signal::SIGCONT);
        stage.count("faults: instance frozen");
        stage.smtp.mailbox().stalled = false;
    }
    stage.provider.fault(Fault::None);
}

#[actix_web::test]
async fn the_promises_hold_while_processes_are_killed_at_cashfree() {
    kill_processes(ProviderName::Cashfree).await;
}

#[actix_web::test]
async fn the_promises_hold_while_processes_are_killed_at_stripe() {
    kill_processes(ProviderName::Stripe).await;
}

async fn kill_processes(provider: ProviderName) {
    let postgres = LoopbackPostgres::start(&[]);
    let stage = Stage::start(&postgres.url(), provider).await;
    let mut postgres = Some(postgres);
    endure(&stage, async |random| {
        for turn in 0..setting("FAULT_KILLS", 8) {
            break_things(&stage, &mut postgres, turn, random).await;
        }
        stage.smtp.mailbox().stalled = false;
    })
    .await;
}

#[actix_web::test]
async fn running_instances_follow_a_promoted_standby_and_lose_nothing() {
    let mut primary = LoopbackPostgres::start(&[]);
    let standby = primary.standby();
    let url = format!("postgres://postgres@127.0.0.1:{},127.0.0.1:{}/postgres", primary.port, standby.port);
    let stage = Stage::start(&url, ProviderName::Cashfree).await;
    let admit_more = async || {
        let before = stage.counted("admissions");
        super::eventually("people are admitted", async || stage.counted("admissions") > before + 3).await;
    };
    endure(&stage, async |_| {
        admit_more().await;
        // The worst kind of failure: its connections stay open, and nothing answers on them.
        primary.signal(Signal::SIGSTOP);
        standby.promote();
        admit_more().await;
    })
    .await;
    primary.signal(Signal::SIGCONT);
    primary.crash();
}

#[actix_web::test]
#[ignore = "fails on purpose, to show that the harness notices a missing guard"]
async fn without_the_capacity_constraint() {
    let postgres = LoopbackPostgres::start(&[]);
    let stage = Stage::start(&postgres.url(), ProviderName::Cashfree).await;
    postgres.sql("ALTER TABLE gatepass.pass_type_stock DROP CONSTRAINT pass_type_capacity");
    endure(&stage, async |random| pause(random, 5000..5001).await).await;
}
