//! Paying by UPI or bank transfer.

use super::*;
use crate::bookings::club::{self, Club, with};

/// An event that begins in 100 hours, and transfers that are awaited for 48.
async fn festival() -> Festival {
    let mut f = Festival::start().await;
    f.event = f.new_event(json!({ "startsAt": f.in_hours(100), "endsAt": f.in_hours(110) })).await;
    f.take_transfers(48).await;
    f.mails().await;
    f
}

async fn awaited(f: &Festival, quantity: i32) -> (Sale, Value) {
    let buyer = f.person(&format!("Buyer {}", f.count("orders").await)).await;
    let pass_type = f.pass_type(json!({ "price": PRICE, "capacity": quantity })).await;
    let order = f.order_by_transfer(&buyer, &pass_type, quantity).await.created();
    (Sale { buyer, pass_type, order: order.id() }, order)
}

async fn listed(f: &Festival, query: &str) -> Vec<String> {
    let list = f.manager.get(format!("/api/organizations/{}/awaited-payments?{query}", f.organization)).await;
    list.items().iter().map(Text::id).collect()
}

async fn record(f: &Festival, order: &str, payment: Value) -> Answer {
    f.manager.post(format!("/api/orders/{order}/payments"), payment).await
}

async fn subjects(f: &Festival) -> Vec<String> {
    f.mails().await.iter().map(|mail| mail.subject.split(':').next().unwrap().to_owned()).collect()
}

#[actix_web::test]
async fn the_buyer_gets_the_amount_a_reference_and_a_upi_code_on_the_page_and_by_mail() {
    let f = festival().await;
    let ways = f.member.get(format!("/api/organizations/{}/payment-methods", f.organization)).await.ok();
    assert_eq!(ways, json!({ "methods": ["online", "transfer"], "holdHours": 48 }));
    let (sale, order) = awaited(&f, 2).await;
    let reference = order["reference"].text();
    assert!(
        reference.len() == 8 && !reference.contains(['0', 'O', '1', 'I', 'L', '5', 'S', '8', 'B', '2', 'Z'])
    );
    let code = format!(
        "upi://pay?pa=riverside@okbank&pn=Riverside%20Arts%20%26%20Co&am=999.00&cu=INR&tn={reference}"
    );
    let details = json!({ "provider": "manual", "payeeName": "Riverside Arts & Co", "upiId": "riverside@okbank", "reference": reference, "paymentCode": code });
    assert_eq!(order["checkout"], details);
    assert_eq!(
        read_qr(&sale.buyer.get(format!("/api/orders/{}/payment-code.png", sale.order)).await.bytes),
        code
    );

    let mail = f.mails().await.remove(0);
    assert_eq!((&mail.to, read_qr(&mail.picture)), (&sale.buyer.email, code));
    assert!(
        [reference, "INR 999.00", "riverside@okbank"].iter().all(|fact| mail.text.contains(fact)),
        "{}",
        mail.text
    );
    assert!(f.provider.order(&sale.order).is_none());
    assert_eq!(
        sale.buyer.post("/api/payment/verify", json!({ "orderId": sale.order })).await.ok()["status"],
        "pending"
    );
}

#[test]
fn the_recipe_of_a_reference_lasts() {
    let of = |id: &str| gatepass::domain::Reference::of(id.parse().unwrap());
    assert_eq!(of("0193e0c4-7a10-7c3e-9b54-2f6000000018").to_string(), "33333344");
    let last = of("0193e0c4-7a10-7c3e-9b54-2f6fffffffff");
    assert_eq!(gatepass::domain::Reference::parse(&last.to_string()).unwrap().end_of_id(), "fffffffff");
    assert_eq!(["YYYYYYYY", "3333334", "3333334O"].map(gatepass::domain::Reference::parse), [None; 3]);
}

