//! A small installation that has used every feature, so that every table has rows.

use reqwest::Method;

use crate::bookings::club::{self, Club};
use crate::stand_ins::receiver::{ALLOWED, Receiver};
use crate::support::*;

pub struct Sample {
    pub club: Club,
    pub priced: String,
    /// Paid for, and not scanned.
    pub order: Value,
    /// Free, and scanned.
    pub used_pass: Value,
    pub bookings: [Value; 2],
    /// Paid through an account of the organization's own.
    pub own_order: Value,
    pub door_sale: Value,
    pub invite: String,
    pub pending_refund: Value,
    /// The `Cookie` header of the organizer's session.
    pub cookie: String,
}

pub async fn sample() -> Sample {
    let c = Club::with(&[ALLOWED]).await;
    let event = format!("/api/events/{}", c.event);
    let dates = json!({ "startsAt": c.in_hours(-1), "endsAt": c.in_hours(48), "capacity": 50 });
    c.manager.patch(&event, dates).await.ok();
    let (asha, zoe) = (c.person("Asha").await, c.person("Zoe").await);
    zoe.post("/api/users/profile", json!({ "name": "Zoë O'Brien 李", "phone": "+919876543210" })).await.ok();

    let (free, priced) =
        (c.pass_type(json!({})).await, c.pass_type(json!({ "price": 50_000, "capacity": 9 })).await);
    c.manager
        .post(format!("{event}/promo-codes"), json!({ "code": "EARLY", "percentOff": 10 }))
        .await
        .created();
    let order = c.buy_cart(&zoe, club::with(cart(&priced, 2), json!({ "promoCode": "EARLY" }))).await;
    let disputed = c.buy_cart(&asha, cart(&priced, 1)).await;
    c.deliver(&c.provider.lose_dispute(&disputed.id())).await.ok();
    c.order(&asha.with_header("Idempotency-Key", "unpaid"), &priced, 1).await.created();
    let full = c.pass_type(json!({ "capacity": 0 })).await;
    asha.post(format!("/api/pass-types/{full}/waitlist"), json!({})).await.created();
    let list = Some(("text/csv", "Name,Email\nGuest,guest@example.com\n".into()));
    c.manager.send(Method::POST, &format!("{event}/guests/import?passTypeId={free}"), list).await.ok();
    let gift = json!({ "passTypeId": free, "name": "Speaker", "email": "speaker@example.com" });
    c.manager.post(format!("{event}/complimentary-passes"), gift).await.created();

    let used_pass = c.buy(&asha, &free).await;
    use_the_door(&c, &asha, &used_pass).await;
    let bookings = book(&c).await;
    let (own_order, door_sale) = get_paid_directly(&c).await;
    let invite = c.manager.post(format!("{event}/invites"), json!({ "maxUses": 1 })).await.created();
    asha.post("/api/invites/accept", json!({ "token": invite["token"] })).await.ok();
    let key = json!({ "name": "Kiosk", "role": "member" });
    c.admin.post(format!("/api/organizations/{}/api-keys", c.organization), key).await.created();
    c.person("Leaver").await.delete("/api/me").await.expect(204);
    c.execute("INSERT INTO gatepass.root_grants VALUES ('heir@example.com')").await.unwrap();
    c.execute("INSERT INTO gatepass.setup_links VALUES ('unused', now())").await.unwrap();
    c.manager.put_file(format!("{event}/image"), crate::console::pictures::small_png()).await.ok();
    let session = c.organizer.post("/api/auth/session", json!({})).await;
    let cookie = session.header("set-cookie").split(';').next().unwrap().to_owned();
    c.sibling(&[("MAIL_PER_HOUR", "1")]).try_jobs().await;
    c.run_jobs().await;
    gatepass::operations::signing_keys::note_start(&c.app.app.ctx).await.unwrap();

    write_to_holders(&c).await;

    // These leave jobs in the queue.
    c.nobody.post("/api/auth/email", json!({ "email": "visitor@example.com" })).await.expect(202);
    let returned = c.buy_cart(&asha, cart(&priced, 1)).await.id();
    let pending_refund = c.admin.post(format!("/api/orders/{returned}/refunds"), json!({})).await.created();
    Sample {
        club: c,
        priced,
        order,
        used_pass,
        bookings,
        own_order,
        door_sale,
        invite: invite.id(),
        pending_refund,
        cookie,
    }
}

