//! An organization's own server on a loopback port, which takes webhooks.

use std::net::TcpListener;
use std::sync::{Mutex, MutexGuard};

use actix_web::dev::ServerHandle;
use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use serde_json::Value;

pub const ALLOWED: (&str, &str) = ("WEBHOOK_ALLOWED_NETWORKS", "127.0.0.1");

#[derive(Debug, Clone)]
pub struct Received {
    pub id: String,
    pub timestamp: i64,
    pub signature: String,
    pub body: String,
    pub json: Value,
}

pub struct State {
    pub status: u16,
    pub header: Option<(&'static str, String)>,
    pub is_silent: bool,
    pub received: Vec<Received>,
}

pub struct Receiver {
    pub url: String,
    state: Data<Mutex<State>>,
    server: ServerHandle,
}

impl Receiver {
    pub fn start() -> Self {
        let state = Data::new(Mutex::new(State {
            status: 204,
            header: None,
            is_silent: false,
            received: Vec::new(),
        }));
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/hooks", listener.local_addr().unwrap());
        Self { url, server: super::answer_with(listener, state.clone(), receive), state }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// What has come since the last call.
    pub fn take(&self) -> Vec<Received> {
        std::mem::take(&mut self.state().received)
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        drop(self.server.stop(false));
    }
}

async fn receive(state: Data<Mutex<State>>, request: HttpRequest, body: String) -> HttpResponse {
    let header = |name: &str| request.headers().get(name).unwrap().to_str().unwrap().to_owned();
    let answer = {
        let mut state = state.lock().unwrap();
        state.received.push(Received {
            id: header("webhook-id"),
            timestamp: header("webhook-timestamp").parse().unwrap(),
            signature: header("webhook-signature"),
            json: serde_json::from_str(&body).unwrap(),
            body,
        });
        let mut answer = HttpResponse::build(StatusCode::from_u16(state.status).unwrap());
        if let Some(header) = state.header.clone() {
            answer.insert_header(header);
        }
        (!state.is_silent).then(|| answer.finish())
    };
    match answer {
        Some(answer) => answer,
        None => std::future::pending().await,
    }
}
