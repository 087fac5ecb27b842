use super::*;

pub fn cases() -> Vec<Case> {
    vec![
        case!(correct_pass, OWNER | MANAGERS, |w| call(pass(w).await).json(json!({ "holderName": "Mia" }))),
        case!(resend_pass, OWNER | MANAGERS, |w| call(pass(w).await + "/resend")),
        case!(take_pass_back, OWNER | MANAGERS, |w| call(transfer(w).await)),
        case!(list_my_transfers, PEOPLE, |w| {
            transfer(w).await;
            call("/api/me/transfers")
        }),
        case!(list_messages, MANAGERS, |w| call(messages(w))),
        case!(send_message, MANAGERS, |w| call(messages(w)).json(words(w))),
        case!(preview_message, MANAGERS, |w| call(messages(w) + "/preview").json(words(w))),
        case!(send_test_message, MANAGERS & !API_KEY, |w| call(messages(w) + "/test").json(words(w))),
        case!(get_message, MANAGERS, |w| call(message(w).await)),
        case!(change_message, MANAGERS, |w| call(message(w).await).json(json!({ "subject": "Later" }))),
        case!(cancel_message, MANAGERS, |w| call(message(w).await)),
        case!(get_subscription, ANYONE, |w| call(unsubscribe_link(w).await)),
        case!(unsubscribe, ANYONE, |w| call(unsubscribe_link(w).await)),
        case!(resubscribe, ANYONE, |w| call(unsubscribe_link(w).await)),
        case!(list_webhook_endpoints, ADMINS, |w| call(endpoints(w))),
        case!(create_webhook_endpoint, ADMINS, |w| {
            endpoint(w).await;
            call(endpoints(w)).json(json!({ "url": w.receiver.url }))
        }),
        case!(get_webhook_endpoint, ADMINS, |w| call(endpoint(w).await)),
        case!(change_webhook_endpoint, ADMINS, |w| call(endpoint(w).await).json(json!({ "enabled": false }))),
        case!(rotate_webhook_secret, ADMINS, |w| call(endpoint(w).await + "/rotate-secret")),
        case!(delete_webhook_endpoint, ADMINS, |w| call(endpoint(w).await)),
        case!(send_test_webhook, ADMINS, |w| call(endpoint(w).await + "/test")),
        case!(list_webhook_deliveries, ADMINS, |w| call(endpoint(w).await + "/deliveries")),
        case!(replay_failed_webhooks, ADMINS, |w| call(endpoint(w).await + "/replay")),
        case!(replay_webhook_delivery, ADMINS, |w| {
            let endpoint = endpoint(w).await;
            let delivery = w.admin.post(format!("{endpoint}/test"), json!({})).await.created();
            call(format!("{endpoint}/deliveries/{}/replay", delivery.id()))
        }),
    ]
}

async fn pass(w: &World) -> String {
    format!("/api/passes/{}", w.buy(&w.owner, &w.pass_type(json!({})).await).await.id())
}

async fn transfer(w: &World) -> String {
    let path = pass(w).await + "/transfer";
    w.owner.post(&path, json!({ "email": format!("{}@example.com", uuid::Uuid::new_v4()) })).await.ok();
    path
}

fn messages(w: &World) -> String {
    format!("/api/events/{}/messages", w.event)
}

fn words(w: &World) -> Value {
    json!({ "subject": "Hello", "body": "See you there.", "sendAt": w.in_hours(10) })
}

async fn message(w: &World) -> String {
    format!("/api/messages/{}", w.manager.post(messages(w), words(w)).await.created().id())
}

async fn unsubscribe_link(w: &World) -> String {
    w.execute("DELETE FROM gatepass.mail_allowances").await.unwrap();
    w.manager.post(messages(w) + "/test", words(w)).await.expect(204);
    let mails = w.mails().await;
    format!(
        "/api/unsubscribe/{}",
        mails.iter().find(|mail| mail.subject.starts_with("Test")).unwrap().link_token()
    )
}

fn endpoints(w: &World) -> String {
    format!("/api/organizations/{}/webhook-endpoints", w.organization)
}

/// In place of any others, since their number is limited.
async fn endpoint(w: &World) -> String {
    w.execute("DELETE FROM gatepass.webhook_endpoints").await.unwrap();
    format!(
        "/api/webhook-endpoints/{}",
        w.admin.post(endpoints(w), json!({ "url": w.receiver.url })).await.created().id()
    )
}
