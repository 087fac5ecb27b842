use super::club::*;
use crate::support::*;

#[actix_web::test]
async fn a_resource_takes_its_organizations_zone_and_can_be_changed_and_deleted() {
    let club = Club::start().await;
    let made = club.try_court(json!({ "maxPerDay": 2 })).await.created();
    assert_eq!((&made["timeZone"], &made["currency"]), (&json!("Asia/Kolkata"), &json!("INR")));
    assert_eq!(made["openingHours"], daily("06:00", "22:00"));

    let path = format!("/api/resources/{}", made.id());
    let change = json!({ "name": "Centre Court", "maxPerDay": null, "timeZone": "Europe/Berlin" });
    assert_eq!(club.manager.patch(&path, change.clone()).await.ok(), with(made.clone(), change));
    club.manager.patch(&path, json!({ "slotMinutes": 1000 })).await.invalid("openingHours[0]");
    assert_eq!(club.member.get(&path).await.ok()["slotMinutes"], 60);

    club.black_out(&made.id(), hour(at(2, "10:00"))).await;
    club.manager.delete(&path).await.expect(204);
    club.member.get(&path).await.problem(404, "not_found");
    for action in ["resource.created", "resource.changed", "resource.deleted"] {
        assert_eq!(club.audited(action).await.len(), 1, "{action}");
    }
}

#[actix_web::test]
async fn rules_that_make_no_sense_are_refused_by_field() {
    let club = Club::start().await;
    let hours = |entries: &[(&str, &str, &str)]| {
        let entries = entries
            .iter()
            .map(|(day, opens, closes)| json!({ "day": day, "opens": opens, "closes": closes }));
        json!({ "openingHours": entries.collect::<Value>() })
    };
    for (fields, field) in [
        (json!({ "slotMinutes": 0 }), "slotMinutes"),
        (json!({ "minMinutes": 90 }), "minMinutes"),
        (json!({ "maxMinutes": 90 }), "maxMinutes"),
        (json!({ "minMinutes": 120, "maxMinutes": 60 }), "maxMinutes"),
        (json!({ "noticeMinutes": 2880, "horizonDays": 2 }), "noticeMinutes"),
        (json!({ "timeZone": "Mars/Olympus" }), "timeZone"),
        (hours(&[]), "openingHours"),
        (hours(&[("monday", "06:00", "22:00")]), "openingHours[0].day"),
        (hours(&[("mon", "6:00", "22:00")]), "openingHours[0].opens"),
        (hours(&[("mon", "06:00", "24:01")]), "openingHours[0].closes"),
        (hours(&[("mon", "24:00", "02:00")]), "openingHours[0]"),
        (hours(&[("mon", "06:00", "06:30")]), "openingHours[0]"),
        (hours(&[("mon", "01:00", "09:00"), ("sun", "20:00", "02:00")]), "openingHours[1]"),
    ] {
        club.try_court(fields).await.invalid(field);
    }
    assert_eq!(club.count("resources").await, 0);
}

#[actix_web::test]
async fn only_an_approved_organization_sets_a_price() {
    let club = Club::start().await;
    let priced = club.priced_court(json!({})).await;
    club.execute("UPDATE gatepass.organizations SET may_charge = false").await.unwrap();
    assert_eq!(free_starts(&club.member, &priced, 2).await, []);
    club.try_court(json!({ "price": 1 })).await.problem(403, "charging_not_approved");
    let path = format!("/api/resources/{}", club.court(json!({})).await);
    club.manager.patch(path, json!({ "price": 1 })).await.problem(403, "charging_not_approved");
}

#[actix_web::test]
async fn a_resource_with_bookings_is_archived_rather_than_deleted() {
    let club = Club::start().await;
    let court = club.court(json!({})).await;
    let booking = club.book(&court, hour(at(2, "10:00"))).await.created();
    let path = format!("/api/resources/{court}");
    club.manager.delete(&path).await.problem(409, "in_use");

    club.manager.patch(&path, json!({ "archived": true })).await.ok();
    club.book(&court, hour(at(2, "12:00"))).await.problem(409, "resource_archived");
    assert_eq!(free_starts(&club.member, &court, 2).await, []);
    assert_eq!(club.member.get("/api/resources").await.items().len(), 0);
    assert_eq!(club.member.get("/api/resources?includeArchived=true").await.items().len(), 1);
    assert_eq!(club.status(&booking).await, "confirmed");
}

#[actix_web::test]
async fn an_outsider_sees_and_books_only_public_resources() {
    let club = Club::start().await;
    let (private, public) =
        (club.court(json!({})).await, club.court(json!({ "visibility": "public" })).await);
    let outsider = club.newcomer("Outsider");
    book(&outsider, &private, hour(at(2, "10:00"))).await.problem(403, "forbidden");
    let booking = book(&outsider, &public, hour(at(2, "10:00"))).await.created();
    outsider.patch(path(&booking), json!({ "resourceId": private })).await.problem(403, "forbidden");

    let organization = format!("/api/organizations/{}", club.organization);
    let availability = format!("{organization}/availability?from={}&to={}", at(2, "00:00"), at(3, "00:00"));
    for (list, id) in
        [("/api/resources".into(), "id"), (organization + "/resources", "id"), (availability, "resourceId")]
    {
        let seen: Vec<_> = outsider.get(&list).await.items().iter().map(|item| item[id].clone()).collect();
        assert_eq!(seen, [json!(public)], "{list}");
        let first =
            club.member.get(format!("{list}{}limit=1", if id == "id" { '?' } else { '&' })).await.ok();
        assert!(first["items"][0][id] == private && first["nextCursor"].is_string(), "{first}");
    }
}
