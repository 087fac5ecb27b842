//! Downloading one's data, and deleting the account.

use super::*;

const NAME: &str = "Zuleika Quince";
const EMAIL: &str = "zuleika.quince@example.com";
const PHONE: &str = "+919123456780";

/// Someone who has left traces everywhere.
struct Traces {
    f: Festival,
    person: Client,
    paid_pass: Value,
    free_type: String,
    unpaid_order: String,
    guest_link: String,
    booking: String,
}

async fn traces() -> Traces {
    let f = Festival::start().await;
    let free_type = f.pass_type(json!({ "capacity": 2 })).await;
    let gift = json!({ "passTypeId": free_type, "name": NAME, "email": EMAIL });
    f.manager.post(format!("/api/events/{}/complimentary-passes", f.event), gift).await.created();
    let guest_link = format!("/api/guest-passes/{}", f.mails().await[0].link_token());

    let person = f.newcomer(NAME);
    person.post(PROFILE, json!({ "name": NAME, "phone": PHONE, "college": "Quince College" })).await.ok();
    let inviting = f.manager.with_header("Idempotency-Key", "invite");
    let invite =
        inviting.post(at(&f, "/invites"), json!({ "email": EMAIL, "role": "manager" })).await.created();
    person.post("/api/invites/accept", json!({ "token": invite["token"] })).await.ok();
    f.manager.post(format!("/api/events/{}/invites", f.event), json!({ "email": EMAIL })).await.created();
    person.post("/api/auth/email", json!({ "email": EMAIL })).await.expect(202);

    let paid_type = f.pass_type(json!({ "price": 10_000 })).await;
    let paid_pass = f.buy(&person, &paid_type).await;
    let unpaid_order = f.order(&person, &paid_type, 1).await.created().id();
    f.buy(&person, &free_type).await;
    person
        .post(format!("/api/pass-types/{}/waitlist", f.pass_type(json!({ "capacity": 0 })).await), json!({}))
        .await
        .created();

    let team_type = f.pass_type(json!({ "price": 5000, "team": { "min": 1, "max": 3 } })).await;
    for (leader, members) in [
        (&person, json!([{ "name": "Zuleika Q." }, { "name": "Teammate", "email": EMAIL, "phone": PHONE }])),
        (&f.member, json!([{ "name": "Member" }, { "name": NAME, "email": EMAIL, "phone": PHONE }])),
    ] {
        let item =
            json!({ "passTypeId": team_type, "quantity": 1, "team": { "name": "Owls", "members": members } });
        f.buy_cart(leader, json!({ "items": [item] })).await;
    }

    let hours = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
        .map(|day| json!({ "day": day, "opens": "06:00", "closes": "22:00" }));
    let court = json!({ "name": "Court", "slotMinutes": 60, "openingHours": hours });
    let court = f.manager.post(at(&f, "/resources"), court).await.created().id();
    let free = format!("/api/resources/{court}/availability?from={}&to={}", f.in_hours(24), f.in_hours(48));
    let slot = person.get(free).await.items().remove(0);
    let booking = json!({ "resourceId": court, "startTime": slot["startTime"], "endTime": slot["endTime"] });
    let booking = person.post("/api/bookings", booking).await.created().id();
    f.mails().await;
    Traces { f, person, paid_pass, free_type, unpaid_order, guest_link, booking }
}

#[actix_web::test]
async fn the_download_has_the_persons_records_and_nobody_elses() {
    let Traces { f, person, paid_pass, .. } = traces().await;
    f.scan(&paid_pass).await.ok();
    let answer = person.get("/api/me/data").await;
    assert!(answer.header("content-disposition").starts_with("attachment"));
    let data = answer.ok();
    assert_eq!((data["profile"]["phone"].text(), data["passes"][0]["holderName"].text()), (PHONE, NAME));
    for (list, count) in [
        ("identities", 1),
        ("memberships", 1),
        ("invites", 2),
        ("passes", 4),
        ("teams", 2),
        ("scans", 1),
        ("waitlist", 1),
        ("orders", 4),
        ("payments", 2),
        ("bookings", 1),
        ("actions", 1),
    ] {
        assert_eq!(data[list].as_array().unwrap().len(), count, "{list}: {}", data[list]);
    }
    assert!(!answer.text().contains(paid_pass["qrToken"].text()) && !answer.text().contains("Teammate"));
    let others = f.member.get("/api/me/data").await.text();
    assert!(others.contains("member@example.com") && !others.to_lowercase().contains("zuleika"));
}

#[actix_web::test]
async fn deleting_leaves_the_person_in_no_table_and_the_payments_whole() {
    let Traces { f, person, guest_link, .. } = traces().await;
    let cookie = browser(&person).await;
    let payments = f.rows("SELECT * FROM gatepass.payments ORDER BY id").await;
    for trace in ["zuleika", "quince", &PHONE[3..]] {
        assert!(tables_holding(&f, trace).await.len() >= 3);
    }

    cookie.delete("/api/me").await.expect(204);
    assert_refused(&cookie, "deleted").await;
    assert_refused(&person, "a token from before the deletion").await;
    f.run_jobs().await;
    for trace in ["zuleika", "quince", &PHONE[3..]] {
        assert_eq!(tables_holding(&f, trace).await, [""; 0], "{trace}");
    }
    assert_eq!(f.rows("SELECT * FROM gatepass.payments ORDER BY id").await, payments);
    assert_eq!(f.count("team_members WHERE name IN ('Teammate', 'Member')").await, 2);
    f.nobody.get(guest_link).await.expect(404);
}

