use diesel_migrations::MigrationHarness;
use gatepass::db::connect::Connector;
use gatepass::db::migrations::{self, MIGRATIONS};

use crate::support::*;

const OBJECTS: &str = "
    SELECT relname::text AS name FROM pg_class WHERE relnamespace = 'gatepass'::regnamespace AND relname NOT LIKE '\\_\\_diesel%'
    UNION ALL SELECT proname FROM pg_proc WHERE pronamespace = 'gatepass'::regnamespace ORDER BY 1";

#[actix_web::test]
async fn every_migration_reverts_cleanly_and_applies_again() {
    let app = TestApp::start().await;
    let (connector, migrated) = (app.app.ctx.db.connector(), app.rows(OBJECTS).await);
    let reverted =
        migrations::with_harness(connector, |harness| Ok(harness.revert_all_migrations(MIGRATIONS)?.len()))
            .await
            .unwrap();
    assert_eq!(app.rows(OBJECTS).await, [Value::Null; 0]);

    assert_eq!(migrations::run(connector).await.unwrap(), reverted);
    assert_eq!(app.rows(OBJECTS).await, migrated);
}

#[actix_web::test]
async fn instances_that_start_together_migrate_once() {
    let connector = Connector::from_url(&new_database(false).await).unwrap();
    let applied: Vec<_> =
        join_all((0..3).map(|_| migrations::run(&connector))).await.into_iter().map(Result::unwrap).collect();
    assert_eq!(applied.iter().filter(|&&count| count > 0).count(), 1, "{applied:?}");
}

#[actix_web::test]
async fn a_schema_newer_than_the_program_is_refused() {
    let app = TestApp::start().await;
    app.execute("INSERT INTO gatepass.__diesel_schema_migrations (version) VALUES ('9999')").await.unwrap();
    let error = migrations::run(app.app.ctx.db.connector()).await.unwrap_err().to_string();
    assert!(error.contains("newer than this program") && error.contains("9999"), "{error}");
}

#[actix_web::test]
async fn nothing_is_made_outside_the_schema_gatepass() {
    let app = TestApp::start().await;
    let outside = "SELECT relname::text FROM pg_class WHERE relnamespace = 'public'::regnamespace
        UNION ALL SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace";
    assert_eq!(app.rows(outside).await, [Value::Null; 0]);
}

#[actix_web::test]
async fn diesels_schema_lists_the_columns_that_the_migrations_make() {
    let source = include_str!("../../../src/platform/db/schema.rs");
    let mut declared = Vec::new();
    for block in source.split("        gatepass.").skip(1) {
        let table = block.split(' ').next().unwrap();
        let columns =
            block.split('}').next().unwrap().lines().filter_map(|line| line.trim().split_once(" -> "));
        declared
            .extend(columns.map(|(name, kind)| format!("{table}.{name} {}", kind.starts_with("Nullable"))));
    }
    let app = TestApp::start().await;
    let columns = "SELECT format('%s.%s %s', table_name, column_name, (is_nullable = 'YES')::text) AS name
        FROM information_schema.columns JOIN information_schema.table_constraints USING (table_schema, table_name)
        WHERE table_schema = 'gatepass' AND constraint_type = 'PRIMARY KEY' AND table_name NOT LIKE '\\_\\_%'";
    let mut actual: Vec<_> =
        app.rows(columns).await.iter().map(|row| row["name"].text().to_owned()).collect();
    actual.sort();
    declared.sort();
    assert_eq!(declared, actual, "run `diesel print-schema > src/platform/db/schema.rs`");
}
