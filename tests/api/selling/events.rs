use super::*;

#[actix_web::test]
async fn an_event_is_a_draft_that_only_staff_see_until_it_is_published() {
    let f = Festival::start().await;
    let new = json!({ "title": "Gala", "startsAt": "2090-03-05T18:00:00+05:30", "endsAt": "2090-03-05T23:00:00+05:30" });
    let event = f.manager.post(format!("/api/organizations/{}/events", f.organization), new).await.created();
    assert_eq!((&event["status"], &event["startsAt"]), (&json!("draft"), &json!("2090-03-05T12:30:00Z")));
    assert_eq!((&event["timeZone"], &event["currency"]), (&json!("Asia/Kolkata"), &json!("INR")));
    let path = format!("/api/events/{}", event.id());
    let pass_type = f.pass_type_of(&event.id(), json!({})).await;

    f.nobody.get(&path).await.problem(401, "unauthenticated");
    f.member.get(&path).await.problem(403, "forbidden");
    f.order(&f.member, &pass_type, 1).await.problem(403, "forbidden");
    f.order(&f.organizer, &pass_type, 1).await.problem(409, "not_on_sale");
    assert_eq!(f.nobody.get("/api/events").await.items().len(), 1);
    assert_eq!(f.organizer.get("/api/events").await.items().len(), 2);

    f.manager.patch(&path, json!({ "status": "published" })).await.ok();
    assert_eq!(f.nobody.get(&path).await.ok()["title"], "Gala");
    assert_eq!(f.nobody.get(format!("{path}/pass-types")).await.items()[0]["available"], Value::Null);
}

#[actix_web::test]
async fn members_only_and_invite_only_events_are_closed_to_others() {
    let f = Festival::start().await;
    let (stranger, invitee) = (f.person("Stranger").await, f.person("Invitee").await);
    let for_members = f.pass_type_of(&f.new_event(json!({ "visibility": "members" })).await, json!({})).await;
    let private = f.new_event(json!({ "visibility": "invited" })).await;
    let for_invitees = f.pass_type_of(&private, json!({})).await;
    f.execute(&format!("INSERT INTO gatepass.event_invitees VALUES ('{private}', '{}')", invitee.id))
        .await
        .unwrap();

    f.order(&stranger, &for_members, 1).await.problem(403, "forbidden");
    f.order(&f.member, &for_members, 1).await.created();
    f.order(&f.member, &for_invitees, 1).await.problem(403, "forbidden");
    f.order(&invitee, &for_invitees, 1).await.created();
    assert_eq!(stranger.get("/api/events").await.items().len(), 1);

    // A closed pass type cannot ride along with an open one.
    let items = json!([{ "passTypeId": f.pass_type(json!({})).await, "quantity": 1 }, { "passTypeId": for_members, "quantity": 1 }]);
    stranger
        .post("/api/payment/create-order", json!({ "items": items }))
        .await
        .invalid("items[1].passTypeId");

    // A guest sees the event that they have a pass for, but cannot order more.
    let gift = json!({ "passTypeId": for_invitees, "name": "Stranger", "email": stranger.email });
    f.manager.post(format!("/api/events/{private}/complimentary-passes"), gift).await.created();
    stranger.get(format!("/api/events/{private}")).await.ok();
    f.order(&stranger, &for_invitees, 1).await.problem(403, "forbidden");
}

#[actix_web::test]
async fn a_description_is_cleaned_and_a_title_with_markup_is_refused() {
    let f = Festival::start().await;
    let path = format!("/api/events/{}", f.event);
    let description = "<p onclick='x()'>Hi <b>all</b></p><script>x()</script>";
    let event =
        f.manager.patch(&path, json!({ "title": " R&D <3 night ", "description": description })).await.ok();
    assert_eq!(
        (event["title"].text(), event["description"].text()),
        ("R&D <3 night", "<p>Hi <b>all</b></p>")
    );

    f.manager.patch(&path, json!({ "title": "<img src=x>" })).await.invalid("title");
    assert_eq!(f.manager.patch(&path, json!({ "description": null })).await.ok()["description"], Value::Null);
}

#[actix_web::test]
async fn contradictory_dates_and_sizes_name_their_field() {
    let f = Festival::start().await;
    let (event, pass_types) =
        (format!("/api/events/{}", f.event), format!("/api/events/{}/pass-types", f.event));
    f.manager.patch(&event, json!({ "endsAt": f.in_hours(-2) })).await.invalid("endsAt");
    f.manager.patch(&event, json!({ "status": "cancelled" })).await.invalid("status");
    f.manager.patch(&event, json!({ "timeZone": "Mars/Olympus" })).await.invalid("timeZone");
    for (field, mut body) in [
        ("team.max", json!({ "team": { "min": 3, "max": 2 } })),
        ("team.min", json!({ "team": { "min": 0, "max": 2 } })),
        ("capacity", json!({ "capacity": -1 })),
        ("validUntil", json!({ "validFrom": f.in_hours(2), "validUntil": f.in_hours(1) })),
        ("salesEndAt", json!({ "salesStartAt": f.in_hours(2), "salesEndAt": f.in_hours(1) })),
    ] {
        (body["name"], body["price"]) = (json!("Day"), json!(0));
        f.manager.post(&pass_types, body).await.invalid(field);
    }
    for price in [json!(-1), json!(4.99), json!("5"), json!(i64::MAX)] {
        f.manager.post(&pass_types, json!({ "name": "Day", "price": price })).await.invalid("price");
    }
    assert_eq!(f.count("pass_types").await, 0);
}

