use super::*;

#[actix_web::test]
async fn a_transfer_works_when_sold_out_and_leaves_the_old_holder_nothing() {
    let f = Festival::start().await;
    let (sale, friend) = (Sale::paid(&f, 1).await, f.person("Friend").await);
    let old = sale.read().await["passes"][0].clone();
    f.mails().await;

    let new = act_on(&sale.buyer, &old, "transfer", json!({ "email": "FRIEND@example.com" })).await.ok();
    assert_eq!((new.get("qrToken"), new["holderName"].text()), (None, "Guest"));
    assert_eq!(f.scan(&old).await.problem(409, "revoked")["reason"], "transferred");
    sale.buyer.get(format!("/api/passes/{}", new.id())).await.problem(403, "forbidden");
    act_on(&sale.buyer, &old, "reissue", json!({})).await.problem(409, "revoked");
    assert_eq!(sale.buyer.get("/api/me/passes").await.items().len(), 0);
    assert_eq!(
        (sale.passes().await, sale.read().await["passes"][0].get("qrToken")),
        (vec!["transferred".to_owned()], None)
    );

    let received = friend.get("/api/me/passes").await.items().remove(0);
    assert_eq!((received.id(), received["holderName"].text()), (new.id(), "Friend"));
    assert_eq!(read_qr(&f.mails().await[0].picture), received["qrToken"]);
    assert_eq!(f.scan(&received).await.ok()["result"], "admitted");
    act_on(&friend, &received, "transfer", json!({ "email": "next@example.com" }))
        .await
        .problem(409, "already_used");

    // A refund follows the seat to its new holder.
    sale.refund(&f, json!({ "passIds": [old["id"]] })).await.created();
    assert_eq!(friend.get("/api/me/passes").await.items()[0]["revokedReason"], "refunded");
}

#[actix_web::test]
async fn a_recipient_without_an_account_gets_a_link_and_later_the_pass() {
    let f = Festival::start().await;
    let old = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    f.mails().await;
    act_on(&f.member, &old, "transfer", json!({ "email": f.member.email })).await.invalid("email");
    act_on(&f.member, &old, "transfer", json!({ "email": "wei@example.com", "name": "王伟" })).await.ok();

    let link = format!("/api/guest-passes/{}", f.mails().await[0].link_token());
    let pass = f.nobody.get(&link).await.ok();
    assert_eq!((pass["holderName"].text(), pass["qrToken"].is_string()), ("王伟", true));
    f.nobody.get(format!("{link}x")).await.problem(404, "not_found");

    let unverified = f.sibling(&[("SUPABASE_TRUST_EMAIL", "false")]);
    assert_eq!(unverified.newcomer("Wei").get("/api/me/passes").await.items().len(), 0);
    let wei = f.newcomer("Wei");
    assert_eq!(wei.get("/api/me/passes").await.items(), std::slice::from_ref(&pass));

    act_on(&wei, &pass, "reissue", json!({})).await.ok();
    assert_eq!(f.nobody.get(&link).await.ok().get("qrToken"), None);
}

#[actix_web::test]
async fn a_transfer_cannot_bring_an_outsider_into_a_closed_event() {
    let f = Festival::start().await;
    let pass = f
        .buy(
            &f.member,
            &f.pass_type_of(&f.new_event(json!({ "visibility": "members" })).await, json!({})).await,
        )
        .await;
    act_on(&f.member, &pass, "transfer", json!({ "email": "out@example.com" }))
        .await
        .problem(409, "recipient_not_allowed");
    act_on(&f.member, &pass, "transfer", json!({ "email": f.organizer.email })).await.ok();
}

#[actix_web::test]
async fn a_reissue_replaces_the_code_and_never_gives_a_second_entry() {
    let f = Festival::start().await;
    let leaked = f.buy(&f.member, &f.pass_type(json!({ "capacity": 1 })).await).await;
    let second = act_on(&f.member, &leaked, "reissue", json!({})).await.ok();
    assert_eq!(f.scan(&leaked).await.problem(409, "revoked")["reason"], "reissued");
    assert_eq!(f.scan(&second).await.ok()["result"], "admitted");

    let third = act_on(&f.manager, &second, "reissue", json!({})).await.ok();
    f.scan(&third).await.problem(409, "already_used");
    assert_eq!(f.count("audit_entries WHERE action = 'pass.reissued'").await, 1);
}

#[actix_web::test]
async fn of_simultaneous_transfers_and_a_scan_only_one_succeeds() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({})).await;
    for _ in 0..10 {
        let pass = f.buy(&f.member, &pass_type).await;
        let transfers = (0..3)
            .map(|n| act_on(&f.member, &pass, "transfer", json!({ "email": format!("{n}@example.com") })));
        let (mut answers, scan) = tokio::join!(join_all(transfers), f.scan(&pass));
        answers.push(scan);
        let mut statuses: Vec<_> = answers.iter().map(|answer| answer.status).collect();
        statuses.sort_unstable();
        assert_eq!(statuses, [200, 409, 409, 409], "{answers:?}");
    }
}

#[actix_web::test]
async fn a_holder_can_cancel_only_a_free_unused_pass() {
    let f = Festival::start().await;
    let sale = Sale::paid(&f, 1).await;
    act_on(&sale.buyer, &sale.read().await["passes"][0], "cancel", json!({})).await.problem(403, "paid_pass");

    let free = f.pass_type(json!({ "capacity": 2 })).await;
    let (used, unused) = (f.buy(&f.member, &free).await, f.buy(&f.member, &free).await);
    f.scan(&used).await.ok();
    act_on(&f.member, &used, "cancel", json!({})).await.problem(409, "already_used");
    assert_eq!(act_on(&f.member, &unused, "cancel", json!({})).await.ok()["status"], "revoked");
    act_on(&f.member, &unused, "cancel", json!({})).await.problem(409, "revoked");
    assert_eq!(f.available(&free).await, 1);
}

#[actix_web::test]
async fn a_new_code_goes_to_the_holders_present_address() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    f.mails().await;
    f.execute(&format!("UPDATE gatepass.users SET email = 'new@example.com' WHERE id = '{}'", f.member.id))
        .await
        .unwrap();
    act_on(&f.member, &pass, "reissue", json!({})).await.ok();
    assert_eq!(f.mails().await[0].to, "new@example.com");
}
