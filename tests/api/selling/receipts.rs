//! An order has one mail, in the organization's look.

use super::holders::named;
use super::*;

#[actix_web::test]
async fn one_receipt_has_the_reference_the_amounts_the_organizer_the_place_and_every_code() {
    let f = Festival::start().await;
    f.manager
        .patch(
            format!("/api/events/{}", f.event),
            json!({ "location": "Town Hall", "refundUntil": f.in_hours(1) }),
        )
        .await
        .ok();
    let contact = json!({ "contactEmail": "hello@example.com" });
    let host = f.admin.patch(format!("/api/organizations/{}", f.organization), contact).await.ok();
    let (adult, child) = (
        f.pass_type(json!({ "name": "Adult", "price": 50_000 })).await,
        f.pass_type(json!({ "name": "Child" })).await,
    );
    let items = json!([{ "passTypeId": adult, "quantity": 2 }, { "passTypeId": child, "quantity": 1 }]);
    let order = f.buy_cart(&f.member, json!({ "items": items })).await;

    let [mail] = f.mails().await.try_into().unwrap();
    assert!(mail.subject.starts_with("Your passes: "), "{}", mail.subject);
    let codes: Vec<_> = mail.pictures.iter().map(|picture| read_qr(picture)).collect();
    assert_eq!(json!(codes), column(order["passes"].as_array().unwrap(), "qrToken"));
    let organizer = format!("Organizer: {}\nContact: hello@example.com", host["name"].text());
    let bill = "2 × Adult: INR 1000.00\n1 × Child: Free\nTotal: INR 1000.00";
    let text = mail.text.replace("\r\n", "\n");
    for part in [order["reference"].text(), bill, &organizer, "Where: Town Hall", "return unused passes"] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    assert_eq!(mail.entries().len(), 1);
    assert_eq!(f.count("passes WHERE mailed_expiry = code_expiry").await, 3);
}

#[actix_web::test]
async fn a_receipt_has_no_code_that_is_not_the_buyers_by_then() {
    let f = Festival::start().await;
    let cart = named(
        &f.pass_type(json!({ "price": 10_000 })).await,
        json!([{}, { "name": "Meena", "email": "meena@example.com" }]),
    );
    let order = f.buy_cart(&f.member, cart).await;
    f.member
        .post(
            format!("/api/passes/{}/transfer", order["passes"][0].id()),
            json!({ "email": "omar@example.com" }),
        )
        .await
        .ok();

    let mut mails = f.news().await;
    mails.retain(|mail| mail.to == f.member.email);
    let [receipt, confirmation] = mails.try_into().unwrap();
    assert!(receipt.subject.starts_with("Your order: ") && receipt.pictures.is_empty());
    assert!(
        receipt.text.contains("sent to meena@example.com") && receipt.text.contains("Total: INR 200.00"),
        "{}",
        receipt.text
    );
    assert!(confirmation.subject.starts_with("You have sent your pass: "), "{}", confirmation.subject);
    assert!(confirmation.text.contains("has been sent to omar@example.com."), "{}", confirmation.text);
}

#[actix_web::test]
async fn a_receipt_offers_no_return_to_someone_who_bought_at_the_door() {
    let f = Festival::start().await;
    f.manager.patch(format!("/api/events/{}", f.event), json!({ "refundUntil": f.in_hours(1) })).await.ok();
    let pass_type = f.pass_type(json!({ "price": PRICE })).await;
    let sale = json!({ "passTypeId": pass_type, "quantity": 1, "method": "cash", "email": f.member.email });
    f.organizer.post(format!("/api/events/{}/door-sales", f.event), sale).await.created();
    let [mail] = f.mails().await.try_into().unwrap();
    assert!(mail.text.contains("Total: INR") && !mail.text.contains("refund"), "{}", mail.text);
}

#[actix_web::test]
async fn a_buyer_without_an_address_costs_no_job() {
    let f = Festival::start().await;
    let token = crate::support::supabase_token(json!({ "sub": uuid::Uuid::new_v4() }));
    let buyer = f.nobody.with_bearer(&token);
    buyer.post("/api/users/profile", json!({ "name": "Ana", "phone": "+919876543210" })).await.ok();
    let pass_type = f.pass_type(json!({})).await;
    for (who, jobs) in [(&buyer, 0), (&f.member, 1)] {
        f.buy(who, &pass_type).await;
        assert_eq!(f.count("jobs WHERE kind = 'mail_receipt'").await, jobs);
    }
}

#[actix_web::test]
async fn mail_wears_the_organizations_logo_and_a_colour_that_can_be_read() {
    let f = Festival::start().await;
    let path = format!("/api/organizations/{}", f.organization);
    let pass_type = f.pass_type(json!({})).await;
    let pass = f.buy(&f.member, &pass_type).await;
    assert!(!f.mails().await[0].html.contains("/logo"));

    let picture = f.member.get(format!("/api/passes/{}/qr.png", pass.id())).await.bytes;
    let logo = f.admin.put_file(format!("{path}/logo"), picture).await.ok()["logoUrl"].clone();
    for (color, ink) in [("#ffe600", "#000000"), ("#002244", "#ffffff")] {
        f.admin.patch(&path, json!({ "accentColor": color })).await.ok();
        f.buy(&f.member, &pass_type).await;
        let html = &f.mails().await[0].html;
        assert!(html.contains(&format!("src=\"{}\"", logo.text())), "{html}");
        assert!(html.contains(&format!("background:{color};color:{ink}")), "{html}");
    }
}

#[actix_web::test]
async fn the_sign_in_mail_names_the_site() {
    let app = TestApp::with(&[("PUBLIC_URL", "https://tickets.example.org")]).await;
    app.nobody.post("/api/auth/email", json!({ "email": "ana@example.com" })).await.expect(202);
    assert!(app.mails().await[0].text.starts_with("To sign in to tickets.example.org, "));
}