#[actix_web::test]
async fn deleting_gives_up_what_is_free_or_unpaid_and_loses_no_money() {
    let Traces { f, person, paid_pass, free_type, unpaid_order, booking, .. } = traces().await;
    let late_payment = f.provider.pay(&unpaid_order);
    person.delete("/api/me").await.expect(204);

    assert_eq!(f.available(&free_type).await, 2);
    assert_eq!((f.count("waitlist_entries").await, f.count("memberships").await), (0, 5));
    assert_eq!(f.manager.get(format!("/api/bookings/{booking}")).await.ok()["status"], "cancelled");
    assert_eq!(f.scan(&paid_pass).await.ok()["pass"]["holderName"], "Deleted account");

    let order = format!("/api/orders/{unpaid_order}");
    assert_eq!(f.admin.get(&order).await.ok()["status"], "cancelled");
    f.deliver(&late_payment).await.ok();
    f.run_jobs().await;
    assert_eq!(f.admin.get(&order).await.ok()["status"], "refunded");
}

#[actix_web::test]
async fn a_great_many_bookings_and_passes_are_given_up_in_short_transactions() {
    let Traces { f, person, booking, .. } = traces().await;
    // Its unpaid order lapses, and no job writes that down.
    f.advance_minutes(31);
    let bookings = format!(
        "INSERT INTO gatepass.bookings (id, organization_id, resource_id, user_id, booked_by, start_time, end_time,
                                        blocked_until, status, price, created_at)
         SELECT gen_random_uuid(), organization_id, resource_id, user_id, user_id, t, t + '1 hour', t + '1 hour', 'confirmed', 0, now()
         FROM gatepass.bookings, generate_series(end_time, end_time + 449 * interval '1 hour', '1 hour') AS t WHERE id = '{booking}'"
    );
    f.execute(&bookings).await.unwrap();
    let (free, team) =
        (f.pass_type(json!({})).await, f.pass_type(json!({ "team": { "min": 1, "max": 1 } })).await);
    let teams = vec![
        json!({ "passTypeId": team, "quantity": 1, "team": { "name": "Owls", "members": [{ "name": NAME, "email": EMAIL }] } });
        20
    ];
    for _ in 0..12 {
        f.order(&person, &free, 20).await.created();
        f.buy_cart(&f.member, json!({ "items": teams })).await;
    }

    person.delete("/api/me").await.expect(204);
    for (rows, all) in [
        ("bookings WHERE end_reason = 'account_deleted'", 451),
        ("seats WHERE revoked_reason = 'cancelled'", 242),
        ("passes WHERE holder_name = 'Deleted account'", 244),
        ("team_members WHERE name = 'Deleted account'", 242),
    ] {
        let batches = f.rows(&format!("SELECT count(*) FROM gatepass.{rows} GROUP BY xmin::text")).await;
        assert!(batches.iter().all(|batch| batch["count"].as_i64() <= Some(200)), "{rows}: {batches:?}");
        assert_eq!(f.count(rows).await, all, "{rows}");
    }
    assert_eq!(tables_holding(&f, "zuleika").await, [""; 0]);
    f.check_books().await;
}

#[actix_web::test]
async fn someone_who_comes_back_starts_afresh() {
    let app = TestApp::start().await;
    let (subject, athlete) = (new_id(), new_id());
    let issued_now = || {
        supabase_user(
            &app,
            json!({ "sub": subject, "iat": app.now().unix(), "user_metadata": { "athlete_id": athlete } }),
        )
    };
    let before = issued_now();
    before.post(PROFILE, json!({ "name": NAME })).await.ok();
    before.delete("/api/me").await.expect(204);
    app.advance_minutes(90);
    assert_refused(&before, "a token from before the deletion").await;
    let after = user_of(&issued_now()).await;
    assert!(after.id() != athlete && after["name"].is_null());
}

#[actix_web::test]
async fn another_database_role_with_grants_reads_and_writes_nothing() {
    let Traces { f, person, paid_pass, .. } = traces().await;
    browser(&person).await;
    f.scan(&paid_pass).await.ok();
    let role = format!("data_api_{}", uuid::Uuid::new_v4().simple());
    let grant = format!(
        "CREATE ROLE {role}; GRANT USAGE ON SCHEMA gatepass TO {role};
         GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA gatepass TO {role}"
    );
    f.execute(&grant).await.unwrap();
    let as_role = async |statement: &str| {
        let mut tx = f.app.app.ctx.db.begin().await.unwrap();
        gatepass::db::sql(format!("SET LOCAL ROLE {role}")).execute(&mut tx).await.unwrap();
        gatepass::db::sql(statement.to_owned()).execute(&mut tx).await.map_err(|error| error.to_string())
    };
    for table in tables(&f).await {
        assert_eq!(as_role(&format!("SELECT FROM gatepass.{table}")).await, Ok(0), "{table}");
        assert_eq!(as_role(&format!("DELETE FROM gatepass.{table}")).await.unwrap_or(0), 0, "{table}");
        let refusal = as_role(&format!("INSERT INTO gatepass.{table} DEFAULT VALUES")).await.unwrap_err();
        assert!(refusal.contains("row-level security"), "{table}: {refusal}");
    }
    for view in f.rows("SELECT viewname AS id FROM pg_views WHERE schemaname = 'gatepass'").await {
        assert!(f.count(&view.id()).await > 0, "{view}");
        assert_eq!(as_role(&format!("SELECT FROM gatepass.{}", view.id())).await, Ok(0), "{view}");
    }
    assert_eq!(as_role("UPDATE gatepass.users SET is_root = true").await, Ok(0));
    let through_function =
        format!("SELECT WHERE gatepass.authenticate('supabase', '{}', now()) IS NOT NULL", person.id);
    assert_eq!(as_role(&through_function).await, Ok(0));
}
