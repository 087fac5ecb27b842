//! What a chat or a search engine is told of a page, since neither runs its script. Only what anyone may see is in it.

use actix_web::HttpRequest;
use actix_web::web::Data;
use serde_json::{Value, json};

use crate::access::in_audience;
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::events;
use crate::domain::{EventId, EventStatus, Money, OrganizationId, Time, UserId};
use crate::events::Event;
use crate::events::pass_types::{self, PassType};
use crate::organizations::PublicOrganization;
use crate::payments::Providers;
use crate::site::SitePage;

const MOST_OFFERS: i64 = 20;
const LONGEST_SUMMARY: usize = 300;

pub struct Preview {
    pub title: String,
    pub description: String,
    pub host: String,
    /// That of an event, for its page's script.
    pub organization: Option<PublicOrganization>,
    pub url: String,
    pub image: Option<String>,
    facts: Option<Value>,
}

impl Preview {
    pub async fn of(ctx: &Context, request: &HttpRequest, page: &SitePage) -> ApiResult<Option<Self>> {
        match (page, request.app_data::<Data<Providers>>()) {
            (SitePage::Event(id), Some(providers)) => Self::of_event(ctx, providers, *id).await,
            (SitePage::Organization(id), _) => Self::of_organization(ctx, *id).await,
            _ => Ok(None),
        }
    }

    /// JSON-LD, which nothing in it can close the script element of.
    pub fn structured_data(&self) -> Option<String> {
        self.facts.as_ref().map(|facts| facts.to_string().replace('<', "\\u003c"))
    }

    async fn of_event(ctx: &Context, providers: &Providers, id: EventId) -> ApiResult<Option<Self>> {
        let mut conn = ctx.db.connection().await?;
        let public = Event::query().filter(events::id.eq(id)).filter(in_audience(None::<UserId>));
        let Some(event) = public.get_result(&mut conn).await.optional()? else { return Ok(None) };
        let event = event.shown(&ctx.config, providers);
        let pass_types = pass_types::of_event(&mut conn, id, MOST_OFFERS, ctx.now()).await?;

        let lead = [
            (event.status == EventStatus::Cancelled).then(|| "Cancelled".to_owned()),
            Some(event.starts_at.readable(&event.time_zone)),
            event.location.as_ref().map(ToString::to_string),
            summary(&event),
        ];
        Ok(Some(Self {
            title: event.title.to_string(),
            description: lead.into_iter().flatten().collect::<Vec<_>>().join(" · "),
            host: event.organization_name.to_string(),
            organization: PublicOrganization::find(&mut conn, &ctx.config, event.organization_id).await?,
            url: SitePage::Event(id).url(&ctx.config),
            facts: Some(facts(ctx, &event, &pass_types)),
            image: event.image_url,
        }))
    }

    async fn of_organization(ctx: &Context, id: OrganizationId) -> ApiResult<Option<Self>> {
        let found = PublicOrganization::find(&mut *ctx.db.connection().await?, &ctx.config, id).await?;
        Ok(found.map(|organization| Self {
            title: organization.name.to_string(),
            description: format!("Events, contact and terms of {}", organization.name),
            host: organization.name.to_string(),
            organization: None,
            url: SitePage::Organization(id).url(&ctx.config),
            image: organization.logo_url,
            facts: None,
        }))
    }
}

fn summary(event: &Event) -> Option<String> {
    let text = event.description.as_ref()?.plain();
    match text.chars().count() {
        0 => None,
        1..=LONGEST_SUMMARY => Some(text),
        _ => Some(text.chars().take(LONGEST_SUMMARY).chain(['…']).collect()),
    }
}

/// schema.org's `Event`, with what Google asks of one.
fn facts(ctx: &Context, event: &Event, pass_types: &[PassType]) -> Value {
    let url = SitePage::Event(event.id).url(&ctx.config);
    let local = |time: Time| {
        let offset = event.time_zone.rules().to_offset(time.timestamp());
        format!("{:.0}", time.timestamp().display_with_offset(offset))
    };
    let is_off = event.status == EventStatus::Cancelled;
    let offer = |pass_type: &PassType| {
        let is_gone = is_off || pass_type.available == Some(0);
        without_nulls(json!({
            "@type": "Offer", "name": pass_type.name, "url": url,
            "price": Money { amount: pass_type.price, currency: pass_type.currency.clone() }.decimal(),
            "priceCurrency": pass_type.currency,
            "validFrom": pass_type.sales_start_at.map(local), "validThrough": pass_type.sales_end_at.map(local),
            "availability": if is_gone { "https://schema.org/SoldOut" } else { "https://schema.org/InStock" },
        }))
    };
    let is_not_over = |pass_type: &&PassType| ctx.now() < pass_type.sale_ends_at(event);
    let place = |name| json!({ "@type": "Place", "name": name, "address": { "@type": "PostalAddress", "name": name } });
    let organizer = SitePage::Organization(event.organization_id).url(&ctx.config);
    without_nulls(json!({
        "@context": "https://schema.org", "@type": "Event",
        "name": event.title, "url": url, "description": summary(event), "image": event.image_url,
        "startDate": local(event.starts_at), "endDate": local(event.ends_at), "doorTime": event.doors_open_at.map(local),
        "eventStatus": if is_off { "https://schema.org/EventCancelled" } else { "https://schema.org/EventScheduled" },
        "location": event.location.as_ref().map(place),
        "organizer": { "@type": "Organization", "name": event.organization_name, "url": organizer },
        "offers": pass_types.iter().filter(is_not_over).map(offer).collect::<Vec<_>>(),
    }))
}

fn without_nulls(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, value| !value.is_null());
    }
    object
}
