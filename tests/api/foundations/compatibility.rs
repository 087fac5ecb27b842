//! A program that was written against a release keeps working: `tests/fixtures/<version>.openapi.json` is what
//! that release offered.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Map;

use crate::support::*;

#[derive(Clone, Copy, PartialEq)]
enum Flow {
    Request,
    Answer,
}

/// Each bound on a request, and whether a higher one asks for more.
const BOUNDS: [(&str, bool); 6] = [
    ("minimum", true),
    ("minLength", true),
    ("minItems", true),
    ("maximum", false),
    ("maxLength", false),
    ("maxItems", false),
];

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn follow<'a>(document: &'a Value, value: &'a Value) -> &'a Value {
    value["$ref"].as_str().map_or(value, |reference| document.pointer(&reference[1..]).unwrap())
}

/// One plain schema, with its references followed, its parts merged, and `type` as a list.
fn flatten(document: &Value, schema: &Value) -> Value {
    let schema = follow(document, schema);
    let mut flat = schema.as_object().cloned().unwrap_or_default();
    if let Some(kind) = schema["type"].as_str() {
        flat.insert("type".into(), json!([kind]));
    }
    for part in items(&schema["allOf"]).chain(items(&schema["oneOf"])).map(|part| flatten(document, part)) {
        for (keyword, value) in entries(&part) {
            match flat.get_mut(keyword) {
                Some(Value::Array(list)) => list.extend(items(value).cloned()),
                Some(Value::Object(fields)) => {
                    fields.extend(value.as_object().cloned().unwrap_or_else(Map::new))
                }
                _ => drop(flat.insert(keyword.clone(), value.clone())),
            }
        }
    }
    flat.into()
}

/// The words in backticks, which is how a description names error codes, and the codes of the examples.
fn codes(document: &Value, operation: &Value) -> BTreeSet<String> {
    let quoted = operation["description"].as_str().unwrap_or_default().split('`').skip(1).step_by(2);
    let answers = entries(&operation["responses"]).map(|(_, answer)| follow(document, answer));
    let shown = answers
        .filter_map(|answer| answer["content"]["application/problem+json"]["example"]["code"].as_str());
    let is_code = |word: &&str| word.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    quoted.filter(is_code).chain(shown).map(String::from).collect()
}

struct Comparison<'a> {
    released: &'a Value,
    present: &'a Value,
    breaks: Vec<String>,
}

impl Comparison<'_> {
    fn require(&mut self, holds: bool, place: &str, otherwise: impl std::fmt::Display) {
        if !holds {
            self.breaks.push(format!("{place}: {otherwise}"));
        }
    }

    fn operation(&mut self, place: &str, old: &Value, new: &Value) {
        if new.is_null() {
            return self.require(false, place, "is gone");
        }
        self.require(old["operationId"] == new["operationId"], place, "has another operationId");
        let credentials = |document: &Value, operation: &Value| {
            operation.get("security").unwrap_or(&document["security"]).clone()
        };
        let (took, takes) = (credentials(self.released, old), credentials(self.present, new));
        let is_taken = |way: &Value| items(&takes).any(|other| other == way || *other == json!({}));
        self.require(items(&took).all(is_taken), place, "needs another credential");
        for code in codes(self.released, old).difference(&codes(self.present, new)) {
            self.require(false, place, format!("no longer documents {code}"));
        }

        let same = |parameter: &Value, among: &Value| {
            let is_same =
                |other: &&Value| (&other["name"], &other["in"]) == (&parameter["name"], &parameter["in"]);
            items(&among["parameters"]).find(is_same).cloned().unwrap_or_default()
        };
        for parameter in items(&old["parameters"]) {
            let place = format!("{place} {}", parameter["name"].text());
            self.schema(&place, Flow::Request, &parameter["schema"], &same(parameter, new)["schema"]);
        }
        for parameter in items(&new["parameters"]).filter(|parameter| parameter["required"] == true) {
            self.require(
                same(parameter, old)["required"] == true,
                place,
                format!("needs {}", parameter["name"]),
            );
        }

        let (old_body, new_body) = (&old["requestBody"], &new["requestBody"]);
        self.require(new_body["required"] != true || old_body["required"] == true, place, "needs a body");
        self.content(&format!("{place} body"), Flow::Request, old_body, new_body);
        for (status, answer) in entries(&old["responses"]) {
            let (place, present) =
                (format!("{place} {status}"), follow(self.present, &new["responses"][status]));
            self.require(!present.is_null(), &place, "is gone");
            self.content(&place, Flow::Answer, follow(self.released, answer), present);
        }
    }

    fn content(&mut self, place: &str, flow: Flow, old: &Value, new: &Value) {
        for (kind, content) in entries(&old["content"]) {
            self.require(!new["content"][kind].is_null(), place, format!("is no longer {kind}"));
            self.schema(place, flow, &content["schema"], &new["content"][kind]["schema"]);
        }
    }

    fn schema(&mut self, place: &str, flow: Flow, old: &Value, new: &Value) {
        if old.is_null() || new.is_null() {
            return self.require(old.is_null(), place, "is gone");
        }
        let (old, new) = (flatten(self.released, old), flatten(self.present, new));
        // What is sent has to be something that the other side can read.
        let (sent, read) = if flow == Flow::Request { (&old, &new) } else { (&new, &old) };
        let is_read = |kind: &Value| items(&read["type"]).any(|other| other == kind);
        let fits = read["type"].is_null() || !sent["type"].is_null() && items(&sent["type"]).all(is_read);
        self.require(fits, place, format!("was {} and is {}", old["type"], new["type"]));
        for field in
            items(&read["required"]).filter(|field| !items(&sent["required"]).any(|other| other == *field))
        {
            self.require(
                false,
                place,
                format!("{field} is {}", if flow == Flow::Request { "required" } else { "optional" }),
            );
        }
        for value in items(&old["enum"]).filter(|_| !new["enum"].is_null()) {
            self.require(items(&new["enum"]).any(|other| other == value), place, format!("has lost {value}"));
        }
        if flow == Flow::Request {
            self.limits(place, &old, &new);
        }
        for (name, field) in entries(&old["properties"]) {
            self.schema(&format!("{place}.{name}"), flow, field, &new["properties"][name]);
        }
        for inner in ["items", "additionalProperties"].into_iter().filter(|inner| old[inner].is_object()) {
            self.schema(&format!("{place}[]"), flow, &old[inner], &new[inner]);
        }
    }

    fn limits(&mut self, place: &str, old: &Value, new: &Value) {
        for (bound, is_lower) in BOUNDS {
            let Some(now) = new[bound].as_f64() else { continue };
            let is_as_wide =
                old[bound].as_f64().is_some_and(|was| if is_lower { now <= was } else { now >= was });
            self.require(is_as_wide, place, format!("has a tighter {bound}"));
        }
        for rule in ["pattern", "format"] {
            self.require(new[rule].is_null() || new[rule] == old[rule], place, format!("has another {rule}"));
        }
        self.require(new["enum"].is_null() || !old["enum"].is_null(), place, "has become an enum");
        self.require(
            new["additionalProperties"] != false || old["additionalProperties"] == false,
            place,
            "refuses other fields",
        );
    }
}

