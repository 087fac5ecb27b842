//! An event's money: everything received, and where each unit of it is now.

use std::collections::BTreeMap;

use diesel_async::SimpleAsyncConnection;
use serde::Serialize;
use utoipa::ToSchema;

use crate::access::CanAdministerEvent;
use crate::db::prelude::*;
use crate::domain::{Amount, Currency, EventId, Name, UserId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::orders::ledger::PaymentMethod;

pub fn routes(routes: &mut Routes) {
    routes.service(get_money_report);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct MoneyReport {
    #[serde(flatten)]
    totals: MoneyTotals,
    /// These add up to `received` and `refunded`. A method that nobody used is left out.
    by_method: Vec<MethodTakings>,
    /// The money that staff took, for counting the cash box.
    by_seller: Vec<SellerTakings>,
}

#[derive(Serialize, ToSchema, QueryableByName)]
struct MethodTakings {
    #[diesel(sql_type = sql_types::Text)]
    method: PaymentMethod,
    #[diesel(sql_type = sql_types::BigInt)]
    received: Amount,
    /// What has gone back of it.
    #[diesel(sql_type = sql_types::BigInt)]
    refunded: Amount,
}

/// What one organizer, manager or gate phone took by one method.
#[derive(Serialize, ToSchema, QueryableByName)]
#[serde(rename_all = "camelCase")]
struct SellerTakings {
    #[diesel(sql_type = sql_types::Uuid)]
    seller_id: UserId,
    #[diesel(sql_type = sql_types::Nullable<sql_types::Text>)]
    seller_name: Option<Name>,
    /// How many.
    #[diesel(sql_type = sql_types::BigInt)]
    payments: i64,
    #[serde(flatten)]
    #[diesel(embed)]
    takings: MethodTakings,
}

/// `received` is the sum of the other five amounts. A payment in another currency is in none of them, and
/// needs attention.
#[derive(Serialize, ToSchema, QueryableByName)]
#[serde(rename_all = "camelCase")]
struct MoneyTotals {
    #[diesel(sql_type = sql_types::Text)]
    currency: Currency,
    #[diesel(sql_type = sql_types::BigInt)]
    received: Amount,
    /// Behind valid passes.
    #[diesel(sql_type = sql_types::BigInt)]
    earned: Amount,
    #[diesel(sql_type = sql_types::BigInt)]
    refunded: Amount,
    #[diesel(sql_type = sql_types::BigInt)]
    charged_back: Amount,
    /// By a recorded decision: passes cancelled without a refund, and payments left as they are.
    #[diesel(sql_type = sql_types::BigInt)]
    kept: Amount,
    /// Owed back: refunds under way or failed, and payments that bought nothing.
    #[diesel(sql_type = sql_types::BigInt)]
    due: Amount,
    /// How many payments wait for a decision. `organizations/{id}/payments?needsAttention=true` lists them.
    #[diesel(sql_type = sql_types::Integer)]
    needing_attention: i32,
}

/// Read an event's money report
#[utoipa::path(tag = "Money", responses((status = 200, description = "The report", body = MoneyReport)))]
#[get("/api/events/{id}/money")]
async fn get_money_report(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<Json<MoneyReport>> {
    let mut tx = ctx.db.begin().await?;
    // The parts must agree while the door goes on selling.
    tx.batch_execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ").await?;
    let admin = CanAdministerEvent::check(&mut tx, &user, *id).await?;
    let (totals, by_seller) = (totals(&mut tx, &admin).await?, by_seller(&mut tx, &admin).await?);
    tx.commit().await?;
    Ok(Json(MoneyReport { by_method: by_method(&totals, &by_seller), totals, by_seller }))
}

/// What staff did not take came online.
fn by_method(totals: &MoneyTotals, by_seller: &[SellerTakings]) -> Vec<MethodTakings> {
    let mut sums = BTreeMap::from([(PaymentMethod::Online, (totals.received, totals.refunded))]);
    for SellerTakings { takings, .. } in by_seller {
        for (method, sign) in [(takings.method, 1), (PaymentMethod::Online, -1)] {
            let (received, refunded) = sums.entry(method).or_default();
            (*received, *refunded) =
                (*received + takings.received * sign, *refunded + takings.refunded * sign);
        }
    }
    let used = sums.into_iter().filter(|(_, (received, _))| !received.is_zero());
    used.map(|(method, (received, refunded))| MethodTakings { method, received, refunded }).collect()
}

async fn by_seller(conn: &mut Conn, admin: &CanAdministerEvent) -> ApiResult<Vec<SellerTakings>> {
    let statement = sql("SELECT u.id AS seller_id, u.name AS seller_name, p.method, count(*) AS payments, sum(p.amount)::bigint AS received,
                coalesce(sum((SELECT sum(amount) FROM gatepass.refunds WHERE payment_id = p.id AND status = 'succeeded' AND p.refunding > 0)),
                         0)::bigint AS refunded
         FROM gatepass.payments p JOIN gatepass.orders o ON o.id = p.order_id JOIN gatepass.users u ON u.id = p.recorded_by
         WHERE p.provider = 'manual' AND p.amount > 0 AND o.event_id = $1 GROUP BY u.id, p.method ORDER BY u.name, u.id, p.method");
    Ok(statement.bind(admin.id()).rows(conn).await?)
}

/// Whatever nothing accounts for lands in `due`, where an admin will see it.
async fn totals(conn: &mut Conn, admin: &CanAdministerEvent) -> ApiResult<MoneyTotals> {
    let statement = sql("WITH money AS (
             SELECT currency, amount, refunded, charged_back, attention, earned,
                    CASE WHEN is_kept THEN refundable - earned ELSE least(refundable - earned, cancelled) END AS kept
             FROM gatepass.event_money($1), least(refundable, valid) AS earned)
         SELECT e.currency, coalesce(sum(amount), 0)::bigint AS received, coalesce(sum(earned), 0)::bigint AS earned,
                coalesce(sum(refunded), 0)::bigint AS refunded, coalesce(sum(charged_back), 0)::bigint AS charged_back,
                coalesce(sum(kept), 0)::bigint AS kept,
                coalesce(sum(amount - earned - refunded - charged_back - kept), 0)::bigint AS due,
                (SELECT count(attention) FROM money)::integer AS needing_attention
         FROM gatepass.events e LEFT JOIN money ON money.currency = e.currency WHERE e.id = $1 GROUP BY e.currency");
    Ok(statement.bind(admin.id()).row(conn).await?)
}
