//! What a buyer asks for, and the priced seats that it comes to.

use serde::Deserialize;
use utoipa::ToSchema;
use validator::Validate;

use crate::domain::{Amount, Email, EventStatus, Name, PassTypeId, Region, Time};
use crate::error::{ApiError, ApiResult};
use crate::events::Event;
use crate::events::answers::NewAnswers;
use crate::events::pass_types::PassType;
use crate::orders::WayToPay;
use crate::passes::roster::{NewTeam, Roster};
use crate::passes::seats::NewSeat;

pub const MOST_PASSES: i32 = 20;
const MOST_PEOPLE: i32 = 100;

#[derive(Clone, Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "items": [{ "passTypeId": "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7", "quantity": 2 }] }))]
pub struct Cart {
    /// Of one event, and 20 passes at most.
    #[validate(nested)]
    #[schema(min_items = 1, max_items = 20)]
    pub items: Vec<CartItem>,
    #[validate(length(max = 100))]
    pub promo_code: Option<String>,
    /// `online` by default.
    pub payment_method: Option<WayToPay>,
    /// At the provider's rate limit, keeps the hold and answers with no `checkout`, where otherwise it is 503.
    /// `payment/verify` then opens one as soon as it can.
    pub wait_for_checkout: Option<bool>,
}

#[derive(Clone, Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct CartItem {
    pub pass_type_id: PassTypeId,
    /// 1 for a team.
    #[validate(range(min = 1, max = MOST_PASSES))]
    #[schema(minimum = 1, maximum = 20)]
    pub quantity: i32,
    pub team: Option<NewTeam>,
    /// One for each pass. It can be left out, unless a question needs an answer.
    #[schema(max_items = 20)]
    pub holders: Option<Vec<NewHolder>>,
}

#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewHolder {
    /// By default the buyer's or, on a pass that is sent on, "Guest".
    pub name: Option<Name>,
    /// The pass is mailed there and belongs to whoever signs in with that address, as after a transfer. Not for a team.
    pub email: Option<Email>,
    pub answers: Option<NewAnswers>,
}

impl Cart {
    /// The pass type that tells which event the cart is for.
    pub fn first_pass_type(&self) -> ApiResult<PassTypeId> {
        let passes: i64 = self.items.iter().map(|item| i64::from(item.quantity)).sum();
        let first = self.items.first().filter(|_| passes <= MOST_PASSES.into());
        first
            .map(|item| item.pass_type_id)
            .ok_or_else(|| ApiError::invalid("items", format!("must add up to 1 to {MOST_PASSES} passes")))
    }

    /// A form sends an empty one for none.
    pub fn promo_code(&self) -> Option<&str> {
        self.promo_code.as_deref().filter(|code| !code.trim().is_empty())
    }

    pub fn pass_type_ids(&self) -> Vec<PassTypeId> {
        self.items.iter().map(|item| item.pass_type_id).collect()
    }

    /// One seat for each pass, at the price in `on_offer`.
    pub fn into_seats(self, on_offer: &[PassType], region: Option<Region>) -> ApiResult<Vec<NewSeat>> {
        let mut seats = Vec::new();
        for (index, item) in self.items.into_iter().enumerate() {
            let field = |name: &str| format!("items[{index}].{name}");
            let pass_type = on_offer.iter().find(|pass_type| pass_type.id == item.pass_type_id);
            let pass_type = pass_type.ok_or_else(|| {
                ApiError::invalid(field("passTypeId"), "must be a pass type of the same event")
            })?;
            let team = Roster::check(item.team, pass_type, region, &field("team"))?;
            if team.is_some() && item.quantity != 1 {
                return Err(ApiError::invalid(field("quantity"), "must be 1 for a team"));
            }
            let price = pass_type.price * team.as_ref().map_or(1, Roster::size);
            seats.extend((0..item.quantity).map(|_| NewSeat {
                price,
                team: team.clone(),
                ..NewSeat::single(pass_type.id)
            }));
        }
        if people(&seats) > MOST_PEOPLE {
            return Err(ApiError::invalid("items", format!("must be for at most {MOST_PEOPLE} people")));
        }
        Ok(seats)
    }
}

pub fn people<'a>(seats: impl IntoIterator<Item = &'a NewSeat>) -> i32 {
    seats.into_iter().map(NewSeat::people).sum()
}

pub fn total(seats: &[NewSeat]) -> Amount {
    seats.iter().map(|seat| seat.price).sum()
}

pub fn of_type<'a>(seats: &'a [NewSeat], pass_type: &'a PassType) -> impl Iterator<Item = &'a NewSeat> {
    seats.iter().filter(|seat| seat.pass_type == pass_type.id)
}

/// Such as `2 × Weekend pass, Spring Festival`.
pub fn describe(event: &Event, pass_types: &[&PassType], seats: &[NewSeat]) -> String {
    let lines = pass_types
        .iter()
        .map(|pass_type| format!("{} × {}", of_type(seats, pass_type).count(), pass_type.name));
    lines.chain([event.title.to_string()]).collect::<Vec<_>>().join(", ")
}

pub fn require_on_sale(event: &Event, pass_type: &PassType, now: Time) -> ApiResult<()> {
    require_open(event, pass_type, pass_type.sale_ends_at(event), now)
}

/// A sale that ran until the event's start goes on at the door. One that ended earlier, such as an early bird's, does not.
pub fn require_on_sale_at_door(event: &Event, pass_type: &PassType, now: Time) -> ApiResult<()> {
    let ends_early = pass_type.sales_end_at.is_some_and(|end| end < event.starts_at);
    let ends_at = if ends_early { pass_type.sale_ends_at(event) } else { pass_type.last_entry(event) };
    require_open(event, pass_type, ends_at, now)
}

fn require_open(event: &Event, pass_type: &PassType, ends_at: Time, now: Time) -> ApiResult<()> {
    let refusal = |detail: String| Err(ApiError::conflict("not_on_sale", detail));
    match (event.status, pass_type.sales_start_at) {
        (EventStatus::Cancelled, _) => {
            Err(ApiError::conflict("event_cancelled", "This event has been cancelled."))
        }
        (EventStatus::Draft, _) => refusal("This event is not published yet.".into()),
        (_, Some(start)) if now < start => {
            refusal(format!("{} goes on sale on {}.", pass_type.name, start.readable(&event.time_zone)))
        }
        _ if now >= ends_at => refusal(format!("The sale of {} has ended.", pass_type.name)),
        _ => Ok(()),
    }
}
