use std::collections::BTreeSet;

use diesel_async::SimpleAsyncConnection;
use gatepass::operations::invariants::{INVARIANTS, violations};

use super::sample::sample;
use super::*;

#[actix_web::test]
async fn each_broken_invariant_is_reported_with_its_ids() {
    let s = sample().await;
    let (event, priced, order, invite) = (&s.club.event, &s.priced, &s.order.id(), &s.invite);
    let (first, second, refund) = (&s.bookings[0].id(), &s.bookings[1].id(), &s.pending_refund.id());
    let seat_of = async |pass: &Value| {
        s.club.rows(&format!("SELECT seat_id AS id FROM gatepass.passes WHERE id = '{}'", pass.id())).await[0]
            .id()
    };
    let (seat, used) = (&seat_of(&s.order["passes"][0]).await, &seat_of(&s.used_pass).await);
    let payment = &s.pending_refund["paymentId"].text().to_owned();
    let cases = [
        ("table_exposed", &"users".to_owned(), "ALTER TABLE users DISABLE ROW LEVEL SECURITY".to_owned()),
        ("table_exposed", &"passes".to_owned(), "CREATE POLICY open ON passes USING (true)".to_owned()),
        ("event_oversold", event, "UPDATE events SET capacity = 3".to_owned()),
        ("pass_type_oversold", priced, format!("UPDATE pass_types SET capacity = 2 WHERE id = '{priced}'")),
        ("stock_miscounted", event, "UPDATE event_stock SET taken = taken - 1".to_owned()),
        ("stock_miscounted", priced, "DELETE FROM pass_type_stock".to_owned()),
        ("seat_passes_wrong", seat, format!("DELETE FROM passes WHERE seat_id = '{seat}'")),
        ("seat_passes_wrong", seat, format!("UPDATE seats SET status = 'released' WHERE id = '{seat}'")),
        (
            "double_booked",
            second,
            format!(
                "ALTER TABLE bookings DROP CONSTRAINT no_double_booking;
             UPDATE bookings SET blocked_until = blocked_until + '1 second' WHERE id = '{first}'"
            ),
        ),
        (
            "invite_overused",
            invite,
            format!("INSERT INTO invite_uses VALUES ('{invite}', '{}')", s.club.member.id),
        ),
        (
            "order_payment_mismatch",
            order,
            format!("UPDATE orders SET status = 'expired' WHERE id = '{order}'"),
        ),
        (
            "order_payment_mismatch",
            order,
            format!("UPDATE orders SET amount = amount + 1 WHERE id = '{order}'"),
        ),
        (
            "wrong_account",
            &s.own_order.id(),
            "UPDATE payments SET account_id = NULL, reference = id".to_owned(),
        ),
        (
            "wrong_account",
            &s.own_order.id(),
            "UPDATE payment_accounts SET organization_id = gen_random_uuid()".to_owned(),
        ),
        (
            "cash_unaccounted",
            &s.door_sale["payments"][0].id(),
            "UPDATE payments SET recorded_by = NULL".to_owned(),
        ),
        (
            "hold_astray",
            &s.club.rows("SELECT id FROM gatepass.orders WHERE status = 'pending'").await[0].id(),
            "UPDATE seats SET held_until = held_until + '1 hour'".to_owned(),
        ),
        ("goods_unpaid", seat, format!("DELETE FROM payments WHERE order_id = '{order}'")),
        ("goods_unpaid", first, "DELETE FROM payments".to_owned()),
        ("payment_lost", order, format!("UPDATE seats SET status = 'released' WHERE id = '{seat}'")),
        ("payment_lost", &s.bookings[0]["order"].id(), format!("DELETE FROM bookings WHERE id = '{first}'")),
        ("payment_lost", order, format!("UPDATE payments SET outcome = 'late' WHERE order_id = '{order}'")),
        ("payment_unlisted", payment, "UPDATE payments SET organization_id = NULL".to_owned()),
        ("payment_unlisted", payment, "UPDATE payments SET outcome = 'mismatch', refunding = 0".to_owned()),
        (
            "promo_code_miscounted",
            event,
            format!(
                "INSERT INTO promo_codes (id, event_id, code, percent_off) VALUES ('{event}', '{event}', 'LATER', 5);
                 INSERT INTO promo_uses (order_id, promo_code_id) VALUES ('{order}', '{event}')
                 ON CONFLICT (order_id) DO UPDATE SET promo_code_id = '{event}'"
            ),
        ),
        ("refunds_miscounted", payment, "UPDATE refunds SET amount = amount + 1".to_owned()),
        ("refund_forgotten", refund, "DELETE FROM jobs".to_owned()),
        ("admitted_twice", used, "DELETE FROM scan_conflicts".to_owned()),
        ("entry_unlogged", used, format!("UPDATE seats SET entered_at = NULL WHERE id = '{used}'")),
        ("entry_unlogged", seat, format!("UPDATE seats SET entered_at = now() WHERE id = '{seat}'")),
        ("door_miscounted", event, "UPDATE door_counts SET inside = inside + 1".to_owned()),
    ];
    let tested: BTreeSet<_> = cases.iter().map(|case| case.0).collect();
    assert_eq!(tested, INVARIANTS.iter().map(|invariant| invariant.0).collect());
    let url = &s.club.database_url;
    assert!(run(&mut on_database(url, &["check"])).unwrap().contains("invariants hold"));

    // Each fault is made with the triggers off, in a transaction that is rolled back.
    for (invariant, id, fault) in &cases {
        let mut tx = s.club.app.app.ctx.db.begin().await.unwrap();
        let unguarded = "SET LOCAL search_path TO gatepass; SET LOCAL session_replication_role TO replica";
        tx.batch_execute(&format!("{unguarded}; {fault}")).await.unwrap();
        let found = violations(&mut tx).await.unwrap();
        assert!(
            found.iter().any(|v| v.invariant == *invariant && v.detail.contains(*id)),
            "{fault}: {found:?}"
        );
    }

    s.club.execute("DELETE FROM gatepass.jobs").await.unwrap();
    assert_fails(&mut on_database(url, &["check"]), &format!("refund_forgotten: refund {refund}"));
}

#[actix_web::test]
async fn entries_that_the_rule_of_their_time_allowed_are_no_violation() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "entries": "unlimited" })).await;
    let pass = f.buy(&f.member, &pass_type).await;
    f.scan(&pass).await.ok();
    f.scan(&pass).await.ok();
    f.manager.patch(format!("/api/pass-types/{pass_type}"), json!({ "entries": "once" })).await.ok();
    run(&mut on_database(&f.database_url, &["check"])).unwrap();
}

#[actix_web::test]
async fn a_database_that_cannot_be_read_whole_never_passes() {
    assert_fails(&mut on_database(&new_database(false).await, &["check"]), "never been used");
    let app = TestApp::start().await;
    app.execute("INSERT INTO gatepass.__diesel_schema_migrations (version) VALUES ('9999')").await.unwrap();
    assert_fails(&mut on_database(&app.database_url, &["check"]), "schema is not this program's");
}
