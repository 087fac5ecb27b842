//! One attempt at one delivery.

use std::error::Error;
use std::time::Duration;

use jiff::SignedDuration;
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::{Client, StatusCode, redirect};
use serde_json::json;
use tokio::sync::OnceCell;

use super::addresses::Reach;
use super::endpoint::WebhookEndpoint;
use super::log::WebhookDelivery;
use super::secrets::signature;
use crate::context::Ctx;

const TIMEOUT: Duration = Duration::from_secs(15);

pub struct Courier {
    pub ctx: Ctx,
    reach: Reach,
    /// Built on first use, because that loads the system's certificates.
    http: OnceCell<Client>,
}

/// The body of an answer is never read, so nothing of it can be shown to whoever chose the address.
pub struct Reply {
    pub status: StatusCode,
    pub retry_after: Option<SignedDuration>,
}

impl Courier {
    pub fn new(ctx: Ctx) -> Self {
        Self { reach: Reach::of(&ctx.config), ctx, http: OnceCell::new() }
    }

    /// The error says, for the endpoint's admin, why there was no answer.
    pub async fn send(
        &self,
        endpoint: &WebhookEndpoint,
        delivery: &WebhookDelivery,
    ) -> Result<Reply, String> {
        // The operator may have narrowed the ranges since it was saved.
        let url = self.reach.check_url(&endpoint.url).map_err(|why| format!("The URL {why}"))?;
        let (id, timestamp) = (delivery.id.to_string(), self.ctx.now().unix());
        let body =
            json!({ "type": delivery.event_type, "timestamp": delivery.created_at, "data": delivery.data })
                .to_string();
        let signatures: Vec<_> =
            self.secrets(endpoint)?.iter().map(|secret| signature(secret, &id, timestamp, &body)).collect();
        let request =
            self.client().await?.post(url).header(CONTENT_TYPE, "application/json").header("webhook-id", id);
        let request =
            request.header("webhook-timestamp", timestamp).header("webhook-signature", signatures.join(" "));

        let answer = request.body(body).send().await.map_err(|error| cause(&error))?;
        let seconds =
            answer.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse::<u32>().ok());
        Ok(Reply {
            status: answer.status(),
            retry_after: seconds.map(|seconds| SignedDuration::from_secs(seconds.into())),
        })
    }

    fn secrets(&self, endpoint: &WebhookEndpoint) -> Result<Vec<Vec<u8>>, String> {
        let current = self
            .ctx
            .keys
            .open(&endpoint.sealed_secret)
            .ok_or("Its secret can no longer be read here. Rotate it")?;
        let former = endpoint
            .sealed_former_secret
            .as_ref()
            .filter(|_| endpoint.former_secret_until > Some(self.ctx.now()));
        Ok([Some(current), former.and_then(|sealed| self.ctx.keys.open(sealed))]
            .into_iter()
            .flatten()
            .collect())
    }

    /// A proxy or a redirect would get round the resolver.
    async fn client(&self) -> Result<&Client, String> {
        let build = async || {
            let guarded = Client::builder()
                .dns_resolver(self.reach.clone())
                .no_proxy()
                .redirect(redirect::Policy::none());
            guarded.timeout(TIMEOUT).user_agent(concat!("Gatepass/", env!("CARGO_PKG_VERSION"))).build()
        };
        self.http.get_or_try_init(build).await.map_err(|error| cause(&error))
    }
}

fn cause(error: &reqwest::Error) -> String {
    if error.is_timeout() {
        return format!("No answer within {} seconds", TIMEOUT.as_secs());
    }
    let deepest = std::iter::successors(Some(error as &dyn Error), |&error| error.source()).last();
    deepest.unwrap_or(error).to_string().chars().filter(|c| !c.is_control()).take(300).collect()
}
