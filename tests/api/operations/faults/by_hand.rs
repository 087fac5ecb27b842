//! A round in which buyers who pay by transfer race the door for three passes.

use rand::RngExt;
use rand::rngs::StdRng;
use uuid::Uuid;

use super::stage::Stage;
use crate::bookings::club::with;
use crate::support::*;

const PRICE: i64 = 10_000;

pub async fn race(stage: &Stage, people: &[Client], random: &mut StdRng) {
    let event = json!({ "title": "Later", "startsAt": stage.in_hours(5), "endsAt": stage.in_hours(9), "status": "published" });
    let event = stage
        .post(&stage.manager, &format!("/api/organizations/{}/events", stage.organization), event)
        .await
        .created()
        .id();
    let pass_type = json!({ "name": Uuid::new_v4(), "price": PRICE, "capacity": 3 });
    let pass_type = stage
        .post(&stage.manager, &format!("/api/events/{event}/pass-types"), pass_type)
        .await
        .created()
        .id();

    let cart = with(cart(&pass_type, 1), json!({ "paymentMethod": "transfer" }));
    let orders = join_all(
        people[..3].iter().map(|buyer| stage.post(buyer, "/api/payment/create-order", cart.clone())),
    );
    let (orders, ()) = tokio::join!(orders, sell_at_door(stage, &event, &pass_type));
    for order in orders.iter().filter(|answer| answer.code() != "sold_out").map(Answer::created) {
        let path = format!("/api/orders/{}", order.id());
        stage.acknowledged.borrow_mut().rows.push(("orders", order.id()));
        let fate = random.random_range(0..4);
        if fate == 0 {
            // The money comes late, when the door may have sold the seat.
            stage.post(&stage.manager, &format!("{path}/release"), json!({})).await.ok();
            sell_at_door(stage, &event, &pass_type).await;
        }
        let (payments, payment) = (format!("{path}/payments"), json!({ "method": "upi", "amount": PRICE }));
        for answer in join_all(
            [&stage.manager, &stage.admin].map(|staff| stage.post(staff, &payments, payment.clone())),
        )
        .await
        {
            answer.ok();
        }
        if fate == 1 {
            stage.post(&stage.admin, &format!("{path}/refunds"), json!({})).await.created();
        }
        let mut kept = PRICE;
        for refund in stage.get(&stage.admin, &path).await["refunds"].as_array().unwrap() {
            stage.post(&stage.admin, &format!("/api/refunds/{}/returned", refund.id()), json!({})).await.ok();
            kept -= refund["amount"].as_i64().unwrap();
        }
        stage.count("transfers");
        stage.acknowledged.borrow_mut().in_hand.push((order.id(), kept));
        if fate == 2 {
            misdirect(stage, &path).await;
        }
    }
    let message = json!({ "subject": "Message", "body": Uuid::new_v4() });
    stage.post(&stage.manager, &format!("/api/events/{event}/messages"), message).await.created();
}

/// Sends the order's pass to a wrong address, and takes it back. A request that is repeated finds its work done.
async fn misdirect(stage: &Stage, order: &str) {
    let Some(pass) = stage.get(&stage.admin, order).await["passes"].get(0).map(Text::id) else { return };
    let path = format!("/api/passes/{pass}/transfer");
    let sent = stage.post(&stage.manager, &path, json!({ "email": "wrong@example.com" })).await;
    let back = stage.insist(&stage.manager, reqwest::Method::DELETE, &path, Vec::new()).await;
    assert!(
        ["", "revoked"].contains(&sent.code()) && ["", "claimed"].contains(&back.code()),
        "{sent:?} {back:?}"
    );
    stage.count("transfers taken back");
}

async fn sell_at_door(stage: &Stage, event: &str, pass_type: &str) {
    let sale = json!({ "passTypeId": pass_type, "quantity": 1, "method": "cash", "admit": true });
    let answer = stage.post(&stage.organizer, &format!("/api/events/{event}/door-sales"), sale).await;
    if answer.code() != "sold_out" {
        stage.count("door sales");
        stage.acknowledged.borrow_mut().in_hand.push((answer.created().id(), PRICE));
    }
}
