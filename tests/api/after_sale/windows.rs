//! What hangs on an event's times moves with them.

use super::*;

const SALE: [&str; 2] = ["salesStartAt", "salesEndAt"];
const VALIDITY: [&str; 2] = ["validFrom", "validUntil"];

type Window = [Option<Time>; 2];

/// Gives pass types these windows, changes the event, and compares each with what it should be then.
async fn check(f: &Festival, fields: [&str; 2], edit: Value, cases: &[(Window, Window)]) {
    let mut ids = Vec::new();
    for ([from, until], _) in cases {
        ids.push(f.pass_type(json!({ fields[0]: from, fields[1]: until })).await);
    }
    change(f, edit).await;
    for (id, (before, after)) in ids.iter().zip(cases) {
        let pass_type = f.manager.get(format!("/api/pass-types/{id}")).await.ok();
        assert_eq!(json!(fields.map(|field| &pass_type[field])), json!(after), "{before:?}");
    }
}

fn at(day: u8, clock: &str) -> Option<Time> {
    Some(march(day, clock))
}

#[actix_web::test]
async fn a_sale_that_ended_at_the_old_start_opens_again() {
    let f = weekend(&[]).await;
    let general = f.pass_type(json!({ "price": 500, "salesEndAt": march(3, "18:00") })).await;
    for (code, end) in [("LATE", march(3, "18:00")), ("EARLY", march(1, "00:00"))] {
        f.manager
            .post(at_event(&f, "/promo-codes"), json!({ "code": code, "percentOff": 5, "expiresAt": end }))
            .await
            .created();
    }
    f.clock.advance(march(3, "19:00") - f.now());
    f.order(&f.member, &general, 1).await.problem(409, "not_on_sale");
    change(&f, a_week_later()).await;
    let order = async |code| {
        f.member
            .post("/api/payment/create-order", with(cart(&general, 1), json!({ "promoCode": code })))
            .await
    };
    order("LATE").await.created();
    order("EARLY").await.problem(422, "invalid_promo_code");
}

#[actix_web::test]
async fn sales_follow_the_event_and_dates_of_their_own_stay() {
    let cases = [
        ([at(1, "09:00"), at(3, "18:00")], [at(1, "09:00"), at(10, "18:00")]),
        ([at(3, "18:00"), at(5, "23:00")], [at(10, "18:00"), at(12, "23:00")]),
        ([None, at(4, "12:00")], [None, at(11, "12:00")]),
        ([None, at(2, "00:00")], [None, at(2, "00:00")]),
        ([None, at(3, "12:00")], [None, at(3, "12:00")]),
        ([None, at(3, "17:00")], [None, at(10, "17:00")]),
    ];
    check(&weekend(&[]).await, SALE, a_week_later(), &cases).await;
    let sooner = json!({ "startsAt": march(2, "08:00"), "endsAt": march(4, "13:00") });
    check(
        &weekend(&[]).await,
        SALE,
        sooner,
        &[([at(3, "09:00"), at(3, "18:00")], [at(1, "23:00"), at(2, "08:00")])],
    )
    .await;
}

#[actix_web::test]
async fn a_pass_for_the_whole_event_grows_with_it_and_one_for_a_day_does_not() {
    let (whole, friday) = ([at(3, "18:00"), at(5, "23:00")], [at(3, "18:00"), at(4, "05:00")]);
    for (edit, whole_after, friday_after) in [
        (json!({ "startsAt": march(3, "16:00") }), [at(3, "16:00"), whole[1]], [at(3, "16:00"), friday[1]]),
        (json!({ "startsAt": march(2, "18:00") }), [at(2, "18:00"), whole[1]], friday),
        (json!({ "startsAt": march(4, "12:00") }), [at(4, "12:00"), whole[1]], friday),
        (a_week_later(), [at(10, "18:00"), at(12, "23:00")], [at(10, "18:00"), at(11, "05:00")]),
    ] {
        check(&weekend(&[]).await, VALIDITY, edit, &[(whole, whole_after), (friday, friday_after)]).await;
    }
}

#[actix_web::test]
async fn a_mistyped_date_that_is_corrected_leaves_everything_as_it_was() {
    let (early, day) = ([None, Some(time("2090-02-01T00:00:00Z"))], [at(4, "10:00"), at(4, "22:00")]);
    for (month, fields, window) in
        [("01", SALE, early), ("05", SALE, early), ("01", VALIDITY, day), ("05", VALIDITY, day)]
    {
        let f = weekend(&[]).await;
        let pass_type = format!(
            "/api/pass-types/{}",
            f.pass_type(json!({ fields[0]: window[0], fields[1]: window[1] })).await
        );
        f.manager.post(at_event(&f, "/gate-links"), json!({ "name": "Nia" })).await.created();
        let read = async || {
            (f.manager.get(&pass_type).await.ok(), f.manager.get(at_event(&f, "/gate-links")).await.ok())
        };
        let before = read().await;
        for month in [month, "03"] {
            change(&f, json!({ "startsAt": format!("2090-{month}-03T18:00:00+05:30"), "endsAt": format!("2090-{month}-05T23:00:00+05:30") })).await;
        }
        assert_eq!(read().await, before, "{month}");
    }
}

