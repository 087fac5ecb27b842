//! The catalogue of built-in pages. Every link to one is made here.

use crate::config::Config;
use crate::domain::{EventId, OrderId};

/// A token goes in the fragment, which a browser does not send, so that no log and no mail scanner sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum SitePage {
    Events,
    Event(EventId),
    SignIn,
    /// The link in a sign-in mail.
    SignInLink(String),
    Profile,
    MyPasses,
    /// Where a buyer comes back to from the payment provider.
    Order(OrderId),
    GuestPass(String),
    Invite(String),
    GateLink(String),
    Scan,
    /// The events that someone works at.
    Organizer,
    Dashboard(EventId),
    Bookings,
}

impl SitePage {
    pub fn path(&self) -> String {
        match self {
            Self::Events => "/".into(),
            Self::Event(id) => format!("/events/{id}"),
            Self::SignIn => "/sign-in".into(),
            Self::SignInLink(token) => format!("/sign-in/link#{token}"),
            Self::Profile => "/profile".into(),
            Self::MyPasses => "/passes".into(),
            Self::Order(id) => format!("/orders/{id}"),
            Self::GuestPass(token) => format!("/guest#{token}"),
            Self::Invite(token) => format!("/invite#{token}"),
            Self::GateLink(token) => format!("/gate#{token}"),
            Self::Scan => "/scan".into(),
            Self::Organizer => "/organizer".into(),
            Self::Dashboard(id) => format!("/events/{id}/door"),
            Self::Bookings => "/bookings".into(),
        }
    }

    pub fn url(&self, config: &Config) -> String {
        config.url(&self.path())
    }
}
