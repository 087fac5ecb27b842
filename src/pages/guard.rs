//! Applies a page's rule to whoever asks for it. The API checks again: this only leads people the right way.

use actix_web::HttpRequest;
use actix_web::http::StatusCode;

use crate::access::{CanStaffEvent, Role};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::memberships;
use crate::domain::EventId;
use crate::identity::{CurrentUser, UserKind, Visitor};
use crate::organizations::public_resources;
use crate::site::{PageAddress, PageRule, SitePage};

pub enum Viewer {
    /// An API key too, since it has no pages of its own.
    Nobody,
    GatePhone,
    Person {
        user: Box<CurrentUser>,
        /// A member of any organization, or anyone where a resource is public.
        can_book: bool,
        is_staff: bool,
        /// Staff, or someone who could become so by starting an organization.
        has_console: bool,
    },
}

impl Viewer {
    pub async fn of(ctx: &Context, request: &HttpRequest) -> ApiResult<Self> {
        let Some(user) = Visitor::of(request).await?.0 else { return Ok(Self::Nobody) };
        match user.kind {
            UserKind::ApiKey => Ok(Self::Nobody),
            UserKind::Gate => Ok(Self::GatePhone),
            UserKind::Person => {
                let roles =
                    memberships::table.filter(memberships::user_id.eq(user.id)).select(memberships::role);
                let mut conn = ctx.db.connection().await?;
                let highest = roles.distinct().load::<Role>(&mut conn).await?.into_iter().max();
                let is_anything_public = diesel::select(exists(public_resources()));
                let is_staff = highest > Some(Role::Member) || user.is_root;
                Ok(Self::Person {
                    can_book: highest.is_some()
                        || user.is_root
                        || is_anything_public.get_result(&mut conn).await?,
                    is_staff,
                    has_console: is_staff || ctx.config.has_open_organizations(),
                    user: Box::new(user),
                })
            }
        }
    }

    fn home(&self) -> SitePage {
        match self {
            Self::GatePhone => SitePage::Scan,
            Self::Person { user, .. } if user.name.is_none() => SitePage::Profile,
            Self::Person { is_staff: true, .. } => SitePage::Organizer,
            _ => SitePage::Events,
        }
    }
}

pub enum Verdict {
    Show,
    GoTo(String),
    Missing,
}

enum Admission {
    Granted,
    NeedsProfile,
    /// Signed out, or in the wrong role.
    NeedsAccount,
    /// The page is not closed to them, but they belong elsewhere.
    Astray,
    NoSuchEvent,
}

pub async fn judge(ctx: &Context, viewer: &Viewer, address: &PageAddress) -> ApiResult<Verdict> {
    let detour = |page: SitePage| Verdict::GoTo(page.path_returning_to(&address.path_and_query()));
    Ok(match admit(ctx, viewer, &address.page).await? {
        Admission::Granted => Verdict::Show,
        Admission::NeedsProfile => detour(SitePage::Profile),
        Admission::NeedsAccount => detour(SitePage::SignIn),
        Admission::NoSuchEvent => Verdict::Missing,
        Admission::Astray if address.page == SitePage::SignIn => past_sign_in(ctx, viewer, address).await?,
        Admission::Astray => Verdict::GoTo(viewer.home().path()),
    })
}

/// Someone signed in has no use for the sign-in page, unless they were sent to it for being in the wrong role:
/// sending them on would then loop, so they may sign in as someone else.
async fn past_sign_in(ctx: &Context, viewer: &Viewer, address: &PageAddress) -> ApiResult<Verdict> {
    let home = Verdict::GoTo(viewer.home().path());
    let Some(target) = address.return_to() else { return Ok(home) };
    Ok(match admit(ctx, viewer, &target.page).await? {
        Admission::Granted | Admission::NeedsProfile => Verdict::GoTo(target.path_and_query()),
        Admission::NeedsAccount => Verdict::Show,
        Admission::Astray | Admission::NoSuchEvent => home,
    })
}

async fn admit(ctx: &Context, viewer: &Viewer, page: &SitePage) -> ApiResult<Admission> {
    use PageRule::*;
    Ok(match (viewer, page.entry().rule) {
        (_, SecretLink) | (Viewer::Nobody, Public | SignedOut) | (Viewer::GatePhone, Door) => {
            Admission::Granted
        }
        (_, SignedOut) | (Viewer::GatePhone, Public) => Admission::Astray,
        (Viewer::Nobody | Viewer::GatePhone, _) => Admission::NeedsAccount,
        (Viewer::Person { .. }, Account) => Admission::Granted,
        (Viewer::Person { user, .. }, _) if user.name.is_none() => Admission::NeedsProfile,
        (Viewer::Person { has_console: false, .. }, Staff)
        | (Viewer::Person { is_staff: false, .. }, Door) => Admission::NeedsAccount,
        (Viewer::Person { .. }, Public | Person | Staff | Door) => Admission::Granted,
        (Viewer::Person { user, .. }, EventStaff(event)) => admit_to_event(ctx, user, event).await?,
    })
}

async fn admit_to_event(ctx: &Context, user: &CurrentUser, event: EventId) -> ApiResult<Admission> {
    match CanStaffEvent::check(&mut *ctx.db.connection().await?, user, event).await {
        Ok(_) => Ok(Admission::Granted),
        Err(error) if error.details().status == StatusCode::FORBIDDEN => Ok(Admission::NeedsAccount),
        Err(error) if error.details().status == StatusCode::NOT_FOUND => Ok(Admission::NoSuchEvent),
        Err(error) => Err(error),
    }
}
