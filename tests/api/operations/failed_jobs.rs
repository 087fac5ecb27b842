use crate::support::*;

const JOBS: &str = "/api/admin/failed-jobs";

async fn use_up_attempts(app: &TestApp) {
    app.execute("UPDATE gatepass.jobs SET attempts = 55 WHERE last_error IS NOT NULL").await.unwrap();
    app.advance_minutes(60);
    app.try_jobs().await;
}

#[actix_web::test]
async fn a_failed_mail_is_listed_without_its_content_and_goes_out_when_retried() {
    let app = TestApp::start().await;
    let root = app.root().await;
    for email in ["a@example.com", "b@example.com", "c@example.com", "d@example.com"] {
        app.nobody.post("/api/auth/email", json!({ "email": email })).await.expect(202);
    }
    assert!(root.get(JOBS).await.items().is_empty());
    let without_the_key = app.sibling(&[("QR_SECRET_KEY", "another-key-that-cannot-open-the-mail")]);
    without_the_key.try_jobs().await;

    let jobs = root.get(JOBS).await.items();
    assert_eq!((jobs.len(), jobs[0]["kind"].text(), &jobs[0]["subjects"]), (4, "send_mail", &json!({})));
    assert!(jobs[0]["lastError"].text().contains("key") && jobs[0]["nextAttemptAt"].is_string());
    let [first, second] = [0_usize, 1].map(|n| format!("{JOBS}/{}", jobs[n].id()));
    root.post(format!("{first}/retry"), json!({})).await.problem(409, "still_retrying");
    root.delete(&first).await.problem(409, "still_retrying");

    use_up_attempts(&without_the_key).await;
    assert!(
        root.get(JOBS)
            .await
            .items()
            .iter()
            .all(|job| job["failedAt"].is_string() && job["nextAttemptAt"].is_null())
    );
    root.post(format!("{first}/retry"), json!({})).await.expect(204);
    assert_eq!(app.mails().await.len(), 1);
    root.delete(&second).await.expect(204);
    root.delete(&second).await.problem(404, "not_found");
    assert_eq!(root.post(format!("{JOBS}/retry"), json!({})).await.ok()["retried"], 2);
    assert_eq!((app.mails().await.len(), app.count("jobs").await), (2, 0));
    assert_eq!(app.count("audit_entries WHERE action LIKE 'job%'").await, 3);
}

#[actix_web::test]
async fn a_refund_that_could_not_be_sent_is_named_and_cannot_be_discarded() {
    let f = Festival::start().await;
    let order = f.buy_cart(&f.member, cart(&f.pass_type(json!({ "price": 10_000 })).await, 1)).await.id();
    let refund = f.admin.post(format!("/api/orders/{order}/refunds"), json!({})).await.created();
    f.provider.fault(crate::stand_ins::payments::Fault::Down);
    f.try_jobs().await;

    let job = &f.root.get(JOBS).await.items()[0];
    assert_eq!(job["subjects"], json!({ "refund": refund["id"] }));
    f.execute("UPDATE gatepass.jobs SET failed_at = now()").await.unwrap();
    f.root.delete(format!("{JOBS}/{}", job.id())).await.problem(409, "not_discardable");
    assert_eq!(f.count("audit_entries WHERE action LIKE 'job%'").await, 0);
}
