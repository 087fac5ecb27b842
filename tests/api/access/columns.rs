//! A migration adds columns under instances that are still running. The access tables know how to call every
//! operation, so they show that no prepared statement minds.

use super::*;

const ADD_A_COLUMN_EVERYWHERE: &str = "DO $$ DECLARE _table text; BEGIN
    FOR _table IN SELECT tablename FROM pg_tables WHERE schemaname = 'gatepass' LOOP
        EXECUTE format('ALTER TABLE gatepass.%I ADD added_later text', _table);
    END LOOP; END $$";

#[actix_web::test]
async fn every_operation_still_works_after_every_table_has_gained_a_column() {
    let operations = operations();
    let call_all = async |world: &World, cases: &[Case]| {
        for case in cases.iter().filter(|case| !case.ends_caller && case.allowed != SIGNATURE_ONLY) {
            let operation = operations.iter().find(|operation| operation.id == case.operation).unwrap();
            let caller = if case.allowed & OWNER != 0 { &world.owner } else { &world.root };
            let answer = send(operation, caller, &(case.prepare)(world, caller).await).await;
            assert!(answer.status < 300, "{}: {answer:?}", case.operation);
        }
        // The table of operations queues jobs that cannot succeed.
        let errors = world.try_jobs().await;
        assert!(errors.iter().all(|error| error.contains("missing field")), "{errors:?}");
    };
    for cases in tables() {
        let world = World::new().await;
        call_all(&world, &cases).await;
        world.execute(ADD_A_COLUMN_EVERYWHERE).await.unwrap();
        call_all(&world, &cases).await;
    }
}
