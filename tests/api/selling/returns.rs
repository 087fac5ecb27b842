//! Buyers return passes themselves, until the event's `refundUntil`.

use super::*;

async fn allow_until(f: &Festival, deadline: Value) -> Value {
    f.manager.patch(format!("/api/events/{}", f.event), json!({ "refundUntil": deadline })).await.ok()
}

async fn three_passes(f: &Festival) -> Value {
    f.buy_cart(&f.member, cart(&f.pass_type(json!({ "price": 10_000 })).await, 3)).await
}

async fn give_back(f: &Festival, order: &Value, pass: Option<usize>) -> Answer {
    let body = json!({ "passIds": pass.map(|n| [&order["passes"][n]["id"]]) });
    f.member.post(format!("/api/orders/{}/refunds", order.id()), body).await
}

#[actix_web::test]
async fn a_buyer_returns_only_what_they_still_have_and_have_not_used() {
    let f = Festival::start().await;
    allow_until(&f, json!(f.in_hours(2))).await;
    let order = three_passes(&f).await;
    assert_eq!(f.scan(&order["passes"][0]).await.ok()["result"], "admitted");
    let transfer = format!("/api/passes/{}/transfer", order["passes"][1].id());
    f.member.post(transfer, json!({ "email": "friend@example.com" })).await.ok();

    give_back(&f, &order, Some(0)).await.problem(409, "already_used");
    give_back(&f, &order, Some(1)).await.problem(409, "not_held");
    let stranger = f.person("Stranger").await;
    stranger.post(format!("/api/orders/{}/refunds", order.id()), json!({})).await.problem(403, "forbidden");
    assert_eq!(give_back(&f, &order, None).await.created()["amount"], 10_000);
    give_back(&f, &order, Some(2)).await.problem(409, "already_refunded");
    give_back(&f, &order, None).await.problem(409, "already_used");

    f.scan(&order["passes"][2]).await.problem(409, "revoked");
    assert_eq!(f.count("passes WHERE status = 'valid'").await, 2);
    assert!(f.mails().await.iter().any(|mail| mail.subject == "Your refund is on its way"));
    assert_eq!(f.count("refunds WHERE status = 'succeeded'").await, 1);
    f.check_books().await;
}

#[actix_web::test]
async fn the_deadline_is_the_one_at_the_purchase_or_a_later_one() {
    let f = Festival::start().await;
    let before_any = three_passes(&f).await;
    give_back(&f, &before_any, Some(0)).await.problem(403, "forbidden");
    let promised = allow_until(&f, json!(f.in_hours(2))).await["refundUntil"].clone();
    let order = three_passes(&f).await;
    give_back(&f, &before_any, Some(0)).await.created();

    allow_until(&f, Value::Null).await;
    give_back(&f, &before_any, Some(1)).await.problem(403, "forbidden");
    assert_eq!(f.member.get(format!("/api/orders/{}", order.id())).await.ok()["refundUntil"], promised);
    give_back(&f, &order, Some(0)).await.created();
    f.advance_minutes(121);
    give_back(&f, &order, Some(1)).await.problem(409, "deadline_passed");
    allow_until(&f, json!(f.in_hours(1))).await;
    give_back(&f, &order, Some(1)).await.created();
}

#[actix_web::test]
async fn the_deadline_follows_a_postponement_and_a_copy() {
    let f = Festival::start().await;
    let day = |day: u8| format!("2100-03-{day:02}T18:00:00Z");
    let event = f.new_event(json!({ "startsAt": day(10), "endsAt": day(11), "refundUntil": day(3) })).await;
    let path = format!("/api/events/{event}");
    assert_eq!(f.manager.patch(&path, json!({ "endsAt": day(12) })).await.ok()["refundUntil"], day(3));
    let moved = f.manager.patch(&path, json!({ "startsAt": day(17), "endsAt": day(18) })).await.ok();
    assert_eq!(moved["refundUntil"], day(10));
    let copy = f.manager.post(format!("{path}/copy"), json!({ "startsAt": day(27) })).await.created();
    assert_eq!(copy["refundUntil"], day(20));
}

#[actix_web::test]
async fn a_pass_that_is_scanned_while_it_is_returned_either_admits_or_is_refunded() {
    let f = Festival::start().await;
    allow_until(&f, json!(f.in_hours(2))).await;
    let order = f.buy_cart(&f.member, cart(&f.pass_type(json!({ "price": 10_000 })).await, 20)).await;
    for n in 0..20 {
        let scan = async {
            tokio::time::sleep(std::time::Duration::from_millis(2 * n as u64)).await;
            f.scan(&order["passes"][n]).await
        };
        let (refund, scan) = tokio::join!(give_back(&f, &order, Some(n)), scan);
        assert_ne!(refund.status == 201, scan.status == 200, "{} and {}", refund.text(), scan.text());
    }
}

#[actix_web::test]
async fn the_organizers_hear_of_money_that_they_have_to_return_by_hand() {
    let f = Festival::start().await;
    f.take_transfers(48).await;
    let event = f
        .new_event(
            json!({ "startsAt": f.in_hours(90), "endsAt": f.in_hours(99), "refundUntil": f.in_hours(2) }),
        )
        .await;
    let pass_type = f.pass_type_of(&event, json!({ "price": 10_000 })).await;
    let order = f.order_by_transfer(&f.member, &pass_type, 1).await.created();
    give_back(&f, &order, None).await.problem(409, "not_paid");
    f.mark_paid(&order).await.ok();

    assert_eq!(give_back(&f, &order, None).await.created()["provider"], "manual");
    let mails = f.mails().await;
    let told = mails
        .iter()
        .find(|mail| mail.subject.starts_with("A buyer is owed") && mail.to == "admin@example.com")
        .unwrap();
    assert!(told.text.contains(order["reference"].text()), "{}", told.text);
    f.check_books().await;
}

#[actix_web::test]
async fn a_payment_that_is_disputed_is_not_returned_too() {
    let f = Festival::start().await;
    allow_until(&f, json!(f.in_hours(2))).await;
    let order = three_passes(&f).await;
    f.deliver(&f.provider.dispute(&order.id(), gatepass::payments::DisputeStatus::Open)).await.ok();
    give_back(&f, &order, None).await.problem(409, "disputed");
}