fn breaks(released: &Value, present: &Value) -> Vec<String> {
    let mut comparison = Comparison { released, present, breaks: Vec::new() };
    for (path, item) in entries(&released["paths"]) {
        for (method, operation) in entries(item) {
            comparison.operation(&format!("{method} {path}"), operation, &present["paths"][path][method]);
        }
    }
    comparison.breaks
}

fn first_release() -> Value {
    serde_json::from_str(include_str!("../../fixtures/0.1.0.openapi.json")).unwrap()
}

#[test]
fn whatever_a_release_offered_is_still_offered() {
    let present = serde_json::from_str(gatepass::app::openapi().json()).unwrap();
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let documents: Vec<_> = files.filter(|path| path.to_str().unwrap().ends_with(".openapi.json")).collect();
    assert!(!documents.is_empty());
    for document in documents {
        let found = breaks(&serde_json::from_slice(&fs::read(&document).unwrap()).unwrap(), &present);
        assert!(found.is_empty(), "against {}: {found:#?}", document.display());
    }
}

#[test]
fn each_kind_of_break_is_noticed() {
    let (schemas, scan, events) =
        ("/components/schemas", "/paths/~1api~1passes~1scan/post", "/paths/~1api~1events/get");
    let released = first_release();
    for (pointer, value, expected) in [
        (scan.to_owned(), Value::Null, "post /api/passes/scan: is gone"),
        (format!("{scan}/description"), json!("Conflicts: `revoked`."), "no longer documents already_used"),
        (format!("{scan}/responses/409"), Value::Null, "409: is gone"),
        (format!("{events}/security"), json!([{ "bearer": [] }]), "needs another credential"),
        (format!("{events}/parameters/0/required"), json!(true), "needs \"includePast\""),
        (format!("{events}/parameters"), json!([]), "includePast: is gone"),
        (format!("{schemas}/Pass/properties/holderEmail"), Value::Null, "200.holderEmail: is gone"),
        (format!("{schemas}/Booking/properties/price"), Value::Null, "post /api/bookings 201.price: is gone"),
        (format!("{schemas}/Pass/properties/price"), json!({ "type": "string" }), "200.price: was"),
        (format!("{schemas}/Pass/required"), json!([]), "\"holderName\" is optional"),
        (
            format!("{schemas}/RevokedReason/enum"),
            json!(["cancelled"]),
            "revokedReason: has lost \"refunded\"",
        ),
        (format!("{schemas}/NewScan/required"), json!(["eventId", "scanId"]), "body: \"scanId\" is required"),
        (format!("{schemas}/NewScan/properties/gateId"), Value::Null, "body.gateId: is gone"),
        (
            format!("{schemas}/CartItem/properties/quantity/maximum"),
            json!(10),
            "items[].quantity: has a tighter maximum",
        ),
    ] {
        let mut present = released.clone();
        *present.pointer_mut(&pointer).unwrap() = value;
        let found = breaks(&released, &present);
        assert!(found.iter().any(|line| line.contains(expected)), "{pointer}: {found:#?}");
    }
}

#[test]
fn additions_are_no_break() {
    let (released, mut present) = (first_release(), first_release());
    let schemas = &mut present["components"]["schemas"];
    schemas["NewScan"]["properties"]["note"] = json!({ "type": "string" });
    schemas["Pass"]["properties"]["reference"] = json!({ "type": "string" });
    schemas["Pass"]["required"].as_array_mut().unwrap().push(json!("reference"));
    schemas["RevokedReason"]["enum"].as_array_mut().unwrap().push(json!("taken_back"));
    schemas["CartItem"]["properties"]["quantity"]["maximum"] = json!(50);
    assert_eq!(breaks(&released, &present), [""; 0]);
}
