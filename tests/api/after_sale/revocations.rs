//! Whoever loses a pass is told.

use super::*;

async fn refund(f: &Festival, order: &Value, body: Value) {
    f.admin.post(format!("/api/orders/{}/refunds", order.id()), body).await.created();
}

#[actix_web::test]
async fn a_refund_reaches_the_friend_who_had_the_pass_and_the_buyer_once_each() {
    let f = weekend(&[]).await;
    let order = f.buy_cart(&f.member, cart(&f.pass_type(json!({ "price": 500 })).await, 3)).await;
    for n in 0..2 {
        f.member
            .post(at_pass(&order["passes"][n], "/transfer"), json!({ "email": "friend@example.com" }))
            .await
            .ok();
    }
    let before = f.news().await;
    refund(&f, &order, json!({})).await;
    let mails = f.news().await;
    assert_eq!(told(&mails), ["friend", "member"]);
    assert_eq!(to(&mails, "friend").text.matches("refunded").count(), 2);
    for mail in &mails {
        assert_eq!(
            (mail.entries()[0]["STATUS"], mail.entries()[0]["UID"]),
            ("CANCELLED", before[0].entries()[0]["UID"])
        );
        assert!(
            before.iter().filter(|other| other.to == mail.to).all(|other| sequence(other) < sequence(mail))
        );
    }
}

#[actix_web::test]
async fn an_entry_stays_while_any_pass_does_and_comes_back_with_a_new_one() {
    let f = weekend(&[]).await;
    let general = f.pass_type(json!({})).await;
    let passes = f.buy_cart(&f.member, cart(&general, 3)).await["passes"].clone();
    let mut history = vec![f.mails().await.remove(0)];
    for n in 0..2 {
        f.manager.post(at_pass(&passes[n], "/cancel"), json!({})).await.ok();
        f.clock.advance(SignedDuration::from_secs(15));
        assert_eq!(told(&f.mails().await), [""; 0]);
    }
    history.extend(f.news().await);
    f.member.post(at_pass(&passes[2], "/cancel"), json!({})).await.ok();
    history.extend(f.news().await);
    f.buy(&f.member, &general).await;
    history.extend(f.news().await);

    let states: Vec<_> = history.iter().map(|mail| mail.entries()[0]["STATUS"]).collect();
    assert_eq!(states, ["CONFIRMED", "CONFIRMED", "CANCELLED", "CONFIRMED"]);
    assert!(history.is_sorted_by(|one, next| sequence(one) < sequence(next)));
    assert!(history[1].text.contains("Your other pass for it is still valid"), "{}", history[1].text);
}

#[actix_web::test]
async fn a_managers_transfer_and_money_taken_back_at_the_provider_are_told_too() {
    let f = weekend(&[]).await;
    let priced = f.pass_type(json!({ "price": 500 })).await;
    let (moved, disputed) = (f.buy(&f.member, &priced).await, f.buy(&f.organizer, &priced).await);
    f.news().await;
    f.manager.post(at_pass(&moved, "/transfer"), json!({ "email": "other@example.com" })).await.ok();
    f.deliver(&f.provider.lose_dispute(disputed["orderId"].text())).await.ok();
    let mails = f.news().await;
    assert_eq!(told(&mails), ["member", "organizer", "other"]);
    assert!(
        to(&mails, "member").text.contains("gone to someone else")
            && !to(&mails, "member").text.contains("other@")
    );
    assert!(to(&mails, "organizer").text.contains("payment was reversed"));
}

#[actix_web::test]
async fn cancelling_guests_that_were_never_mailed_is_no_way_round_the_allowance() {
    let f = weekend(&[("MAIL_LIMIT_PER_ORGANIZATION", "2")]).await;
    guests(&f, &f.pass_type(json!({})).await, 3).await;
    f.execute("UPDATE gatepass.organizations SET may_charge = false").await.unwrap();
    for pass in f.manager.get(at_event(&f, "/passes")).await.items() {
        f.manager.post(at_pass(&pass, "/cancel"), json!({})).await.ok();
    }
    assert_eq!(f.news().await.len(), 2);
    f.advance_minutes(24 * 60);
    assert_eq!(f.news().await.len(), 1);
}

#[actix_web::test]
async fn messages_use_up_nothing_that_the_news_of_a_lost_pass_needs() {
    let f = weekend(&[("MAIL_LIMIT_PER_ADDRESS", "1")]).await;
    let pass = give(&f, &f.pass_type(json!({})).await, "Guest").await;
    f.manager.post(at_event(&f, "/messages"), json!({ "subject": "Hello", "body": "Hello" })).await.created();
    f.mails().await;
    f.manager.post(at_pass(&pass, "/cancel"), json!({})).await.ok();
    assert_eq!(told(&f.news().await), ["guest"]);
}

#[actix_web::test]
async fn a_walk_ins_refund_goes_to_their_corrected_address() {
    let f = Festival::start().await;
    let sale = json!({ "passTypeId": f.pass_type(json!({ "price": 500 })).await, "quantity": 1, "method": "cash", "email": "wrong@example.com" });
    let order = f.organizer.post(at_event(&f, "/door-sales"), sale).await.created();
    f.manager
        .patch(at_pass(&order["passes"][0], ""), json!({ "holderEmail": "right@example.com" }))
        .await
        .ok();
    f.news().await;
    refund(&f, &order, json!({})).await;
    let mails = f.news().await;
    assert_eq!((told(&mails), mails[0].entries()[0]["STATUS"]), (vec!["right"], "CANCELLED"));
}
