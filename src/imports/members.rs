//! Invites each person on a list to join an organization.

use actix_web::HttpRequest;
use actix_web::web::Payload;
use serde::Deserialize;
use utoipa::IntoParams;
use validator::Validate;

use super::people::{self, Entry, MEMBER_COLUMNS};
use super::report::{ImportReport, RowReport, RowStatus};
use super::upload::{self, ImportOptions, ListFile};
use crate::access::{CanManageOrganization, Role};
use crate::domain::OrganizationId;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::invites::{self, Invitee, Standing};
use crate::jobs::Lane;
use crate::sheets::Table;

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct MemberOptions {
    /// For everyone on the list, up to the caller's own. `member` by default. A column of roles is not read.
    #[param(inline)]
    role: Option<Role>,
}

struct MemberList {
    rows: Vec<RowReport>,
    /// One for each row that is `Created` so far, in their order.
    invitees: Vec<Invitee>,
    notes: Vec<String>,
}

/// Import members from a spreadsheet
///
/// Each address gets an invite, unless it has one or is a member's. Nothing is written unless all of it can be.
/// A file is refused as for an import of guests. 403 `role_too_high`.
#[utoipa::path(tag = "Import and export", params(MemberOptions, ImportOptions),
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
    let interpret = move |table| MemberList::new(table, role);
    let list = upload::read(&request, body, &options, MEMBER_COLUMNS, interpret).await?;

    let mut tx = ctx.db.begin().await?;
    let standings = if options.is_dry_run() || list.rows.iter().any(|row| row.status == RowStatus::Invalid) {
        invites::survey(&mut tx, &manager, &list.invitees, ctx.now()).await?
    } else {
        let mail = options.sends_mail().then_some(Lane::Bulk);
        invites::invite_all(&ctx, &mut tx, &manager, &list.invitees, mail).await?
    };
    let report = list.report(standings, options.is_dry_run())?;
    tx.commit().await?;
    Ok(Json(report))
}

impl MemberList {
    fn new(mut table: Table, role: Role) -> ApiResult<Self> {
        let (mut rows, mut invitees) = (Vec::new(), Vec::new());
        for Entry { mut report, person } in people::entries(&mut table, None, false)? {
            match person.map(|person| person.email) {
                Some(Some(email)) => invitees.push(Invitee { email, role }),
                Some(None) => report.reject("The address is missing, and an invite needs one.".into()),
                None => {}
            }
            rows.push(report);
        }
        Ok(Self { rows, invitees, notes: table.notes })
    }

    fn report(mut self, standings: Vec<Standing>, dry_run: bool) -> ApiResult<ImportReport> {
        let candidates = self.rows.iter_mut().filter(|row| row.status == RowStatus::Created);
        for (row, standing) in candidates.zip(standings) {
            match standing {
                Standing::New => {}
                Standing::Member => row.skip("This address is already a member's."),
                Standing::Invited => row.skip("This address already has an invite."),
            }
        }
        ImportReport::new(self.rows, self.notes, dry_run)
    }
}
