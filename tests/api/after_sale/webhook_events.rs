//! What an organization's server is told of.

use super::*;
use crate::bookings::club::{self, Club};

/// The types that have been sent since the last call, sorted, and the data of each.
async fn heard(f: &Festival, receiver: &Receiver) -> (String, Vec<Value>) {
    f.run_jobs().await;
    let mut events: Vec<_> = receiver.take().into_iter().map(|event| event.json).collect();
    events.sort_by_key(|event| event["type"].text().to_owned());
    assert!(
        events.iter().all(
            |event| event["data"]["organizationId"] == f.organization && !event.to_string().contains('@')
        )
    );
    let types: Vec<_> = events.iter().map(|event| event["type"].text()).collect();
    (types.join(" "), events.iter().map(|event| event["data"].clone()).collect())
}

#[actix_web::test]
async fn of_orders_passes_and_admissions() {
    let (f, receiver) = (Festival::with(ProviderName::Cashfree, &[ALLOWED]).await, Receiver::start());
    endpoint(&f, &receiver, json!({})).await;
    let priced = f.pass_type(json!({ "price": 500, "capacity": 2 })).await;
    let order = f.order(&f.member, &priced, 2).await.created();
    f.order(&f.admin, &priced, 1).await.problem(409, "sold_out");
    assert_eq!(heard(&f, &receiver).await.0, "");

    let paid = f.provider.pay(&order.id());
    join_all([f.deliver(&paid), f.deliver(&paid)]).await;
    let (types, data) = heard(&f, &receiver).await;
    assert_eq!(
        (types.as_str(), &data[0]["id"], &data[0]["amount"], &data[1]["orderId"]),
        ("order.paid pass.issued pass.issued", &order["id"], &json!(1000), &order["id"])
    );

    let passes = f.member.get(format!("/api/orders/{}", order.id())).await.ok()["passes"].clone();
    let scan = f.scan(&passes[0]).await.ok();
    f.scan(&passes[0]).await.problem(409, "already_used");
    f.organizer
        .post(
            "/api/passes/scan",
            json!({ "eventId": f.event, "passId": passes[0]["id"], "direction": "out" }),
        )
        .await
        .ok();
    let (types, data) = heard(&f, &receiver).await;
    assert_eq!(
        (types.as_str(), &data[0]["id"], time(data[0]["scannedAt"].text())),
        ("pass.admitted", &passes[0]["id"], time(scan["scannedAt"].text()))
    );
    let offline = json!({ "scans": [{ "scanId": uuid::Uuid::new_v4(), "qrData": passes[1]["qrToken"], "scannedAt": f.now() }] });
    for _ in 0..2 {
        f.organizer.post(at_event(&f, "/scans/sync"), offline.clone()).await.ok();
    }
    assert_eq!(heard(&f, &receiver).await.0, "pass.admitted");

    for (pass, refunded, status) in [(&passes[0], 500, "paid"), (&passes[1], 1000, "refunded")] {
        f.admin
            .post(format!("/api/orders/{}/refunds", order.id()), json!({ "passIds": [pass["id"]] }))
            .await
            .created();
        let (types, data) = heard(&f, &receiver).await;
        assert_eq!(
            (types.as_str(), &data[0]["refunded"], data[0]["status"].text()),
            ("order.refunded pass.revoked", &json!(refunded), status)
        );
        assert_eq!((&data[1]["id"], data[1]["revokedReason"].text()), (&pass["id"], "refunded"));
    }

    f.organizer
        .post(
            at_event(&f, "/door-sales"),
            json!({ "passTypeId": priced, "quantity": 1, "method": "cash", "admit": true }),
        )
        .await
        .created();
    assert_eq!(heard(&f, &receiver).await.0, "order.paid pass.admitted pass.issued");
    let free = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    f.member.post(at_pass(&free, "/transfer"), json!({ "email": "friend@example.com" })).await.ok();
    assert_eq!(heard(&f, &receiver).await.0, "order.paid pass.issued pass.issued pass.revoked");
}

