use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use diesel_async::SimpleAsyncConnection;
use sha2::{Digest, Sha256};

use super::*;

/// Keeps a cursor, as a phone does.
struct Reader {
    client: Client,
    path: String,
    cursor: String,
    /// The first page of the last reading.
    page: Value,
}

impl Reader {
    fn new(d: &Door) -> Self {
        Self {
            client: d.organizer.clone(),
            path: d.path("door-list"),
            cursor: String::new(),
            page: Value::Null,
        }
    }

    async fn next_page(&mut self) -> Value {
        let page = self.client.get(format!("{}?limit=2&cursor={}", self.path, self.cursor)).await.ok();
        self.cursor = page["nextCursor"].as_str().or(page["changesCursor"].as_str()).unwrap().to_owned();
        page
    }

    /// All that is new, by id.
    async fn read(&mut self) -> Vec<Value> {
        let mut pages = vec![self.next_page().await];
        while pages.last().unwrap()["nextCursor"].is_string() {
            pages.push(self.next_page().await);
        }
        let mut items: Vec<_> =
            pages.iter().flat_map(|page| page["items"].as_array().unwrap().clone()).collect();
        items.sort_by_key(Text::id);
        self.page = pages.remove(0);
        items
    }
}

fn hash(pass: &Value) -> String {
    URL_SAFE_NO_PAD.encode(&Sha256::digest(pass["qrToken"].text())[..16])
}

fn hashes(listed: &Value) -> Value {
    column(listed["codes"].as_array().unwrap(), "hash")
}

#[actix_web::test]
async fn the_list_holds_hashes_and_neither_tokens_nor_contact_details() {
    let d = Door::open().await;
    let (pass, (_, team)) = (d.pass().await, d.team(&["Asha"]).await);
    let member =
        json!({ "members": [{ "name": "Asha", "email": "asha@example.com", "phone": "+919812345678" }] });
    d.member.patch(format!("/api/teams/{}", team.id()), member).await.ok();
    let (_, phone) = d.phone(json!({})).await;

    let list = phone.get(d.path("door-list")).await;

    assert_eq!(hashes(&list.items()[0]), json!([hash(&pass)]));
    assert_eq!(list.items()[1]["team"]["members"][0]["name"], "Asha");
    let told = list.text() + &d.scan_member(&team, 0).await.text();
    for secret in [pass["qrToken"].text().split('.').nth(1).unwrap(), QR_KEY, "@", "+91"] {
        assert!(!told.contains(secret), "{secret} is in {told}");
    }
}

#[actix_web::test]
async fn after_the_whole_list_each_change_comes_once() {
    let d = Door::open().await;
    let mut passes = d.buy_cart(&d.member, cart(&d.general, 5)).await["passes"].as_array().unwrap().clone();
    passes.sort_by_key(Text::id);
    let (_, team) = d.team(&["Asha"]).await;
    let mut reader = Reader::new(&d);
    assert_eq!((reader.read().await.len(), &reader.page["reset"]), (6, &json!(true)));
    assert_eq!((reader.read().await.len(), &reader.page["reset"]), (0, &json!(false)));

    let scan = d.scan(&passes[0]).await.ok();
    assert_eq!(reader.read().await[0]["lastEntry"]["scannedAt"], scan["scannedAt"]);
    d.undo(&d.organizer, &scan).await.expect(204);
    assert_eq!(column(&reader.read().await, "lastEntry"), json!([null]));
    d.sync(&d.organizer, &[&d.queued(&passes[1], 5, json!({}))]).await;
    assert_eq!(column(&reader.read().await, "id"), json!([passes[1]["id"]]));

    d.act_on(&passes[2], "reissue").await;
    assert_eq!(column(&reader.read().await, "revokedReason"), json!(["reissued", null]));
    d.member.patch(format!("/api/teams/{}", team.id()), json!({ "members": [{ "name": "Bo" }] })).await.ok();
    assert_eq!(reader.read().await[0]["team"]["members"][0]["name"], "Bo");
    d.buy_cart(&d.member, cart(&d.general, 5)).await;
    assert_eq!(reader.read().await.len(), 5);

    let gate = d.gate("North").await;
    d.manager.patch(format!("/api/pass-types/{}", d.general), json!({ "entries": "daily" })).await.ok();
    assert_eq!(reader.read().await.len(), 0);
    let event = &reader.page["event"];
    assert_eq!((event["gates"][0].id(), &event["passTypes"][0]["entries"]), (gate, &json!("daily")));
}

