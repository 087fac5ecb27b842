//! A database that is away, frozen, slow or all in use.

use diesel_async::SimpleAsyncConnection;
use gatepass::db::sql;
use nix::sys::signal::Signal;
use tokio::time::timeout;

use super::*;
use crate::database::loopback::LoopbackPostgres;

async fn assert_unavailable(caller: &Client, path: &str) {
    let answer = timeout(Duration::from_secs(60), caller.get(path)).await.expect("the request hangs");
    answer.problem(503, "database_unavailable");
    assert_eq!(answer.header("retry-after"), "2");
}

async fn assert_recovers(caller: &Client) {
    eventually("it serves again", async || caller.get("/api/events").await.status == 200).await;
}

#[actix_web::test]
async fn a_stopped_or_frozen_database_is_a_503_until_it_is_back() {
    let mut postgres = LoopbackPostgres::start(&[]);
    let service = Process::start(on_database(&postgres.url(), &["serve"]));
    let caller = &service.nobody;
    assert_recovers(caller).await;

    postgres.crash();
    assert_unavailable(caller, "/api/events").await;
    assert_unavailable(caller, "/api/ready").await;
    caller.get("/api/health").await.ok();
    postgres.restart();
    assert_recovers(caller).await;

    // An app that runs no jobs, so that the request is sure to get a connection that is open and idle.
    let quiet = TestApp::with(&[("DATABASE_URL", &postgres.url())]).await;
    assert_recovers(&quiet.nobody).await;
    postgres.signal(Signal::SIGSTOP);
    tokio::join!(assert_unavailable(&quiet.nobody, "/api/events"), assert_unavailable(caller, "/api/events"));
    postgres.signal(Signal::SIGCONT);
    tokio::join!(assert_recovers(&quiet.nobody), assert_recovers(caller));
}

#[actix_web::test]
async fn a_slow_statement_on_a_live_server_may_take_its_time() {
    TestApp::start().await.execute("SELECT pg_sleep(8)").await.unwrap();
}

#[actix_web::test]
async fn a_connection_that_was_left_mid_statement_is_not_used_again() {
    let app = TestApp::with(&[("DATABASE_POOL_SIZE", "2")]).await;
    let backend = async || app.rows("SELECT pg_backend_pid()").await;
    let first = backend().await;
    app.execute("SELECT 1 / 0").await.unwrap_err();
    assert_eq!(backend().await, first);

    timeout(Duration::from_millis(200), app.execute("SELECT pg_sleep(30)")).await.unwrap_err();
    assert_ne!(backend().await, first);
}

#[actix_web::test]
async fn orders_that_queue_on_the_stock_fill_the_pool_but_never_the_door() {
    let f = Festival::with(gatepass::payments::ProviderName::Cashfree, &[("DATABASE_POOL_SIZE", "4")]).await;
    let free = f.pass_type(json!({})).await;
    let pass = f.buy(&f.member, &free).await;
    let elsewhere =
        join_all((0..5).map(async |_| f.pass_type_of(&f.new_event(json!({})).await, json!({})).await)).await;
    let (mut blocker, mut observer) = (connect(&f.database_url).await, connect(&f.database_url).await);
    blocker.batch_execute("BEGIN; SELECT FROM gatepass.event_stock FOR UPDATE").await.unwrap();

    // Those for one event would share a connection.
    let buyers = [&f.member, &f.manager, &f.admin, &f.root, &f.organizer];
    let rush = join_all(buyers.iter().zip(&elsewhere).map(|(buyer, pass_type)| f.order(buyer, pass_type, 1)));
    let meanwhile = async {
        let waiting = "SELECT count(*) >= 3 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually("orders queue", async || sql(waiting).value(&mut observer).await.unwrap()).await;
        assert_eq!(f.scan(&pass).await.ok()["result"], "admitted");
        assert_unavailable(&f.nobody, "/api/events").await;
        blocker.batch_execute("COMMIT").await.unwrap();
    };
    let (answers, ()) = tokio::join!(rush, meanwhile);
    assert!(answers.iter().all(|answer| [201, 503].contains(&answer.status)), "{answers:?}");
    f.order(&f.member, &free, 1).await.created();
}

#[actix_web::test]
async fn nobody_waits_for_ever_on_a_lock_and_a_stalled_instance_gives_up_its_own() {
    let f = Festival::start().await;
    let limits =
        "SELECT current_setting('lock_timeout') AS lock, current_setting('statement_timeout') AS statement,
        current_setting('idle_in_transaction_session_timeout') AS idle";
    assert_eq!(f.rows(limits).await, [json!({ "lock": "10s", "statement": "2min", "idle": "20s" })]);
    let with =
        |option: &str| f.sibling(&[("DATABASE_URL", &format!("{}?options=-c%20{option}", f.database_url))]);
    let (stalling, impatient) =
        (with("idle_in_transaction_session_timeout%3D1s"), with("lock_timeout%3D100ms"));
    let free = f.pass_type(json!({})).await;
    let lock = "SELECT FROM gatepass.event_stock FOR UPDATE";

    let mut holder = f.app.app.ctx.db.begin().await.unwrap();
    holder.batch_execute(lock).await.unwrap();
    f.order(&f.member.at(&impatient.url), &free, 1).await.problem(503, "database_unavailable");
    holder.commit().await.unwrap();

    let mut stalled = stalling.app.ctx.db.begin().await.unwrap();
    stalled.batch_execute(lock).await.unwrap();
    f.order(&f.member, &free, 1).await.created();
    assert_eq!(stalled.commit().await.err().unwrap().code(), "database_unavailable");
}
