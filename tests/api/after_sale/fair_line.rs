//! The waiting list is fair to those who cannot be served at once, and lets go of those who never could.

use super::*;

const AN_HOUR: [(&str, &str); 1] = [("WAITLIST_OFFER_SECONDS", "3600")];

async fn waiting(f: &Festival, name: &str, pass_type: &str, people: i32) -> Client {
    let person = f.person(name).await;
    person.post(format!("/api/pass-types/{pass_type}/waitlist"), json!({ "people": people })).await.created();
    person
}

async fn offered(f: &Festival) -> Vec<String> {
    let mut mails = f.mails().await;
    mails.retain(|mail| mail.subject.starts_with("A place has come free"));
    told(&mails).into_iter().map(String::from).collect()
}

/// A pass type that the member has bought up, and those passes.
async fn sold_out(f: &Festival, seats: i32) -> (String, Value) {
    let pass_type = f.pass_type(json!({ "capacity": seats })).await;
    let order = f.buy_cart(&f.member, cart(&pass_type, seats)).await;
    (pass_type, order["passes"].clone())
}

async fn free(f: &Festival, pass: &Value) {
    f.member.post(at_pass(pass, "/cancel"), json!({})).await.ok();
}

#[actix_web::test]
async fn seats_that_come_free_one_at_a_time_gather_for_a_pair() {
    let f = weekend(&AN_HOUR).await;
    let (general, passes) = sold_out(&f, 4).await;
    let pair = waiting(&f, "Pair", &general, 2).await;
    free(&f, &passes[0]).await;
    for _before_and_after_the_job in 0..2 {
        for answer in
            join_all([&f.manager, &f.organizer, &f.admin].map(|buyer| f.order(buyer, &general, 1))).await
        {
            answer.problem(409, "sold_out");
        }
        assert_eq!(offered(&f).await, [""; 0]);
    }
    assert_eq!(f.available(&general).await, 0);
    f.order(&f.manager, &f.pass_type(json!({})).await, 5).await.created();

    f.advance_minutes(50);
    free(&f, &passes[1]).await;
    assert_eq!(offered(&f).await, ["pair"]);
    free(&f, &passes[2]).await;
    f.order(&f.manager, &general, 1).await.created();
    f.order(&pair, &general, 2).await.created();
    f.check_books().await;
}

#[actix_web::test]
async fn each_seat_gathers_for_a_bounded_time_and_the_pair_keep_their_place() {
    let f = weekend(&AN_HOUR).await;
    let (general, passes) = sold_out(&f, 4).await;
    waiting(&f, "Pair", &general, 2).await;
    for n in 0..2 {
        free(&f, &passes[n]).await;
        f.run_jobs().await;
        f.advance_minutes(59);
        f.order(&f.manager, &general, 1).await.problem(409, "sold_out");
        f.advance_minutes(2);
        f.run_jobs().await;
        assert_eq!(f.available(&general).await, 1);
        f.order(&f.manager, &general, 1).await.created();
    }
    free(&f, &passes[2]).await;
    free(&f, &passes[3]).await;
    assert_eq!(offered(&f).await, ["pair"]);
}

#[actix_web::test]
async fn joining_the_line_after_a_seat_came_free_is_no_way_to_it() {
    let f = weekend(&AN_HOUR).await;
    let (general, passes) = sold_out(&f, 4).await;
    waiting(&f, "Pair", &general, 2).await;
    free(&f, &passes[0]).await;
    f.run_jobs().await;
    let late = waiting(&f, "Late", &general, 1).await;
    f.order(&late, &general, 1).await.problem(409, "sold_out");
    assert_eq!(offered(&f).await, [""; 0]);
    f.advance_minutes(61);
    assert_eq!(offered(&f).await, ["late"]);
}

#[actix_web::test]
async fn nobody_closes_a_sale_by_waiting_for_more_than_is_left() {
    let f = weekend(&AN_HOUR).await;
    let general = f.pass_type(json!({ "capacity": 20 })).await;
    let passes = f.buy_cart(&f.member, cart(&general, 5)).await["passes"].clone();
    waiting(&f, "Crowd", &general, 20).await;
    let available = async || {
        f.run_jobs().await;
        f.available(&general).await
    };
    assert_eq!(available().await, 15);
    free(&f, &passes[0]).await;
    assert_eq!(available().await, 15);
    f.advance_minutes(61);
    assert_eq!(available().await, 16);
    free(&f, &f.buy(&f.member, &general).await).await;
    assert_eq!(available().await, 15);
    f.order(&f.manager, &general, 16).await.problem(409, "sold_out");
    f.order(&f.manager, &general, 15).await.created();
}

#[actix_web::test]
async fn those_who_wait_for_what_is_deleted_are_told() {
    let f = weekend(&[]).await;
    let (a, b) = (f.pass_type(json!({ "capacity": 0 })).await, f.pass_type(json!({ "capacity": 0 })).await);
    waiting(&f, "A", &a, 1).await;
    waiting(&f, "B", &b, 1).await;
    for (path, name) in [(format!("/api/pass-types/{a}"), "a"), (at_event(&f, ""), "b")] {
        f.manager.delete(path).await.expect(204);
        assert_eq!(told(&f.mails().await), [name]);
    }
}

#[actix_web::test]
async fn the_public_has_a_chance_before_the_sale_ends_and_staff_have_one_at_once() {
    let f = weekend(&[]).await;
    let general = f.pass_type(json!({ "capacity": 2, "salesEndAt": f.in_hours(2) })).await;
    let passes = f.buy_cart(&f.member, cart(&general, 2)).await["passes"].clone();
    waiting(&f, "Pair", &general, 2).await;
    free(&f, &passes[0]).await;
    f.order(&f.manager, &general, 1).await.problem(409, "sold_out");
    f.manager.post(at_pass(&give(&f, &general, "Press").await, "/cancel"), json!({})).await.ok();
    f.run_jobs().await;
    f.advance_minutes(61);
    f.order(&f.manager, &general, 1).await.created();
}

