//! Gives each guest on a list a pass, unless an earlier import has.

use actix_web::HttpRequest;
use actix_web::web::Payload;
use serde::Deserialize;
use serde_json::json;
use utoipa::IntoParams;
use validator::Validate;

use super::columns::{ListKind, NamedColumns};
use super::earlier::{self, Fingerprints, Wanted};
use super::list::List;
use super::report::{Findings, ImportReport, RowReport};
use super::upload::{self, ImportOptions, ListFile};
use crate::access::CanManageEvent;
use crate::access::require_may_mail;
use crate::audit::Audit;
use crate::db::Named;
use crate::db::prelude::*;
use crate::db::{Database, lock_named, plans};
use crate::domain::{EventId, EventStatus, PassTypeId, Region, SeatId, Time};
use crate::events::{self, pass_types};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::Lane;
use crate::passes::guest_lists;
use crate::passes::holder::{Holder, NewPass};
use crate::sheets::MAX_ROWS;

/// An import of this many can change which query plans are good.
const MANY_GUESTS: usize = 1000;
/// How many passes go to the database in one statement.
const BATCH: usize = 2500;

#[derive(Deserialize, Validate, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct GuestOptions {
    /// What each guest gets, free of charge. Not a team's.
    pass_type_id: PassTypeId,
    /// The country of phone numbers without a country code, such as `IN`. `DEFAULT_PHONE_REGION` by default.
    phone_region: Option<String>,
}

impl GuestOptions {
    fn region(&self) -> ApiResult<Option<Region>> {
        let region = self.phone_region.as_ref().map(|code| code.to_ascii_uppercase().parse()).transpose();
        region.map_err(|_| ApiError::invalid("phoneRegion", "must be a region such as IN"))
    }
}

/// Import guests from a spreadsheet
///
/// Each row gets a pass, unless its status says that it is not coming, or an earlier import gave this pass type to
/// the same name and address. Nothing is written unless all of it can be. 422 `invalid_rows` and 409 `sold_out` add
/// `rows`, `columns` and `notes`. Other refusals: 422 `ambiguous_columns` (adds `doubts`, `columns` and, as parameters
/// for the query, a `suggestion`), `no_header`, `unreadable_file`, `ambiguous_encoding` (adds the likeliest `encoding`,
/// and `candidates` with an `encoding` and `samples` each), `ambiguous_sheet` (adds `sheets`); 409 `event_cancelled`.
#[utoipa::path(tag = "Import and export", params(GuestOptions, ImportOptions, NamedColumns),
    request_body(content = ListFile, content_type = "application/octet-stream"),
    responses((status = 200, description = "What became of each row", body = ImportReport)))]
#[post("/api/events/{id}/guests/import")]
pub async fn import_guests(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    target: Query<GuestOptions>,
    options: Query<ImportOptions>,
    request: HttpRequest,
    body: Payload,
) -> ApiResult<Json<ImportReport>> {
    let (pass_type, options) = (target.0.pass_type_id, options.0);
    let region = target.0.region()?.or(ctx.config.phone_region);
    let manager = {
        let mut conn = ctx.db.connection().await?;
        let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
        check_pass_type(&mut conn, &manager, pass_type, ctx.now()).await?;
        manager
    };
    let interpret = move |list| read_guests(list, pass_type, region);
    let ((mut found, fingerprints), mut room) =
        upload::read(&request, body, &options, ListKind::Guests, interpret).await?;
    room.shrink_to(found.rows.len().max(fingerprints.passes()));

    if !options.is_dry_run() {
        events::free_lapsed_seats(&ctx, manager.id()).await?;
    }
    let mut tx = ctx.db.begin().await?;
    if !options.is_dry_run() {
        // Not the stock lock, which would stop sales sooner than need be.
        lock_named(&mut tx, Named::GuestList(pass_type)).await?;
    }
    let guests = fingerprints.without_earlier(&mut tx, &mut found.rows).await?;
    let report = ImportReport::new(found, options.is_dry_run())?;
    let available = pass_types::find_in(&mut tx, manager.id(), pass_type, ctx.now()).await?.available;
    if let Some(left) = available.filter(|&left| guests.len() > usize::try_from(left).unwrap_or(0)) {
        let detail = format!(
            "Seats needed: {}. Seats left: {left}. Raise the capacity or shorten the list.",
            guests.len()
        );
        return Err(report.refuse(ApiError::conflict("sold_out", detail).with("available", left)));
    }
    if options.sends_mail() {
        // A dry run pays too, and so shows a refusal, but is never committed.
        let addresses = guests.iter().filter_map(|guest| report.rows.get(guest.row)?.person()?.1);
        require_may_mail(&ctx, &mut tx, &manager, addresses).await?;
    }
    if options.is_dry_run() || guests.is_empty() {
        return Ok(Json(report));
    }

    let details = json!({ "passTypeId": pass_type, "created": report.created, "skipped": report.skipped });
    Audit::new(&manager, "guests.imported", manager.id().0)
        .details(details)
        .record(&mut tx, ctx.now())
        .await?;
    let mail = options.sends_mail().then_some(Lane::Bulk);
    line_up(&mut tx, &guests, &report.rows, mail, ctx.now()).await?;
    // Last, and with no stock lock before it: sales wait only from the end of this statement until the commit.
    match guest_lists::issue(&mut tx, manager.id(), pass_type, ctx.now()).await {
        // A sale took the last seats in the meantime.
        Err(error) if error.code() == "sold_out" => return Err(report.refuse(error)),
        outcome => outcome?,
    }
    tx.commit().await?;
    if report.created >= MANY_GUESTS
        && let Err(error) = refresh_statistics(&ctx.db).await
    {
        tracing::warn!(%error, "cannot analyze the tables after an import");
    }
    Ok(Json(report))
}

