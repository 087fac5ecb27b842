use super::*;

pub fn cases() -> Vec<Case> {
    vec![
        case!(get_payment_account, ADMINS, |w| call(of_organization(w, "payment-account"))),
        case!(set_payment_account, ADMINS, |w| call(of_organization(w, "payment-account"))
            .json(w.provider.keys())),
        case!(remove_payment_account, ADMINS, |w| call(of_organization(w, "payment-account"))),
        case!(receive_own_webhook, SIGNATURE_ONLY, |w| call(format!(
            "/api/webhooks/cashfree/{}",
            w.organization
        ))
        .json(json!({}))),
        case!(set_transfer_details, ADMINS, |w| call(of_organization(w, "transfer-details"))
            .json(json!({ "payeeName": "Riverside", "upiId": "riverside@okbank", "holdHours": 2 }))),
        case!(get_transfer_details, ADMINS, |w| {
            w.take_transfers(48).await;
            call(of_organization(w, "transfer-details"))
        }),
        case!(remove_transfer_details, ADMINS, |w| call(of_organization(w, "transfer-details"))),
        case!(get_ways_to_pay, SIGNED_IN, |w| call(of_organization(w, "payment-methods"))),
        case!(get_payment_code, OWNER | MANAGERS, |w| call(path(&awaited(w).await) + "/payment-code.png")),
        case!(change_order, OWNER, |w| call(path(&awaited(w).await))
            .json(json!({ "transactionNumber": "4123" }))),
        case!(list_awaited_payments, MANAGERS, |w| call(of_organization(w, "awaited-payments"))),
        case!(release_order, MANAGERS, |w| call(path(&awaited(w).await) + "/release")),
        case!(record_payment, MANAGERS, |w| call(path(&awaited(w).await) + "/payments")
            .json(json!({ "method": "cash", "amount": 500 }))),
        case!(record_refund_returned, ADMINS, |w| {
            let order = w.mark_paid(&awaited(w).await).await.ok();
            let refund = w.admin.post(path(&order) + "/refunds", json!({})).await.created();
            call(format!("/api/refunds/{}/returned", refund.id())).json(json!({}))
        }),
        case!(void_payment, ADMINS, |w| {
            let order = w.mark_paid(&json!({ "id": awaited(w).await["id"], "amount": 5 })).await.ok();
            call(format!("/api/payments/{}/void", order["payments"][0].id()))
        }),
        // The world's gate phone may not sell.
        case!(get_door_offer, ORGANIZERS, |w| call(format!("/api/events/{}/door-offer", w.event))),
        case!(sell_at_door, ORGANIZERS, |w| {
            call(format!("/api/events/{}/door-sales", w.event))
            .json(json!({ "passTypeId": w.pass_type(json!({ "price": 500 })).await, "quantity": 1, "method": "cash" }))
        }),
    ]
}

fn of_organization(w: &World, part: &str) -> String {
    format!("/api/organizations/{}/{part}", w.organization)
}

fn path(order: &Value) -> String {
    format!("/api/orders/{}", order.id())
}

async fn awaited(w: &World) -> Value {
    w.take_transfers(48).await;
    let event = w.new_event(json!({ "startsAt": w.in_hours(24) })).await;
    w.order_by_transfer(&w.owner, &w.pass_type_of(&event, json!({ "price": 500 })).await, 1).await.created()
}
