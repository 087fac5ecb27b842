use super::*;
use crate::stand_ins::payments::Fault;

for_both_providers!(
    a_pass_goes_from_order_to_entry,
    a_provider_that_is_down_gives_503_and_the_seats_return,
    a_lost_answer_from_the_provider_is_asked_for_again,
);

async fn a_pass_goes_from_order_to_entry(f: Festival) {
    let sale = Sale::open(&f, 2, 10).await;
    let pending = sale.read().await;
    assert_eq!(
        (pending["status"].text(), &pending["amount"], &pending["passes"]),
        ("pending", &json!(2 * PRICE), &json!([]))
    );
    assert!(
        pending["checkout"]["paymentSessionId"].is_string() || pending["checkout"]["url"].is_string(),
        "{pending}"
    );
    assert_eq!(f.provider.order(&sale.order).unwrap().amount, 2 * PRICE);
    assert_eq!(f.available(&sale.pass_type).await, 8);

    f.pay(&sale.order).await;
    let paid = sale.read().await;
    assert_eq!((paid["status"].text(), paid.get("checkout")), ("paid", None));
    assert_eq!(
        (sale.passes().await, f.available(&sale.pass_type).await),
        (vec!["valid".to_owned(); 2], json!(8))
    );
    assert_eq!(sale.buyer.get("/api/me/passes").await.items()[1], paid["passes"][0]);
    assert_eq!(sale.buyer.get("/api/me/orders").await.items(), std::slice::from_ref(&paid));

    assert_eq!(f.scan(&paid["passes"][0]).await.ok()["result"], "admitted");
    f.scan(&paid["passes"][0]).await.problem(409, "already_used");
}

async fn a_provider_that_is_down_gives_503_and_the_seats_return(f: Festival) {
    let pass_type = f.pass_type(json!({ "price": PRICE, "capacity": 1 })).await;
    let buyer = f.member.with_header("Idempotency-Key", "first try");
    f.provider.fault(Fault::Down);
    let refused = f.order(&buyer, &pass_type, 1).await;
    refused.problem(503, "provider_unavailable");
    assert_eq!((refused.header("retry-after"), f.available(&pass_type).await), ("2", json!(1)));

    f.provider.fault(Fault::None);
    assert_eq!(f.order(&buyer, &pass_type, 1).await.created()["status"], "pending");
}

async fn a_lost_answer_from_the_provider_is_asked_for_again(f: Festival) {
    f.provider.fault(Fault::DropNextAnswers(1));
    let sale = Sale::paid(&f, 1).await;
    assert_eq!((sale.status().await, f.count("orders").await), (json!("paid"), 1));
}

#[actix_web::test]
async fn a_free_order_is_issued_at_once_without_a_provider() {
    let f = Festival::with(
        ProviderName::Cashfree,
        &[
            ("CASHFREE_APP_ID", ""),
            ("CASHFREE_SECRET_KEY", ""),
            ("CASHFREE_BASE_URL", ""),
            ("PAYMENT_PROVIDER", ""),
        ],
    )
    .await;
    let order = f.order(&f.member, &f.pass_type(json!({})).await, 1).await.created();
    assert_eq!((order["status"].text(), order["passes"][0]["holderName"].text()), ("paid", "Member"));

    let priced = f.pass_type(json!({ "price": PRICE })).await;
    f.order(&f.member, &priced, 1).await.problem(503, "provider_not_configured");
}

#[actix_web::test]
async fn the_price_cannot_come_from_the_request() {
    let f = Festival::start().await;
    let item =
        json!({ "passTypeId": f.pass_type(json!({ "price": PRICE })).await, "quantity": 1, "price": 1 });
    f.member.post("/api/payment/create-order", json!({ "items": [item] })).await.invalid("items[0].price");
}

#[actix_web::test]
async fn an_order_that_cannot_be_placed_says_why_and_writes_nothing() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE })).await;
    let newcomer = f.newcomer("New");
    f.order(&newcomer, &pass_type, 1).await.problem(409, "profile_incomplete");
    newcomer.post("/api/users/profile", json!({ "name": "No Phone" })).await.ok();
    f.order(&newcomer, &pass_type, 1).await.problem(422, "phone_required");

    for quantity in [0, -1, 21] {
        f.order(&f.member, &pass_type, quantity).await.invalid("items[0].quantity");
    }
    let item = json!({ "passTypeId": pass_type, "quantity": 11 });
    f.member.post("/api/payment/create-order", json!({ "items": [item, item] })).await.invalid("items");
    f.member.post("/api/payment/create-order", json!({ "items": [] })).await.invalid("items");
    f.order(&f.member, &f.event, 1).await.problem(404, "not_found");
    assert_eq!((f.count("orders").await, f.count("seats").await, f.count("jobs").await), (0, 0, 0));
}

