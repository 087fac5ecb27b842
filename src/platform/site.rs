//! The catalogue of built-in pages. Every link to one is made here, and each page's rule is stated here.

use uuid::Uuid;

use crate::config::Config;
use crate::domain::{EventId, OrderId, OrganizationId};

/// A token goes in the fragment, which a browser does not send, so that no log and no mail scanner sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum SitePage {
    Events,
    Event(EventId),
    Organization(OrganizationId),
    SignIn,
    /// The link in a sign-in mail.
    SignInLink(String),
    Profile,
    MyPasses,
    /// Where a buyer comes back to from the payment provider.
    Order(OrderId),
    GuestPass(String),
    /// The link at the foot of a message or a reminder.
    Unsubscribe(String),
    Invite(String),
    GateLink(String),
    Scan,
    /// The link that `gatepass serve` prints while there is no root admin.
    Setup(String),
    /// One of the console's views, by its path below `/console`. `web/console/views.js` lists them.
    Console(String),
    /// Staff's home, which shows the console's first view.
    Organizer,
    Dashboard(EventId),
    Bookings,
}

/// Who may open a page. `pages::guard` enforces it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PageRule {
    /// Whoever has the link. It never redirects, which would carry the token to another page.
    SecretLink,
    /// Nobody has to sign in.
    Public,
    /// Whoever has no account that serves.
    SignedOut,
    /// A signed-in person, with or without a profile.
    Account,
    /// A signed-in person with a profile.
    Person,
    /// An organizer, or above, of any organization. Any person, where anyone may start one.
    Staff,
    /// Staff, or a gate phone.
    Door,
    /// An organizer, or above, of this event.
    EventStaff(EventId),
}

pub struct PageEntry {
    /// What scripts call the page, and the name of its script in `web/site/`.
    pub name: &'static str,
    /// May hold `{id}` or `#{token}`.
    pub pattern: &'static str,
    pub title: &'static str,
    pub rule: PageRule,
}

impl SitePage {
    pub fn entry(&self) -> PageEntry {
        use PageRule::*;
        let (name, pattern, title, rule) = match self {
            Self::Events => ("events", "/", "Events", Public),
            Self::Event(_) => ("event", "/events/{id}", "Event", Public),
            Self::Organization(_) => ("organization", "/organizations/{id}", "Organization", Public),
            Self::SignIn => ("sign-in", "/sign-in", "Sign in", SignedOut),
            Self::SignInLink(_) => ("sign-in-link", "/sign-in/link#{token}", "Sign in", SecretLink),
            Self::Profile => ("profile", "/profile", "Profile", Account),
            Self::MyPasses => ("passes", "/passes", "My passes", Person),
            Self::Order(_) => ("order", "/orders/{id}", "Your order", Person),
            Self::GuestPass(_) => ("guest", "/guest#{token}", "Your pass", SecretLink),
            Self::Unsubscribe(_) => ("unsubscribe", "/unsubscribe#{token}", "Unsubscribe", SecretLink),
            Self::Invite(_) => ("invite", "/invite#{token}", "Invite", SecretLink),
            Self::GateLink(_) => ("gate", "/gate#{token}", "Gate link", SecretLink),
            Self::Scan => ("scan", "/scan", "Scanner", Door),
            Self::Setup(_) => ("setup", "/setup#{token}", "Set up", SecretLink),
            Self::Console(_) => ("console", "/console", "Organize", Staff),
            Self::Organizer => ("organizer", "/organizer", "Organize", Staff),
            Self::Dashboard(id) => ("dashboard", "/events/{id}/door", "Door", EventStaff(*id)),
            Self::Bookings => ("bookings", "/bookings", "Bookings", Person),
        };
        PageEntry { name, pattern, title, rule }
    }

    /// Every page, with this id where it takes one, and no token.
    pub fn all(id: Uuid) -> [Self; 18] {
        [
            Self::Events,
            Self::Event(EventId(id)),
            Self::Organization(OrganizationId(id)),
            Self::SignIn,
            Self::SignInLink(String::new()),
            Self::Profile,
            Self::MyPasses,
            Self::Order(OrderId(id)),
            Self::GuestPass(String::new()),
            Self::Unsubscribe(String::new()),
            Self::Invite(String::new()),
            Self::GateLink(String::new()),
            Self::Scan,
            Self::Setup(String::new()),
            Self::Console(String::new()),
            Self::Organizer,
            Self::Dashboard(EventId(id)),
            Self::Bookings,
        ]
    }

    /// The console's list of bookings that wait for approval.
    pub fn booking_requests(organization: OrganizationId) -> Self {
        Self::Console(format!("organizations/{organization}/requests"))
    }

