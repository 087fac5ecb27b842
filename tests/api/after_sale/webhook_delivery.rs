//! Signing, retrying and replaying.

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use gatepass::operations::signing_keys;
use gatepass::webhooks::secrets::signature;

use super::*;
use crate::stand_ins::receiver::Received;

struct Listening {
    f: Festival,
    receiver: Receiver,
    endpoint: Value,
}

impl Listening {
    async fn start() -> Self {
        let (f, receiver) = (weekend(&[ALLOWED]).await, Receiver::start());
        Self { endpoint: endpoint(&f, &receiver, json!({})).await, f, receiver }
    }

    async fn post(&self, rest: &str) -> Answer {
        self.f.admin.post(at_endpoint(&self.endpoint, rest), json!({})).await
    }

    async fn read(&self, rest: &str) -> Answer {
        self.f.admin.get(at_endpoint(&self.endpoint, rest)).await
    }

    async fn after(&self, seconds: i64) -> Vec<Received> {
        self.f.clock.advance(SignedDuration::from_secs(seconds));
        self.f.run_jobs().await;
        self.receiver.take()
    }
}

fn signed_by(secret: &Value, event: &Received) -> String {
    let key = STANDARD.decode(secret["secret"].text().strip_prefix("whsec_").unwrap()).unwrap();
    signature(&key, &event.id, event.timestamp, &event.body)
}

#[test]
fn the_signature_is_that_of_the_official_package() {
    let body = r#"{"type":"order.paid","timestamp":"2027-01-15T08:00:00Z","data":{"name":"Zoë"}}"#;
    let key: Vec<u8> = (0..32).collect();
    assert_eq!(
        signature(&key, "msg_gatepass_1", 1_800_000_000, body),
        "v1,GJYP7Dwg56QOwRLKfDRJoO9E2YKPzm2aQHhoNZyesFA="
    );
}

#[actix_web::test]
async fn a_secret_is_shown_once_and_the_former_one_signs_for_a_day() {
    let l = Listening::start().await;
    assert!(!l.read("").await.text().contains("whsec_"));
    let rotated = l.post("/rotate-secret").await.ok();
    l.post("/test").await.created();
    let event = l.after(0).await.remove(0);
    assert_eq!(
        event.signature,
        format!("{} {}", signed_by(&rotated, &event), signed_by(&l.endpoint, &event))
    );
    assert_eq!((event.json["type"].text(), event.id.contains('.')), ("webhook.test", false));

    l.post("/test").await.created();
    let event = l.after(24 * 3600).await.remove(0);
    assert_eq!(event.signature, signed_by(&rotated, &event));
    assert!((l.f.now().unix() - event.timestamp).abs() < 60);
}

#[actix_web::test]
async fn a_secret_outlasts_the_rotation_of_the_services_key() {
    const NEW_KEY: (&str, &str) = ("QR_SECRET_KEY", "the-key-that-replaces-the-first-of-this-service");
    let l = Listening::start().await;
    let rotated = l.f.sibling(&[NEW_KEY]);
    let warnings = async || {
        signing_keys::sealed_secret_warnings(
            &mut rotated.app.ctx.db.connection().await.unwrap(),
            &rotated.app.ctx.keys,
        )
        .await
        .unwrap()
    };
    assert!(warnings().await[0].contains(&l.f.organization));
    signing_keys::note_start(&l.f.sibling(&[NEW_KEY, ("QR_PREVIOUS_KEYS", QR_KEY)]).app.ctx).await.unwrap();

    l.post("/test").await.created();
    rotated.run_jobs().await;
    let event = l.receiver.take().remove(0);
    assert_eq!((&event.signature, warnings().await.len()), (&signed_by(&l.endpoint, &event), 0));
}

#[actix_web::test]
async fn a_failure_is_retried_for_three_days_and_then_the_admins_are_told() {
    let l = Listening::start().await;
    l.receiver.state().status = 500;
    let delivery = l.post("/test").await.created();
    let first = l.after(0).await.remove(0);
    for wait in [5, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400] {
        assert_eq!(l.after(if wait == 5 { 0 } else { wait - 30 }).await.len(), 0, "{wait}");
        let again = l.after(wait / 20 + 31).await;
        assert_eq!((again.len(), &again[0].id, &again[0].body), (1, &delivery.id(), &first.body), "{wait}");
        assert!(again[0].timestamp > first.timestamp);
    }
    let logged = l.read("/deliveries?status=failed").await.items().remove(0);
    assert_eq!(
        json!([logged["attempts"], logged["lastResponseStatus"], logged["nextAttemptAt"]]),
        json!([10, 500, null])
    );
    assert_eq!(
        (l.read("").await.ok()["disabledReason"].text(), told(&l.f.mails().await)),
        ("failing", vec!["admin", "root"])
    );
    l.post("/replay").await.problem(409, "endpoint_disabled");

    l.receiver.state().status = 200;
    l.f.admin.patch(at_endpoint(&l.endpoint, ""), json!({ "enabled": true })).await.ok();
    assert_eq!((l.post("/replay").await.ok()["replayed"].clone(), l.after(0).await.len()), (json!(1), 1));
    assert_eq!(
        (
            l.post("/replay").await.ok()["replayed"].clone(),
            l.read("/deliveries?status=delivered").await.items().len()
        ),
        (json!(0), 1)
    );
    l.post(&format!("/deliveries/{}/replay", delivery.id())).await.ok();
    assert_eq!(l.after(0).await[0].id, delivery.id());

    let other = endpoint(&l.f, &l.receiver, json!({})).await;
    l.f.admin
        .post(at_endpoint(&other, &format!("/deliveries/{}/replay", delivery.id())), json!({}))
        .await
        .problem(404, "not_found");
    l.f.advance_minutes(31 * 24 * 60);
    gatepass::operations::prune(&l.f.app.app.ctx).await.unwrap();
    assert_eq!(l.f.count("webhook_deliveries").await, 0);
}