#[actix_web::test]
async fn euros_get_an_epc_code_within_its_limits() {
    let f = Festival::start().await;
    let (organization, event) = abroad(&f, "EUR").await;
    let pass_type = f.pass_type_of(&event, json!({ "price": 1250 })).await;
    for (name, shown) in [
        ("Tennisclub Grün-Weiß".to_owned(), "Tennisclub Grün-Weiß".to_owned()),
        ("x".repeat(90), "x".repeat(70)),
        ("𝔸".repeat(70), "𝔸".repeat(68)),
    ] {
        let details = json!({ "payeeName": name, "iban": "de89 3704 0044 0532 0130 00", "holdHours": 72 });
        f.admin.put(format!("/api/organizations/{organization}/transfer-details"), details).await.ok();
        let order = f.order_by_transfer(&f.member, &pass_type, 1).await.created();
        let read = read_qr(&f.member.get(format!("/api/orders/{}/payment-code.png", order.id())).await.bytes);
        assert_eq!(
            read,
            format!(
                "BCD\n002\n1\nSCT\n\n{shown}\nDE89370400440532013000\nEUR12.50\n\n\n{}",
                order["reference"].text()
            )
        );
        assert!(read.len() <= 331);
    }
}

#[actix_web::test]
async fn details_that_cannot_be_paid_to_are_refused_by_name() {
    let f = Festival::start().await;
    let (in_euros, _) = abroad(&f, "EUR").await;
    for (organization, fields, field) in [
        (&f.organization, json!({}), "upiId"),
        (&f.organization, json!({ "upiId": "club@bank&am=1" }), "upiId"),
        (&f.organization, json!({ "iban": "DE89370400440532013001" }), "iban"),
        (&f.organization, json!({ "upiId": "club@bank", "holdHours": 0 }), "holdHours"),
        (&in_euros, json!({ "upiId": "club@bank" }), "upiId"),
    ] {
        let details = with(json!({ "payeeName": "Club", "holdHours": 24 }), fields);
        f.admin
            .put(format!("/api/organizations/{organization}/transfer-details"), details)
            .await
            .invalid(field);
    }
    let pass_type = f.pass_type(json!({ "price": PRICE })).await;
    f.order_by_transfer(&f.member, &pass_type, 1).await.problem(409, "transfer_not_offered");
    f.take_transfers(48).await;
    f.order_by_transfer(&f.member, &pass_type, 1).await.problem(409, "too_late_for_transfer");
}

#[actix_web::test]
async fn the_hold_lasts_its_hours_with_one_reminder_and_counts_as_unpaid() {
    let f = festival().await;
    let ((sale, _), (claimed, _)) = (awaited(&f, 20).await, awaited(&f, 1).await);
    f.order(&sale.buyer, &f.pass_type(json!({ "price": PRICE })).await, 1)
        .await
        .problem(409, "too_many_holds");
    claimed
        .buyer
        .patch(format!("/api/orders/{}", claimed.order), json!({ "transactionNumber": "412345678901" }))
        .await
        .ok();
    assert_eq!(subjects(&f).await, ["How to pay"; 2]);
    for (hours, mailed, available) in
        [(35, vec![], 0), (2, vec!["Still to pay"], 0), (10, vec![], 0), (1, vec!["No longer held"; 2], 20)]
    {
        f.advance_minutes(hours * 60);
        assert_eq!(
            (json!(subjects(&f).await), f.available(&sale.pass_type).await),
            (json!(mailed), json!(available))
        );
    }
    assert_eq!(listed(&f, "").await, [claimed.order.as_str()]);
    f.manager.post(format!("/api/orders/{}/release", claimed.order), json!({})).await.ok();
    assert_eq!((listed(&f, "").await.len(), f.mails().await.len()), (0, 0));
}

#[actix_web::test]
async fn the_hold_never_passes_the_events_start_even_when_that_moves() {
    let f = festival().await;
    let (early, _) = awaited(&f, 1).await;
    f.mails().await;
    let event =
        f.manager.patch(format!("/api/events/{}", f.event), json!({ "startsAt": f.in_hours(10) })).await.ok();
    assert_eq!(subjects(&f).await, ["Less time to pay"]);
    assert_eq!(
        [&early.read().await["expiresAt"], &awaited(&f, 1).await.1["expiresAt"]],
        [&event["startsAt"]; 2]
    );
    f.check_books().await;
    f.advance_minutes(10 * 60);
    f.run_jobs().await;
    assert_eq!(f.count("orders WHERE status = 'expired'").await, 2);
}

