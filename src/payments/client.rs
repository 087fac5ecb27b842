//! HTTP to a provider: one deadline for a request, and a few quick retries within it.

use std::error::Error as _;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context as _;
use jiff::SignedDuration;
use reqwest::header::{HeaderMap, HeaderValue};
use reqwest::{Method, RequestBuilder, StatusCode, redirect};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;
use tokio::sync::OnceCell;
use url::Url;

use super::pacing::{Pacer, Quota, QuotaNews};
use super::provider::ProviderError::{self, Busy, Refused, Unavailable};
use super::wire::{read_json, shortened};
use crate::error::ApiError;

/// The waits between tries. They are short because a buyer is waiting; jobs retry for longer themselves.
const PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(300)];
const WRONG_KEYS: &str = "check the provider's keys";

/// Its clones share their connections.
#[derive(Clone)]
pub struct Client {
    base: Url,
    timeout: Duration,
    /// Which limit a request counts against.
    quota: fn(&Method, &[&str]) -> Quota,
    pacer: Option<Pacer>,
    headers: HeaderMap,
    /// Kept to be struck out of whatever the provider says.
    secret: String,
    /// Built on first use, because that loads the system's certificates.
    http: Arc<OnceCell<reqwest::Client>>,
}

/// The provider's own yes or no.
pub type Answer<T> = Result<T, Refusal>;

pub struct Refusal {
    pub status: StatusCode,
    /// The parameter at fault, where the provider names one.
    pub param: Option<String>,
    /// An earlier try may have taken effect, and be the very reason for this.
    pub follows_a_doubt: bool,
    pub message: String,
}

impl From<Refusal> for ProviderError {
    fn from(refusal: Refusal) -> Self {
        Refused(refusal.message)
    }
}

enum Failure {
    Doubtful { cause: String, worth_retrying: bool },
    OverTheLimit(SignedDuration),
}

impl Client {
    pub fn new(base: Url, timeout: Duration, quota: fn(&Method, &[&str]) -> Quota) -> Self {
        let (headers, secret, http) = Default::default();
        Self { base, timeout, quota, pacer: None, headers, secret, http }
    }

    /// Adds a header to every request.
    pub fn header(mut self, name: &'static str, value: &str) -> anyhow::Result<Self> {
        let mut value = HeaderValue::from_str(value).with_context(|| format!("unusable {name} header"))?;
        value.set_sensitive(true);
        self.headers.insert(name, value);
        Ok(self)
    }

    pub fn hiding(self, secret: &str) -> Self {
        Self { secret: secret.to_owned(), ..self }
    }

    pub fn paced(&self, pacer: Pacer) -> Self {
        Self { pacer: Some(pacer), ..self.clone() }
    }

    /// Whether the keys may read what is at this path. It need not exist: any refusal but of the keys will do.
    pub async fn may_read(&self, path: &[&str]) -> Result<bool, ProviderError> {
        match self.send::<IgnoredAny>(Method::GET, path, |request| request).await {
            Err(Unavailable(cause)) if cause.ends_with(WRONG_KEYS) => Ok(false),
            answer => answer.map(|_| true),
        }
    }

    /// `None` when the provider has no such object. Any other refusal leaves the question open.
    pub async fn find<T: DeserializeOwned>(
        &self,
        path: &[&str],
        query: &[(&str, &str)],
    ) -> Result<Option<T>, ProviderError> {
        match self.send(Method::GET, path, |request| request.query(query)).await? {
            Ok(found) => Ok(Some(found)),
            Err(refusal) if refusal.status == StatusCode::NOT_FOUND => Ok(None),
            Err(refusal) => Err(Unavailable(refusal.message)),
        }
    }

