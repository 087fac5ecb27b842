use gatepass::operations::prune;

use super::*;

#[actix_web::test]
async fn rows_go_once_they_have_stopped_counting_and_no_sooner() {
    let f = Festival::start().await;
    f.member.post("/api/auth/session", json!({})).await;
    let key = json!({ "name": "Kiosk", "role": "member" });
    f.admin.post(format!("/api/organizations/{}/api-keys", f.organization), key).await.created();
    f.nobody.post("/api/auth/email", json!({ "email": "a@example.com" })).await.expect(202);
    f.order(&f.member.with_header("Idempotency-Key", "one"), &f.pass_type(json!({})).await, 1)
        .await
        .created();

    for (hours, sessions, codes, keys) in [(23, 2, 1, 1), (2, 2, 0, 1), (24, 2, 0, 0), (30 * 24, 1, 0, 0)] {
        f.advance_minutes(hours * 60);
        prune(&f.app.app.ctx).await.unwrap();
        let left =
            (f.count("sessions").await, f.count("sign_in_codes").await, f.count("idempotency_keys").await);
        assert_eq!(left, (sessions, codes, keys), "after another {hours} hours");
    }
}

#[actix_web::test]
async fn running_instances_prune_a_backlog_together() {
    let app = TestApp::start().await;
    let backlog = "INSERT INTO gatepass.idempotency_keys (user_id, key, fingerprint, resource_id, created_at)
        SELECT gen_random_uuid(), n, '', gen_random_uuid(), now() - interval '3 days' FROM generate_series(1, 16000) AS n";
    app.execute(backlog).await.unwrap();
    let _instances = [0, 1].map(|_| Process::start(on_database(&app.database_url, &["serve"])));
    eventually("the keys are gone", async || app.count("idempotency_keys").await == 0).await;
}