/// Gives every connection plans for the tables' new size now, rather than when they have next doubled. The other
/// columns and a full sample are left to autovacuum, since the caller is waiting.
async fn refresh_statistics(db: &Database) -> ApiResult<()> {
    let mut tx = db.begin().await?;
    sql("SET LOCAL default_statistics_target = 25").execute(&mut tx).await?;
    sql("ANALYZE (SKIP_LOCKED) gatepass.seats (id, event_id), gatepass.passes (event_id, status),
         gatepass.imported_guests (fingerprint)")
    .execute(&mut tx)
    .await?;
    tx.commit().await.map(drop)
}

async fn check_pass_type(
    conn: &mut Conn,
    manager: &CanManageEvent,
    id: PassTypeId,
    now: Time,
) -> ApiResult<()> {
    if pass_types::find_in(conn, manager.id(), id, now).await?.team.is_some() {
        return Err(ApiError::invalid("passTypeId", "must be a pass type for one person, not for a team"));
    }
    match events::find(conn, manager.id()).await?.status {
        EventStatus::Cancelled => {
            Err(ApiError::conflict("event_cancelled", "This event has been cancelled."))
        }
        _ => Ok(()),
    }
}

fn read_guests(
    list: List,
    pass_type: PassTypeId,
    region: Option<Region>,
) -> ApiResult<(Findings, Fingerprints)> {
    let mut fingerprints = Fingerprints::new(pass_type, list.first_lines());
    let found = list.read(region, |line, row| fingerprints.note(line, row))?;
    if fingerprints.passes() > MAX_ROWS {
        return Err(ApiError::too_large(format!(
            "A list may ask for at most {MAX_ROWS} passes. Split it into several."
        )));
    }
    Ok((found, fingerprints))
}

async fn line_up(
    tx: &mut Conn,
    guests: &[Wanted],
    rows: &[RowReport],
    mail: Option<Lane>,
    now: Time,
) -> ApiResult<()> {
    let pass = |guest: &Wanted| {
        let row = rows.get(guest.row)?;
        let (name, email) = row.person()?;
        let holder =
            Holder { user: None, name: name.clone(), email: email.cloned(), phone: row.phone.clone() };
        Some(NewPass::new(SeatId::generate(), holder))
    };
    plans::forget(tx).await?;
    for batch in guests.chunks(BATCH) {
        let passes: Option<Vec<_>> = batch.iter().map(pass).collect();
        let passes = passes.ok_or_else(|| ApiError::internal("a row that is nobody asks for a pass"))?;
        earlier::remember(tx, batch, passes.iter().map(|pass| pass.seat).collect()).await?;
        guest_lists::line_up(tx, &passes, mail, now).await?;
    }
    Ok(())
}