#[actix_web::test]
async fn seats_gather_across_pass_types_that_share_the_events_capacity() {
    let f = weekend(&AN_HOUR).await;
    change(&f, json!({ "capacity": 3 })).await;
    let (a, b) = (f.pass_type(json!({})).await, f.pass_type(json!({})).await);
    let passes = f.buy_cart(&f.member, cart(&a, 3)).await["passes"].clone();
    let pair = waiting(&f, "Pair", &a, 2).await;
    free(&f, &passes[0]).await;
    f.order(&f.manager, &b, 1).await.problem(409, "sold_out");
    f.run_jobs().await;
    assert_eq!(f.available(&b).await, 0);
    // They may make do with what has gathered.
    f.order(&pair, &a, 1).await.created();
    assert_eq!(f.count("waitlist_entries").await, 0);
}

#[actix_web::test]
async fn smaller_requests_pass_a_pair_by_only_twice_and_one_that_can_never_fit_holds_up_nobody() {
    let f = weekend(&AN_HOUR).await;
    let (general, passes) = sold_out(&f, 4).await;
    for (name, people) in [("Crowd", 5), ("Pair", 2), ("A", 1), ("B", 1), ("C", 1)] {
        waiting(&f, name, &general, people).await;
    }
    let mut turns = Vec::new();
    for n in 0..4 {
        free(&f, &passes[n]).await;
        turns.push(offered(&f).await.join(" "));
    }
    assert_eq!(turns, ["a", "b", "", "pair"]);
}

#[actix_web::test]
async fn whoever_may_no_longer_order_loses_their_place_and_their_offer() {
    let f = weekend(&[]).await;
    change(&f, json!({ "visibility": "members" })).await;
    let general = f.pass_type(json!({ "capacity": 0 })).await;
    for person in [&f.member, &f.organizer, &f.admin] {
        person.post(format!("/api/pass-types/{general}/waitlist"), json!({})).await.created();
    }
    f.manager.patch(format!("/api/pass-types/{general}"), json!({ "capacity": 1 })).await.ok();
    assert_eq!(offered(&f).await, ["member"]);

    // No job hears of the organizer.
    f.execute(&format!("DELETE FROM gatepass.memberships WHERE user_id = '{}'", f.organizer.id))
        .await
        .unwrap();
    f.admin
        .delete(format!("/api/organizations/{}/members/{}", f.organization, f.member.id))
        .await
        .expect(204);
    let mails = f.mails().await;
    let subjects =
        ["admin", "member", "organizer"].map(|name| to(&mails, name).subject.split(':').next().unwrap());
    assert_eq!(
        (mails.len(), subjects),
        (3, ["A place has come free", "You are off the waiting list", "You are off the waiting list"])
    );
    f.order(&f.admin, &general, 1).await.created();
}

#[actix_web::test]
async fn an_event_that_closes_to_the_public_clears_its_line_but_a_draft_keeps_it() {
    let f = weekend(&[]).await;
    let general = f.pass_type(json!({ "capacity": 0 })).await;
    waiting(&f, "Stranger", &general, 1).await;
    change(&f, json!({ "status": "draft" })).await;
    assert_eq!((f.news().await.len(), f.count("waitlist_entries").await), (0, 1));
    change(&f, json!({ "status": "published", "visibility": "members" })).await;
    assert_eq!((f.news().await.len(), f.count("waitlist_entries").await), (1, 0));
}

#[actix_web::test]
async fn those_who_wait_under_a_price_that_ends_are_told() {
    let f = weekend(&[]).await;
    let (early, cut_short) = (
        f.pass_type(json!({ "name": "Early bird", "capacity": 0, "salesEndAt": f.in_hours(5) })).await,
        f.pass_type(json!({ "capacity": 0 })).await,
    );
    waiting(&f, "Bird", &early, 1).await;
    waiting(&f, "Other", &cut_short, 1).await;
    assert_eq!(f.mails().await.len(), 0);

    f.advance_minutes(5 * 60);
    let mails = f.mails().await;
    assert_eq!((told(&mails), mails[0].text.contains("sale of Early bird has ended")), (vec!["bird"], true));
    f.manager.patch(format!("/api/pass-types/{cut_short}"), json!({ "salesEndAt": f.now() })).await.ok();
    assert_eq!((told(&f.mails().await), f.count("waitlist_entries").await), (vec!["other"], 0));
}

#[actix_web::test]
async fn ordering_and_cancelling_does_not_make_a_turn_last_longer() {
    use crate::stand_ins::payments::Fault;
    let f = weekend(&AN_HOUR).await;
    let general = f.pass_type(json!({ "price": 500, "capacity": 0 })).await;
    let first = waiting(&f, "First", &general, 1).await;
    waiting(&f, "Second", &general, 1).await;
    f.manager.patch(format!("/api/pass-types/{general}"), json!({ "capacity": 1 })).await.ok();
    assert_eq!(offered(&f).await, ["first"]);

    f.provider.fault(Fault::Down);
    for _ in 0..2 {
        f.advance_minutes(25);
        f.order(&first, &general, 1).await.problem(503, "provider_unavailable");
        f.try_jobs().await;
    }
    f.provider.fault(Fault::None);
    f.mails().await;
    f.advance_minutes(11);
    assert_eq!(offered(&f).await, ["second"]);
}
