//! Makes requests meet in one batch, in a known order.

use diesel_async::SimpleAsyncConnection;
use futures_util::future::{join, join_all};
use tokio::sync::watch;

use super::{Answer, TestApp};
use crate::operations::eventually;

/// The first request waits for `lock`, and the others arrive behind it, one by one. Each runs `look_ups` statements
/// before it is in the queue. Returns the answers of those others.
pub async fn queued_behind(
    app: &TestApp,
    lock: &str,
    look_ups: u64,
    requests: Vec<impl Future<Output = Answer>>,
) -> Vec<Answer> {
    let (db, other, count) = (&app.app.ctx.db, app.sibling(&[]), requests.len());
    let mut gate = other.app.ctx.db.begin().await.unwrap();
    gate.batch_execute(lock).await.unwrap();
    let turn = watch::Sender::new(0);
    let sent = requests.into_iter().enumerate().map(async |(n, request)| {
        turn.subscribe().wait_for(|turn| *turn >= n).await.unwrap();
        request.await
    });
    let usher = async {
        let waiting = "SELECT 1 AS one FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually("the first waits", async || other.rows(waiting).await.len() == 1).await;
        for n in 1..count {
            let before = db.statements_run();
            turn.send_replace(n);
            // Only the first has a connection.
            let is_queued =
                async || db.statements_run() >= before + look_ups && db.status().open - db.status().idle == 1;
            eventually("it is in the queue", is_queued).await;
        }
        gate.commit().await.unwrap();
    };
    let (mut answers, ()) = join(join_all(sent), usher).await;
    let first = answers.remove(0);
    assert!(first.status < 300, "{first:?}");
    answers
}
