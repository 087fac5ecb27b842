//! An event's money: everything received, and where each unit of it is now.

use serde::Serialize;
use utoipa::ToSchema;

use crate::access::CanAdministerEvent;
use crate::db::prelude::*;
use crate::domain::{Amount, Currency, EventId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::orders::ledger::BALANCES;

pub fn routes(routes: &mut Routes) {
    routes.service(get_money_report);
}

/// `received` is the sum of the other five amounts. A payment in another currency is in none of them, and
/// needs attention.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct MoneyReport {
    currency: Currency,
    received: Amount,
    /// Behind valid passes.
    earned: Amount,
    refunded: Amount,
    charged_back: Amount,
    /// By a recorded decision: passes cancelled without a refund, and payments left as they are.
    kept: Amount,
    /// Owed back: refunds under way or failed, and payments that bought nothing.
    due: Amount,
    /// How many payments wait for a decision. `organizations/{id}/payments?needsAttention=true` lists them.
    needing_attention: i32,
}
row!(MoneyReport { currency, received, earned, refunded, charged_back, kept, due, needing_attention });

/// Read an event's money report
#[utoipa::path(tag = "Money", responses((status = 200, description = "The report", body = MoneyReport)))]
#[get("/api/events/{id}/money")]
async fn get_money_report(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<Json<MoneyReport>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerEvent::check(&mut conn, &user, *id).await?;
    report(&mut conn, &admin).await.map(Json)
}

/// Whatever nothing accounts for lands in `due`, where an admin will see it.
async fn report(conn: &mut Conn, admin: &CanAdministerEvent) -> ApiResult<MoneyReport> {
    let total =
        |column: &str| format!("coalesce(sum({column}) FILTER (WHERE m.currency = e.currency), 0)::bigint");
    let statement = sql(format!(
        "SELECT e.currency, {} AS received, {} AS earned, {} AS refunded, {} AS charged_back, {} AS kept, {} AS due,
                count(m.attention)::integer AS needing_attention
         FROM gatepass.events e LEFT JOIN (
             SELECT b.*, earned,
                    CASE WHEN b.kept_by IS NULL THEN least(b.refundable - earned, seats.cancelled) ELSE b.refundable - earned END AS kept
             FROM {BALANCES} b JOIN gatepass.orders o ON o.id = b.order_id,
             LATERAL (SELECT coalesce(sum(price) FILTER (WHERE status = 'confirmed'), 0) AS valid,
                             coalesce(sum(price) FILTER (WHERE revoked_reason = 'cancelled'), 0) AS cancelled
                      FROM gatepass.seats WHERE order_id = o.id AND b.outcome = 'accepted') AS seats,
             least(b.refundable, seats.valid) AS earned
             WHERE o.event_id = $1) AS m ON true
         WHERE e.id = $1 GROUP BY e.currency",
        total("m.amount"),
        total("m.earned"),
        total("m.refunded"),
        total("m.charged_back"),
        total("m.kept"),
        total("m.amount - m.earned - m.refunded - m.charged_back - m.kept"),
    ));
    Ok(statement.bind(admin.id()).row(conn).await?)
}
