//! While a transfer is awaited: what its buyer sees and adds, and what managers see and decide.

use diesel::dsl::not;
use diesel::sql_types::{BigInt, Nullable, Text};
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use validator::Validate;

use super::order::{self, OrderStatus};
use super::search::OrderSummary;
use super::{OrderView, Orders, WayToPay};
use crate::access::{CanManageOrder, CanManageOrganization, CanReadOrder, IsBuyer};
use crate::audit::Audit;
use crate::db::pages::{first, given_by, only};
use crate::db::prelude::*;
use crate::db::tables::{events, orders as o, organizations};
use crate::domain::{EventId, Name, OrderId, OrganizationId, PaymentAccountId, Reference, Time};
use crate::http::nullable;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::payments::ProviderName;
use crate::payments::transfer::TransferDetails;
use crate::qr;

/// How long after its hold an order stays listed, if its buyer says that they have paid.
const LISTED_FOR: SignedDuration = SignedDuration::from_hours(30 * 24);
/// Of one buyer, who could otherwise fill the list by ordering and cancelling.
const MOST_CLAIMS: i64 = 20;

pub fn routes(routes: &mut Routes) {
    routes.service(get_ways_to_pay).service(get_payment_code).service(change_order);
    routes.service(list_awaited_payments).service(release_order);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct WaysToPay {
    /// What an order's `paymentMethod` can be. A transfer is possible only before the start of what it buys.
    methods: Vec<WayToPay>,
    /// How long an order waits for a transfer, at most.
    hold_hours: Option<i32>,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "transactionNumber": "412345678901" }))]
struct OrderChange {
    /// What the bank calls the transfer, such as a UPI payment's UTR. `null` removes it.
    #[serde(default, deserialize_with = "nullable")]
    transaction_number: Option<Option<Name>>,
}

#[derive(Deserialize, Validate, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct AwaitedFilter {
    event_id: Option<EventId>,
    /// A reference, or part of a transaction's number or of the buyer's name or address. It also finds orders that
    /// have ended unpaid, for money that comes late.
    #[validate(length(max = 300))]
    q: Option<String>,
}

/// Read how an organization can be paid
#[utoipa::path(tag = "Orders", responses((status = 200, description = "The ways", body = WaysToPay)))]
#[get("/api/organizations/{id}/payment-methods")]
async fn get_ways_to_pay(
    _user: CurrentUser,
    orders: Data<Orders>,
    id: Path<OrganizationId>,
) -> ApiResult<Json<WaysToPay>> {
    let columns =
        (organizations::may_charge, organizations::payment_account_id, organizations::transfer_details);
    let found = organizations::table
        .find(*id)
        .select(columns)
        .get_result(&mut *orders.ctx.db.connection().await?)
        .await;
    let (may_charge, account, details): (bool, Option<PaymentAccountId>, Option<TransferDetails>) =
        found.optional()?.ok_or_else(|| ApiError::not_found("organization"))?;
    let hold_hours = details.filter(|_| may_charge).map(|details| details.hold_hours);
    let is_online = may_charge && (account.is_some() || orders.providers.for_new_orders().is_some());
    let methods = [is_online.then_some(WayToPay::Online), hold_hours.map(|_| WayToPay::Transfer)];
    Ok(Json(WaysToPay { methods: methods.into_iter().flatten().collect(), hold_hours }))
}

/// The QR code of an awaited transfer, for a banking app
///
/// 404 unless the order's `checkout` has a `paymentCode`.
#[utoipa::path(tag = "Orders", responses((status = 200, description = "The picture", content_type = "image/png")))]
#[get("/api/orders/{id}/payment-code.png")]
async fn get_payment_code(user: CurrentUser, ctx: Ctx, id: Path<OrderId>) -> ApiResult<HttpResponse> {
    let mut conn = ctx.db.connection().await?;
    let reader = CanReadOrder::check(&mut conn, &user, *id).await?;
    let order = order::find(&mut conn, reader.id()).await?;
    let transfer = order.transfer().filter(|_| order.status_at(ctx.now()) == OrderStatus::Pending);
    let code = transfer
        .and_then(|transfer| transfer.payment_code)
        .ok_or_else(|| ApiError::not_found("payment code"))?;
    Ok(HttpResponse::Ok().content_type("image/png").body(qr::png(&code)?))
}

/// Add the number of one's transfer to an order
///
/// It helps staff to find the money, and works after the hold too. Conflicts: `not_a_transfer`, `already_paid`,
/// `too_many_claims`.
#[utoipa::path(tag = "Orders", request_body = OrderChange, responses((status = 200, description = "The order", body = OrderView)))]
#[patch("/api/orders/{id}")]
async fn change_order(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<OrderId>,
    body: Json<OrderChange>,
) -> ApiResult<Json<OrderView>> {
    let mut tx = orders.ctx.db.begin().await?;
    let buyer = IsBuyer::check(&mut tx, &user, *id).await?;
    let mut order = lock_unpaid_transfer(&mut tx, buyer.id()).await?;
    order.transaction_number = body.0.transaction_number.unwrap_or(order.transaction_number);
    note_number(&mut tx, &order, orders.ctx.now()).await?;
    OrderView::of(&orders, &mut *tx.commit().await?, order, Some(user.id)).await.map(Json)
}

/// List the orders that wait for a transfer, newest first
///
/// One whose buyer gave a transaction's number stays for 30 days after its hold, unless it is released.
#[utoipa::path(tag = "Money", params(AwaitedFilter, PageParams), responses((status = 200, description = "The orders", body = Page<OrderSummary>)))]
#[get("/api/organizations/{id}/awaited-payments")]
async fn list_awaited_payments(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    filter: Query<AwaitedFilter>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<OrderSummary>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageOrganization::check(&mut conn, &user, *id).await?;
    awaited(&mut conn, &manager, filter.0, &paging, ctx.now()).await.map(Json)
}

