//! A manager's promo codes.

use diesel::result::Error as DieselError;
use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::promos::{self, PromoCode};
use crate::access::{CanManageEvent, CanManagePromoCode};
use crate::audit::Audit;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::promo_codes as codes;
use crate::db::violated_constraint;
use crate::domain::{Amount, EventId, PassTypeId, PromoCodeId, Time};
use crate::events::pass_types;
use crate::http::nullable;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes
        .service(create_promo_code)
        .service(list_promo_codes)
        .service(change_promo_code)
        .service(delete_promo_code);
}

/// Takes exactly one of `percentOff` and `amountOff`.
#[derive(Deserialize, Validate, ToSchema, Insertable)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = codes)]
#[schema(example = json!({ "code": "EARLY20", "percentOff": 20, "maxUses": 100 }))]
struct NewPromoCode {
    #[schema(pattern = "^[A-Za-z0-9_-]{2,40}$")]
    code: String,
    #[validate(range(min = 1, max = 100))]
    #[schema(minimum = 1, maximum = 100)]
    percent_off: Option<i32>,
    amount_off: Option<Amount>,
    pass_type_id: Option<PassTypeId>,
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_uses: Option<i32>,
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_per_user: Option<i32>,
    /// How many passes of one order it covers, the dearest first. A team has one.
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_passes: Option<i32>,
    expires_at: Option<Time>,
}

/// A field that is left out stays as it is; `null` clears a limit.
#[derive(Deserialize, Validate, ToSchema, AsChangeset)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = codes)]
#[schema(example = json!({ "active": false }))]
struct PromoCodeChange {
    active: Option<bool>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_uses: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_per_user: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_passes: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    expires_at: Option<Option<Time>>,
}

/// Create a promo code
///
/// Conflicts: `promo_code_exists`.
#[utoipa::path(tag = "Sales", request_body = NewPromoCode, responses((status = 201, description = "The code", body = PromoCode)))]
#[post("/api/events/{id}/promo-codes")]
async fn create_promo_code(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Json<NewPromoCode>,
) -> ApiResult<Created<PromoCode>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let promo = create(&mut tx, &manager, body.0, ctx.now()).await?;
    Audit::new(&manager, "promo_code.created", promo.0).record(&mut tx, ctx.now()).await?;
    find(&mut *tx.commit().await?, promo, ctx.now()).await.map(Created)
}

/// List an event's promo codes
#[utoipa::path(tag = "Sales", params(PageParams), responses((status = 200, description = "The codes", body = Page<PromoCode>)))]
#[get("/api/events/{id}/promo-codes")]
async fn list_promo_codes(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<PromoCode>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    let later = codes::table
        .filter(codes::event_id.eq(only(manager.id().0)).and(codes::id.gt(paging.after.unwrap_or_default())))
        .order((codes::event_id, codes::id));
    let page = promos::at(ctx.now()).filter(codes::id.eq(first(later.select(codes::id), paging.fetch())));
    let found = page.order(codes::id).load(&mut conn).await?;
    Ok(Json(paging.page(found, |promo: &PromoCode| promo.id.0)))
}

/// Change a promo code's limits, or switch it off
#[utoipa::path(tag = "Sales", request_body = PromoCodeChange, responses((status = 200, description = "The code", body = PromoCode)))]
#[patch("/api/promo-codes/{id}")]
async fn change_promo_code(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<PromoCodeId>,
    body: Json<PromoCodeChange>,
) -> ApiResult<Json<PromoCode>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManagePromoCode::check(&mut tx, &user, *id).await?;
    diesel::update(codes::table.find(manager.id()))
        .set((body.0, codes::code.eq(codes::code)))
        .execute(&mut tx)
        .await?;
    Audit::new(&manager, "promo_code.changed", id.0).record(&mut tx, ctx.now()).await?;
    find(&mut *tx.commit().await?, manager.id(), ctx.now()).await.map(Json)
}

/// Delete a promo code that has never been used
///
/// Conflicts: `in_use`.
#[utoipa::path(tag = "Sales", responses((status = 204, description = "Deleted")))]
#[delete("/api/promo-codes/{id}")]
async fn delete_promo_code(user: CurrentUser, ctx: Ctx, id: Path<PromoCodeId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManagePromoCode::check(&mut tx, &user, *id).await?;
    diesel::delete(codes::table.find(manager.id())).execute(&mut tx).await.map_err(explain)?;
    Audit::new(&manager, "promo_code.deleted", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}

async fn create(
    tx: &mut Conn,
    manager: &CanManageEvent,
    mut new: NewPromoCode,
    now: Time,
) -> ApiResult<PromoCodeId> {
    new.code = promos::normalize(&new.code);
    if !(2..=40).contains(&new.code.len())
        || !new.code.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
    {
        return Err(ApiError::invalid("code", "must be 2 to 40 letters, digits, - or _"));
    }
    if new.percent_off.is_some() == new.amount_off.is_some() || new.amount_off == Some(Amount::ZERO) {
        return Err(ApiError::invalid(
            "amountOff",
            "must be above 0, or left out in favour of percentOff; give one of the two",
        ));
    }
    if let Some(pass_type) = new.pass_type_id {
        pass_types::find_in(tx, manager.id(), pass_type, now).await?;
    }
    let id = PromoCodeId::generate();
    let row = (new, codes::id.eq(id), codes::event_id.eq(manager.id()));
    diesel::insert_into(codes::table).values(row).execute(tx).await.map_err(explain)?;
    Ok(id)
}

async fn find(conn: &mut Conn, id: PromoCodeId, now: Time) -> ApiResult<PromoCode> {
    Ok(promos::at(now).filter(codes::id.eq(id)).get_result(conn).await?)
}

fn explain(error: DieselError) -> ApiError {
    match violated_constraint(&error) {
        Some("promo_code_taken") => {
            ApiError::conflict("promo_code_exists", "This event already has that code.")
        }
        Some("promo_code_used") => {
            ApiError::conflict("in_use", "This code has been used. Set active to false instead.")
        }
        _ => error.into(),
    }
}
