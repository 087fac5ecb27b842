//! Why a time cannot be booked, and how that is told.

use jiff::SignedDuration;
use jiff::civil::Date;
use serde_json::json;

use super::booking::slot_taken;
use super::resource::Resource;
use crate::error::ApiError;

/// Keeps one user from blocking a club with orders that they never pay.
pub const MOST_UNPAID_ORDERS: usize = 5;
/// In all of them together: a year of three hours a week. One booking that stands alone may be longer.
pub const MOST_UNPAID_TIME: SignedDuration = SignedDuration::from_hours(168);

#[derive(Clone, Copy)]
pub enum Refusal {
    Archived,
    Skipped,
    Past,
    Closed,
    TooShort,
    TooLong,
    TooSoon,
    TooFarAhead,
    BlackedOut,
    Taken,
    Limit(i32, &'static str),
    ClubLimit(i32, &'static str),
    TooManyHolds,
    TooMuchHeld,
}

impl Refusal {
    pub fn explain(self, resource: &Resource) -> ApiError {
        let name = &resource.name;
        let unfit = |code, detail: String| ApiError::unprocessable(code, detail);
        match self {
            Self::Archived => {
                ApiError::conflict("resource_archived", format!("{name} takes no more bookings."))
            }
            Self::Skipped => unfit("time_skipped", "The clocks change, and skip that time.".into()),
            Self::Past => unfit("in_the_past", "That time has already begun.".into()),
            Self::Closed => unfit(
                "outside_opening_hours",
                format!(
                    "{name} is booked within its opening hours, in whole slots of {} minutes from when it opens.",
                    resource.slot_minutes
                ),
            ),
            Self::TooShort => unfit(
                "too_short",
                format!("{name} is booked for at least {} minutes.", resource.shortest_minutes()),
            ),
            Self::TooLong => unfit(
                "too_long",
                format!("{name} is booked for at most {} minutes.", resource.longest_minutes()),
            ),
            Self::TooSoon => unfit(
                "too_soon",
                format!("{name} needs {} minutes' notice.", resource.notice_minutes.unwrap_or(0)),
            ),
            Self::TooFarAhead => unfit(
                "too_far_ahead",
                format!("{name} can be booked up to {} days ahead.", resource.horizon_days.unwrap_or(0)),
            ),
            Self::BlackedOut => {
                ApiError::conflict("blacked_out", format!("{name} is out of use at that time."))
            }
            Self::Taken => slot_taken(),
            Self::Limit(most, span) => ApiError::conflict(
                "limit_reached",
                format!(
                    "Bookings of {name} are limited to {most} {span} for each person, unpaid ones included."
                ),
            ),
            Self::ClubLimit(most, span) => ApiError::conflict(
                "limit_reached",
                format!("Bookings here are limited to {most} {span} for each person, unpaid ones included."),
            ),
            Self::TooManyHolds => ApiError::conflict(
                "too_many_holds",
                format!("You already have {MOST_UNPAID_ORDERS} unpaid bookings. Pay or cancel one first."),
            ),
            Self::TooMuchHeld => ApiError::conflict(
                "too_many_holds",
                format!(
                    "At most {} hours can wait for payment. Book fewer, and pay for them first.",
                    MOST_UNPAID_TIME.as_hours()
                ),
            ),
        }
    }
}

/// Has the status and code of the first clash.
pub fn series_refused(first: &ApiError, clashes: &[(Date, ApiError)]) -> ApiError {
    let dates: Vec<_> = clashes.iter().map(|(date, _)| date.to_string()).collect();
    let detail = format!("Nothing was booked, because of {}. {}", dates.join(", "), first.details().detail);
    let listed = clashes.iter().map(|(date, error)| json!({ "date": date, "code": error.code() }));
    ApiError::new(first.details().status, first.code(), detail).with("clashes", listed.collect::<Vec<_>>())
}
