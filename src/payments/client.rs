//! HTTP to a provider: one deadline for a request, and a few quick retries within it.

use std::error::Error as _;
use std::time::Duration;

use anyhow::Context as _;
use reqwest::header::{HeaderMap, HeaderValue};
use reqwest::{Method, RequestBuilder, StatusCode, redirect};
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::sync::OnceCell;
use url::Url;

use super::provider::ProviderError::{self, Refused, Unavailable};
use super::wire::{read_json, shortened};

/// The waits between tries. They are short because a buyer is waiting; jobs retry for longer themselves.
const PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(300)];

pub struct Client {
    base: Url,
    timeout: Duration,
    headers: HeaderMap,
    /// Kept to be struck out of whatever the provider says.
    secret: String,
    /// Built on first use, because that loads the system's certificates.
    http: OnceCell<reqwest::Client>,
}

/// The provider's own yes or no.
pub type Answer<T> = Result<T, Refusal>;

pub struct Refusal {
    pub status: StatusCode,
    /// The parameter at fault, where the provider names one.
    pub param: Option<String>,
    message: String,
}

impl From<Refusal> for ProviderError {
    fn from(refusal: Refusal) -> Self {
        Refused(refusal.message)
    }
}

struct Failure {
    cause: String,
    worth_retrying: bool,
}

impl Client {
    pub fn new(base: Url, timeout: Duration) -> Self {
        Self { base, timeout, headers: HeaderMap::new(), secret: String::new(), http: OnceCell::new() }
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
        let tries = async {
            let mut pauses = PAUSES.into_iter();
            loop {
                let failure = match self.try_once(fill(http.request(method.clone(), url.clone()))).await {
                    Ok(answer) => return Ok(answer),
                    Err(failure) => failure,
                };
                match pauses.next().filter(|_| failure.worth_retrying) {
                    Some(pause) => tokio::time::sleep(pause).await,
                    None => return Err(Unavailable(failure.cause)),
                }
            }
        };
        let late = |_| Unavailable(format!("no answer within {} s", self.timeout.as_secs()));
        tokio::time::timeout(self.timeout, tries).await.map_err(late)?
    }

    fn build(&self) -> Result<reqwest::Client, ProviderError> {
        // A redirect would carry the credentials to another host.
        let mut builder = reqwest::Client::builder()
            .default_headers(self.headers.clone())
            .redirect(redirect::Policy::none());
        if self.base.scheme() == "http" {
            builder = builder.no_proxy().tls_certs_only([]);
        }
        builder.build().map_err(|error| Unavailable(broken(error).cause))
    }

    async fn try_once<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<Answer<T>, Failure> {
        let response = request.send().await.map_err(broken)?;
        let status = response.status();
        let advice = response.headers().get("stripe-should-retry").map(|value| value == "true");
        let body = response.bytes().await.map_err(broken)?;
        let failure = |cause, worth_retrying| Err(Failure { cause, worth_retrying });

        if status.is_success() {
            return match read_json(&body) {
                Ok(answer) => Ok(Ok(answer)),
                Err(error) => failure(format!("unreadable answer: {}", self.cleaned(&error)), false),
            };
        }
        // Not a refusal: it says nothing of an earlier try, and it passes once the key is put right.
        if matches!(status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
            return failure(format!("{status}: check the provider's keys in the settings"), false);
        }
        // Cashfree's errors are flat, and Stripe's are under `error`.
        let document: Value = serde_json::from_slice(&body).unwrap_or_default();
        let text = |name| document.get("error").unwrap_or(&document).get(name).and_then(Value::as_str);
        let message = format!("{status}: {}", self.cleaned(text("message").unwrap_or("no explanation")));
        // Stripe's 409 says that the same request is still running.
        let is_busy = matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::REQUEST_TIMEOUT)
            || (status == StatusCode::CONFLICT && document.get("error").is_some());
        if status.is_server_error() || is_busy || advice == Some(true) {
            return failure(message, advice.unwrap_or(true));
        }
        // A proxy's or a wrong address's 404 must not pass for "no such order".
        if !status.is_client_error() || text("type").is_none() {
            return failure(message, false);
        }
        Ok(Err(Refusal { status, param: text("param").map(str::to_owned), message }))
    }

    fn cleaned(&self, text: &str) -> String {
        shortened(
            &if self.secret.is_empty() { text.to_owned() } else { text.replace(&self.secret, "[secret]") },
            300,
        )
    }
}

/// Names the innermost cause, such as "Connection refused", without the address.
fn broken(error: reqwest::Error) -> Failure {
    let error = error.without_url();
    let innermost = std::iter::successors(error.source(), |&cause| cause.source()).last();
    let cause = innermost.map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}"));
    Failure { cause, worth_retrying: true }
}
