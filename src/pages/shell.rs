//! The HTML around a page: its title, its navigation, and the script that fills it.

use actix_web::http::{StatusCode, header};
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;
use serde::Serialize;

use super::guard::Viewer;
use super::preview::Preview;
use super::{assets, policy};
use crate::error::{ApiError, ApiResult};
use crate::site::SitePage;

/// A button on the sign-in page that posts `body` to `endpoint`, which must set the session cookie.
#[derive(Serialize)]
pub struct Shortcut {
    pub label: String,
    /// Below `/api/`.
    pub endpoint: &'static str,
    pub body: serde_json::Value,
}

/// App data. Without it the sign-in page has no such buttons.
#[derive(Default)]
pub struct Shortcuts(pub Vec<Shortcut>);

#[derive(Template, Default)]
#[template(path = "pages/shell.html")]
struct Shell {
    title: &'static str,
    tabs: Vec<Tab>,
    script: Option<String>,
    is_console: bool,
    preview: Option<Preview>,
    /// Shown instead of running a script.
    message: &'static str,
    /// Attributes of `<body>`, which `web/lib/page.js` reads.
    data: Vec<(&'static str, String)>,
}

impl Shell {
    fn front_page(&self) -> String {
        SitePage::Events.path()
    }

    fn asset(&self, name: &str) -> String {
        assets::lasting_address(name)
    }
}

struct Tab {
    name: &'static str,
    title: &'static str,
    path: String,
    is_current: bool,
}

#[derive(Template)]
#[template(path = "pages/scan.html")]
struct Scanner;

pub fn page(
    request: &HttpRequest,
    viewer: &Viewer,
    page: &SitePage,
    preview: Option<Preview>,
    needs_cashfree: bool,
) -> ApiResult<HttpResponse> {
    let entry = page.entry();
    if *page == SitePage::Scan {
        return html(StatusCode::OK, policy::with_decoder(), &Scanner);
    }
    let mut data = Vec::from_iter(page.id().map(|id| ("id", id.to_string())));
    if !matches!(viewer, Viewer::Nobody) {
        data.push(("signed-in", String::new()));
    }
    if let Viewer::Person { user, .. } = viewer {
        data.push(("user", user.id.to_string()));
    }
    // It spares the page a call, which would wait for a connection of its own.
    if let Some(host) = preview.as_ref().and_then(|preview| preview.organization.as_ref()) {
        data.push(("host", serde_json::to_string(host).map_err(ApiError::internal)?));
    }
    if let (SitePage::SignIn, Some(shortcuts)) = (page, request.app_data::<Data<Shortcuts>>()) {
        data.push(("shortcuts", serde_json::to_string(&shortcuts.0).map_err(ApiError::internal)?));
    }
    let policy = if needs_cashfree { policy::with_cashfree() } else { policy::strict() };
    let is_console = matches!(page, SitePage::Console(_) | SitePage::Organizer);
    // The console loads its views as they are opened, and those must find the modules that it has already.
    let script = format!("site/{}.{}", entry.name, if is_console { "js" } else { "all.js" });
    let shell = Shell {
        title: entry.title,
        tabs: tabs(viewer, Some(page)),
        script: Some(script),
        is_console,
        preview,
        message: "",
        data,
    };
    html(StatusCode::OK, policy, &shell)
}

/// What the service worker shows in place of a page of passes that cannot be reached. It is the same for everyone.
pub fn offline() -> ApiResult<HttpResponse> {
    let (script, data) = (Some("site/saved.all.js".to_owned()), vec![("offline", String::new())]);
    html(StatusCode::OK, policy::strict(), &Shell { title: "Saved passes", script, data, ..Shell::default() })
}

pub fn not_found(viewer: &Viewer) -> ApiResult<HttpResponse> {
    let message = "There is no page at this address. If it came in a message, check that it is whole.";
    let shell = Shell { title: "Not found", tabs: tabs(viewer, None), message, ..Shell::default() };
    html(StatusCode::NOT_FOUND, policy::strict(), &shell)
}

pub fn unavailable() -> ApiResult<HttpResponse> {
    let message = "The service is busy or being restarted. Reload this page in a moment.";
    let shell = Shell { title: "Back shortly", message, ..Shell::default() };
    let mut response = html(StatusCode::SERVICE_UNAVAILABLE, policy::strict(), &shell)?;
    response.headers_mut().insert(header::RETRY_AFTER, 2.into());
    Ok(response)
}

fn tabs(viewer: &Viewer, current: Option<&SitePage>) -> Vec<Tab> {
    use SitePage::*;
    let console = Console(String::new());
    let pages = match viewer {
        Viewer::Nobody => vec![Events, SignIn],
        Viewer::GatePhone => vec![Scan],
        Viewer::Person { has_console: true, .. } => {
            vec![Events, MyPasses, Bookings, console.clone(), Profile]
        }
        Viewer::Person { can_book: true, .. } => vec![Events, MyPasses, Bookings, Profile],
        Viewer::Person { .. } => vec![Events, MyPasses, Profile],
    };
    let section = match current {
        Some(Event(_) | Organization(_)) => Some(&Events),
        Some(Dashboard(_) | Console(_) | Organizer) => Some(&console),
        other => other,
    };
    let tab = |page: &SitePage| {
        let entry = page.entry();
        Tab { name: entry.name, title: entry.title, path: page.path(), is_current: section == Some(page) }
    };
    pages.iter().map(tab).collect()
}

fn html(status: StatusCode, policy: String, template: &impl Template) -> ApiResult<HttpResponse> {
    Ok(HttpResponse::build(status)
        .insert_header(header::ContentType::html())
        .insert_header((header::CONTENT_SECURITY_POLICY, policy))
        .insert_header((header::CACHE_CONTROL, "no-store"))
        .insert_header((header::REFERRER_POLICY, "strict-origin-when-cross-origin"))
        .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .body(template.render().map_err(ApiError::internal)?))
}
