//! The schema changes while instances are serving.

use diesel_async::SimpleAsyncConnection;
use gatepass::db::migrations;

use super::*;

async fn database_of_0_1_0() -> String {
    let url = new_database(false).await;
    connect(&url).await.batch_execute(include_str!("../../fixtures/0.1.0.sql")).await.unwrap();
    url
}

#[actix_web::test]
async fn a_column_that_changes_its_type_costs_one_retry_however_many_connections_there_are() {
    let f = Festival::start().await;
    let read = async || f.member.get(format!("/api/events/{}", f.event)).await;
    let read_on_every_connection = async || join_all((0..64).map(|_| read())).await;
    read_on_every_connection().await;
    assert!(f.app.app.ctx.db.status().open > 1);

    f.execute("ALTER TABLE gatepass.events ALTER title TYPE varchar(300)").await.unwrap();
    let mut answers = Vec::new();
    for _ in 0..3 {
        answers.push(read().await.status);
    }
    answers.extend(read_on_every_connection().await.iter().map(|answer| answer.status));
    answers.retain(|status| *status != 200);
    assert_eq!(answers, [503]);
}

#[actix_web::test]
async fn migrating_ends_the_connections_of_0_1_0_once_and_no_others() {
    let url = database_of_0_1_0().await;
    let connector = Connector::from_url(&url).unwrap();
    let (mut of_0_1_0, mut of_another_app) = (connector.connect().await.unwrap(), connect(&url).await);
    let together = join_all((0..3).map(|_| migrations::run(&connector))).await;
    assert_eq!(together.into_iter().filter(|applied| *applied.as_ref().unwrap() > 0).count(), 1);
    eventually("its connection has ended", async || of_0_1_0.batch_execute("SELECT").await.is_err()).await;
    of_another_app.batch_execute("DELETE FROM gatepass.function_revision").await.unwrap();

    let mut of_this_release = connector.connect().await.unwrap();
    migrations::run(&connector).await.unwrap();
    of_this_release.batch_execute("SELECT pg_sleep(0.2)").await.unwrap();
}

#[actix_web::test]
async fn migrating_gives_way_to_a_request_that_it_would_deadlock_with() {
    let url = database_of_0_1_0().await;
    let (mut request, mut observer) = (connect(&url).await, connect(&url).await);
    request.batch_execute("BEGIN; LOCK gatepass.orders IN ROW EXCLUSIVE MODE").await.unwrap();
    let meanwhile = async {
        let is_waiting = "SELECT EXISTS (SELECT FROM pg_locks WHERE relation = 'gatepass.orders'::regclass AND NOT granted)";
        eventually("the migration waits", async || {
            gatepass::db::sql(is_waiting).value(&mut observer).await.unwrap()
        })
        .await;
        request.batch_execute("LOCK gatepass.users IN ROW EXCLUSIVE MODE; COMMIT").await
    };
    let connector = Connector::from_url(&url).unwrap();
    let (migrated, served) = tokio::join!(migrations::run(&connector), meanwhile);
    served.unwrap();
    assert!(migrated.unwrap() > 0);
}

#[actix_web::test]
async fn the_door_stays_open_however_long_an_upgrade_has_to_wait() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member, &f.pass_type(json!({ "entries": "unlimited" })).await).await;
    let impatient = format!("{}?options=-c%20lock_timeout%3D4s", f.database_url);
    let door = f.sibling(&[("DATABASE_URL", &impatient)]);
    f.execute("DELETE FROM gatepass.function_revision").await.unwrap();
    let mut reader = connect(&f.database_url).await;
    reader.batch_execute("BEGIN; SELECT FROM gatepass.balances").await.unwrap();

    let meanwhile = async {
        let mut attempts = std::collections::BTreeSet::new();
        eventually("the upgrade has tried twelve times", async || {
            let waiting = "SELECT xact_start::text AS id FROM pg_stat_activity
                WHERE datname = current_database() AND application_name LIKE 'migrating%' AND wait_event_type = 'Lock'";
            attempts.extend(f.rows(waiting).await.iter().map(Text::id));
            let scan = json!({ "eventId": f.event, "qrData": pass["qrToken"] });
            f.organizer.at(&door.url).post("/api/passes/scan", scan).await.ok();
            attempts.len() >= 12
        })
        .await;
        reader.batch_execute("COMMIT").await.unwrap();
    };
    tokio::join!(migrations::run(f.app.app.ctx.db.connector()), meanwhile).0.unwrap();
    assert_eq!(f.count("function_revision").await, 1);
}