#[actix_web::test]
async fn an_endpoint_can_ask_for_a_pause_or_for_an_end() {
    let l = Listening::start().await;
    let general = l.f.pass_type(json!({})).await;
    l.receiver.state().status = 429;
    l.receiver.state().header = Some(("Retry-After", "600".into()));
    l.f.order(&l.f.member, &general, 20).await.created();
    assert_eq!((l.after(0).await.len(), l.after(550).await.len(), l.after(60).await.len()), (8, 0, 1));

    l.receiver.state().status = 410;
    assert_eq!((l.after(610).await.len(), l.after(86_400).await.len()), (1, 0));
    assert_eq!(l.read("").await.ok()["disabledReason"], "gone");
    l.receiver.state().status = 200;
    l.f.admin.patch(at_endpoint(&l.endpoint, ""), json!({ "enabled": true })).await.ok();
    assert_eq!((l.after(0).await.len(), &l.read("").await.ok()["failingSince"]), (21, &Value::Null));
}

#[actix_web::test]
async fn a_silent_endpoint_delays_no_other_endpoint_mail_or_refund() {
    let (l, healthy) = (Listening::start().await, Receiver::start());
    l.receiver.state().is_silent = true;
    endpoint(&l.f, &healthy, json!({})).await;
    let priced = l.f.pass_type(json!({ "price": 500 })).await;
    let order = l.f.buy_cart(&l.f.member, cart(&priced, 20)).await;
    l.f.admin.post(format!("/api/orders/{}/refunds", order.id()), json!({})).await.created();

    let ((_stop, stopping), other) = (tokio::sync::watch::channel(false), l.f.sibling(&[]));
    let all_else_is_done = async {
        while healthy.state().received.len() < 42
            || l.f.count("jobs WHERE kind IN ('send_mail', 'mail_pass', 'mail_receipt')").await > 0
        {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::select! {
        _ = join_all([l.f.app.app.worker.run(stopping.clone()), other.app.worker.run(stopping)]) => unreachable!(),
        done = tokio::time::timeout(Duration::from_secs(120), all_else_is_done) => done.unwrap(),
    }
    // Its first attempts have not even timed out, and two instances have not made them twice.
    let attempted = format!("webhook_deliveries WHERE endpoint_id = '{}' AND attempts > 0", l.endpoint.id());
    assert!(
        l.receiver.take().len() as i64 <= 8 + l.f.count(&attempted).await && l.f.count(&attempted).await < 42
    );
    assert_eq!((healthy.take().len(), l.f.provider.refunded(&order.id())), (42, 10_000));
}

#[actix_web::test]
async fn an_endpoint_that_refuses_everything_is_not_flooded_and_a_job_that_gave_up_is_no_end() {
    let l = Listening::start().await;
    l.receiver.state().status = 500;
    l.f.order(&l.f.member, &l.f.pass_type(json!({})).await, 20).await.created();
    l.f.run_jobs().await;
    assert_eq!(l.f.count("webhook_endpoints WHERE paused_until IS NOT NULL").await, 1);

    l.receiver.state().status = 200;
    l.receiver.take();
    let given_up = "INSERT INTO gatepass.jobs (id, kind, payload, lane, run_at, failed_at)
        SELECT id, 'deliver_webhooks', jsonb_build_object('endpoint', id), 'webhooks', now(), now() FROM gatepass.webhook_endpoints";
    l.f.execute(given_up).await.unwrap();
    assert_eq!(l.after(600).await.len(), 21);
}

#[actix_web::test]
async fn strangers_silent_endpoints_leave_workers_for_the_rest() {
    let (l, silent) = (Listening::start().await, Receiver::start());
    silent.state().is_silent = true;
    let crowd = format!(
        "WITH clubs AS (INSERT INTO gatepass.organizations (id, name, time_zone, currency, may_charge, created_at)
                        SELECT gen_random_uuid(), 'Club', 'UTC', 'INR', false, now() FROM generate_series(1, 140) RETURNING id),
              endpoints AS (INSERT INTO gatepass.webhook_endpoints (id, organization_id, url, sealed_secret, created_at)
                            SELECT clubs.id, clubs.id, '{}', sealed_secret, now() FROM clubs, gatepass.webhook_endpoints RETURNING id)
         INSERT INTO gatepass.webhook_deliveries (endpoint_id, event_type, data) SELECT id, 'webhook.test', '{{}}' FROM endpoints",
        silent.url
    );
    l.f.execute(&crowd).await.unwrap();
    let (_stop, stopping) = tokio::sync::watch::channel(false);
    let is_heard = async {
        while silent.state().received.len() < 64 {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        l.post("/test").await.created();
        while l.receiver.take().is_empty() {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        l.f.count(&format!("jobs WHERE lane = 'webhooks' AND id <> '{}'", l.endpoint.id())).await
    };
    tokio::select! {
        () = l.f.app.app.worker.run(stopping) => unreachable!(),
        busy = tokio::time::timeout(Duration::from_secs(120), is_heard) => assert!(busy.unwrap() <= 64),
    }
}
