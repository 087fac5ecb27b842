use gatepass::payments::RefundStatus;

use super::*;

pub fn cases() -> Vec<Case> {
    [service(), events(), passes(), orders(), sales()].into_iter().flatten().collect()
}

fn service() -> Vec<Case> {
    vec![
        case!(get_health, ANYONE, |_| call("/api/health")),
        case!(get_readiness, ANYONE, |_| call("/api/ready")),
        case!(get_openapi, ANYONE, |_| call("/api/openapi.json")),
        case!(sign_in_to_demo, ANYONE, |_| call("/api/auth/demo").json(json!({ "account": "attendee" }))),
        case!(list_audit_log, ADMINS, |w| call(format!("/api/organizations/{}/audit-log", w.organization))),
        case!(list_service_audit_log, ROOT, |_| call("/api/admin/audit-log")),
    ]
}

fn events() -> Vec<Case> {
    vec![
        case!(list_events, ANYONE, |_| call("/api/events")),
        case!(list_organization_events, ANYONE, |w| call(format!(
            "/api/organizations/{}/events",
            w.organization
        ))),
        case!(get_event, MEMBERS, |w| call(format!("/api/events/{}", for_members(w).await))),
        case!(list_pass_types, MEMBERS, |w| call(format!("/api/events/{}/pass-types", for_members(w).await))),
        case!(get_pass_type, MEMBERS, |w| {
            call(format!("/api/pass-types/{}", w.pass_type_of(&for_members(w).await, json!({})).await))
        }),
        case!(create_event, MANAGERS, |w| {
            let event = json!({ "title": "Run", "startsAt": w.in_hours(1), "endsAt": w.in_hours(2) });
            call(format!("/api/organizations/{}/events", w.organization)).json(event)
        }),
        case!(change_event, MANAGERS, |w| call(format!("/api/events/{}", w.event)).json(json!({}))),
        case!(delete_event, MANAGERS, |w| call(format!("/api/events/{}", for_members(w).await))),
        case!(cancel_event, MANAGERS, |w| call(format!("/api/events/{}/cancel", for_members(w).await))),
        case!(list_questions, MEMBERS, |w| call(format!("/api/events/{}/questions", for_members(w).await))),
        case!(create_question, MANAGERS, |w| {
            call(format!("/api/events/{}/questions", for_members(w).await))
                .json(json!({ "label": "Id", "kind": "text" }))
        }),
        case!(get_question, MANAGERS, |w| call(question(w).await)),
        case!(change_question, MANAGERS, |w| call(question(w).await).json(json!({}))),
        case!(delete_question, MANAGERS, |w| call(question(w).await)),
        case!(create_pass_type, MANAGERS, |w| {
            call(format!("/api/events/{}/pass-types", w.event)).json(json!({ "name": "Day", "price": 0 }))
        }),
        case!(change_pass_type, MANAGERS, |w| call(format!("/api/pass-types/{}", free(w).await))
            .json(json!({}))),
        case!(delete_pass_type, MANAGERS, |w| call(format!("/api/pass-types/{}", free(w).await))),
    ]
}

fn passes() -> Vec<Case> {
    vec![
        case!(get_pass, OWNER | ORGANIZERS, |w| call(pass(w).await)),
        case!(get_pass_png, OWNER | MANAGERS, |w| call(pass(w).await + "/qr.png")),
        case!(get_pass_svg, OWNER | MANAGERS, |w| call(pass(w).await + "/qr.svg")),
        case!(transfer_pass, OWNER | MANAGERS, |w| {
            call(pass(w).await + "/transfer").json(json!({ "email": "friend@example.com" }))
        }),
        case!(accept_pass, OWNER, |w| call(pass(w).await + "/accept")),
        case!(reissue_pass, OWNER | MANAGERS, |w| call(pass(w).await + "/reissue")),
        case!(cancel_pass, OWNER | MANAGERS, |w| call(pass(w).await + "/cancel")),
        case!(list_my_passes, PEOPLE, |_| call("/api/me/passes")),
        case!(list_event_passes, ORGANIZERS, |w| call(format!("/api/events/{}/passes", w.event))),
        case!(list_attendees, ORGANIZERS, |w| call(format!("/api/events/{}/attendees", w.event))),
        case!(get_guest_pass, ANYONE, |w| call(guest_pass(w).await)),
        case!(get_guest_pass_svg, ANYONE, |w| call(guest_pass(w).await + "/qr.svg")),
        case!(get_team, OWNER | ORGANIZERS, |w| call(team(w).await)),
        case!(correct_team, OWNER | MANAGERS, |w| call(team(w).await).json(json!({ "name": "Larks" }))),
    ]
}