    /// The console's list of an organization's payments.
    pub fn payments(organization: OrganizationId) -> Self {
        Self::Console(format!("organizations/{organization}/payments"))
    }

    pub fn id(&self) -> Option<Uuid> {
        match self {
            Self::Event(id) | Self::Dashboard(id) => Some(id.0),
            Self::Order(id) => Some(id.0),
            Self::Organization(id) => Some(id.0),
            _ => None,
        }
    }

    pub fn path(&self) -> String {
        let pattern = self.entry().pattern;
        match self {
            Self::SignInLink(token)
            | Self::GuestPass(token)
            | Self::Unsubscribe(token)
            | Self::Invite(token)
            | Self::Setup(token)
            | Self::GateLink(token) => pattern.replace("{token}", token).trim_end_matches('#').to_owned(),
            Self::Console(view) => format!("{pattern}/{view}").trim_end_matches('/').to_owned(),
            _ => pattern.replace("{id}", &self.id().unwrap_or_default().to_string()),
        }
    }

    /// The path of a page that sends the visitor on to `target` when it is done.
    pub fn path_returning_to(&self, target: &str) -> String {
        let target: String = url::form_urlencoded::byte_serialize(target.as_bytes()).collect();
        format!("{}?returnTo={target}", self.path())
    }

    pub fn url(&self, config: &Config) -> String {
        config.url(&self.path())
    }
}

/// A page as a browser asked for it. Routing and guarding both use this one reading of an address, so no
/// spelling can reach a page and miss its rule.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PageAddress {
    pub page: SitePage,
    locale: Option<String>,
    query: Vec<(String, String)>,
}

impl PageAddress {
    /// Reads a path with any query. Case, percent-encoding, spare slashes and a locale prefix do not matter.
    pub fn parse(address: &str) -> Option<Self> {
        let address = address.strip_prefix('/')?.split('#').next()?;
        let (path, query) = address.split_once('?').unwrap_or((address, ""));
        let mut segments: Vec<_> = path.split('/').filter(|part| !part.is_empty()).map(decode).collect();
        let locale = segments.first().is_some_and(|first| is_locale(first)).then(|| segments.remove(0));

        let id = segments.iter().find_map(|segment| Uuid::try_parse(segment).ok()).unwrap_or_default();
        let path = format!("/{}", segments.join("/"));
        let listed = SitePage::all(id).into_iter().find(|page| page.path().eq_ignore_ascii_case(&path));
        let page = listed.or_else(|| console_view(&path))?;
        Some(Self {
            page,
            locale,
            query: url::form_urlencoded::parse(query.as_bytes()).into_owned().collect(),
        })
    }

    /// The page that `returnTo` names, if it is one of ours.
    pub fn return_to(&self) -> Option<Self> {
        self.query.iter().find(|(name, _)| name == "returnTo").and_then(|(_, target)| Self::parse(target))
    }

    /// Written anew from its parts, so it is safe in a `Location` header and cannot lead off the site.
    pub fn path_and_query(&self) -> String {
        let prefix = self.locale.as_ref().map(|locale| format!("/{locale}")).unwrap_or_default();
        let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.query).finish();
        format!("{prefix}{}{}{query}", self.page.path(), if query.is_empty() { "" } else { "?" })
    }
}

/// The console's script knows which views there are. Here it is enough that the path is safe to write out again.
fn console_view(path: &str) -> Option<SitePage> {
    let path = path.to_ascii_lowercase();
    let view = path.strip_prefix("/console/")?;
    let is_plain = view.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-/".contains(&byte));
    is_plain.then(|| SitePage::Console(view.to_owned()))
}

/// Decodes what needs no encoding. An encoded slash stays part of its segment.
fn decode(segment: &str) -> String {
    let decoded = actix_web::dev::Url::new(format!("/{segment}").parse().unwrap_or_default());
    decoded.path().strip_prefix('/').filter(|text| !text.is_empty()).unwrap_or(segment).to_owned()
}

/// A two-letter language with up to two subtags: `de`, `pt-BR`, `zh-Hans-CN`.
fn is_locale(segment: &str) -> bool {
    let mut parts = segment.split(['-', '_']);
    let is_language = |part: &str| part.len() == 2 && part.bytes().all(|byte| byte.is_ascii_alphabetic());
    let is_subtag =
        |part: &str| (2..=4).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    parts.next().is_some_and(is_language) && parts.clone().count() <= 2 && parts.all(is_subtag)
}

/// It names the very picture, so that browsers can keep it for good.
pub fn logo_path(organization: OrganizationId, picture: Uuid) -> String {
    format!("/api/organizations/{organization}/logo?v={picture}")
}