#[actix_web::test]
async fn what_has_been_sold_cannot_be_deleted_or_squeezed_out() {
    let f = Festival::start().await;
    let sale = Sale::open(&f, 3, 10).await;
    let (event, pass_type) =
        (format!("/api/events/{}", f.event), format!("/api/pass-types/{}", sale.pass_type));
    for path in [&event, &pass_type] {
        f.manager.patch(path, json!({ "capacity": 2 })).await.problem(409, "capacity_below_sold");
        f.manager.delete(path).await.problem(409, "in_use");
    }
    f.advance_minutes(31);
    assert_eq!(f.manager.patch(&pass_type, json!({ "capacity": 2 })).await.ok()["available"], 2);

    let unused = f.new_event(json!({})).await;
    f.pass_type_of(&unused, json!({})).await;
    f.manager.delete(format!("/api/events/{unused}")).await.expect(204);
    f.manager.get(format!("/api/events/{unused}")).await.problem(404, "not_found");
}

#[actix_web::test]
async fn postponing_renews_only_the_codes_that_would_expire_too_early() {
    let f = Festival::start().await;
    let (holder, path) = (f.person("Holder").await, format!("/api/events/{}", f.event));
    let old = f.buy(&holder, &f.pass_type(json!({})).await).await;
    let read = async || holder.get(format!("/api/passes/{}", old.id())).await.ok();
    f.mails().await;

    f.manager.patch(&path, json!({ "endsAt": f.in_hours(10 * 24) })).await.ok();
    assert_eq!((f.news().await[0].picture.len(), &read().await["qrToken"]), (0, &old["qrToken"]));

    f.manager
        .patch(&path, json!({ "startsAt": f.in_hours(90 * 24), "endsAt": f.in_hours(91 * 24) }))
        .await
        .ok();
    let (mails, renewed) = (f.news().await, read().await);
    assert_ne!(renewed["qrToken"], old["qrToken"]);
    assert_eq!((mails.len(), read_qr(&mails[0].picture).as_str()), (1, renewed["qrToken"].text()));
    assert!(mails[0].calendar.contains("SEQUENCE:2"), "{}", mails[0].calendar);

    f.advance_minutes(90 * 24 * 60 + 1);
    assert_eq!(f.mails().await.len(), 0);
    f.scan(&old).await.problem(409, "expired");
    assert_eq!(f.scan(&renewed).await.ok()["result"], "admitted");
}

#[actix_web::test]
async fn day_passes_move_with_a_postponed_event() {
    let f = Festival::start().await;
    let day_one = f.pass_type(json!({ "validFrom": f.in_hours(-1), "validUntil": f.in_hours(23) })).await;
    let pass = f.buy(&f.member, &day_one).await;
    let path = format!("/api/events/{}", f.event);

    f.manager
        .patch(&path, json!({ "startsAt": f.in_hours(7 * 24 - 1), "endsAt": f.in_hours(9 * 24) }))
        .await
        .ok();
    f.scan(&pass).await.problem(409, "not_yet_valid");
    f.advance_minutes(7 * 24 * 60);
    assert_eq!(f.scan(&pass).await.ok()["result"], "admitted");
}

for_both_providers!(cancelling_an_event_refunds_and_tells_everyone);

async fn cancelling_an_event_refunds_and_tells_everyone(f: Festival) {
    let paid = Sale::paid(&f, 2).await;
    act_on(
        &paid.buyer,
        &paid.read().await["passes"][0],
        "transfer",
        json!({ "email": "friend@example.com" }),
    )
    .await
    .ok();
    let (slow, waiter) = (f.person("Slow").await, f.person("Waiter").await);
    let unpaid = f.order(&slow, &f.pass_type(json!({ "price": PRICE })).await, 1).await.created().id();
    let free = f.pass_type(json!({})).await;
    let free_pass = f.buy(&f.member, &free).await;
    waiter.post(format!("/api/pass-types/{}/waitlist", paid.pass_type), json!({})).await.created();
    f.mails().await;

    let cancel = format!("/api/events/{}/cancel", f.event);
    f.manager.post(&cancel, json!({})).await.problem(403, "forbidden");
    assert_eq!(f.admin.post(&cancel, json!({})).await.ok()["status"], "cancelled");
    f.admin.post(&cancel, json!({})).await.ok();
    f.scan(&free_pass).await.problem(409, "revoked");
    f.order(&slow, &free, 1).await.problem(409, "event_cancelled");

    let mails = f.mails().await;
    let mut told: Vec<_> = mails.iter().map(|mail| mail.to.strip_suffix("@example.com").unwrap()).collect();
    told.sort_unstable();
    assert_eq!(told, ["buyer", "friend", "member", "slow", "waiter"]);
    assert!(mails.iter().all(|mail| mail.calendar.contains("STATUS:CANCELLED")));
    assert!(
        mails
            .iter()
            .any(|mail| mail.to == paid.buyer.email && mail.text.contains("INR 999.00 is being refunded"))
    );
    assert_eq!((paid.status().await, f.provider.refunded(&paid.order)), (json!("refunded"), 2 * PRICE));
    assert_eq!(f.count("passes WHERE status = 'valid'").await, 0);

    f.pay(&unpaid).await;
    f.run_jobs().await;
    assert_eq!(f.provider.refunded(&unpaid), PRICE);
}