#[actix_web::test]
async fn a_manager_finds_it_and_marks_it_paid_once_however_often() {
    let f = festival().await;
    let ((sale, order), _) = (awaited(&f, 2).await, awaited(&f, 1).await);
    sale.buyer
        .patch(format!("/api/orders/{}", sale.order), json!({ "transactionNumber": "412345678901" }))
        .await
        .ok();
    let typed = order["reference"].text().to_lowercase();
    assert_eq!(listed(&f, "").await.len(), 2);
    for text in [format!("{}-{}", &typed[..4], &typed[4..]), "5678901".to_owned(), "buyer 0".to_owned()] {
        assert_eq!(listed(&f, &format!("q={text}")).await, [sale.order.as_str()], "{text}");
    }
    assert_eq!(
        f.manager.get(format!("/api/events/{}/orders?q={typed}", f.event)).await.items()[0]["reference"],
        order["reference"]
    );
    f.mails().await;

    let presses = [
        json!({ "method": "upi", "reference": "412345678901" }),
        json!({ "method": "transfer" }),
        json!({ "method": "upi", "reference": "4123 4567 8901" }),
    ];
    let presses = presses
        .into_iter()
        .cycle()
        .take(9)
        .map(|press| record(&f, &sale.order, with(press, json!({ "amount": 2 * PRICE }))));
    assert!(join_all(presses).await.iter().all(|answer| answer.ok()["status"] == "paid"));
    assert_eq!(
        (f.count("payments").await, f.count("audit_entries WHERE action = 'payment.recorded'").await),
        (1, 1)
    );
    assert_eq!((subjects(&f).await, listed(&f, "").await.len()), (vec!["Your passes".to_owned()], 1));
    assert_eq!(sale.read().await["payments"][0]["recordedBy"], Value::Null);
    sale.buyer.get(format!("/api/orders/{}/payment-code.png", sale.order)).await.problem(404, "not_found");
    f.check_books().await;
}

#[actix_web::test]
async fn a_wrong_amount_a_second_payment_and_late_money_follow_the_usual_rules() {
    let f = festival().await;
    let (sale, _) = awaited(&f, 1).await;
    record(&f, &sale.order, json!({ "method": "upi", "amount": 0 })).await.invalid("amount");
    for (amount, reference) in [(PRICE - 50, "1"), (PRICE, "2"), (PRICE, "3")] {
        record(&f, &sale.order, json!({ "method": "upi", "amount": amount, "reference": reference }))
            .await
            .ok();
    }
    let outcomes: Vec<_> = sale.read().await["payments"]
        .as_array()
        .unwrap()
        .iter()
        .map(|payment| payment["outcome"].clone())
        .collect();
    assert_eq!(
        (json!(outcomes), needing_attention(&f).await.len()),
        (json!(["mismatch", "accepted", "duplicate"]), 2)
    );

    let ((_, still_free), (gone, resold)) = (awaited(&f, 1).await, awaited(&f, 1).await);
    f.advance_minutes(49 * 60);
    f.buy(&f.member, &gone.pass_type).await;
    assert_eq!(listed(&f, &format!("q={}", resold["reference"].text())).await, [resold.id()]);
    assert_eq!(f.mark_paid(&still_free).await.ok()["status"], "paid");
    let late = f.mark_paid(&resold).await.ok();
    assert_eq!(
        json!([late["status"], late["payments"][0]["attention"]]),
        json!(["refund_due", "refund_owed"])
    );
    f.check_books().await;
}

