//! What an import of guests writes, and when it writes nothing.

use super::*;

async fn assert_nothing_written(f: &Festival) {
    for table in [
        "passes",
        "imported_guests",
        "arriving_guests",
        "jobs WHERE lane = 'bulk'",
        "audit_entries WHERE action = 'guests.imported'",
    ] {
        assert_eq!(f.count(table).await, 0, "{table}");
    }
}

#[actix_web::test]
async fn each_row_gets_a_pass_as_the_dry_run_said() {
    let f = Festival::start().await;
    let vip = f.pass_type(json!({ "price": 50000, "capacity": 10, "maxPerUser": 1 })).await;
    let file = "Name,Email\nAna,home@example.com\nBen,home@example.com\nName,Email\nCy,\n";
    let preview = import(&f, &vip, "&dryRun=true", file).await.ok();
    assert_nothing_written(&f).await;

    let report = import(&f, &vip, "", file).await.ok();
    assert_eq!((&preview["dryRun"], &report["dryRun"]), (&json!(true), &json!(false)));
    assert_eq!((&preview["rows"], &preview["created"]), (&report["rows"], &json!(3)));
    assert_eq!(each(&report, "status"), json!(["created", "created", "skipped", "created"]));
    let passes = f.manager.get(format!("/api/events/{}/passes", f.event)).await.items();
    let holders: Value =
        passes.iter().map(|pass| json!([pass["holderName"], pass["holderEmail"], pass["price"]])).collect();
    assert_eq!(
        holders,
        json!([["Ana", "home@example.com", 0], ["Ben", "home@example.com", 0], ["Cy", null, 0]])
    );
    assert_eq!(f.available(&vip).await, 7);
    let audited =
        f.rows("SELECT actor_id, details FROM gatepass.audit_entries WHERE action = 'guests.imported'").await;
    assert_eq!(
        audited,
        [json!({ "actor_id": f.manager.id, "details": { "passTypeId": vip, "created": 3, "skipped": 1 } })]
    );
}

#[actix_web::test]
async fn invalid_rows_are_all_reported_and_nothing_is_written() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    let rows = [
        ("Ben,ben@,,", "Email “ben@” must be an e-mail address"),
        (",,,9876543210", "The name is missing"),
        ("<b>Di</b>,,,", "without markup"),
        ("Ed,a@example.com; b@example.com,,", "more than one address"),
        ("Flo,a@example.com,b@example.com,", "Two columns give the Email"),
        ("Gus <a@example.com>,b@example.com,,", "two addresses"),
        ("#REF!,,,", "a formula's error"),
        ("```,,,", "only punctuation"),
    ];
    let file = rows
        .iter()
        .fold("Name,Email,E-mail address,Phone\nAna,,,\n".to_owned(), |file, row| file + row.0 + "\n");
    for options in ["", "&dryRun=true"] {
        let report = import(&f, &general, options, file.clone()).await.problem(422, "invalid_rows");
        assert_eq!((&report["created"], &report["rows"][0]["status"]), (&json!(0), &json!("valid")));
        for (index, (_, cause)) in rows.iter().enumerate() {
            let row = &report["rows"][index + 1];
            assert_eq!((&row["line"], &row["status"]), (&json!(index + 3), &json!("invalid")));
            assert!(row["message"].text().contains(cause), "{row}");
        }
    }
    assert_nothing_written(&f).await;
}

#[actix_web::test]
async fn too_few_seats_refuse_the_whole_list_until_a_hold_lapses() {
    let f = Festival::start().await;
    let paid = f.pass_type(json!({ "price": 100, "capacity": 3 })).await;
    f.order(&f.member, &paid, 1).await.created();
    for options in ["", "&dryRun=true"] {
        let refusal = import(&f, &paid, options, numbered_guests(3)).await.problem(409, "sold_out");
        assert_eq!((&refusal["available"], each(&refusal, "line")), (&json!(2), json!([2, 3, 4])));
    }
    assert_nothing_written(&f).await;

    f.advance_minutes(31);
    assert_eq!(import(&f, &paid, "", numbered_guests(3)).await.ok()["created"], 3);
    assert_eq!(
        import(&f, &paid, "", numbered_guests(3)).await.ok()["skipped"],
        3,
        "skipped rows need no seat"
    );
}

#[actix_web::test]
async fn the_nth_identical_row_matches_the_nth_pass_of_that_type() {
    let f = Festival::start().await;
    let (general, other) = (f.pass_type(json!({})).await, f.pass_type(json!({})).await);
    let first = "Name,Email\nPlus One,\nPlus One,\nAna,ana@example.com";
    assert_eq!(import(&f, &general, "", first).await.ok()["created"], 3);

    let longer = "Email;Name\nANA@example.com;ana\n;Plus One\n;Plus One\n;Plus One\nana@example.org;Ana";
    let report = import(&f, &general, "", longer).await.ok();
    assert_eq!(each(&report, "status"), json!(["skipped", "skipped", "skipped", "created", "created"]));
    assert_eq!(report["rows"][0]["message"], "An earlier import gave this guest a pass.");
    assert_eq!(import(&f, &other, "", first).await.ok()["created"], 3);
    assert_eq!(f.count("passes").await, 8);
}

