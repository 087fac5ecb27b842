//! Completes the OpenAPI document with what holds for every operation, so that no handler repeats it:
//! path parameters, credentials and error answers.

use actix_web::dev::ResourceDef;
use actix_web::http::{Method, StatusCode};
use serde_json::{Map, Value, json};
use utoipa::OpenApi;

use super::problem::{self, Problem};

#[derive(OpenApi)]
#[openapi(info(title = "Gatepass"), components(schemas(Problem)))]
struct Base;

/// In the order of a reader who builds a front end, then a back office. The reference follows it.
const TAGS: [(&str, &str); 18] = [
    ("Sign-in", "Get a cookie by a mailed code or for an issuer's token, and read who is signed in."),
    ("Profile", "A person's name and phone, a copy of their data, and deleting their account."),
    ("Events", "Find events and their pass types. Managers make, copy, change and cancel them."),
    ("Orders", "Order passes, pay, and follow an order until it is paid."),
    ("Passes", "A holder's passes and QR codes, teams, transfers and reissues."),
    ("Door", "Scan passes, online or offline; gates, gate links and live counts."),
    ("Resources", "Courts and rooms, their opening hours and rules, and blackouts."),
    ("Bookings", "Find a free time, book it, move or cancel it, and approve requests."),
    ("Calendar", "A secret iCalendar feed of a person's bookings and events."),
    ("Organizations", "Clubs and crews, their members and roles, API keys and audit log."),
    ("Invites", "Bring people into an organization or to a private event."),
    ("Sales", "Sales figures, promo codes, complimentary passes and waiting lists."),
    ("Messages", "Write to an event's holders, and let them unsubscribe."),
    ("Money", "Find orders and payments, refund them, and account for all that was received."),
    ("Import and export", "Guest and member lists in; attendees, orders, scans and bookings out."),
    ("Webhooks", "Where the payment provider posts its events. A front end never calls these."),
    ("Webhook endpoints", "Have an organization's own server told of orders, passes, bookings and members."),
    ("Service", "For the operator: the first set-up, status, health and failed jobs."),
];

/// Which operations can give an error.
enum Applies {
    Always,
    WithBody,
    WithInput,
    WithCredential,
    ToWrites,
}

const ERRORS: [(u16, Applies, &str, &str); 9] = [
    (400, Applies::WithBody, "unreadable", "The body is not JSON."),
    (401, Applies::Always, "unauthenticated", "Sign in, or send a bearer token."),
    (403, Applies::WithCredential, "forbidden", "This exists, but not for this caller or origin."),
    (404, Applies::WithInput, "not_found", "There is no such thing."),
    (409, Applies::ToWrites, "sold_out", "The request conflicts with the current state."),
    (413, Applies::WithBody, "too_large", "The body is too large."),
    (422, Applies::WithInput, "invalid", "The input is invalid."),
    (429, Applies::Always, "rate_limited", "Too many requests. See Retry-After."),
    (503, Applies::Always, "database_unavailable", "Busy or out of reach. See Retry-After."),
];

pub struct Document {
    json: String,
    operations: Vec<(ResourceDef, Method)>,
}

impl Document {
    /// The document that the routes are collected into.
    pub fn base() -> utoipa::openapi::OpenApi {
        Base::openapi()
    }

    pub fn complete(collected: &utoipa::openapi::OpenApi) -> Self {
        let mut document = serde_json::to_value(collected).unwrap_or_default();
        let mut operations = Vec::new();
        for (path, item) in members(&mut document, "/paths") {
            for (method, operation) in item.as_object_mut().into_iter().flatten() {
                if let (Ok(method), Some(operation)) =
                    (method.to_uppercase().parse(), operation.as_object_mut())
                {
                    add_path_parameters(path, operation);
                    add_errors(&method, operation);
                    operations.push((ResourceDef::new(path.as_str()), method));
                }
            }
        }
        let tags = TAGS.iter().map(|(name, description)| json!({ "name": name, "description": description }));
        insert(&mut document, "", "tags", tags.collect());
        insert(&mut document, "/info", "description", include_str!("introduction.md").into());
        insert(&mut document, "", "security", json!([{ "bearer": [] }, { "cookie": [] }]));
        insert(&mut document, "/components", "securitySchemes", security_schemes());
        insert(&mut document, "/components", "responses", error_responses());
        Self { json: format!("{document:#}\n"), operations }
    }

    pub fn json(&self) -> &str {
        &self.json
    }

    pub fn methods_at(&self, path: &str) -> Vec<Method> {
        let matching = self.operations.iter().filter(|(pattern, _)| pattern.is_match(path));
        matching.map(|(_, method)| method.clone()).collect()
    }
}

fn members<'a>(document: &'a mut Value, pointer: &str) -> impl Iterator<Item = (&'a String, &'a mut Value)> {
    document.pointer_mut(pointer).and_then(Value::as_object_mut).into_iter().flatten()
}

fn insert(document: &mut Value, pointer: &str, name: &str, value: Value) {
    if let Some(object) = document.pointer_mut(pointer).and_then(Value::as_object_mut) {
        object.insert(name.to_owned(), value);
    }
}

/// `{id}` and `{…Id}` are UUIDs; any other path parameter is text.
fn add_path_parameters(path: &str, operation: &mut Map<String, Value>) {
    let names = path.split('{').skip(1).filter_map(|rest| rest.split('}').next());
    let mut parameters: Vec<Value> = names
        .map(|name| {
            let is_id = name == "id" || name.ends_with("Id");
            let schema = if is_id {
                json!({ "type": "string", "format": "uuid" })
            } else {
                json!({ "type": "string" })
            };
            json!({ "name": name, "in": "path", "required": true, "schema": schema })
        })
        .collect();
    if let Some(Value::Array(declared)) = operation.remove("parameters") {
        parameters.extend(declared.into_iter().filter(|p| p.get("in").is_none_or(|place| place != "path")));
    }
    if !parameters.is_empty() {
        operation.insert("parameters".into(), parameters.into());
    }
}

fn add_errors(method: &Method, operation: &mut Map<String, Value>) {
    let has_body = operation.contains_key("requestBody");
    let has_input = has_body || operation.contains_key("parameters");
    let is_write = method != Method::GET;
    let is_public = operation.get("security").is_some_and(|security| *security == json!([{}]));
    let Some(responses) = operation.get_mut("responses").and_then(Value::as_object_mut) else { return };
    for (status, applies, ..) in ERRORS {
        let possible = match applies {
            Applies::Always => true,
            Applies::WithBody => has_body,
            Applies::WithInput => has_input,
            Applies::WithCredential => !is_public || has_input,
            Applies::ToWrites => is_write || has_input,
        };
        if possible {
            let reference = json!({ "$ref": format!("#/components/responses/{status}") });
            responses.entry(status.to_string()).or_insert(reference);
        }
    }
}

fn error_responses() -> Value {
    let described = ERRORS.iter().map(|(status, _, code, detail)| {
        let title = StatusCode::from_u16(*status).ok().and_then(|status| status.canonical_reason());
        let content = json!({
            "schema": { "$ref": "#/components/schemas/Problem" },
            "example": { "title": title, "status": status, "code": code, "detail": detail },
        });
        (status.to_string(), json!({ "description": detail, "content": { problem::CONTENT_TYPE: content } }))
    });
    Value::Object(described.collect())
}

fn security_schemes() -> Value {
    json!({
        "bearer": { "type": "http", "scheme": "bearer", "description": "A Firebase, Supabase or OIDC token, or an API key." },
        "cookie": { "type": "apiKey", "in": "cookie", "name": "gp_session" },
    })
}
