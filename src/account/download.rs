//! All that is stored about a person, as one JSON document. It holds no token.

use actix_web::http::header::ContentDisposition;
use serde_json::{Map, Value, json};

use super::{IS_NEAR, IS_TEAM_MEMBER};
use crate::access::HOLDS_PASS;
use crate::db::prelude::*;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::profiles;

/// Each list's name, and its query for the user `$1`.
fn sections() -> [(&'static str, String); 15] {
    [
        ("identities", "SELECT issuer, subject, email FROM gatepass.identities WHERE user_id = $1".into()),
        ("sessions", "SELECT created_at, expires_at FROM gatepass.sessions WHERE user_id = $1".into()),
        ("memberships", "SELECT organization_id, o.name, role, m.created_at AS joined_at
            FROM gatepass.memberships m JOIN gatepass.organizations o ON o.id = m.organization_id WHERE user_id = $1".into()),
        ("invites", "SELECT id, organization_id, event_id, role, email, created_at, declined_at FROM gatepass.invites
            WHERE email = (SELECT email FROM gatepass.users WHERE id = $1 AND email_verified)
               OR id = ANY (ARRAY(SELECT invite_id FROM gatepass.invite_uses WHERE user_id = $1))".into()),
        ("invitedEvents", "SELECT event_id FROM gatepass.event_invitees WHERE user_id = $1".into()),
        ("passes", format!("SELECT p.id, event_id, e.title AS event_title, holder_name, holder_email, holder_phone,
                p.status, revoked_reason, p.created_at
            FROM gatepass.passes p JOIN gatepass.events e ON e.id = p.event_id WHERE {HOLDS_PASS}")),
        ("teams", format!("SELECT seat_id AS team_id, team_name, name, email, phone, t.entered_at
            FROM gatepass.team_members t JOIN gatepass.seats ON seats.id = t.seat_id WHERE {IS_NEAR} AND {IS_TEAM_MEMBER}")),
        ("scans", format!("SELECT s.pass_id, s.scanned_at, s.direction, s.result FROM gatepass.passes p
            JOIN gatepass.scans s ON s.event_id = p.event_id AND s.seat_id = p.seat_id AND s.pass_id = p.id WHERE {HOLDS_PASS}")),
        ("waitlist", "SELECT event_id, pass_type_id, people, offered_until FROM gatepass.waitlist_entries WHERE user_id = $1".into()),
        ("orders", "SELECT id, description, amount, currency, status, created_at FROM gatepass.orders WHERE buyer_id = $1".into()),
        ("payments", "SELECT p.id, order_id, p.provider, reference, p.amount, p.currency, received_at
            FROM gatepass.payments p JOIN gatepass.orders o ON o.id = p.order_id WHERE buyer_id = $1".into()),
        ("refunds", "SELECT r.id, payment_id, r.amount, r.status, r.created_at FROM gatepass.refunds r
            JOIN gatepass.payments p ON p.id = r.payment_id JOIN gatepass.orders o ON o.id = p.order_id WHERE buyer_id = $1".into()),
        ("bookings", "SELECT b.id, r.name AS resource_name, start_time, end_time, status, b.price, order_id
            FROM gatepass.bookings b JOIN gatepass.resources r ON r.id = b.resource_id WHERE user_id = $1".into()),
        ("calendarFeeds", "SELECT created_at FROM gatepass.calendar_feeds WHERE user_id = $1".into()),
        ("actions", "SELECT organization_id, action, target_id, created_at FROM gatepass.audit_entries WHERE actor_id = $1".into()),
    ]
}

/// Download all that is stored about me
#[utoipa::path(tag = "Profile", responses((status = 200, description = "`profile`, and a list for each kind of record", body = Object)))]
#[get("/api/me/data")]
pub async fn download_my_data(user: CurrentUser, ctx: Ctx) -> ApiResult<HttpResponse> {
    user.require_person()?;
    let mut conn = ctx.db.connection().await?;
    let mut data = Map::new();
    data.insert("profile".into(), json!(profiles::find(&mut conn, &user).await?));
    for (name, query) in sections() {
        let in_camel_case = sql(format!(
            "SELECT (SELECT jsonb_object_agg(left(key, 1) || substr(replace(initcap(key), '_', ''), 2), value)
                     FROM jsonb_each(to_jsonb(found)))
             FROM ({query}) AS found"
        ));
        data.insert(name.into(), in_camel_case.bind(user.id).values::<Value>(&mut conn).await?.into());
    }
    Ok(HttpResponse::Ok().insert_header(ContentDisposition::attachment("my-data.json")).json(data))
}
