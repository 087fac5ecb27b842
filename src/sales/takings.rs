//! What an event has sold, by day and by pass type.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use crate::access::CanManageEvent;
use crate::db::prelude::*;
use crate::db::tables::pass_types;
use crate::domain::{Amount, Currency, EventId, Name, PassTypeId, Time};
use crate::events;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(get_sales);
}

#[derive(Clone, Copy, Default, Serialize, ToSchema, QueryableByName)]
struct Sold {
    #[diesel(sql_type = sql_types::BigInt)]
    passes: i64,
    /// Whom they admit: a team's pass counts all its members.
    #[diesel(sql_type = sql_types::BigInt)]
    people: i64,
    /// How many of the passes were complimentary or imported.
    #[diesel(sql_type = sql_types::BigInt)]
    given: i64,
    /// What was paid for them, after discounts.
    #[diesel(sql_type = sql_types::BigInt)]
    amount: Amount,
}

impl Sold {
    fn add(&mut self, more: Self) {
        self.passes += more.passes;
        self.people += more.people;
        self.given += more.given;
        self.amount = self.amount + more.amount;
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Sales {
    currency: Currency,
    #[serde(flatten)]
    total: Sold,
    /// Oldest first. A day with no sale is left out.
    by_day: Vec<DaySales>,
    by_pass_type: Vec<PassTypeSales>,
}

#[derive(Serialize, ToSchema)]
struct DaySales {
    /// In the event's time zone.
    #[schema(format = Date, example = "2027-02-14")]
    date: String,
    #[serde(flatten)]
    sold: Sold,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PassTypeSales {
    pass_type_id: PassTypeId,
    name: Name,
    #[serde(flatten)]
    sold: Sold,
}

/// One pass type in one quarter of an hour, which in every time zone lies within one day.
#[derive(QueryableByName)]
struct Quarter {
    #[diesel(sql_type = sql_types::Uuid)]
    pass_type_id: PassTypeId,
    #[diesel(sql_type = sql_types::Timestamptz)]
    began_at: Time,
    #[diesel(embed)]
    sold: Sold,
}

/// Read an event's sales, by day and by pass type
///
/// It counts the passes that are valid now, on the day that each was first issued. So a refund lowers the day of
/// its sale, and a transfer changes nothing.
#[utoipa::path(tag = "Sales", responses((status = 200, description = "The figures", body = Sales)))]
#[get("/api/events/{id}/sales")]
async fn get_sales(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<Json<Sales>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    sales(&mut conn, &manager).await.map(Json)
}

async fn sales(conn: &mut Conn, manager: &CanManageEvent) -> ApiResult<Sales> {
    let event = events::find(conn, manager.id()).await?;
    let (mut total, mut days, mut types) =
        (Sold::default(), BTreeMap::<_, Sold>::new(), BTreeMap::<_, Sold>::new());
    for Quarter { pass_type_id, began_at, sold } in quarters(conn, manager).await? {
        total.add(sold);
        days.entry(began_at.in_zone(&event.time_zone).date()).or_default().add(sold);
        types.entry(pass_type_id).or_default().add(sold);
    }
    let names = pass_types::table.filter(pass_types::event_id.eq(event.id)).order(pass_types::id);
    let names: Vec<(PassTypeId, Name)> = names.select((pass_types::id, pass_types::name)).load(conn).await?;
    let of_type =
        |(id, name)| PassTypeSales { pass_type_id: id, name, sold: types.remove(&id).unwrap_or_default() };
    Ok(Sales {
        currency: event.currency,
        total,
        by_day: days.into_iter().map(|(date, sold)| DaySales { date: date.to_string(), sold }).collect(),
        by_pass_type: names.into_iter().map(of_type).collect(),
    })
}

async fn quarters(conn: &mut Conn, manager: &CanManageEvent) -> ApiResult<Vec<Quarter>> {
    // A look-up for each seat. With stale statistics, a join reads all of the event's passes for each.
    let statement = sql("SELECT s.pass_type_id, date_bin('15 minutes', first.issued_at, 'epoch') AS began_at, count(*) AS passes,
                sum(s.people) AS people, count(*) FILTER (WHERE s.order_id IS NULL) AS given, sum(s.price)::bigint AS amount
         FROM gatepass.seats s,
              LATERAL (SELECT created_at AS issued_at FROM gatepass.passes WHERE seat_id = s.id ORDER BY created_at LIMIT 1) AS first
         WHERE s.event_id = $1 AND s.status = 'confirmed' GROUP BY 1, 2");
    Ok(statement.bind(manager.id()).rows(conn).await?)
}