#[actix_web::test]
async fn another_way_of_paying_is_another_payment_and_a_mistyped_one_can_be_struck_out() {
    let f = festival().await;
    let (sale, _) = awaited(&f, 1).await;
    let mut order = Value::Null;
    for (method, amount) in [("cash", 500), ("cash", PRICE), ("upi", PRICE)] {
        order = record(&f, &sale.order, json!({ "method": method, "amount": amount })).await.ok();
    }
    let void = async |index: usize| {
        f.admin.post(format!("/api/payments/{}/void", order["payments"][index].id()), json!({})).await
    };
    void(1).await.problem(409, "cannot_void");
    assert_eq!(
        [void(0).await.ok()["amount"].take(), void(0).await.ok()["attention"].take()],
        [json!(0), Value::Null]
    );
    let report = money(&f).await;
    assert_eq!(
        json!([report["received"], report["needingAttention"], report["bySeller"][0]["payments"]]),
        json!([2 * PRICE, 1, 1])
    );
    assert_eq!(
        (
            sale.read().await["payments"].as_array().unwrap().len(),
            f.count("audit_entries WHERE action = 'payment.voided'").await
        ),
        (2, 1)
    );
    f.check_books().await;
}

#[actix_web::test]
async fn after_a_mistake_is_undone_only_a_transfer_with_a_number_counts_as_new() {
    let f = festival().await;
    let (sale, order) = awaited(&f, 1).await;
    f.mark_paid(&order).await.ok();
    let refund = sale.refund(&f, json!({})).await.created();
    f.admin.post(format!("/api/refunds/{}/returned", refund.id()), json!({})).await.ok();
    for (reference, payments) in [(None, 1), (Some("4123"), 2), (Some("4123"), 2)] {
        record(&f, &sale.order, json!({ "method": "upi", "amount": PRICE, "reference": reference }))
            .await
            .ok();
        assert_eq!(f.count("payments").await, payments);
    }
}

#[actix_web::test]
async fn a_transfer_that_its_buyer_says_they_sent_stays_listed_through_a_cancellation() {
    let f = festival().await;
    let (sale, order) = awaited(&f, 1).await;
    let claim = async |id: &str| {
        sale.buyer.patch(format!("/api/orders/{id}"), json!({ "transactionNumber": "777" })).await
    };
    let roomy = f.pass_type(json!({ "price": PRICE })).await;
    for earlier in 0..=20 {
        let id = f.order_by_transfer(&sale.buyer, &roomy, 1).await.created().id();
        sale.buyer.post(format!("/api/orders/{id}/cancel"), json!({})).await.ok();
        assert_eq!(claim(&id).await.code(), if earlier < 20 { "" } else { "too_many_claims" });
    }
    for id in listed(&f, "").await.iter().filter(|id| **id != sale.order) {
        f.manager.post(format!("/api/orders/{id}/release"), json!({})).await.ok();
    }
    claim(&sale.order).await.ok();
    f.mails().await;

    f.admin.post(format!("/api/events/{}/cancel", f.event), json!({})).await.ok();
    assert!(f.mails().await[0].text.contains(order["reference"].text()));
    assert_eq!(listed(&f, "").await, [order.id()]);
    assert_eq!(f.mark_paid(&order).await.ok()["payments"][0]["attention"], "refund_owed");
}

#[actix_web::test]
async fn a_wrong_amount_is_told_and_one_number_pays_a_second_order_only_on_purpose() {
    let f = festival().await;
    let ((first, order), (second, _)) = (awaited(&f, 1).await, awaited(&f, 1).await);
    first
        .buyer
        .patch(format!("/api/orders/{}", first.order), json!({ "transactionNumber": "777" }))
        .await
        .ok();
    f.mails().await;
    let payment = |amount, is_careful| json!({ "method": "upi", "amount": amount, "reference": "777", "requireNewReference": is_careful });
    assert_eq!(record(&f, &first.order, payment(200, true)).await.ok().get("transactionNumber"), None);
    assert_eq!(subjects(&f).await, ["Not the right amount"]);
    let refusal = record(&f, &second.order, payment(PRICE, true)).await.problem(409, "reference_used");
    assert!(refusal["detail"].text().contains(order["reference"].text()));
    assert_eq!(record(&f, &second.order, payment(PRICE, false)).await.ok()["status"], "paid");
}

