//! A plan that was made for a small table must not outlive its smallness. Rows read are counted, not time.

use gatepass::db::plans;
use gatepass::payments::ProviderName;

use crate::support::*;

/// With one connection, whose counts this flushes.
async fn rows_read(app: &TestApp) -> i64 {
    app.execute("SELECT pg_stat_force_next_flush()").await.unwrap();
    let read = "SELECT ((SELECT sum(seq_tup_read) FROM pg_stat_user_tables)
        + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes))::bigint AS read";
    app.rows(read).await[0]["read"].as_i64().unwrap()
}

/// As if so many other people had each ordered a pass.
pub async fn sell(f: &Festival, pass_type: &str, count: u32) {
    let (organization, event) = (&f.organization, &f.event);
    let sale = format!(
        "CREATE TEMPORARY TABLE sold AS SELECT gen_random_uuid() AS id FROM generate_series(1, {count});
         INSERT INTO gatepass.users (id, name, created_at) SELECT id, 'Buyer', now() FROM sold;
         INSERT INTO gatepass.identities (issuer, subject, user_id) SELECT 'supabase', id, id FROM sold;
         INSERT INTO gatepass.orders (id, organization_id, kind, event_id, buyer_id, description, amount, currency, status, created_at, expires_at)
         SELECT id, '{organization}', 'passes', '{event}', id, '', 0, 'INR', 'paid', now(), now() FROM sold;
         INSERT INTO gatepass.seats (id, event_id, pass_type_id, source, order_id, buyer_id, people, price, status)
         SELECT id, '{event}', '{pass_type}', 'order', id, id, 1, 0, 'confirmed' FROM sold;
         INSERT INTO gatepass.passes (id, seat_id, event_id, holder_id, holder_name, code_expiry, created_at)
         SELECT id, id, '{event}', id, 'Buyer', 0, now() FROM sold;
         DROP TABLE sold"
    );
    // On another connection, so that the app's keeps the plans that it has.
    f.sibling(&[]).execute(&format!("{sale}; SELECT pg_stat_force_next_flush()")).await.unwrap();
}

async fn order_read_and_scan(f: &Festival, pass_type: &str) {
    let pass = f.buy(&f.member, pass_type).await;
    f.member.get(format!("/api/passes/{}", pass.id())).await.ok();
    f.scan(&pass).await.ok();
}

#[actix_web::test]
async fn a_sale_reads_few_rows_however_its_tables_stood_when_they_were_planned_for() {
    for (earlier_orders, analysis) in [(0, ""), (0, "VACUUM ANALYZE"), (10, "VACUUM ANALYZE")] {
        let f = Festival::with(ProviderName::Cashfree, &[("DATABASE_POOL_SIZE", "1")]).await;
        let pass_type = f.pass_type(json!({ "maxPerUser": 100 })).await;
        let without_autovacuum = "DO $$ DECLARE _table text; BEGIN
            FOR _table IN SELECT tablename FROM pg_tables WHERE schemaname = 'gatepass' LOOP
                EXECUTE format('ALTER TABLE gatepass.%I SET (autovacuum_enabled = off)', _table);
            END LOOP; END $$";
        f.execute(without_autovacuum).await.unwrap();
        sell(&f, &pass_type, earlier_orders).await;
        f.execute(analysis).await.unwrap();
        // Enough for PostgreSQL to settle on one plan for each statement.
        for _ in 0..8 {
            order_read_and_scan(&f, &pass_type).await;
        }

        sell(&f, &pass_type, 3000).await;
        plans::analyze_outgrown(&f.app.app.ctx.db).await.unwrap();
        let before = rows_read(&f).await;
        order_read_and_scan(&f, &pass_type).await;
        let read = rows_read(&f).await - before;
        assert!((1..1000).contains(&read), "{read} rows, after {earlier_orders} orders and {analysis:?}");
    }
}

#[actix_web::test]
async fn a_page_of_a_large_events_orders_reads_little_more_than_the_page() {
    let f = Festival::with(ProviderName::Cashfree, &[("DATABASE_POOL_SIZE", "1")]).await;
    let mut small = String::new();
    for _ in 0..30 {
        small = f.new_event(json!({})).await;
        f.buy(&f.member, &f.pass_type_of(&small, json!({})).await).await;
    }
    sell(&f, &f.pass_type(json!({})).await, 5000).await;
    f.execute("ANALYZE").await.unwrap();
    for list in ["orders", "passes", "attendees"] {
        for _ in 0..8 {
            f.manager.get(format!("/api/events/{small}/{list}")).await.ok();
        }
        let before = rows_read(&f).await;
        assert_eq!(f.manager.get(format!("/api/events/{}/{list}", f.event)).await.items().len(), 50);
        let read = rows_read(&f).await - before;
        assert!((50..2500).contains(&read), "{read} rows for a page of {list}");
    }
}

#[actix_web::test]
async fn so_does_a_page_of_passes_or_orders_when_nearly_all_are_one_events() {
    let f = Festival::with(ProviderName::Cashfree, &[("DATABASE_POOL_SIZE", "1")]).await;
    sell(&f, &f.pass_type(json!({})).await, 20_000).await;
    f.execute("ANALYZE").await.unwrap();
    for (list, run) in ["passes", "orders"].into_iter().flat_map(|list| (0..8).map(move |run| (list, run))) {
        let before = rows_read(&f).await;
        assert_eq!(f.manager.get(format!("/api/events/{}/{list}", f.event)).await.items().len(), 50);
        let read = rows_read(&f).await - before;
        assert!((50..1000).contains(&read), "{read} rows for {list} on run {run}");
    }
}

#[actix_web::test]
async fn the_service_analyzes_a_table_that_has_doubled_and_then_leaves_it_alone() {
    let f = Festival::start().await;
    f.execute("ALTER TABLE gatepass.seats SET (autovacuum_enabled = off)").await.unwrap();
    let settings = [("DATABASE_URL", f.database_url.as_str()), ("QR_SECRET_KEY", QR_KEY)];
    let _service = Process::start(command("/".as_ref(), &["serve"], &settings));
    let pass_type = f.pass_type(json!({})).await;
    let analyses =
        async || f.rows("SELECT analyze_count FROM pg_stat_user_tables WHERE relname = 'seats'").await;
    sell(&f, &pass_type, 1000).await;
    crate::operations::eventually("seats are analyzed", async || analyses().await[0]["analyze_count"] == 1)
        .await;

    sell(&f, &pass_type, 500).await;
    plans::analyze_outgrown(&f.app.app.ctx.db).await.unwrap();
    assert_eq!(analyses().await[0]["analyze_count"], 1);
}