#[actix_web::test]
async fn of_bookings_and_members() {
    let (c, receiver) = (Club::with(&[ALLOWED]).await, Receiver::start());
    endpoint(&c, &receiver, json!({})).await;
    let court = c.court(json!({ "requiresApproval": true })).await;
    let booking = c.book(&court, club::hour(club::at(2, "10:00"))).await.created();
    assert_eq!(heard(&c, &receiver).await.0, "");
    c.manager.post(club::path(&booking) + "/approve", json!({})).await.ok();
    let (types, data) = heard(&c, &receiver).await;
    assert_eq!(
        (types.as_str(), &data[0]["id"], &data[0]["startTime"]),
        ("booking.confirmed", &booking["id"], &booking["startTime"])
    );
    c.manager.patch(club::path(&booking), json!({ "startTime": club::at(2, "11:00") })).await.ok();
    club::cancel(&c.member, &booking).await.ok();
    assert_eq!(heard(&c, &receiver).await.0, "booking.cancelled booking.confirmed");

    let (members, newcomer) =
        (format!("/api/organizations/{}/members", c.organization), c.person("New").await);
    c.root.post(&members, json!({ "userId": newcomer.id, "role": "member" })).await.created();
    c.admin.patch(format!("{members}/{}", newcomer.id), json!({ "role": "organizer" })).await.ok();
    c.admin
        .post(
            format!("/api/organizations/{}/api-keys", c.organization),
            json!({ "name": "Shop", "role": "manager" }),
        )
        .await
        .created();
    newcomer.delete("/api/me").await.expect(204);
    let (types, data) = heard(&c, &receiver).await;
    assert_eq!(
        (types.as_str(), data[1]["userId"].text()),
        ("member.joined member.left", newcomer.id.as_str())
    );
}

#[actix_web::test]
async fn only_of_its_own_organization_and_the_types_that_it_asked_for() {
    let (f, receiver) = (Festival::with(ProviderName::Cashfree, &[ALLOWED]).await, Receiver::start());
    let general = f.pass_type(json!({})).await;
    let other = f
        .root
        .post("/api/organizations", json!({ "name": "Other", "timeZone": "UTC", "currency": "INR" }))
        .await
        .created()
        .id();
    f.root
        .post(format!("/api/organizations/{other}/webhook-endpoints"), json!({ "url": receiver.url }))
        .await
        .created();
    f.scan(&f.buy(&f.member, &general).await).await.ok();
    assert_eq!(f.count("webhook_deliveries").await, 0);
    f.root.delete(format!("/api/organizations/{other}")).await.expect(204);

    let own = endpoint(&f, &receiver, json!({ "eventTypes": ["pass.admitted"] })).await;
    for (edit, expected) in [
        (json!({}), "pass.admitted"),
        (json!({ "enabled": false }), ""),
        (json!({ "enabled": true, "eventTypes": null }), "order.paid pass.admitted pass.issued"),
    ] {
        f.admin.patch(at_endpoint(&own, ""), edit).await.ok();
        f.scan(&f.buy(&f.member, &general).await).await.ok();
        assert_eq!(heard(&f, &receiver).await.0, expected);
    }
    f.buy(&f.member, &general).await;
    f.admin.delete(at_endpoint(&own, "")).await.expect(204);
    assert_eq!(heard(&f, &receiver).await.0, "");

    let path = format!("/api/organizations/{}/webhook-endpoints", f.organization);
    f.admin
        .post(&path, json!({ "url": receiver.url, "eventTypes": ["order.placed"] }))
        .await
        .invalid("eventTypes[0]");
    let answers = join_all((0..8).map(|_| f.admin.post(&path, json!({ "url": receiver.url })))).await;
    assert_eq!(answers.iter().filter(|answer| answer.code() == "limit_reached").count(), 3);
}
