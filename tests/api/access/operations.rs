use super::*;

pub fn cases() -> Vec<Case> {
    vec![
        case!(list_failed_jobs, ROOT, |_| call("/api/admin/failed-jobs")),
        case!(retry_failed_jobs, ROOT, |_| call("/api/admin/failed-jobs/retry")),
        case!(retry_failed_job, ROOT, |w| call(failed_job(w).await + "/retry")),
        case!(discard_failed_job, ROOT, |w| call(failed_job(w).await)),
    ]
}

async fn failed_job(w: &World) -> String {
    let id = uuid::Uuid::new_v4();
    let insert = format!(
        "INSERT INTO gatepass.jobs (id, kind, payload, lane, run_at, last_error, failed_at)
         VALUES ('{id}', 'send_mail', '{{}}', 'normal', now(), 'refused', now())"
    );
    w.execute(&insert).await.unwrap();
    format!("/api/admin/failed-jobs/{id}")
}
