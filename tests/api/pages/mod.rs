//! The pages as the server sends them. `tests/browser` has the journeys through them.

mod addresses;
mod assets;
mod previews;
mod rules;

use crate::support::Client;

/// `shown`, another status, or where the caller is sent.
async fn outcome(caller: &Client, path: &str) -> String {
    let answer = caller.get(path).await;
    match answer.status {
        200 => "shown".into(),
        303 => answer.header("location").into(),
        status => status.to_string(),
    }
}

fn via(page: &str, target: &str) -> String {
    format!("{page}?{}", serde_urlencoded::to_string([("returnTo", target)]).unwrap())
}
