use reqwest::Method;
use reqwest::header::{CONTENT_TYPE, HeaderMap};

use super::Value;

/// One caller: a server's address, and the headers sent with each request.
#[derive(Clone)]
pub struct Client {
    /// The user's id and address, where the caller is one.
    pub id: String,
    pub email: String,
    base: String,
    headers: Vec<(String, String)>,
    http: reqwest::Client,
}

impl Client {
    pub fn new(base: &str) -> Self {
        let http = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        // Loading the system's certificates is slow, and nothing here needs them.
        let http =
            http.tls_certs_only([]).pool_idle_timeout(std::time::Duration::from_secs(2)).build().unwrap();
        Self { id: String::new(), email: String::new(), base: base.to_owned(), headers: Vec::new(), http }
    }

    /// The same caller, at another instance.
    pub fn at(&self, base: &str) -> Self {
        Self { base: base.to_owned(), ..self.clone() }
    }

    /// Adds or replaces a header.
    pub fn with_header(&self, name: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.retain(|(other, _)| !other.eq_ignore_ascii_case(name));
        client.headers.push((name.to_owned(), value.to_owned()));
        client
    }

    pub fn with_bearer(&self, token: &str) -> Self {
        self.with_header("Authorization", &format!("Bearer {token}"))
    }

    /// A browser on this site that has been given the cookie which `answer` sets.
    pub fn with_cookie_from(&self, answer: &Answer) -> Self {
        let cookie = answer.header("set-cookie").split(';').next().unwrap();
        let mut browser = self.with_header("Cookie", cookie).with_header("Origin", &self.base);
        browser.headers.retain(|(name, _)| name != "Authorization");
        browser
    }

    pub async fn get(&self, path: impl AsRef<str>) -> Answer {
        self.send(Method::GET, path.as_ref(), None).await
    }

    pub async fn post(&self, path: impl AsRef<str>, body: Value) -> Answer {
        self.send(Method::POST, path.as_ref(), Some(("application/json", body.to_string().into()))).await
    }

    pub async fn patch(&self, path: impl AsRef<str>, body: Value) -> Answer {
        self.send(Method::PATCH, path.as_ref(), Some(("application/json", body.to_string().into()))).await
    }

    pub async fn put(&self, path: impl AsRef<str>, body: Value) -> Answer {
        self.send(Method::PUT, path.as_ref(), Some(("application/json", body.to_string().into()))).await
    }

    pub async fn put_file(&self, path: impl AsRef<str>, file: Vec<u8>) -> Answer {
        self.send(Method::PUT, path.as_ref(), Some(("application/octet-stream", file))).await
    }

    pub async fn delete(&self, path: impl AsRef<str>) -> Answer {
        self.send(Method::DELETE, path.as_ref(), None).await
    }

    /// `body` is a content type and bytes.
    pub async fn send(&self, method: Method, path: &str, body: Option<(&str, Vec<u8>)>) -> Answer {
        self.try_send(method, path, body).await.unwrap()
    }

    pub async fn try_send(
        &self,
        method: Method,
        path: &str,
        body: Option<(&str, Vec<u8>)>,
    ) -> reqwest::Result<Answer> {
        let described = format!("{method} {path}");
        let mut request = self.http.request(method, format!("{}{path}", self.base));
        for (name, value) in &self.headers {
            request = request.header(name, value.as_bytes());
        }
        if let Some((content_type, bytes)) = body {
            request = request
                .headers([(CONTENT_TYPE, content_type.parse().unwrap())].into_iter().collect())
                .body(bytes);
        }
        let response = request.send().await?;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let bytes = response.bytes().await?.to_vec();
        Ok(Answer {
            request: described,
            status,
            headers,
            json: serde_json::from_slice(&bytes).unwrap_or_default(),
            bytes,
        })
    }
}

pub struct Answer {
    request: String,
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
    /// Null unless the body is JSON.
    pub json: Value,
}

impl Answer {
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{self:?}");
        self.json.clone()
    }

    #[track_caller]
    pub fn ok(&self) -> Value {
        self.expect(200)
    }

    #[track_caller]
    pub fn created(&self) -> Value {
        self.expect(201)
    }

    /// The items of a list.
    #[track_caller]
    pub fn items(&self) -> Vec<Value> {
        self.ok()["items"].as_array().unwrap().clone()
    }

    #[track_caller]
    pub fn problem(&self, status: u16, code: &str) -> Value {
        assert_eq!((self.status, self.code()), (status, code), "{self:?}");
        assert_eq!(self.header("content-type"), "application/problem+json");
        self.json.clone()
    }

    /// A 422 that names this field.
    #[track_caller]
    pub fn invalid(&self, field: &str) {
        assert_eq!(self.problem(422, "invalid")["errors"][0]["field"], field, "{self:?}");
    }

    /// The error's code, or nothing.
    pub fn code(&self) -> &str {
        self.json["code"].as_str().unwrap_or_default()
    }

    /// The header's value, or nothing.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }
}

impl std::fmt::Debug for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} -> {} {}", self.request, self.status, self.text().chars().take(600).collect::<String>())
    }
}

/// Reads strings out of JSON.
pub trait Text {
    fn text(&self) -> &str;

    fn id(&self) -> String;
}

impl Text for Value {
    #[track_caller]
    fn text(&self) -> &str {
        self.as_str().unwrap_or_else(|| panic!("{self} is not a string"))
    }

    #[track_caller]
    fn id(&self) -> String {
        self["id"].as_str().unwrap_or_else(|| panic!("{self} has no id")).to_owned()
    }
}

/// One field of each item.
pub fn column(items: &[Value], field: &str) -> Value {
    items.iter().map(|item| item[field].clone()).collect()
}