/// Stop waiting for a transfer
///
/// The order leaves the list. What it still held is free again, and its buyer is then mailed.
/// Conflicts: `not_a_transfer`, `already_paid`.
#[utoipa::path(tag = "Money", responses((status = 200, description = "The order", body = OrderView)))]
#[post("/api/orders/{id}/release")]
async fn release_order(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<OrderId>,
) -> ApiResult<Json<OrderView>> {
    let mut tx = orders.ctx.db.begin().await?;
    let manager = CanManageOrder::check(&mut tx, &user, *id).await?;
    let mut order = lock_unpaid_transfer(&mut tx, manager.id()).await?;
    let awaited = o::table.find(order.id).filter(o::is_released.eq(false));
    if diesel::update(awaited).set(o::is_released.eq(true)).execute(&mut tx).await? > 0 {
        orders.call_off(&mut tx, &mut order).await?;
        Audit::new(&manager, "order.released", order.id.0).record(&mut tx, orders.ctx.now()).await?;
    }
    OrderView::of(&orders, &mut *tx.commit().await?, order, None).await.map(Json)
}

async fn lock_unpaid_transfer(tx: &mut Conn, id: OrderId) -> ApiResult<order::Order> {
    match order::lock(tx, id).await? {
        order if order.has_been_paid() => Err(ApiError::conflict("already_paid", "This order is paid.")),
        order if !order.is_manual() => {
            Err(ApiError::conflict("not_a_transfer", "This order is not paid by transfer."))
        }
        order => Ok(order),
    }
}

#[auto_type(no_type_alias)]
fn is_unpaid_transfer() -> _ {
    let manual: ProviderName = ProviderName::Manual;
    let (pending, expired, cancelled): (OrderStatus, OrderStatus, OrderStatus) =
        (OrderStatus::Pending, OrderStatus::Expired, OrderStatus::Cancelled);
    o::provider.eq(manual).and(o::status.eq(pending).or(o::status.eq(expired)).or(o::status.eq(cancelled)))
}

/// Its buyer says that they have paid, and no manager has dealt with that.
#[auto_type(no_type_alias)]
fn is_claimed(since: Time) -> _ {
    o::transaction_number.is_not_null().and(not(o::is_released)).and(o::expires_at.gt(since))
}

/// A new number puts the order back on the managers' list.
async fn note_number(tx: &mut Conn, order: &order::Order, now: Time) -> ApiResult<()> {
    order::lock_new_buyer(tx, order.buyer_id).await?;
    let others = o::table
        .filter(o::buyer_id.eq(order.buyer_id).and(o::id.ne(order.id)))
        .filter(o::organization_id.eq(order.organization_id).and(is_unpaid_transfer()))
        .filter(is_claimed(now - LISTED_FOR));
    if order.transaction_number.is_some() && others.count().get_result::<i64>(tx).await? >= MOST_CLAIMS {
        let detail = format!(
            "The organizers have yet to confirm {MOST_CLAIMS} other transfers of yours. Give them this number yourself."
        );
        return Err(ApiError::conflict("too_many_claims", detail));
    }
    let changed =
        o::table.find(order.id).filter(o::transaction_number.is_distinct_from(&order.transaction_number));
    diesel::update(changed)
        .set((o::transaction_number.eq(&order.transaction_number), o::is_released.eq(false)))
        .execute(tx)
        .await?;
    Ok(())
}

define_sql_function! {
    #[sql_name = "gatepass.unpaid_transfers_with"]
    fn unpaid_transfers_with(organization: sql_types::Uuid, event: Nullable<sql_types::Uuid>, part: Text, address: Text,
                             ending: Nullable<Text>, before: sql_types::Uuid, rows: BigInt) -> Array<sql_types::Uuid>;
}

async fn awaited(
    conn: &mut Conn,
    manager: &CanManageOrganization,
    filter: AwaitedFilter,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<OrderSummary>> {
    let (own, event, before) = (manager.id(), filter.event_id, paging.after.unwrap_or(Uuid::max()));
    let all = OrderSummary::query().order(o::id.desc()).into_boxed();
    let found = if let Some(text) = filter.q.as_deref().map(str::trim).filter(|text| !text.is_empty()) {
        let ending = Reference::parse(text).map(Reference::end_of_id);
        let ids =
            unpaid_transfers_with(own, event, text, text.to_lowercase(), ending, before, paging.fetch());
        all.filter(o::id.eq(given_by(ids)))
    } else {
        let is_held = o::status.eq(OrderStatus::Pending).and(o::expires_at.gt(now));
        let older = o::table
            .filter(is_unpaid_transfer().and(o::id.lt(before)))
            .filter(is_held.or(is_claimed(now - LISTED_FOR)))
            .select(o::id)
            .into_boxed();
        let older = match event {
            None => older
                .filter(o::organization_id.eq(only(own.0)))
                .order((o::organization_id.desc(), o::id.desc())),
            Some(event) => older
                .filter(o::event_id.assume_not_null().eq(only(event.0)))
                .filter(exists(events::table.find(event).filter(events::organization_id.eq(own))))
                .order((o::event_id.desc(), o::id.desc())),
        };
        all.filter(o::id.eq(first(older, paging.fetch())))
    };
    let found = found.load(conn).await?;
    Ok(paging.page(found, |order| order.id.0).map(|order| order.at(now)))
}
