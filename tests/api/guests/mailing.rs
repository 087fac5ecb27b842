//! How an imported guest comes by their pass.

use super::*;

#[actix_web::test]
async fn a_guest_is_mailed_the_code_and_a_private_link_and_needs_no_account() {
    let f = Festival::start().await;
    import(&f, &f.pass_type(json!({})).await, "", "Name,Email\nAna,ana@example.com\nBen,").await.ok();
    let mails = f.mails().await;
    assert_eq!(mails.iter().map(|mail| mail.to.as_str()).collect::<Vec<_>>(), ["ana@example.com"]);

    let pass = f.nobody.get(format!("/api/guest-passes/{}", mails[0].link_token())).await.ok();
    assert_eq!(pass["holderName"], "Ana");
    assert_eq!(pass["qrToken"], read_qr(&mails[0].picture));
    assert_eq!(f.scan(&pass).await.ok()["result"], "admitted");
}

#[actix_web::test]
async fn without_mail_the_pass_still_joins_whoever_signs_in_with_its_address() {
    let f = Festival::start().await;
    import(&f, &f.pass_type(json!({})).await, "&sendMail=false", "Name,Email\nAna,Ana@Example.com")
        .await
        .ok();
    assert!(f.mails().await.is_empty());

    let distrusting = f.sibling(&[("SUPABASE_TRUST_EMAIL", "false")]);
    assert!(distrusting.newcomer("Ana").get("/api/me/passes").await.items().is_empty());
    let passes = f.newcomer("Ana").get("/api/me/passes").await.items();
    assert_eq!((passes.len(), passes[0]["qrToken"].is_string()), (1, true));
}

#[actix_web::test]
async fn a_sign_in_code_goes_out_while_a_large_mailing_is_stuck() {
    let f = Festival::start().await;
    import(&f, &f.pass_type(json!({})).await, "", numbered_guests(2000)).await.ok();
    // Every guest's mail now waits at the step that makes its link.
    let mut obstacle = f.app.app.ctx.db.begin().await.unwrap();
    gatepass::db::sql("LOCK gatepass.pass_links").execute(&mut obstacle).await.unwrap();

    let (stop, stopped) = tokio::sync::watch::channel(false);
    let sign_in = async {
        until(async || f.count("jobs WHERE lane = 'bulk' AND attempts > 0").await > 0).await;
        f.nobody.post("/api/auth/email", json!({ "email": "late@example.com" })).await.expect(202);
        until(async || f.count("jobs WHERE lane <> 'bulk' AND kind = 'send_mail'").await == 0).await;
        assert_eq!(f.count("jobs WHERE kind = 'mail_pass'").await, 2000);
        stop.send(true).unwrap();
        obstacle.commit().await.unwrap();
    };
    tokio::join!(f.app.app.worker.run(stopped), sign_in);

    f.execute("DELETE FROM gatepass.jobs").await.unwrap();
    assert!(f.mails().await.iter().any(|mail| mail.to == "late@example.com"));
}

async fn until(holds: impl AsyncFn() -> bool) {
    for _ in 0..1200 {
        if holds().await {
            return;
        }
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    }
    panic!("it never happened");
}
