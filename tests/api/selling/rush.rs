//! Simultaneous orders for one event share a transaction, and each buyer is still treated as if alone.

use diesel_async::SimpleAsyncConnection;

use super::*;
use crate::operations::eventually;

const ORDER: &str = "/api/payment/create-order";

struct Wish<'a> {
    buyer: &'a Client,
    cart: Value,
}

fn wish<'a>(buyer: &'a Client, pass_type: &str, quantity: i32) -> Wish<'a> {
    Wish { buyer, cart: cart(pass_type, quantity) }
}

/// Has the wishes arrive in this order while the order before them waits for the event's counters, so that they make
/// the next batch. That order takes one seat of a type of its own.
async fn together(f: &Festival, wishes: &[Wish<'_>]) -> Vec<Answer> {
    let first = wish(&f.organizer, &f.pass_type(json!({})).await, 1);
    let requests =
        std::iter::once(&first).chain(wishes).map(|wish| wish.buyer.post(ORDER, wish.cart.clone()));
    // Its caller and its permit are looked up.
    queued_behind(f, LOCK_STOCK, 2, requests.collect()).await
}

fn outcomes(answers: &[Answer]) -> Vec<&str> {
    answers
        .iter()
        .map(|answer| if answer.status == 201 { answer.json["status"].text() } else { answer.code() })
        .collect()
}

/// How many transactions wrote the seats of that type.
async fn transactions(f: &Festival, pass_type: &str) -> usize {
    f.rows(&format!("SELECT DISTINCT xmin::text FROM gatepass.seats WHERE pass_type_id = '{pass_type}'"))
        .await
        .len()
}

#[actix_web::test]
async fn free_and_priced_orders_share_a_transaction_and_each_answer_is_the_stored_order() {
    let f = Festival::start().await;
    let fans = crowd(&f, 4).await;
    let free = f.pass_type(json!({ "validUntil": f.in_hours(20) })).await;
    let (priced, team) = (
        f.pass_type(json!({ "price": PRICE })).await,
        f.pass_type(json!({ "team": { "min": 1, "max": 2 } })).await,
    );
    let question = json!({ "label": "Diet", "kind": "text" });
    let diet = f.manager.post(format!("/api/events/{}/questions", f.event), question).await.created().id();
    let holders = json!([{ "name": "Own Name", "answers": { &diet: "Vegan" } }, { "email": "friend@example.com", "answers": { &diet: "None" } }]);
    let named = |pass_type: &str| json!({ "items": [{ "passTypeId": pass_type, "quantity": 2, "holders": holders }] });
    let crew = json!({ "items": [{ "passTypeId": team, "quantity": 1, "team": { "name": "Owls", "members": [{ "name": "Ana" }] } }] });
    let wishes = [
        wish(&fans[0], &free, 3),
        Wish { buyer: &fans[1], cart: named(&priced) },
        Wish { buyer: &fans[2], cart: named(&free) },
        Wish { buyer: &fans[3], cart: crew },
    ];
    let answers = together(&f, &wishes).await;
    assert_eq!(outcomes(&answers), ["paid", "pending", "paid", "paid"]);
    assert_eq!(f.rows("SELECT DISTINCT xmin::text FROM gatepass.seats").await.len(), 2);
    for (fan, answer) in fans.iter().zip(&answers) {
        assert_eq!(answer.json, fan.get(format!("/api/orders/{}", answer.json.id())).await.ok());
        assert_eq!(answer.json["buyerId"], fan.id);
    }
    f.scan(&answers[0].json["passes"][2]).await.ok();
    f.pay(&answers[1].json.id()).await;
    let mut mailed: Vec<_> = f.mails().await.into_iter().map(|mail| mail.to).collect();
    mailed.retain(|to| to.starts_with('f'));
    assert_eq!(mailed.len(), 6, "four receipts, and the friend's two passes: {mailed:?}");
    f.check_books().await;
}

#[actix_web::test]
async fn the_last_seats_go_in_order_of_arrival_and_a_refusal_touches_nobody_else() {
    let f = Festival::start().await;
    let fans = crowd(&f, 6).await;
    let scarce = f.pass_type(json!({ "capacity": 5, "maxPerUser": 3 })).await;
    let wishes: Vec<_> =
        fans.iter().zip([2, 4, 2, 2, 1, 1]).map(|(fan, quantity)| wish(fan, &scarce, quantity)).collect();
    assert_eq!(
        outcomes(&together(&f, &wishes).await),
        ["paid", "limit_reached", "paid", "sold_out", "paid", "sold_out"]
    );
    assert_eq!((transactions(&f, &scarce).await, f.count("orders").await), (1, 4));
}

#[actix_web::test]
async fn so_do_those_of_an_event_whose_pass_types_share_its_capacity() {
    let mut f = Festival::start().await;
    f.event = f.new_event(json!({ "capacity": 4 })).await;
    let (fans, types) =
        (crowd(&f, 4).await, [f.pass_type(json!({})).await, f.pass_type(json!({ "price": PRICE })).await]);
    let wishes = [
        wish(&fans[0], &types[0], 2),
        wish(&fans[1], &types[1], 2),
        wish(&fans[2], &types[1], 1),
        wish(&fans[3], &types[0], 1),
    ];
    assert_eq!(outcomes(&together(&f, &wishes).await), ["paid", "sold_out", "pending", "sold_out"]);
    assert_eq!((f.count("orders").await, f.count("jobs WHERE kind = 'expire_order'").await), (3, 1));
}

#[actix_web::test]
async fn limits_of_a_person_and_of_a_code_count_what_is_not_written_yet() {
    let f = Festival::start().await;
    let fans = crowd(&f, 4).await;
    let (one_each, priced) =
        (f.pass_type(json!({ "maxPerUser": 1 })).await, f.pass_type(json!({ "price": PRICE })).await);
    let code = json!({ "code": "TWO", "percentOff": 100, "maxUses": 2 });
    f.manager.post(format!("/api/events/{}/promo-codes", f.event), code).await.created();
    let with_code = |buyer| Wish {
        buyer,
        cart: json!({ "items": [{ "passTypeId": priced, "quantity": 1 }], "promoCode": "two" }),
    };
    let wishes = [
        wish(&fans[0], &one_each, 1),
        wish(&fans[0], &one_each, 1),
        with_code(&fans[1]),
        with_code(&fans[2]),
        with_code(&fans[3]),
    ];
    assert_eq!(
        outcomes(&together(&f, &wishes).await),
        ["paid", "limit_reached", "paid", "paid", "promo_code_used_up"]
    );
    assert_eq!(transactions(&f, &priced).await, 1);
}

#[actix_web::test]
async fn a_key_is_kept_with_its_answer_or_is_free_again() {
    let f = Festival::start().await;
    let keyed: Vec<_> =
        crowd(&f, 3).await.iter().map(|fan| fan.with_header("Idempotency-Key", "k")).collect();
    let scarce = f.pass_type(json!({ "capacity": 3 })).await;
    let earlier = f.order(&keyed[0], &scarce, 1).await.created();
    let wishes = [
        wish(&keyed[0], &scarce, 1),
        wish(&keyed[1], &scarce, 3),
        wish(&keyed[2], &scarce, 1),
        wish(&keyed[2], &scarce, 1),
    ];
    let answers = together(&f, &wishes).await;
    assert_eq!(outcomes(&answers), ["paid", "sold_out", "paid", "paid"]);
    assert_eq!((&answers[0].json, &answers[2].json), (&earlier, &answers[3].json));
    assert_eq!(f.count("idempotency_keys WHERE sealed_answer IS NULL").await, 0);
    f.order(&keyed[1], &scarce, 1).await.created();
}

#[actix_web::test]
async fn the_waiting_list_comes_before_all_of_a_batch() {
    let f = Festival::start().await;
    let fans = crowd(&f, 4).await;
    let sale = Sale::open(&f, 2, 2).await;
    let join = format!("/api/pass-types/{}/waitlist", sale.pass_type);
    fans[2].post(join, json!({})).await.created();
    sale.cancel().await.ok();
    let wishes: Vec<_> = fans.iter().map(|fan| wish(fan, &sale.pass_type, 1)).collect();
    assert_eq!(outcomes(&together(&f, &wishes).await), ["pending", "sold_out", "pending", "sold_out"]);
}

#[actix_web::test]
async fn a_buyer_whose_account_is_busy_holds_up_nobody() {
    let f = Festival::start().await;
    let (fans, free, other) = (crowd(&f, 2).await, f.pass_type(json!({})).await, f.sibling(&[]));
    let mut busy = other.app.ctx.db.begin().await.unwrap();
    busy.batch_execute(&format!("SELECT FROM gatepass.users WHERE id = '{}' FOR NO KEY UPDATE", fans[0].id))
        .await
        .unwrap();
    let keyed = fans[0].with_header("Idempotency-Key", "k");
    let overtake = async {
        let waiting = "SELECT 1 AS one FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually("the busy buyer waits", async || other.rows(waiting).await.len() == 1).await;
        let meanwhile = async {
            eventually("so does their retry", async || other.rows(waiting).await.len() == 2).await;
            f.order(&fans[1], &free, 1).await.created();
            assert_eq!(other.rows(waiting).await.len(), 2);
            busy.commit().await.unwrap();
        };
        tokio::join!(f.order(&keyed, &free, 1), meanwhile).0.created()
    };
    let (first, retry) = tokio::join!(f.order(&keyed, &free, 1), overtake);
    assert_eq!(first.created(), retry);
}

#[actix_web::test]
async fn a_members_only_event_lets_in_its_members_alone_however_many_ask_at_once() {
    let mut f = Festival::start().await;
    f.event = f.new_event(json!({ "visibility": "members" })).await;
    let (fans, free) = (crowd(&f, 20).await, f.pass_type(json!({})).await);
    let answers =
        join_all(fans.iter().flat_map(|fan| [f.order(&f.member, &free, 1), f.order(fan, &free, 1)])).await;
    assert!(answers.chunks(2).all(|pair| (pair[0].status, pair[1].status) == (201, 403)));
    assert_eq!(f.count(&format!("passes WHERE holder_id = '{}'", f.member.id)).await, 20);
}

#[actix_web::test]
async fn a_buyer_who_waits_for_another_pass_type_keeps_their_turn() {
    let f = Festival::start().await;
    let (fans, sold_out) = (crowd(&f, 4).await, Sale::open(&f, 1, 1).await);
    fans[1].post(format!("/api/pass-types/{}/waitlist", sold_out.pass_type), json!({})).await.created();
    let scarce = f.pass_type(json!({ "capacity": 2 })).await;
    let wishes: Vec<_> = fans.iter().map(|fan| wish(fan, &scarce, 1)).collect();
    assert_eq!(outcomes(&together(&f, &wishes).await), ["paid", "paid", "sold_out", "sold_out"]);
}
