use std::io::BufRead;

use super::*;

#[actix_web::test]
async fn metrics_count_by_route_and_are_on_their_own_address_alone() {
    let app = TestApp::start().await;
    let jobs = "INSERT INTO gatepass.jobs (kind, payload, lane, run_at, last_error, failed_at) VALUES
        ('a', '{}', 'bulk', now(), 'no', now()), ('b', '{}', 'bulk', now(), 'no', now()),
        ('c', '{}', 'bulk', now() + interval '1 hour', 'no', NULL), ('d', '{}', 'bulk', now() - interval '1 hour', NULL, NULL)";
    app.execute(jobs).await.unwrap();
    // Workers skip a locked job, so it stays due.
    let mut lock = connect(&app.database_url).await;
    diesel_async::SimpleAsyncConnection::batch_execute(
        &mut lock,
        "BEGIN; SELECT FROM gatepass.jobs FOR UPDATE",
    )
    .await
    .unwrap();
    assert_fails(on_database(&app.database_url, &["serve"]).env("METRICS_BIND", "nowhere"), "METRICS_BIND");

    let mut serve = on_database(&app.database_url, &["serve"]);
    serve.env("METRICS_BIND", "127.0.0.1:0");
    let mut service = Process::start(serve);
    let line = (&mut service.stdout).lines().next().unwrap().unwrap();
    let scraper = Client::new(line.strip_prefix("Metrics are at ").unwrap());
    for token in ["secret-1", "secret-2"] {
        service.nobody.get(format!("/api/guest-passes/{token}")).await.expect(404);
    }
    service.nobody.get("/metrics").await.expect(404);
    service.nobody.send("SECRET".parse().unwrap(), "/api/health", None).await;

    let text = scraper.get("").await.text();
    for line in [
        r#"gatepass_http_requests_total{method="GET",route="/api/guest-passes/{token}",status="404"} 2"#,
        r#"gatepass_http_request_duration_seconds_count{method="GET",route="/api/guest-passes/{token}"} 2"#,
        r#"gatepass_http_requests_total{method="other",route="/api/health",status="405"} 1"#,
        "gatepass_database_connections_limit 16",
        "gatepass_database_up 1",
        "gatepass_jobs_due 1",
        "gatepass_jobs_retrying 1",
        "gatepass_jobs_failed 2",
    ] {
        assert!(text.lines().any(|shown| shown == line), "{line} is not in\n{text}");
    }
    assert!(
        text.contains("gatepass_jobs_delay_seconds 36") && !text.to_lowercase().contains("secret"),
        "{text}"
    );
}