#[actix_web::test]
async fn a_refund_is_owed_until_an_admin_records_its_return() {
    let f = festival().await;
    let (sale, order) = awaited(&f, 1).await;
    f.mark_paid(&order).await.ok();
    f.admin.post(format!("/api/events/{}/cancel", f.event), json!({})).await.ok();
    assert!(
        f.mails()
            .await
            .iter()
            .any(|mail| mail.text.contains("INR 499.50 will be returned to you by the organizers"))
    );
    let owed = needing_attention(&f).await.remove(0);
    assert_eq!(
        json!([owed["attention"], sale.status().await, money(&f).await["due"]]),
        json!(["refund_owed", "refund_due", PRICE])
    );
    f.admin.post(format!("/api/payments/{}/keep", owed.id()), json!({})).await.problem(409, "refund_owed");
    f.check_books().await;

    let returned = format!("/api/refunds/{}/returned", owed["refunds"][0].id());
    for answer in join_all((0..3).map(|_| f.admin.post(&returned, json!({ "reference": "99" })))).await {
        assert_eq!(answer.ok()["status"], "succeeded");
    }
    assert_eq!(
        json!([needing_attention(&f).await, sale.status().await, money(&f).await["refunded"]]),
        json!([[], "refunded", PRICE])
    );
    assert_eq!(f.count("audit_entries WHERE action = 'refund.returned'").await, 1);
}

#[actix_web::test]
async fn cash_for_an_online_order_closes_its_checkout_and_a_payment_there_is_still_found() {
    let f = Festival::start().await;
    let (closed, paid_twice) = (Sale::open(&f, 1, 1).await, Sale::open(&f, 1, 1).await);
    f.provider.pay(&paid_twice.order);
    for sale in [&closed, &paid_twice] {
        assert_eq!(f.mark_paid(&sale.read().await).await.ok()["status"], "paid");
    }
    f.advance_minutes(2);
    f.run_jobs().await;
    let second = needing_attention(&f).await.remove(0);
    assert_eq!(
        (f.provider.order(&closed.order).unwrap().open, second["outcome"].text()),
        (false, "duplicate")
    );
    let refund = f.admin.post(format!("/api/payments/{}/refunds", second.id()), json!({})).await.created();
    f.admin
        .post(format!("/api/refunds/{}/returned", refund.id()), json!({}))
        .await
        .problem(409, "refund_not_manual");
    f.run_jobs().await;
    assert_eq!(
        (f.provider.refunded(&paid_twice.order), paid_twice.passes().await),
        (PRICE, vec!["valid".to_owned()])
    );
}

#[actix_web::test]
async fn a_manager_can_stop_waiting_and_the_transactions_number_goes_with_the_account() {
    let f = festival().await;
    let (sale, _) = awaited(&f, 1).await;
    sale.buyer
        .patch(format!("/api/orders/{}", sale.order), json!({ "transactionNumber": "412345678901" }))
        .await
        .ok();
    f.mails().await;
    assert_eq!(
        f.manager.post(format!("/api/orders/{}/release", sale.order), json!({})).await.ok()["status"],
        "cancelled"
    );
    assert_eq!(
        (subjects(&f).await, f.available(&sale.pass_type).await),
        (vec!["No longer held".to_owned()], json!(1))
    );

    assert!(sale.buyer.get("/api/me/data").await.text().contains("412345678901"));
    sale.buyer.delete("/api/me").await.expect(204);
    assert_eq!(f.count("orders WHERE transaction_number IS NOT NULL").await, 0);
}

#[actix_web::test]
async fn a_court_is_held_for_a_transfer_until_its_start() {
    let c = Club::start().await;
    c.take_transfers(48).await;
    let (court, slot) = (c.priced_court(json!({})).await, club::hour(club::at(2, "10:00")));
    let booking = c.book(&court, with(slot.clone(), json!({ "paymentMethod": "transfer" }))).await.created();
    assert_eq!([&booking["holdExpiresAt"], &booking["order"]["expiresAt"]], [&booking["startTime"]; 2]);
    c.advance_minutes(20 * 60);
    club::book(&c.admin, &court, slot).await.problem(409, "slot_taken");
    c.mark_paid(&booking["order"]).await.ok();
    assert_eq!(c.status(&booking).await, "confirmed");

    club::cancel(&c.member, &booking).await.ok();
    assert_eq!(needing_attention(&c).await[0]["attention"], "refund_owed");
    c.check_books().await;
}