#[actix_web::test]
async fn a_change_that_commits_late_is_not_missed() {
    let d = Door::open().await;
    let (slow, quick) = (d.pass().await, d.pass().await);
    let (mut up_to_date, mut starting) = (Reader::new(&d), Reader::new(&d));
    up_to_date.read().await;

    let mut tx = d.app.app.ctx.db.begin().await.unwrap();
    let revoke = format!(
        "UPDATE gatepass.passes SET status = 'revoked', revoked_reason = 'refunded' WHERE id = '{}'",
        slow.id()
    );
    tx.batch_execute(&revoke).await.unwrap();
    d.scan(&quick).await.ok();
    assert_eq!(column(&up_to_date.read().await, "id"), json!([quick["id"]]));
    assert_eq!(up_to_date.read().await.len(), 0);
    assert!(starting.next_page().await["nextCursor"].is_string());
    tx.commit().await.unwrap();
    starting.read().await;

    for reader in [&mut up_to_date, &mut starting] {
        assert_eq!(column(&reader.read().await, "revokedReason"), json!(["refunded"]));
    }
}

#[actix_web::test]
async fn every_accepted_token_is_covered_after_a_postponement_and_a_new_key() {
    let d = Door::open().await;
    let first = d.pass().await;
    let path = format!("/api/passes/{}", first.id());
    let mut reader = Reader::new(&d);
    reader.read().await;

    d.manager.patch(format!("/api/events/{}", d.event), json!({ "endsAt": d.in_hours(60 * 24) })).await.ok();
    d.run_jobs().await;
    let renewed = d.member.get(&path).await.ok();
    assert_eq!(hashes(&reader.read().await[0]), json!([hash(&renewed), hash(&first)]));

    let rotated =
        d.sibling(&[("QR_SECRET_KEY", "another-qr-key-that-only-tests-use"), ("QR_PREVIOUS_KEYS", QR_KEY)]);
    let newest = d.member.at(&rotated.url).get(&path).await.ok();
    reader.client = d.organizer.at(&rotated.url);
    let listed = hashes(&reader.read().await[0]);
    assert_eq!(reader.page["reset"], true);
    assert_eq!(
        json!([listed[0], listed[1], listed[3]]),
        json!([hash(&newest), hash(&renewed), hash(&first)])
    );
}

#[actix_web::test]
async fn a_cursor_from_elsewhere_starts_the_list_again() {
    let d = Door::open().await;
    d.pass().await;
    let mut reader = Reader::new(&d);
    reader.path = format!("/api/events/{}/door-list", d.new_event(json!({})).await);
    reader.read().await;
    reader.path = d.path("door-list");
    assert_eq!((reader.read().await.len(), &reader.page["reset"]), (1, &json!(true)));

    // As if the database had been wound back.
    let mut cursor: Value = serde_json::from_slice(&URL_SAFE_NO_PAD.decode(&reader.cursor).unwrap()).unwrap();
    cursor["seen"]["next"] = json!(i64::MAX);
    reader.cursor = URL_SAFE_NO_PAD.encode(cursor.to_string());
    assert_eq!((reader.read().await.len(), &reader.page["reset"]), (1, &json!(true)));

    d.organizer.get(d.path("door-list?cursor=nonsense")).await.invalid("cursor");
}
