//! Invites each person on a list to join an organization.

use actix_web::HttpRequest;
use actix_web::web::Payload;
use serde::Deserialize;
use utoipa::IntoParams;
use validator::Validate;

use super::columns::{ListKind, NamedColumns};
use super::list::List;
use super::report::{Findings, ImportReport, RowReport, RowStatus};
use super::upload::{self, ImportOptions, ListFile};
use crate::access::{CanManageOrganization, Role};
use crate::domain::OrganizationId;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::invites::{self, Invitee, Standing};
use crate::jobs::Lane;

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct MemberOptions {
    /// For everyone on the list, up to the caller's own. `member` by default. A column of roles is not read.
    #[param(inline)]
    role: Option<Role>,
}

/// Import members from a spreadsheet
///
/// Each address gets an invite, unless it has one, is a member's, or has a status such as cancelled. Nothing is
/// written unless all of it can be. A file is refused as for an import of guests. 403 `role_too_high`.
#[utoipa::path(tag = "Import and export", params(MemberOptions, ImportOptions, NamedColumns),
    request_body(content = ListFile, content_type = "application/octet-stream"),
    responses((status = 200, description = "What became of each row", body = ImportReport)))]
#[post("/api/organizations/{id}/members/import")]
pub async fn import_members(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    target: Query<MemberOptions>,
    options: Query<ImportOptions>,
    request: HttpRequest,
    body: Payload,
) -> ApiResult<Json<ImportReport>> {
    let (role, options) = (target.0.role.unwrap_or(Role::Member), options.0);
    let manager = CanManageOrganization::check(&mut *ctx.db.connection().await?, &user, *id).await?;
    let (mut found, mut room) =
        upload::read(&request, body, &options, ListKind::Members, read_members).await?;
    room.shrink_to(found.rows.len());
    let is_invitee = |row: &RowReport| row.status == RowStatus::Created;
    let addresses = found.rows.iter().filter(|row| is_invitee(row)).filter_map(|row| row.person()?.1);
    let invitees: Vec<_> = addresses.map(|email| Invitee { email, role }).collect();

    let mut tx = ctx.db.begin().await?;
    let standings = if options.is_dry_run() || found.rows.iter().any(|row| row.status == RowStatus::Invalid) {
        invites::survey(&mut tx, &manager, &invitees, ctx.now()).await?
    } else {
        let mail = options.sends_mail().then_some(Lane::Bulk);
        invites::invite_all(&ctx, &mut tx, &manager, &invitees, mail).await?
    };
    for (row, standing) in found.rows.iter_mut().filter(|row| is_invitee(row)).zip(standings) {
        match standing {
            Standing::New => {}
            Standing::Member => row.skip("This address is already a member's."),
            Standing::Invited => row.skip("This address already has an invite."),
        }
    }
    let report = ImportReport::new(found, options.is_dry_run())?;
    tx.commit().await?;
    Ok(Json(report))
}

/// Every row that is still to be created has an address.
fn read_members(list: List) -> ApiResult<Findings> {
    list.read(None, |_, row| {
        if row.status == RowStatus::Created && row.person().is_none_or(|(_, email)| email.is_none()) {
            row.reject("The address is missing, and an invite needs one.");
        }
    })
}