async fn write_to_holders(f: &Festival) {
    let (event, receiver) = (format!("/api/events/{}", f.event), Receiver::start());
    let endpoint = json!({ "url": receiver.url, "eventTypes": ["member.left"] });
    let endpoint = f
        .admin
        .post(format!("/api/organizations/{}/webhook-endpoints", f.organization), endpoint)
        .await
        .created();
    f.admin.post(format!("/api/webhook-endpoints/{}/test", endpoint.id()), json!({})).await.created();
    f.manager
        .post(format!("{event}/messages"), json!({ "subject": "Hello", "body": "See you there." }))
        .await
        .created();
    let message = f.mails().await.into_iter().find(|mail| mail.subject == "Hello").unwrap();
    f.nobody.post(format!("/api/unsubscribe/{}", message.link_token()), json!({})).await.ok();
    f.execute("INSERT INTO gatepass.mailing_recipients SELECT id, 'someone' FROM gatepass.mailings")
        .await
        .unwrap();
    f.manager.patch(&event, json!({ "location": "The Barn" })).await.ok();
}

async fn get_paid_directly(f: &Festival) -> (Value, Value) {
    let (account, pass_type) = (f.own_account().await, f.pass_type(json!({ "price": 20_000 })).await);
    let order = f.order(&f.member, &pass_type, 1).await.created();
    f.deliver(&account.pay(&order.id())).await.ok();
    f.admin.delete(format!("/api/organizations/{}/payment-account", f.organization)).await.expect(204);
    f.take_transfers(48).await;
    let sale = json!({ "passTypeId": pass_type, "quantity": 1, "method": "cash" });
    (order, f.organizer.post(format!("/api/events/{}/door-sales", f.event), sale).await.created())
}

async fn use_the_door(f: &Festival, leader: &Client, pass: &Value) {
    let event = format!("/api/events/{}", f.event);
    let gate = f.manager.post(format!("{event}/gates"), json!({ "name": "North" })).await.created().id();
    let link =
        f.manager.post(format!("{event}/gate-links"), json!({ "name": "Volunteer", "gateId": gate })).await;
    let signed_in = f.nobody.post("/api/auth/gate", json!({ "token": link.created()["token"] })).await;

    let mistake = f.scan(pass).await.ok();
    f.organizer.post(format!("{event}/scans/{}/undo", mistake["scanId"].text()), json!({})).await.expect(204);
    f.scan(pass).await.ok();
    let offline = json!({ "scanId": uuid::Uuid::new_v4(), "qrData": pass["qrToken"], "scannedAt": f.now() });
    let phone = f.nobody.with_cookie_from(&signed_in);
    let synced = phone.post(format!("{event}/scans/sync"), json!({ "scans": [offline] })).await.items();
    assert_eq!(synced[0]["result"], "conflict");

    let teams = f.pass_type(json!({ "team": { "min": 1, "max": 3 } })).await;
    let team = &f.scan(&f.buy_team(leader, &teams, &["Asha", "Ravi"]).await).await.ok()["team"];
    let member = json!({ "teamId": team["id"], "memberId": team["members"][0]["id"] });
    f.organizer.post("/api/passes/scan-member", member).await.ok();
}

/// Two paid bookings, back to back.
async fn book(c: &Club) -> [Value; 2] {
    let court = c.priced_court(json!({})).await;
    c.black_out(&court, club::hour(club::at(3, "10:00"))).await;
    c.member.post("/api/me/calendar-feed", json!({})).await.created();
    let at = async |clock: &str| c.book_and_pay(&court, club::hour(club::at(2, clock))).await;
    [at("10:00").await, at("11:00").await]
}
