//! Gives each guest on a list a pass, unless an earlier import has.

use std::collections::HashMap;

use actix_web::HttpRequest;
use actix_web::web::Payload;
use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};
use utoipa::IntoParams;
use validator::Validate;

use super::people::{self, Entry, GUEST_COLUMNS, Person};
use super::report::ImportReport;
use super::upload::{self, ImportOptions, ListFile};
use crate::access::CanManageEvent;
use crate::access::require_may_mail;
use crate::audit::Audit;
use crate::db::Named;
use crate::db::prelude::*;
use crate::db::{Database, lock_named, plans};
use crate::domain::{Email, EventId, EventStatus, PassTypeId, Region, Time};
use crate::events::{self, pass_types};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::Lane;
use crate::passes::holder::{Holder, NewPass};
use crate::passes::seats::{self, NewSeat, Source};
use crate::sheets::Table;

/// An import of this many can change which query plans are good.
const MANY_GUESTS: usize = 1000;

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

struct GuestList {
    entries: Vec<Entry>,
    /// One for each entry that has a person, in their order.
    fingerprints: Vec<Vec<u8>>,
    notes: Vec<String>,
}

struct NewGuest {
    person: Person,
    fingerprint: Vec<u8>,
}

/// Import guests from a spreadsheet
///
/// Each row gets a pass, unless an earlier import gave this pass type to the same name and address. Nothing is
/// written unless all of it can be. 422 `invalid_rows` and 409 `sold_out` add `rows` and `notes`. Other refusals:
/// 422 `no_header`, `unreadable_file`, `ambiguous_encoding` (adds `encoding`), `ambiguous_sheet` (adds `sheets`);
/// 409 `event_cancelled`.
#[utoipa::path(tag = "Import and export", params(GuestOptions, ImportOptions),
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
    let interpret = move |table| GuestList::new(table, pass_type, region);
    let list = upload::read(&request, body, &options, GUEST_COLUMNS, interpret).await?;

    if !options.is_dry_run() {
        events::free_lapsed_seats(&ctx, manager.id()).await?;
    }
    let mut tx = ctx.db.begin().await?;
    if !options.is_dry_run() {
        // Not the stock lock, which would stop sales sooner than need be.
        lock_named(&mut tx, Named::GuestList(pass_type)).await?;
    }
    let (report, guests) = list.without_earlier(&mut tx, options.is_dry_run()).await?;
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
        require_may_mail(
            &ctx,
            &mut tx,
            &manager,
            guests.iter().filter_map(|guest| guest.person.email.as_ref()),
        )
        .await?;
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
    match give_passes(&mut tx, &manager, pass_type, guests, mail, ctx.now()).await {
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

impl GuestList {
    fn new(mut table: Table, pass_type: PassTypeId, region: Option<Region>) -> ApiResult<Self> {
        let entries = people::entries(&mut table, region, true)?;
        let mut seen: HashMap<String, u32> = HashMap::new();
        // The recipe is a lasting one: changing it would add every imported guest again.
        let fingerprint = |person: &Person| {
            let address = person.email.as_ref().map_or("", Email::as_str);
            let who = format!("{}\n{address}", person.name.as_str().to_lowercase());
            let nth = *seen.entry(who.clone()).and_modify(|count| *count += 1).or_insert(1);
            Sha256::digest(format!("{pass_type}\n{who}\n{nth}")).to_vec()
        };
        let fingerprints =
            entries.iter().filter_map(|entry| entry.person.as_ref()).map(fingerprint).collect();
        Ok(Self { entries, fingerprints, notes: table.notes })
    }

    /// The report, and the guests who are new. 422 if any row is invalid.
    async fn without_earlier(
        self,
        conn: &mut Conn,
        dry_run: bool,
    ) -> ApiResult<(ImportReport, Vec<NewGuest>)> {
        #[derive(QueryableByName)]
        #[diesel(table_name = tables::imported_guests)]
        struct Earlier {
            fingerprint: Vec<u8>,
            #[diesel(sql_type = sql_types::Bool)]
            revoked: bool,
        }
        let earlier = sql("SELECT fingerprint, (SELECT status = 'released' FROM gatepass.seats WHERE id = seat_id) AS revoked
             FROM gatepass.imported_guests WHERE fingerprint IN (SELECT unnest($1))");
        let earlier: Vec<Earlier> = earlier.bind(self.fingerprints.as_slice()).rows(conn).await?;
        let earlier: HashMap<_, _> = earlier.into_iter().map(|row| (row.fingerprint, row.revoked)).collect();

        let mut fingerprints = self.fingerprints.into_iter();
        let (mut rows, mut guests) = (Vec::new(), Vec::new());
        for Entry { mut report, person } in self.entries {
            if let Some((person, fingerprint)) =
                person.and_then(|person| Some((person, fingerprints.next()?)))
            {
                match earlier.get(&fingerprint) {
                    None => guests.push(NewGuest { person, fingerprint }),
                    Some(false) => report.skip("An earlier import gave this guest a pass."),
                    Some(true) => report.skip("An earlier import gave this guest a pass, since cancelled."),
                }
            }
            rows.push(report);
        }
        Ok((ImportReport::new(rows, self.notes, dry_run)?, guests))
    }
}

async fn give_passes(
    tx: &mut Conn,
    manager: &CanManageEvent,
    pass_type: PassTypeId,
    guests: Vec<NewGuest>,
    mail: Option<Lane>,
    now: Time,
) -> ApiResult<()> {
    let event = manager.id();
    let (mut new_seats, mut passes, mut fingerprints) = (Vec::new(), Vec::new(), Vec::new());
    for NewGuest { person: Person { name, email, phone }, fingerprint } in guests {
        let seat = NewSeat::single(pass_type);
        passes.push(NewPass::new(seat.id, Holder { user: None, name, email, phone }));
        new_seats.push(seat);
        fingerprints.push(fingerprint);
    }
    plans::forget(tx).await?;
    let remember =
        sql("INSERT INTO gatepass.imported_guests (fingerprint, seat_id) SELECT unnest($1), unnest($2)");
    remember.bind(fingerprints).bind_each(&new_seats, |seat| seat.id).execute(tx).await?;
    // Last, and with no stock lock before it: sales wait only from the end of this statement until the commit.
    seats::issue(tx, event, Source::Import, &new_seats, &passes, mail, now).await
}
