//! Ten times the rows must not make a list dearer, nor a report more than ten times. Buffers and rows are counted, not time.

use gatepass::payments::ProviderName;

use crate::support::*;

const FILL: &str = include_str!("../../../bench/lists/fill.sql");
const REQUESTS: &str = include_str!("../../../bench/lists/requests.json");
/// The larger is past the size up to which the door looks for any three letters.
const SIZES: [i64; 2] = [1_200, 12_000];

/// How much dearer a request may get: so many times, and so many buffers and rows besides.
#[derive(Clone, Copy)]
struct Allowance(i64, [i64; 2]);
/// A small table is read whole, in fewer buffers than one look-up for each row of a page takes.
const FLAT: Allowance = Allowance(2, [200, 100]);
const LINEAR: Allowance = Allowance(14, [6 * SIZES[1], 100]);

/// The buffers touched and the rows read so far. The app has one connection, whose counts this flushes.
async fn work_done(app: &TestApp) -> [i64; 2] {
    app.execute("SELECT pg_stat_force_next_flush()").await.unwrap();
    let counts = "SELECT (SELECT sum(heap_blks_read + heap_blks_hit + coalesce(idx_blks_read + idx_blks_hit, 0))
                          FROM pg_statio_user_tables)::bigint AS buffers,
        ((SELECT sum(seq_tup_read) FROM pg_stat_user_tables) + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes))::bigint AS rows";
    let counts = &app.rows(counts).await[0];
    ["buffers", "rows"].map(|name| counts[name].as_i64().unwrap())
}

async fn cost_of(app: &TestApp, work: impl Future<Output = ()>) -> [i64; 2] {
    let before = work_done(app).await;
    work.await;
    let after = work_done(app).await;
    [after[0] - before[0], after[1] - before[1]]
}

async fn with_one_connection() -> Festival {
    Festival::with(ProviderName::Cashfree, &[("DATABASE_POOL_SIZE", "1")]).await
}

/// Each request's name, its allowance and its cost.
async fn costs(f: &Festival, root: &Client, statistics: &str) -> Vec<(String, Allowance, [i64; 2])> {
    let (all, mut costs): (Value, _) = (serde_json::from_str(REQUESTS).unwrap(), Vec::new());
    // PostgreSQL plans a statement for its values five times, and may then keep one plan.
    for (kind, allowance, runs) in [("flat", FLAT, 7), ("linear", LINEAR, 1)] {
        for request in all[kind].as_array().unwrap() {
            let names = all["names"].as_object().unwrap().iter();
            let path = names.fold(request["path"].text().to_owned(), |path, (name, id)| {
                path.replace(&format!("{{{name}}}"), id.text())
            });
            let path = path.replace("{now}", &f.now().to_string());
            let path = path.replace("{in_a_week}", &f.in_hours(168).to_string());
            let caller = if path.starts_with("admin/") || path == "organizations" { root } else { &f.admin };
            for run in 0..runs {
                let ask = async {
                    let answer = caller.get(format!("/api/{path}")).await;
                    assert_eq!(answer.status, 200, "{path}: {answer:?}");
                    if let Some(items) = request["items"].as_u64() {
                        assert_eq!(answer.items().len() as u64, items, "{path}");
                    }
                };
                if run == 0 || run == runs - 1 {
                    let name = format!("{}, with {statistics} statistics, on run {run}", request["name"]);
                    costs.push((name, allowance, cost_of(f, ask).await));
                } else {
                    ask.await;
                }
            }
        }
    }
    costs
}

#[actix_web::test]
async fn lists_are_flat_and_reports_linear_with_stale_or_fresh_statistics() {
    let mut by_size = Vec::new();
    for rows in SIZES {
        let f = with_one_connection().await;
        let (root, other) = (f.root().await, f.sibling(&[]));
        other.execute(FILL).await.unwrap();
        let fill = format!("CALL public.fill_among_others({rows}, '{}', '{}')", f.admin.id, f.now());
        other.execute(&format!("{fill}; SELECT pg_stat_force_next_flush()")).await.unwrap();
        let mut all = costs(&f, &root, "stale").await;
        f.execute("VACUUM ANALYZE").await.unwrap();
        all.extend(costs(&f, &root, "fresh").await);
        by_size.push(all);
    }
    let mut grown = Vec::new();
    for ((name, Allowance(factor, slack), few), (.., many)) in by_size[0].iter().zip(&by_size[1]) {
        assert!(few[0] > 0, "nothing was counted for {name}");
        if (0..2).any(|n| many[n] > few[n] * factor + slack[n]) {
            grown.push(format!("{name}: from {few:?} to {many:?}"));
        }
    }
    assert!(grown.is_empty(), "buffers and rows:\n{}", grown.join("\n"));
}

#[actix_web::test]
async fn cancelling_an_event_is_linear() {
    let mut costs = Vec::new();
    for orders in [600, 6_000] {
        let f = with_one_connection().await;
        super::plans::sell(&f, &f.pass_type(json!({})).await, orders).await;
        f.execute("VACUUM ANALYZE").await.unwrap();
        f.admin.post(format!("/api/events/{}/cancel", f.event), json!({})).await.ok();
        costs.push(cost_of(&f, f.run_jobs()).await);
        assert_eq!(f.count("passes WHERE status = 'valid'").await, 0);
    }
    let [[_, few_rows], [buffers, rows]] = costs[..] else { unreachable!() };
    assert!(rows < few_rows * 10 && buffers < 150 * 6_000, "{costs:?}");
}

#[actix_web::test]
async fn a_priced_order_does_not_read_the_seats_that_were_sold_since_the_last_statistics() {
    let f = with_one_connection().await;
    let (priced, other) = (f.pass_type(json!({ "price": 500 })).await, f.sibling(&[]));
    other.execute(FILL).await.unwrap();
    let fill = format!("CALL public.fill_among_others(1200, '{}', '{}')", f.admin.id, f.now());
    other.execute(&format!("{fill}; ANALYZE; SELECT pg_stat_force_next_flush()")).await.unwrap();
    let sell = format!(
        "INSERT INTO gatepass.seats (id, event_id, pass_type_id, source, status, people, price)
         SELECT gen_random_uuid(), '{}', '{priced}', 'import', 'confirmed', 1, 0 FROM generate_series(1, 500)",
        f.event
    );
    let order = async || drop(f.order(&f.member, &priced, 1).await.created());
    let [_, before] = cost_of(&f, order()).await;
    f.execute(&sell).await.unwrap();
    let [_, after] = cost_of(&f, order()).await;
    assert!(after < before + 250, "from {before} to {after}");
}

#[actix_web::test]
async fn a_search_for_what_most_people_have_stays_flat_after_a_rush_of_people_who_lack_it() {
    let f = with_one_connection().await;
    super::plans::sell(&f, &f.pass_type(json!({})).await, 900).await;
    f.execute("UPDATE gatepass.users SET email = id || '@example.com' WHERE name = 'Buyer'").await.unwrap();
    let rows_read = async || {
        f.execute("VACUUM ANALYZE").await.unwrap();
        let search = f.admin.get(format!("/api/events/{}/orders?q=example&limit=10", f.event));
        cost_of(&f, async { assert_eq!(search.await.items().len(), 10) }).await[1]
    };
    let before = rows_read().await;
    let newcomers = "INSERT INTO gatepass.users (id, name, created_at)
        SELECT ('ffffffff' || substr(md5(n::text), 9))::uuid, 'Student', now() FROM generate_series(1, 400) n";
    f.execute(newcomers).await.unwrap();
    let after = rows_read().await;
    assert!(after < before + 1500, "from {before} to {after}");
}