#[actix_web::test]
async fn cancelling_reaches_more_passes_than_one_batch() {
    let f = Festival::start().await;
    let free = f.pass_type(json!({})).await;
    f.execute(&format!(
        "UPDATE gatepass.users SET email = NULL, email_verified = false WHERE id = '{}'",
        f.member.id
    ))
    .await
    .unwrap();
    for _ in 0..11 {
        f.order(&f.member, &free, 20).await.created();
    }
    f.manager.post(format!("/api/events/{}/cancel", f.event), json!({})).await.ok();
    f.run_jobs().await;
    assert_eq!(f.count("passes WHERE revoked_reason = 'event_cancelled'").await, 220);
}

#[actix_web::test]
async fn cancelling_reaches_more_priced_orders_than_one_batch() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE })).await;
    for buyer in crowd(&f, 6).await {
        join_all((0..17).map(async |_| f.order(&buyer, &pass_type, 1).await.created())).await;
    }
    f.execute("UPDATE gatepass.users SET email = NULL, email_verified = false").await.unwrap();
    f.admin.post(format!("/api/events/{}/cancel", f.event), json!({})).await.ok();
    f.run_jobs().await;
    assert_eq!(f.count("orders WHERE status = 'cancelled'").await, 102);
}

#[actix_web::test]
async fn cancelling_a_draft_does_not_publish_it() {
    let f = Festival::start().await;
    let path = format!("/api/events/{}", f.new_event(json!({ "status": "draft" })).await);
    f.manager.post(format!("{path}/cancel"), json!({})).await.ok();
    f.member.get(&path).await.problem(403, "forbidden");
}

#[actix_web::test]
async fn day_passes_stay_put_when_an_event_loses_a_day_or_they_lay_outside_it_anyway() {
    let f = Festival::start().await;
    let mut before = Vec::new();
    for (from, until) in [(-30, -20), (-1, 23), (23, 48)] {
        let pass_type =
            f.pass_type(json!({ "validFrom": f.in_hours(from), "validUntil": f.in_hours(until) })).await;
        before.push(f.manager.get(format!("/api/pass-types/{pass_type}")).await.ok());
    }
    let path = format!("/api/events/{}", f.event);
    f.manager.patch(&path, json!({ "startsAt": f.in_hours(1), "endsAt": f.in_hours(50) })).await.ok();
    f.manager.patch(&path, json!({ "startsAt": f.in_hours(24) })).await.ok();
    assert_eq!(f.manager.get(format!("{path}/pass-types")).await.items(), before);
}

#[actix_web::test]
async fn a_pass_that_was_being_issued_during_a_postponement_is_renewed_too() {
    let f = Festival::start().await;
    let old = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    f.manager.patch(format!("/api/events/{}", f.event), json!({ "endsAt": f.in_hours(90 * 24) })).await.ok();
    f.run_jobs().await;
    // As if its sale had read the old date, and committed only now.
    f.execute(
        "UPDATE gatepass.passes SET code_expiry = earlier_code_expiries[1], earlier_code_expiries = '{}'",
    )
    .await
    .unwrap();

    f.advance_minutes(10);
    f.run_jobs().await;
    assert_ne!(f.member.get(format!("/api/passes/{}", old.id())).await.ok()["qrToken"], old["qrToken"]);
}

#[actix_web::test]
async fn only_an_approved_organization_sets_a_price_or_takes_an_order() {
    let f = Festival::start().await;
    let (priced, free) = (f.pass_type(json!({ "price": PRICE })).await, f.pass_type(json!({})).await);
    f.execute("UPDATE gatepass.organizations SET may_charge = false").await.unwrap();
    let new = json!({ "name": "Paid", "price": PRICE });
    f.manager
        .post(format!("/api/events/{}/pass-types", f.event), new)
        .await
        .problem(403, "charging_not_approved");
    f.manager
        .patch(format!("/api/pass-types/{free}"), json!({ "price": 1 }))
        .await
        .problem(403, "charging_not_approved");
    f.order(&f.member, &priced, 1).await.problem(403, "charging_not_approved");
    f.order(&f.member, &free, 1).await.created();
}
