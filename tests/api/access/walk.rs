use std::ops::Deref;

use actix_web::dev::ResourceDef;
use futures_util::future::LocalBoxFuture;
use gatepass::payments::ProviderName;
use reqwest::Method;

use crate::stand_ins::receiver::{ALLOWED, Receiver};
use crate::support::*;

/// A set of callers.
pub type Who = u16;

pub const NOBODY: Who = 1;
pub const STRANGER: Who = 1 << 1;
pub const OTHER_ADMIN: Who = 1 << 2;
/// Has no role, but the pass, order or booking at hand is theirs.
pub const OWNER: Who = 1 << 3;
pub const MEMBER: Who = 1 << 4;
pub const ORGANIZER: Who = 1 << 5;
pub const MANAGER: Who = 1 << 6;
pub const ADMIN: Who = 1 << 7;
pub const ROOT: Who = 1 << 8;
/// One of the organization's, with the role admin.
pub const API_KEY: Who = 1 << 9;
/// Signed in by a gate link of the festival's event.
pub const GATE_PHONE: Who = 1 << 10;

pub const ADMINS: Who = ADMIN | ROOT | API_KEY;
pub const MANAGERS: Who = MANAGER | ADMINS;
pub const ORGANIZERS: Who = ORGANIZER | MANAGERS;
pub const MEMBERS: Who = MEMBER | ORGANIZERS;
pub const PEOPLE: Who = (STRANGER | OTHER_ADMIN | OWNER | MEMBERS) & !API_KEY;
pub const SIGNED_IN: Who = PEOPLE | API_KEY | GATE_PHONE;
pub const ANYONE: Who = NOBODY | SIGNED_IN;
pub const SIGNATURE_ONLY: Who = 0;

/// One row of a table: an operation, who may call it, and how to set up a call that will succeed for them.
pub struct Case {
    pub operation: &'static str,
    pub allowed: Who,
    /// Is given the caller, for an operation on something of the caller's own.
    pub prepare: for<'a> fn(&'a World, &'a Client) -> LocalBoxFuture<'a, Call>,
    /// The call signs the caller out or removes them, so the world is made anew after it.
    pub ends_caller: bool,
}

/// `case!(operation_id, WHO, |w| call(…))`, where the body may await. `|w, caller|` also names the caller.
macro_rules! case {
    ($operation:ident, $allowed:expr, |$world:pat_param| $body:expr) => {
        case!($operation, $allowed, |$world, _| $body)
    };
    ($operation:ident, $allowed:expr, |$world:pat_param, $caller:pat_param| $body:expr) => {
        Case {
            operation: stringify!($operation),
            allowed: $allowed,
            prepare: |$world, $caller| Box::pin(async move { $body }),
            ends_caller: false,
        }
    };
}
pub(crate) use case;

pub struct Call {
    pub path: String,
    pub headers: Vec<(&'static str, String)>,
    /// A content type and bytes.
    pub body: Option<(&'static str, Vec<u8>)>,
}

pub fn call(path: impl Into<String>) -> Call {
    Call { path: path.into(), headers: Vec::new(), body: None }
}

impl Call {
    pub fn json(self, body: Value) -> Self {
        Self { body: Some(("application/json", body.to_string().into())), ..self }
    }
}

/// A festival in `AUTH_MODE=dev`, with a caller of every kind.
pub struct World {
    festival: Festival,
    pub owner: Client,
    pub receiver: Receiver,
    callers: Vec<(Who, &'static str, Client)>,
}

impl Deref for World {
    type Target = Festival;

    fn deref(&self) -> &Festival {
        &self.festival
    }
}

impl World {
    pub async fn new() -> Self {
        let f = Festival::with(ProviderName::Cashfree, &[("AUTH_MODE", "dev"), ALLOWED]).await;
        let (owner, other_admin) = (f.person("Owner").await, f.person("Other Admin").await);
        let other = json!({ "name": "Rival Club", "timeZone": "UTC", "currency": "INR" });
        let other = f.root.post("/api/organizations", other).await.created().id();
        let role = json!({ "userId": other_admin.id, "role": "admin" });
        f.root.post(format!("/api/organizations/{other}/members"), role).await.created();

        let callers = vec![
            (NOBODY, "nobody", f.nobody.clone()),
            (STRANGER, "a stranger", f.person("Stranger").await),
            (OTHER_ADMIN, "another organization's admin", other_admin),
            (OWNER, "the owner", owner.clone()),
            (MEMBER, "a member", f.member.clone()),
            (ORGANIZER, "an organizer", f.organizer.clone()),
            (MANAGER, "a manager", f.manager.clone()),
            (ADMIN, "an admin", f.admin.clone()),
            (ROOT, "a root admin", f.root.clone()),
            (API_KEY, "an API key", super::identity::api_key(&f, "admin").await),
            (GATE_PHONE, "a gate phone", super::door::gate_phone(&f).await),
        ];
        Self { festival: f, owner, receiver: Receiver::start(), callers }
    }
}

pub struct Operation {
    pub id: String,
    pub is_paged: bool,
    pub method: Method,
    pub path: String,
}

pub fn operations() -> Vec<Operation> {
    let document: Value = serde_json::from_str(gatepass::app::openapi().json()).unwrap();
    let mut operations = Vec::new();
    for (path, item) in document["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            let method = method.to_uppercase().parse().unwrap();
            let is_paged =
                operation["parameters"].as_array().into_iter().flatten().any(|p| p["name"] == "cursor");
            operations.push(Operation {
                is_paged,
                id: operation["operationId"].text().to_owned(),
                method,
                path: path.clone(),
            });
        }
    }
    operations
}

/// Whoever may call must succeed, each on something freshly prepared. Anyone else must get 401 or 403.
pub async fn walk(cases: Vec<Case>) {
    let operations = operations();
    let mut world = World::new().await;
    let mut wrong = Vec::new();
    for case in cases {
        let operation = operations.iter().find(|operation| operation.id == case.operation);
        let operation =
            operation.unwrap_or_else(|| panic!("{} is not in the OpenAPI document", case.operation));
        let for_the_refused = (case.prepare)(&world, &world.owner).await;
        let (allowed, refused): (Vec<_>, Vec<_>) =
            world.callers.iter().partition(|(who, ..)| case.allowed & who != 0);

        for (who, name, caller) in refused {
            let answer = send(operation, caller, &for_the_refused).await;
            if answer.status != if *who == NOBODY || case.allowed == SIGNATURE_ONLY { 401 } else { 403 } {
                wrong.push(format!("{} should refuse {name}: {answer:?}", case.operation));
            }
        }
        for (_, name, caller) in allowed {
            let answer = send(operation, caller, &(case.prepare)(&world, caller).await).await;
            if !(200..300).contains(&answer.status) {
                wrong.push(format!("{} should allow {name}: {answer:?}", case.operation));
            }
        }
        if case.ends_caller {
            world = World::new().await;
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

pub async fn send(operation: &Operation, caller: &Client, call: &Call) -> Answer {
    let path = call.path.split('?').next().unwrap();
    assert!(ResourceDef::new(operation.path.as_str()).is_match(path), "{path} is not {}", operation.path);
    let caller =
        call.headers.iter().fold(caller.clone(), |caller, (name, value)| caller.with_header(name, value));
    caller.send(operation.method.clone(), &call.path, call.body.clone()).await
}