fn orders() -> Vec<Case> {
    vec![
        case!(quote_cart, PEOPLE, |w| call("/api/payment/quote").json(cart(&free(w).await, 1))),
        case!(create_order, PEOPLE, |w| call("/api/payment/create-order").json(cart(&free(w).await, 1))),
        case!(get_order, OWNER | MANAGERS, |w| call(format!("/api/orders/{}", paid(w).await))),
        case!(list_my_orders, PEOPLE, |_| call("/api/me/orders")),
        case!(cancel_order, OWNER, |w| call(format!("/api/orders/{}/cancel", unpaid(w).await))),
        case!(verify_payment, OWNER | MANAGERS, |w| call("/api/payment/verify")
            .json(json!({ "orderId": paid(w).await }))),
        case!(fix_stuck_payment, ADMINS, |w| call("/api/admin/fix-stuck-payment")
            .json(json!({ "orderId": paid(w).await }))),
        case!(refund_order, ADMINS, |w| call(format!("/api/orders/{}/refunds", paid(w).await))
            .json(json!({}))),
        case!(retry_refund, ADMINS, |w| call(format!("/api/refunds/{}/retry", failed_refund(w).await))),
        case!(refund_payment, ADMINS, |w| call(second_payment(w).await + "/refunds")),
        case!(keep_payment, ADMINS, |w| call(second_payment(w).await + "/keep")),
        case!(list_event_orders, MANAGERS, |w| call(format!("/api/events/{}/orders", w.event))),
        case!(list_payments, ADMINS, |w| call(format!("/api/organizations/{}/payments", w.organization))),
        case!(list_unmatched_payments, ROOT, |_| call("/api/admin/unmatched-payments")),
        case!(get_money_report, ADMINS, |w| call(format!("/api/events/{}/money", w.event))),
        // No credential stands in for a signature.
        case!(receive_cashfree_webhook, SIGNATURE_ONLY, |_| call("/api/webhooks/cashfree").json(json!({}))),
        case!(receive_stripe_webhook, SIGNATURE_ONLY, |_| call("/api/webhooks/stripe").json(json!({}))),
    ]
}

fn sales() -> Vec<Case> {
    vec![
        case!(give_pass, MANAGERS, |w| {
            let gift = json!({ "passTypeId": free(w).await, "name": "Guest" });
            call(format!("/api/events/{}/complimentary-passes", w.event)).json(gift)
        }),
        case!(create_promo_code, MANAGERS, |w| call(format!("/api/events/{}/promo-codes", w.event))
            .json(new_promo())),
        case!(list_promo_codes, MANAGERS, |w| call(format!("/api/events/{}/promo-codes", w.event))),
        case!(change_promo_code, MANAGERS, |w| call(promo(w).await).json(json!({}))),
        case!(delete_promo_code, MANAGERS, |w| call(promo(w).await)),
        case!(join_waitlist, PEOPLE, |w| call(waitlist(w).await).json(json!({}))),
        case!(leave_waitlist, PEOPLE, |w, caller| {
            let waitlist = waitlist(w).await;
            caller.post(&waitlist, json!({})).await.created();
            call(waitlist)
        }),
        case!(list_my_waitlist, PEOPLE, |_| call("/api/me/waitlist")),
        case!(list_event_waitlist, MANAGERS, |w| call(format!("/api/events/{}/waitlist", w.event))),
    ]
}

async fn for_members(w: &World) -> String {
    w.new_event(json!({ "visibility": "members" })).await
}

async fn free(w: &World) -> String {
    w.pass_type(json!({})).await
}

async fn pass(w: &World) -> String {
    format!("/api/passes/{}", w.buy(&w.owner, &free(w).await).await.id())
}

async fn guest_pass(w: &World) -> String {
    let gift = json!({ "passTypeId": free(w).await, "name": "Guest", "email": "guest@example.com" });
    w.manager.post(format!("/api/events/{}/complimentary-passes", w.event), gift).await.created();
    let mails = w.mails().await;
    format!(
        "/api/guest-passes/{}",
        mails.iter().find(|mail| mail.to == "guest@example.com").unwrap().link_token()
    )
}

async fn team(w: &World) -> String {
    let pass_type = w.pass_type(json!({ "team": { "min": 1, "max": 2 } })).await;
    format!("/api/teams/{}", w.buy_team(&w.owner, &pass_type, &["Owner"]).await["teamId"].text())
}

async fn unpaid(w: &World) -> String {
    w.order(&w.owner, &w.pass_type(json!({ "price": 10_000 })).await, 1).await.created().id()
}

async fn paid(w: &World) -> String {
    let order = unpaid(w).await;
    w.pay(&order).await;
    order
}

async fn second_payment(w: &World) -> String {
    let order = paid(w).await;
    w.pay(&order).await;
    format!("/api/payments/{}", w.admin.get(format!("/api/orders/{order}")).await.ok()["payments"][1].id())
}

async fn failed_refund(w: &World) -> String {
    w.provider.next_refunds(RefundStatus::Failed);
    let refund = w.admin.post(format!("/api/orders/{}/refunds", paid(w).await), json!({})).await.created();
    w.run_jobs().await;
    refund.id()
}

fn new_promo() -> Value {
    json!({ "code": uuid::Uuid::new_v4(), "percentOff": 10 })
}

async fn promo(w: &World) -> String {
    format!(
        "/api/promo-codes/{}",
        w.manager.post(format!("/api/events/{}/promo-codes", w.event), new_promo()).await.created().id()
    )
}

async fn waitlist(w: &World) -> String {
    format!("/api/pass-types/{}/waitlist", w.pass_type(json!({ "capacity": 0 })).await)
}

async fn question(w: &World) -> String {
    let path = format!("/api/events/{}/questions", for_members(w).await);
    format!(
        "/api/questions/{}",
        w.manager.post(path, json!({ "label": "Id", "kind": "text" })).await.created().id()
    )
}