    /// Sends a request that is safe to repeat.
    pub async fn send<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &[&str],
        fill: impl Fn(RequestBuilder) -> RequestBuilder,
    ) -> Result<Answer<T>, ProviderError> {
        let http = self.http.get_or_try_init(|| async { self.build() }).await?;
        let mut url = self.base.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend(path);
        }
        let quota = (self.quota)(&method, path);
        let tries = async {
            let (mut pauses, mut doubt) = (PAUSES.into_iter(), None);
            loop {
                let request = fill(http.request(method.clone(), url.clone()).headers(self.headers.clone()));
                match self.try_once(request, quota).await {
                    Ok(answer) => {
                        return Ok(
                            answer.map_err(|refusal| Refusal { follows_a_doubt: doubt.is_some(), ..refusal })
                        );
                    }
                    Err(Failure::OverTheLimit(wait)) => return Err(doubt.map_or(Busy(wait), Unavailable)),
                    Err(Failure::Doubtful { cause, worth_retrying }) => {
                        let Some(pause) = pauses.next().filter(|_| worth_retrying) else {
                            return Err(Unavailable(cause));
                        };
                        doubt = Some(cause);
                        tokio::time::sleep(pause).await;
                    }
                }
            }
        };
        let late = |_| Unavailable(format!("no answer within {} s", self.timeout.as_secs()));
        tokio::time::timeout(self.timeout, tries).await.map_err(late)?
    }

    fn build(&self) -> Result<reqwest::Client, ProviderError> {
        // A redirect would carry the credentials to another host.
        let mut builder = reqwest::Client::builder().redirect(redirect::Policy::none());
        if self.base.scheme() == "http" {
            builder = builder.no_proxy().tls_certs_only([]);
        }
        builder.build().map_err(|error| Unavailable(cause_of(error)))
    }

    async fn try_once<T: DeserializeOwned>(
        &self,
        request: RequestBuilder,
        quota: Quota,
    ) -> Result<Answer<T>, Failure> {
        let no_turn = |error: ApiError| Failure::Doubtful { cause: error.to_string(), worth_retrying: false };
        if let Some(pacer) = &self.pacer
            && let Some(wait) = pacer.admit(quota).await.map_err(no_turn)?
        {
            return Err(Failure::OverTheLimit(wait));
        }
        let broken = |error| Failure::Doubtful { cause: cause_of(error), worth_retrying: true };
        let response = request.send().await.map_err(broken)?;
        let (status, news) = (response.status(), quota_news(&response));
        if let Some(pacer) = &self.pacer {
            pacer.note(quota, &news).await;
        }
        if let Some(wait) = news.wait {
            return Err(Failure::OverTheLimit(wait));
        }
        let advice = response.headers().get("stripe-should-retry").map(|value| value == "true");
        self.interpret(status, advice, &response.bytes().await.map_err(broken)?)
    }

    /// `advice` is the provider's word on whether to try again.
    fn interpret<T: DeserializeOwned>(
        &self,
        status: StatusCode,
        advice: Option<bool>,
        body: &[u8],
    ) -> Result<Answer<T>, Failure> {
        let failure = |cause, worth_retrying| Err(Failure::Doubtful { cause, worth_retrying });
        if status.is_success() {
            return match read_json(body) {
                Ok(answer) => Ok(Ok(answer)),
                Err(error) => failure(format!("unreadable answer: {}", self.cleaned(&error)), false),
            };
        }
        // Not a refusal: it says nothing of an earlier try, and it passes once the key is put right.
        if matches!(status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
            return failure(format!("{status}: {WRONG_KEYS}"), false);
        }
        // Cashfree's errors are flat, and Stripe's are under `error`.
        let document: Value = serde_json::from_slice(body).unwrap_or_default();
        let text = |name| document.get("error").unwrap_or(&document).get(name).and_then(Value::as_str);
        let message = format!("{status}: {}", self.cleaned(text("message").unwrap_or("no explanation")));
        // Stripe's 409 says that the same request is still running.
        let is_running = status == StatusCode::REQUEST_TIMEOUT
            || (status == StatusCode::CONFLICT && document.get("error").is_some());
        if status.is_server_error() || is_running || advice == Some(true) {
            return failure(message, advice.unwrap_or(true));
        }
        // A proxy's or a wrong address's 404 must not pass for "no such order".
        if !status.is_client_error() || text("type").is_none() {
            return failure(message, false);
        }
        Ok(Err(Refusal { status, param: text("param").map(str::to_owned), follows_a_doubt: false, message }))
    }

    fn cleaned(&self, text: &str) -> String {
        shortened(
            &if self.secret.is_empty() { text.to_owned() } else { text.replace(&self.secret, "[secret]") },
            300,
        )
    }
}

/// Stripe names no time to wait, and counts by the second.
fn quota_news(response: &reqwest::Response) -> QuotaNews {
    let number = |name| response.headers().get(name)?.to_str().ok()?.trim().parse::<u32>().ok();
    let seconds = number("x-ratelimit-retry").or_else(|| number("retry-after")).unwrap_or(2).clamp(1, 300);
    QuotaNews {
        per_minute: number("x-ratelimit-limit"),
        remaining: number("x-ratelimit-remaining"),
        wait: (response.status() == StatusCode::TOO_MANY_REQUESTS)
            .then(|| SignedDuration::from_secs(seconds.into())),
    }
}

/// Names the innermost cause, such as "Connection refused", without the address.
fn cause_of(error: reqwest::Error) -> String {
    let error = error.without_url();
    let innermost = std::iter::successors(error.source(), |&cause| cause.source()).last();
    innermost.map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}"))
}