#[actix_web::test]
async fn two_hundred_simultaneous_buyers_of_fifty_seats_get_exactly_fifty() {
    let f = Festival::start().await;
    let (buyers, other) = (crowd(&f, 200).await, f.sibling(&[]));
    for price in [0, PRICE] {
        let pass_type = f.pass_type(json!({ "price": price, "capacity": 50 })).await;
        let instances = [&f.url, &other.url].into_iter().cycle();
        let answers = join_all(
            buyers
                .iter()
                .zip(instances)
                .map(async |(buyer, url)| f.order(&buyer.at(url), &pass_type, 1).await),
        )
        .await;
        assert_eq!((count(&answers, 201, ""), count(&answers, 409, "sold_out")), (50, 150));
        assert_eq!(f.count(&format!("seats WHERE pass_type_id = '{pass_type}'")).await, 50);
        assert_eq!(f.available(&pass_type).await, 0);
    }
}

#[actix_web::test]
async fn the_events_capacity_binds_all_its_pass_types_together() {
    let f = Festival::start().await;
    let event = f.new_event(json!({ "capacity": 10 })).await;
    let (a, b) =
        (f.pass_type_of(&event, json!({ "capacity": 8 })).await, f.pass_type_of(&event, json!({})).await);
    // Carts that name the types in opposite orders must not deadlock.
    let both = |first: &str, second: &str| json!({ "items": [cart(first, 1)["items"][0], cart(second, 1)["items"][0]] });
    let carts = [both(&a, &b), both(&b, &a)].into_iter().cycle();
    let buyers = crowd(&f, 16).await;
    let answers =
        join_all(buyers.iter().zip(carts).map(|(buyer, cart)| buyer.post("/api/payment/create-order", cart)))
            .await;
    assert_eq!((count(&answers, 201, ""), count(&answers, 409, "sold_out")), (5, 11));
    assert_eq!((f.available(&a).await, f.available(&b).await), (json!(0), json!(0)));
}

#[actix_web::test]
async fn the_database_itself_refuses_to_oversell_or_to_move_an_order_back() {
    let f = Festival::start().await;
    Sale::paid(&f, 1).await;
    let refusal = async |statement: &str| f.execute(statement).await.unwrap_err().to_string();
    let one_more = "INSERT INTO gatepass.seats (id, event_id, pass_type_id, source, people, price, status)
        SELECT gen_random_uuid(), event_id, pass_type_id, 'import', 1, 0, 'confirmed' FROM gatepass.seats";
    assert!(refusal(one_more).await.contains("pass_type_capacity"));
    assert!(
        refusal("UPDATE gatepass.orders SET status = 'expired'").await.contains("cannot go from paid back")
    );
    let too_much = "INSERT INTO gatepass.refunds (id, payment_id, provider, amount, reason, status, created_at)
        SELECT gen_random_uuid(), id, provider, amount + 1, 'requested', 'pending', now() FROM gatepass.payments";
    assert!(refusal(too_much).await.contains("refunds_within_payment"));
}

#[actix_web::test]
async fn a_repeated_idempotency_key_gets_the_first_answer_and_no_second_order() {
    let f = Festival::start().await;
    let pass_type = f.pass_type(json!({ "price": PRICE, "capacity": 1 })).await;
    let buyer = f.member.with_header("Idempotency-Key", "abc");
    let answers = join_all((0..10).map(|_| f.order(&buyer, &pass_type, 1))).await;
    let first = answers[0].created();
    assert!(answers.iter().all(|answer| answer.created() == first));

    f.pay(&first.id()).await;
    assert_eq!(f.order(&buyer, &pass_type, 1).await.created(), first);
    f.order(&buyer, &pass_type, 2).await.problem(422, "idempotency_key_reused");
    // A key is one user's.
    f.order(&f.manager.with_header("Idempotency-Key", "abc"), &pass_type, 1).await.problem(409, "sold_out");
    assert_eq!(f.count("orders").await, 1);
}

#[actix_web::test]
async fn a_stored_answer_holds_no_token_in_clear() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member.with_header("Idempotency-Key", "abc"), &f.pass_type(json!({})).await).await;
    let stored =
        f.rows("SELECT encode(sealed_answer, 'escape') AS answer FROM gatepass.idempotency_keys").await;
    assert!(!stored[0]["answer"].text().contains(pass["qrToken"].text()));
}
