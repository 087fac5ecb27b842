//! SQL functions are source files, applied with the migrations.

use gatepass::db::function_source::{FILES, KNOWN_DIGESTS, Revision};
use gatepass::db::migrations;

use crate::support::*;

const ANOTHER_TEXT: &str =
    "CREATE OR REPLACE FUNCTION gatepass.code_expiry(_event_ends_at timestamptz) RETURNS bigint
    LANGUAGE sql RETURN 0";

async fn has_our_text_after_migrating(app: &TestApp) -> bool {
    assert_eq!(migrations::run(app.app.ctx.db.connector()).await.unwrap(), 0);
    app.rows("SELECT gatepass.code_expiry('epoch') AS expiry").await[0]["expiry"] == 30 * 86_400
}

#[test]
fn the_present_text_is_the_last_listed_revision() {
    let digest = Revision::own().digest;
    assert!(
        KNOWN_DIGESTS.lines().last() == Some(&digest),
        "add to src/platform/db/function_revisions.txt: {digest}"
    );
}

#[actix_web::test]
async fn a_changed_text_is_applied_with_no_migration_and_an_unchanged_one_is_not() {
    let app = TestApp::start().await;
    app.execute(ANOTHER_TEXT).await.unwrap();
    assert!(!has_our_text_after_migrating(&app).await);

    app.execute("UPDATE gatepass.function_revision SET number = number - 1, digest = 'earlier'")
        .await
        .unwrap();
    assert!(has_our_text_after_migrating(&app).await);
    assert_eq!(app.count(&format!("function_revision WHERE digest = '{}'", Revision::own().digest)).await, 1);
}

#[actix_web::test]
async fn an_older_instance_leaves_newer_functions_alone() {
    let app = TestApp::start().await;
    app.execute(ANOTHER_TEXT).await.unwrap();
    app.execute("UPDATE gatepass.function_revision SET number = number + 1, digest = 'later'").await.unwrap();
    assert!(!has_our_text_after_migrating(&app).await);
    assert_eq!(app.count("function_revision WHERE digest = 'later'").await, 1);
}

#[actix_web::test]
async fn no_function_or_trigger_lives_in_a_migration_alone() {
    let app = TestApp::start().await;
    let source: String = FILES.iter().map(|(_, text)| *text).collect();
    let patterns = "SELECT format('FUNCTION gatepass.%s(', proname) AS id, '' AS rest FROM pg_proc
            WHERE pronamespace = 'gatepass'::regnamespace AND prolang <> (SELECT oid FROM pg_language WHERE lanname = 'internal')
        UNION ALL SELECT format('TRIGGER %s ', tgname), format(' ON %s', tgrelid::regclass) FROM pg_trigger WHERE NOT tgisinternal";
    let patterns = app.rows(patterns).await;
    let is_in_source = |pattern: &&Value| {
        let mut statements = source.split("CREATE OR REPLACE ");
        statements.any(|text| text.starts_with(&pattern.id()) && text.contains(pattern["rest"].text()))
    };
    let missing: Vec<_> = patterns.iter().filter(|pattern| !is_in_source(pattern)).collect();
    assert!(patterns.len() > 50 && missing.is_empty(), "{missing:?}");
}
