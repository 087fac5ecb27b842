use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

async fn walk(caller: &Client, path: &str, limit: usize) -> Vec<String> {
    let (mut ids, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = caller.get(format!("{path}?limit={limit}&cursor={cursor}")).await;
        assert!((1..=limit).contains(&page.items().len()));
        ids.extend(page.items().iter().map(Text::id));
        match page.json["nextCursor"].as_str() {
            Some(next) => cursor = next.to_owned(),
            None => return ids,
        }
    }
}

#[actix_web::test]
async fn pages_cover_a_list_once_whatever_their_size() {
    let f = Festival::start().await;
    // Some start at the same instant, so the id has to break the tie.
    let start = f.in_hours(1);
    for _ in 0..5 {
        f.new_event(json!({ "startsAt": start })).await;
        f.order(&f.member, &f.pass_type(json!({})).await, 2).await.created();
    }
    let of_event = |list| format!("/api/events/{}/{list}", f.event);
    for (caller, path, length) in [
        (&f.nobody, "/api/events".into(), 6),
        (&f.nobody, of_event("pass-types"), 5),
        (&f.member, "/api/me/passes".into(), 10),
        (&f.member, "/api/me/orders".into(), 5),
        (&f.admin, of_event("passes"), 10),
        (&f.admin, of_event("orders"), 5),
    ] {
        let whole = walk(caller, &path, 200).await;
        assert_eq!(whole.len(), length, "{path}");
        for limit in [1, 2, 5] {
            assert_eq!(walk(caller, &path, limit).await, whole, "{path}");
        }
    }
}

#[actix_web::test]
async fn a_limit_or_cursor_that_makes_no_sense_is_invalid() {
    let app = TestApp::start().await;
    for limit in ["0", "201", "-1", "many", "99999999999999999999"] {
        app.nobody.get(format!("/api/events?limit={limit}")).await.invalid("limit");
    }
    app.nobody.get("/api/events?cursor=!").await.invalid("cursor");

    let genuine = json!([app.now(), uuid::Uuid::nil()]).to_string().into_bytes();
    let mut random = StdRng::seed_from_u64(7);
    for _ in 0..300 {
        let mut changed = genuine.clone();
        changed[random.random_range(0..genuine.len())] = random.random();
        let answer = app.nobody.get(format!("/api/events?cursor={}", URL_SAFE_NO_PAD.encode(&changed))).await;
        assert!(answer.status == 200 || answer.json["errors"][0]["field"] == "cursor", "{answer:?}");
    }
}