#[actix_web::test]
async fn a_guest_is_recognized_after_a_transfer_a_cancellation_and_a_new_key() {
    let mut f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    import(&f, &general, "", numbered_guests(2)).await.ok();
    let passes = f.manager.get(format!("/api/events/{}/passes", f.event)).await.items();
    f.manager
        .post(format!("/api/passes/{}/transfer", passes[0].id()), json!({ "email": "new@example.com" }))
        .await
        .ok();
    f.manager.post(format!("/api/passes/{}/cancel", passes[1].id()), json!({})).await.ok();

    let rotated = f.sibling(&[("QR_SECRET_KEY", "another-key-that-only-tests-ever-use")]);
    f.manager = f.manager.at(&rotated.url);
    let report = import(&f, &general, "", numbered_guests(2)).await.ok();
    assert_eq!(each(&report, "status"), json!(["skipped", "skipped"]));
    assert!(report["rows"][1]["message"].text().ends_with("since cancelled."));
    let remembered = f.rows("SELECT encode(fingerprint, 'escape'), * FROM gatepass.imported_guests").await;
    assert!(!json!(remembered).to_string().contains("example.com"));
}

#[actix_web::test]
async fn simultaneous_imports_of_one_file_add_each_guest_once() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    let answers = join_all((0..6).map(|_| import(&f, &general, "", numbered_guests(200)))).await;
    assert_eq!(answers.iter().map(|answer| answer.ok()["created"].as_i64().unwrap()).sum::<i64>(), 200);
    assert_eq!(f.count("passes").await, 200);
}

#[actix_web::test]
async fn simultaneous_imports_never_exceed_the_event() {
    let mut f = Festival::start().await;
    f.event = f.new_event(json!({ "capacity": 150 })).await;
    let pass_types = join_all((0..4).map(|_| f.pass_type(json!({})))).await;
    let answers =
        join_all(pass_types.iter().map(|pass_type| import(&f, pass_type, "", numbered_guests(100)))).await;
    let refused: Vec<_> = answers.iter().filter(|answer| answer.status != 200).collect();
    assert_eq!(refused.len(), 3);
    for answer in refused {
        assert_eq!(answer.problem(409, "sold_out")["rows"][99]["status"], "valid");
    }
    assert_eq!((f.count("passes").await, f.count("imported_guests").await), (100, 100));
}

#[actix_web::test]
async fn the_pass_type_must_be_for_one_person_at_this_event_while_it_is_on() {
    let f = Festival::start().await;
    let foreign = f.pass_type_of(&f.new_event(json!({})).await, json!({})).await;
    let team = f.pass_type(json!({ "team": { "min": 2, "max": 4 } })).await;
    for pass_type in [&foreign, &team, "general"] {
        import(&f, pass_type, "", numbered_guests(1)).await.invalid("passTypeId");
    }
    let general = f.pass_type(json!({})).await;
    f.admin.post(format!("/api/events/{}/cancel", f.event), json!({})).await.ok();
    import(&f, &general, "&dryRun=true", numbered_guests(1)).await.problem(409, "event_cancelled");
}

#[actix_web::test]
async fn a_large_import_after_small_sales_does_not_read_every_seat_for_every_pass() {
    let f = Festival::with(gatepass::payments::ProviderName::Cashfree, &[("DATABASE_POOL_SIZE", "2")]).await;
    let general = f.pass_type(json!({})).await;
    f.buy(&f.member, &general).await;
    f.execute("ANALYZE gatepass.seats").await.unwrap();
    // Enough for each connection to settle on a plan for a table of one page.
    for _ in 0..4 {
        f.buy_cart(&f.member, cart(&general, 10)).await;
    }
    // At commit, and on a table that sales do not touch, so that their plans stay as they are.
    f.execute(
        "CREATE FUNCTION watch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
             ASSERT pg_stat_get_xact_tuples_returned('gatepass.seats'::regclass) < 50000; RETURN NULL; END $$;
         CREATE CONSTRAINT TRIGGER watch AFTER INSERT ON gatepass.imported_guests INITIALLY DEFERRED
             FOR EACH ROW EXECUTE FUNCTION watch()",
    )
    .await
    .unwrap();
    import(&f, &general, "&sendMail=false", numbered_guests(1000)).await.ok();
    let known = f.rows("SELECT reltuples FROM pg_class WHERE oid = 'gatepass.seats'::regclass").await;
    assert_eq!(known[0]["reltuples"], 1041);
}

#[actix_web::test]
async fn a_misspelled_dry_run_is_not_taken_for_a_real_one() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    for (name, value) in [("dry_run", "true"), ("dryrun", "true"), ("dryRun", "yes"), ("send-mail", "false")]
    {
        import(&f, &general, &format!("&{name}={value}"), numbered_guests(1)).await.invalid(name);
    }
    assert_nothing_written(&f).await;
}
