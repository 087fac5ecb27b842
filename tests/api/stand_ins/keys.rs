//! An identity provider's key server on a loopback port, and real keys to sign tokens with.

use std::net::TcpListener;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use actix_web::dev::ServerHandle;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa;
use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::{Value, json};

#[derive(Clone)]
pub struct SigningKey {
    pub header: Header,
    pub private: EncodingKey,
}

impl SigningKey {
    /// One of two keys, which are slow to make and so shared by all tests.
    pub fn rsa(which: usize) -> Self {
        /// What PKCS #8 puts before the PKCS #1 form of a 2048-bit key.
        const WRAPPING: usize = 26;
        static KEYS: LazyLock<[EncodingKey; 2]> = LazyLock::new(|| {
            [(); 2].map(|()| {
                let pkcs8 = rsa::KeyPair::generate(rsa::KeySize::Rsa2048).unwrap().as_der().unwrap();
                EncodingKey::from_rsa_der(&pkcs8.as_ref()[WRAPPING..])
            })
        });
        Self { header: Header::new(Algorithm::RS256), private: KEYS[which].clone() }
            .named(&format!("rsa-{which}"))
    }

    pub fn elliptic() -> Self {
        let private = EncodingKey::from_ec_der(
            &rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap().serialize_der(),
        );
        Self { header: Header::new(Algorithm::ES256), private }.named(&uuid::Uuid::new_v4().to_string())
    }

    pub fn shared(secret: &[u8]) -> Self {
        Self { header: Header::new(Algorithm::HS256), private: EncodingKey::from_secret(secret).unwrap() }
    }

    pub fn named(mut self, id: &str) -> Self {
        self.header.kid = Some(id.into());
        self
    }

    pub fn sign(&self, claims: &Value) -> String {
        jsonwebtoken::encode(&self.header, claims, &self.private).unwrap()
    }

    pub fn jwk(&self) -> Value {
        let mut jwk = json!(Jwk::from_encoding_key(&self.private, self.header.alg).unwrap());
        jwk["kid"] = json!(self.header.kid);
        jwk
    }
}

pub struct State {
    pub keys: Vec<Value>,
    /// What the discovery document says.
    pub issuer: String,
    pub is_down: bool,
    /// Requests for the keys, whether or not they were answered.
    pub fetches: usize,
    url: String,
}

/// Its answers may be cached for ten minutes.
pub struct KeyServer {
    pub url: String,
    state: Arc<Mutex<State>>,
    server: ServerHandle,
}

impl KeyServer {
    pub fn start(keys: &[&SigningKey]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let keys = keys.iter().map(|key| key.jwk()).collect();
        let state = Arc::new(Mutex::new(State {
            keys,
            issuer: url.clone(),
            is_down: false,
            fetches: 0,
            url: url.clone(),
        }));
        Self { url, server: super::answer_with(listener, Data::from(state.clone()), serve), state }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

impl Drop for KeyServer {
    fn drop(&mut self) {
        drop(self.server.stop(false));
    }
}

async fn serve(request: HttpRequest, state: Data<Mutex<State>>) -> HttpResponse {
    let mut state = state.lock().unwrap();
    let document = match request.path() {
        "/.well-known/openid-configuration" => {
            json!({ "issuer": state.issuer, "jwks_uri": format!("{}/keys", state.url) })
        }
        "/keys" | "/auth/v1/.well-known/jwks.json" => {
            state.fetches += 1;
            json!({ "keys": state.keys })
        }
        _ => return HttpResponse::NotFound().finish(),
    };
    if state.is_down {
        return HttpResponse::ServiceUnavailable().finish();
    }
    HttpResponse::Ok().insert_header(("Cache-Control", "public, max-age=600, must-revalidate")).json(document)
}