#[actix_web::test]
async fn a_move_in_two_edits_ends_as_one_does() {
    let days = |first: u8| {
        [
            [at(first, "18:00"), at(first + 1, "05:00")],
            [at(first + 2, "10:00"), at(first + 2, "23:00")],
            [at(first, "18:00"), at(first + 2, "23:00")],
        ]
    };
    let f = weekend(&[]).await;
    for [from, until] in days(3) {
        f.pass_type(json!({ "validFrom": from, "validUntil": until })).await;
    }
    for (first, edits) in [
        (10, [("endsAt", march(12, "23:00")), ("startsAt", march(10, "18:00"))]),
        (3, [("startsAt", march(3, "18:00")), ("endsAt", march(5, "23:00"))]),
    ] {
        for (field, time) in edits {
            change(&f, json!({ field: time })).await;
        }
        let windows: Vec<_> = f
            .manager
            .get(at_event(&f, "/pass-types"))
            .await
            .items()
            .iter()
            .map(|kind| json!([kind["validFrom"], kind["validUntil"]]))
            .collect();
        assert_eq!(json!(windows), json!(days(first)));
    }
}

#[actix_web::test]
async fn day_passes_keep_their_hours_across_a_change_of_the_clocks() {
    let mut f = Festival::start().await;
    let at = |text: &str| Some(time(&format!("2090-03-{text}")));
    f.event = f.new_event(json!({ "timeZone": "America/New_York", "startsAt": at("11T10:00:00-05:00"), "endsAt": at("12T20:00:00-04:00") })).await;
    let edit = json!({ "startsAt": at("18T10:00:00-04:00"), "endsAt": at("19T20:00:00-04:00") });
    let sunday = (
        [at("12T09:00:00-04:00"), at("12T21:00:00-04:00")],
        [at("19T09:00:00-04:00"), at("19T21:00:00-04:00")],
    );
    check(&f, VALIDITY, edit, &[sunday]).await;
}

#[actix_web::test]
async fn doors_and_gate_phones_follow_and_a_copy_has_them_too() {
    let f = weekend(&[]).await;
    let doors = |event: &Value| {
        json!([event["doorsOpenAt"], event["doorsCloseAt"], event["dayStartsAt"], event["reminderHours"]])
    };
    let set = json!({ "doorsOpenAt": march(3, "17:00"), "doorsCloseAt": march(6, "01:00"), "dayStartsAt": "06:00", "reminderHours": [24] });
    change(&f, set).await;
    let link = f.manager.post(at_event(&f, "/gate-links"), json!({ "name": "Nia" })).await.created();
    let phone =
        f.nobody.with_cookie_from(&f.nobody.post("/api/auth/gate", json!({ "token": link["token"] })).await);
    let pass = f.buy(&f.member, &f.pass_type(json!({})).await).await;

    let copy =
        f.manager.post(at_event(&f, "/copy"), json!({ "startsAt": march(17, "18:00") })).await.created();
    let moved = change(&f, json!({ "startsAt": march(17, "18:00"), "endsAt": march(19, "23:00") })).await;
    let expected = json!([march(17, "17:00"), march(20, "01:00"), "06:00", [24]]);
    assert_eq!((doors(&moved), doors(&copy)), (expected.clone(), expected));

    let scan = async || {
        phone.post("/api/passes/scan", json!({ "eventId": f.event, "qrData": pass["qrToken"] })).await
    };
    f.clock.advance(march(17, "16:59") - f.now());
    scan().await.problem(409, "not_yet_valid");
    f.advance_minutes(2);
    scan().await.ok();
    change(&f, json!({ "doorsCloseAt": march(17, "20:00") })).await;
    f.clock.advance(march(17, "20:00") - f.now());
    f.order(&f.member, pass["passTypeId"].text(), 1).await.problem(409, "not_on_sale");

    for (field, value) in [
        ("doorsCloseAt", json!(march(17, "17:00"))),
        ("doorsCloseAt", json!(march(17, "17:30"))),
        ("dayStartsAt", json!("24:00")),
        ("dayStartsAt", json!("6:00")),
        ("reminderHours", json!([0])),
        ("reminderHours", json!([1, 2, 3, 4, 5, 6])),
    ] {
        f.manager.patch(at_event(&f, ""), json!({ field: value })).await.invalid(field);
    }
    f.manager
        .patch(at_event(&f, ""), json!({ "doorsOpenAt": march(25, "17:00"), "doorsCloseAt": null }))
        .await
        .invalid("doorsOpenAt");
    let cleared = change(
        &f,
        json!({ "doorsOpenAt": null, "doorsCloseAt": null, "dayStartsAt": null, "reminderHours": null }),
    )
    .await;
    assert_eq!(doors(&cleared), json!([null, null, null, []]));
}
