//! Round trips decide throughput, so their number is pinned: for an order, a read, and every list, where it must
//! not grow with the list. The access tables already know how to fill and call each list. `door` pins a scan.

use super::*;

/// The credential's look-up and the permission's check are among them.
const OF_LISTS: &[(&str, u64)] = &[
    ("get_door_list", 5),
    ("get_organization_availability", 4),
    ("list_api_keys", 3),
    ("list_attendees", 4),
    ("list_audit_log", 3),
    ("list_awaited_payments", 3),
    ("list_blackouts", 3),
    ("list_conflicts", 3),
    ("list_event_invites", 3),
    ("list_event_orders", 3),
    ("list_event_passes", 3),
    ("list_event_waitlist", 3),
    ("list_events", 2),
    ("list_failed_jobs", 2),
    ("list_gate_links", 3),
    ("list_gates", 3),
    ("list_invitees", 3),
    ("list_members", 3),
    ("list_messages", 3),
    ("list_my_bookings", 2),
    ("list_my_doors", 2),
    ("list_my_invites", 2),
    ("list_my_orders", 5),
    ("list_my_organizations", 2),
    ("list_my_passes", 2),
    ("list_my_transfers", 2),
    ("list_my_waitlist", 2),
    ("list_organization_bookings", 3),
    ("list_organization_events", 2),
    ("list_organization_invites", 3),
    ("list_organization_resources", 3),
    ("list_organizations", 2),
    ("list_pass_types", 3),
    ("list_payments", 4),
    ("list_promo_codes", 3),
    ("list_questions", 3),
    ("list_resources", 2),
    ("list_scans", 3),
    ("list_service_audit_log", 2),
    ("list_unmatched_payments", 2),
    ("list_webhook_deliveries", 3),
    ("list_webhook_endpoints", 3),
];

async fn statements(app: &TestApp, request: impl Future<Output = Answer>) -> u64 {
    let before = app.app.ctx.db.statements_run();
    let answer = request.await;
    assert!(answer.status < 300, "{answer:?}");
    app.app.ctx.db.statements_run() - before
}

#[actix_web::test]
async fn an_order_of_any_size_and_a_holders_read_take_a_fixed_number_of_statements() {
    let f = Festival::start().await;
    let (free, priced) =
        (f.pass_type(json!({ "capacity": 100 })).await, f.pass_type(json!({ "price": 500 })).await);
    let mut counted = Vec::new();
    for (pass_type, quantity) in [(&free, 1), (&free, 20), (&priced, 1), (&priced, 19)] {
        counted.push(statements(&f, f.order(&f.member, pass_type, quantity)).await);
    }
    let pass = f.buy(&f.member, &free).await;
    counted.push(statements(&f, f.member.get(format!("/api/passes/{}", pass.id()))).await);
    assert_eq!(counted, [11, 11, 15, 15, 1]);
}

#[actix_web::test]
async fn every_list_takes_a_fixed_number_of_statements() {
    let (world, operations) = (World::new().await, operations());
    let cases: Vec<_> = tables().into_iter().flatten().filter(|case| !case.ends_caller).collect();
    let is_list = |case: &&Case| {
        operations.iter().any(|operation| operation.id == case.operation && operation.is_paged)
    };
    for _ in 0..2 {
        for case in &cases {
            (case.prepare)(&world, &world.owner).await;
        }
        let mut counted = Vec::new();
        for case in cases.iter().filter(is_list) {
            let caller = if case.allowed & OWNER != 0 { &world.owner } else { &world.root };
            let call = (case.prepare)(&world, caller).await;
            counted.push((case.operation, statements(&world, caller.get(&call.path)).await));
        }
        counted.sort_unstable();
        assert_eq!(counted, OF_LISTS);
    }
}
