//! Passes as the door sees them, and finding one without its QR code.

use diesel::sql_types::{Jsonb, Nullable, Text, Timestamptz, Uuid};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use validator::Validate;

use super::types::{DoorAnswers, DoorTeam, Sighting};
use crate::access::door::CanScan;
use crate::db::prelude::*;
use crate::domain::{Email, EventId, Name, OrderId, PassId, PassTypeId, Phone, Reference, Time};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::passes::RevokedReason;

const MOST_FOUND: i32 = 20;

pub fn routes(routes: &mut Routes) {
    routes.service(search_passes);
}

#[derive(Serialize, ToSchema, QueryableByName)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = tables::passes)]
pub struct DoorPass {
    pub id: PassId,
    #[diesel(column_name = id, sql_type = Uuid, deserialize_as = uuid::Uuid)]
    reference: Reference,
    holder_name: Name,
    /// The order that it was bought in, unless it has been given away. Those who share one tend to come together.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[diesel(sql_type = Nullable<Uuid>)]
    order_id: Option<OrderId>,
    #[diesel(sql_type = Uuid)]
    pass_type_id: PassTypeId,
    #[serde(skip_serializing_if = "Option::is_none")]
    revoked_reason: Option<RevokedReason>,
    /// The first entry.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[diesel(sql_type = Nullable<Timestamptz>)]
    entered_at: Option<Time>,
    /// The entry by which the holder is inside, if they are.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[diesel(sql_type = Nullable<Jsonb>)]
    last_entry: Option<Sighting>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[diesel(sql_type = Nullable<Jsonb>)]
    team: Option<DoorTeam>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[diesel(sql_type = Nullable<Jsonb>)]
    answers: Option<DoorAnswers>,
}

#[derive(Serialize, ToSchema, QueryableByName)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = tables::passes)]
struct FoundPass {
    #[serde(flatten)]
    #[diesel(embed)]
    pass: DoorPass,
    #[diesel(sql_type = Text)]
    pass_type_name: Name,
    /// Never given to a gate phone.
    #[serde(skip_serializing_if = "Option::is_none")]
    holder_email: Option<Email>,
    /// Never given to a gate phone.
    #[serde(skip_serializing_if = "Option::is_none")]
    holder_phone: Option<Phone>,
}

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct SearchParams {
    /// Parts of a name, the start of an address, the start or end of a phone number, or a pass's or order's reference.
    #[validate(length(min = 1, max = 254))]
    #[param(min_length = 1, max_length = 254, example = "jose gar")]
    q: String,
}

/// Find a pass by name, e-mail, phone or reference
///
/// Gives the best 20, whatever the case and accents. A team is found by its name and by any member. A gate phone
/// has to type an address or a number in full. Admit with `passId` in place of `qrData`.
#[utoipa::path(tag = "Door", params(SearchParams),
    responses((status = 200, description = "The passes that match", body = Page<FoundPass>)))]
#[get("/api/events/{id}/search")]
async fn search_passes(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    params: Query<SearchParams>,
) -> ApiResult<Json<Page<FoundPass>>> {
    let mut conn = ctx.db.connection().await?;
    let door = CanScan::check(&mut conn, &user, *id, ctx.now()).await?;
    Ok(Json(Page { items: search(&mut conn, &door, params.0.q.trim()).await?, next_cursor: None }))
}

async fn search(conn: &mut Conn, door: &CanScan, typed: &str) -> ApiResult<Vec<FoundPass>> {
    let statement = sql("SELECT p.id, p.holder_name, p.revoked_reason, s.pass_type_id, s.entered_at, s.last_entry, s.team, s.order_id,
                (SELECT name FROM gatepass.pass_types WHERE id = s.pass_type_id) AS pass_type_name,
                gatepass.answers_at_door($1, p.status, p.answers) AS answers,
                CASE WHEN $3 THEN p.holder_email END AS holder_email, CASE WHEN $3 THEN p.holder_phone END AS holder_phone
         FROM unnest(ARRAY(SELECT gatepass.seats_by_reference($1, $5)
                           UNION ALL
                           SELECT seat FROM gatepass.search($1, $2, NOT $3, $4) AS seat
                           WHERE $5 IS NULL OR seat <> ALL (ARRAY(SELECT gatepass.seats_by_reference($1, $5)))))
                  WITH ORDINALITY AS best (seat_id, rank),
              LATERAL (SELECT id, holder_id, holder_name, holder_email, holder_phone, status, revoked_reason, answers FROM gatepass.passes
                       WHERE seat_id = best.seat_id ORDER BY status = 'valid' DESC, id DESC LIMIT 1) AS p,
              gatepass.seat_at_door(best.seat_id, p.holder_id) AS s
         ORDER BY best.rank LIMIT $4");
    Ok(statement
        .bind(door.event())
        .bind(typed)
        .bind(door.is_staff())
        .bind(MOST_FOUND)
        .bind(Reference::parse(typed).map(Reference::end_of_id))
        .rows(conn)
        .await?)
}
