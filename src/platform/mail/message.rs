//! A message is a list of plain-text blocks. The templates write it as text and as HTML, and do the escaping.

use askama::Template;
use lettre::message::header::{ContentType, HeaderName, HeaderValue};
use lettre::message::{Attachment, Mailbox, MultiPart};
use lettre::{Address, Message};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::calendar::CalendarEntry;
use super::host::Host;
use crate::domain::{Email, OrganizationId, UserId};

/// Who has a mail sent, and what they act as. It counts against their `jobs::allowance`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Sender {
    Person(UserId),
    /// Of an organization that anyone could have started.
    Manager(UserId),
    /// A manager whose mail is limited for each address alone.
    Trusted(UserId),
    /// One that is not approved.
    Organization(OrganizationId),
    /// Its mail is limited for each address alone.
    TrustedOrganization(OrganizationId),
}

impl Sender {
    /// For mail to someone who asked for it, by ordering under an address that they have verified.
    pub fn trusted(self) -> Self {
        match self {
            Self::Person(user) | Self::Manager(user) => Self::Trusted(user),
            Self::Organization(organization) => Self::TrustedOrganization(organization),
            trusted => trusted,
        }
    }

    pub fn id(self) -> Uuid {
        match self {
            Self::Person(user) | Self::Manager(user) | Self::Trusted(user) => user.0,
            Self::Organization(organization) | Self::TrustedOrganization(organization) => organization.0,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Mail {
    /// Kept across retries, so that a mailbox can drop the second copy of a mail that was sent twice.
    pub id: Uuid,
    pub to: Email,
    /// For a mail that no request was charged for: it is counted when it is sent.
    #[serde(default)]
    pub sender: Option<Sender>,
    /// Beyond the sender's allowance it waits for the next day, where other mail is dropped.
    #[serde(default)]
    pub is_worth_sending_late: bool,
    subject: String,
    blocks: Vec<Block>,
    calendar: Option<String>,
    #[serde(default)]
    host: Option<Host>,
    #[serde(default)]
    unsubscribe: Option<Unsubscribe>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Unsubscribe {
    /// For the link in the text.
    pub page: String,
    /// What a mail program posts to (RFC 8058).
    pub one_click: String,
}

#[derive(Clone, Serialize, Deserialize)]
enum Block {
    Text(String),
    Code(String),
    Link {
        label: String,
        url: String,
    },
    Picture {
        description: String,
        png: Vec<u8>,
        /// Of its file.
        #[serde(default)]
        name: Option<String>,
    },
    Heading(String),
    /// What was bought, with each amount. The last row is the total.
    Bill(Vec<(String, String)>),
}

#[derive(Template)]
#[template(path = "mail/message.html")]
struct AsHtml<'a> {
    mail: &'a Mail,
    /// Linked, not attached: it would otherwise be most of each mail's size.
    logo_url: Option<String>,
    color: &'a str,
    ink: &'a str,
}

impl<'a> AsHtml<'a> {
    fn of(mail: &'a Mail, origin: &str) -> Self {
        let host = mail.host.as_ref();
        let accent = host.and_then(|host| host.accent_color.as_ref());
        let (color, ink) = accent.map_or(("#4338ca", "#ffffff"), |color| (color.as_str(), color.ink()));
        Self {
            mail,
            logo_url: host.and_then(Host::logo_path).map(|path| format!("{origin}{path}")),
            color,
            ink,
        }
    }
}

#[derive(Template)]
#[template(path = "mail/message.txt")]
struct AsText<'a> {
    mail: &'a Mail,
}

impl Mail {
    pub fn new(to: Email, subject: impl Into<String>) -> Self {
        Self {
            id: Uuid::now_v7(),
            to,
            sender: None,
            is_worth_sending_late: false,
            subject: subject.into(),
            blocks: Vec::new(),
            calendar: None,
            host: None,
            unsubscribe: None,
        }
    }

    /// For a mail that is written anew on each attempt: the same `occasion` gives the same id.
    pub fn known_by(self, occasion: &str) -> Self {
        let id = Sha256::digest(occasion).first_chunk().map_or(self.id, |bytes| Uuid::from_bytes(*bytes));
        Self { id, ..self }
    }

    pub fn in_the_name_of(self, host: Host) -> Self {
        Self { host: Some(host), ..self }
    }

    pub fn with_unsubscribe(self, unsubscribe: Unsubscribe) -> Self {
        Self { unsubscribe: Some(unsubscribe), ..self }
    }

    pub fn charged_to(self, sender: Option<Sender>) -> Self {
        Self { sender, ..self }
    }

    pub fn worth_sending_late(self, is_worth_sending_late: bool) -> Self {
        Self { is_worth_sending_late, ..self }
    }

    /// Adds a paragraph.
    pub fn text(self, paragraph: impl Into<String>) -> Self {
        self.with(Block::Text(paragraph.into()))
    }

    /// Adds something to be typed, in large letters.
    pub fn code(self, code: impl Into<String>) -> Self {
        self.with(Block::Code(code.into()))
    }

    pub fn link(self, label: impl Into<String>, url: impl Into<String>) -> Self {
        self.with(Block::Link { label: label.into(), url: url.into() })
    }

    /// Adds a picture that travels inside the mail, so that it shows with no network.
    pub fn picture(self, description: impl Into<String>, file_name: String, png: Vec<u8>) -> Self {
        self.with(Block::Picture { description: description.into(), png, name: Some(file_name) })
    }

    pub fn heading(self, heading: impl Into<String>) -> Self {
        self.with(Block::Heading(heading.into()))
    }

    /// Adds names with their amounts, of which the last is the total.
    pub fn bill(self, rows: Vec<(String, String)>) -> Self {
        self.with(Block::Bill(rows))
    }

    pub fn calendar(mut self, entries: &[CalendarEntry]) -> Self {
        self.calendar = (!entries.is_empty()).then(|| super::calendar::write(None, entries));
        self
    }

    fn with(mut self, block: Block) -> Self {
        self.blocks.push(block);
        self
    }

    pub(super) fn compose(&self, from: &Mailbox, origin: &str) -> anyhow::Result<Message> {
        let mut html = MultiPart::related()
            .singlepart(lettre::message::SinglePart::html(AsHtml::of(self, origin).render()?));
        for (index, block) in self.blocks.iter().enumerate() {
            if let Block::Picture { png, name, .. } = block {
                let picture = Attachment::new_inline_with_name(
                    format!("picture-{index}"),
                    name.clone().unwrap_or_else(|| "qr.png".into()),
                );
                html = html.singlepart(picture.body(png.clone(), ContentType::parse("image/png")?));
            }
        }
        let text = lettre::message::SinglePart::plain(AsText { mail: self }.render()?);
        let mut body =
            MultiPart::mixed().multipart(MultiPart::alternative().singlepart(text).multipart(html));
        if let Some(calendar) = &self.calendar {
            let kind = ContentType::parse("text/calendar; charset=utf-8; method=PUBLISH")?;
            body = body.singlepart(Attachment::new("calendar.ics".into()).body(calendar.clone(), kind));
        }
        let name = self.host.as_ref().map(|host| host.name.to_string());
        let mut message = Message::builder()
            .message_id(Some(format!("<{}@{}>", self.id, from.email.domain())))
            .from(Mailbox::new(name.or_else(|| from.name.clone()), from.email.clone()))
            .to(mailbox(&self.to)?)
            .subject(&self.subject);
        if let Some(contact) = self.host.as_ref().and_then(|host| host.contact.as_ref()) {
            message = message.reply_to(mailbox(contact)?);
        }
        if let Some(Unsubscribe { one_click, .. }) = &self.unsubscribe {
            let header = |name, value| HeaderValue::new(HeaderName::new_from_ascii_str(name), value);
            message = message
                .raw_header(header("List-Unsubscribe", format!("<{one_click}>")))
                .raw_header(header("List-Unsubscribe-Post", "List-Unsubscribe=One-Click".to_owned()));
        }
        Ok(message.multipart(body)?)
    }
}

fn mailbox(address: &Email) -> anyhow::Result<Mailbox> {
    Ok(Mailbox::new(None, with_ascii_domain(address.as_str().parse()?)?))
}

/// `müller.example` as `xn--mller-kva.example`, which needs no SMTPUTF8 of any server on the way.
pub(super) fn with_ascii_domain(address: Address) -> anyhow::Result<Address> {
    if address.domain().is_ascii() {
        return Ok(address);
    }
    Ok(Address::new(address.user(), url::Host::parse(address.domain())?.to_string())?)
}
