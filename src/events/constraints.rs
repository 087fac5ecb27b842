//! What the constraints on events and pass types mean to a caller.

use diesel::result::{DatabaseErrorKind, Error as DieselError};

use crate::db::violated_constraint;
use crate::error::ApiError;

/// The database checks these rules, since a change can set just one side of them.
pub(super) fn explain(error: DieselError) -> ApiError {
    match violated_constraint(&error) {
        Some("event_ends_after_start") => ApiError::invalid("endsAt", "must be after startsAt"),
        Some("doors_close_after_opening") => ApiError::invalid("doorsCloseAt", "must be after doorsOpenAt"),
        Some("doors_close_after_start") => ApiError::invalid("doorsCloseAt", "must be after startsAt"),
        Some("doors_open_before_end") => ApiError::invalid("doorsOpenAt", "must be before endsAt"),
        Some("sales_end_after_start") => ApiError::invalid("salesEndAt", "must be after salesStartAt"),
        Some("validity_ends_after_start") => ApiError::invalid("validUntil", "must be after validFrom"),
        Some("event_capacity" | "pass_type_capacity") => {
            ApiError::conflict("capacity_below_sold", "More seats than that are already sold or held.")
        }
        _ if matches!(error, DieselError::DatabaseError(DatabaseErrorKind::ForeignKeyViolation, _)) => {
            let detail =
                "Passes, orders or scans refer to it, so it stays. Cancel the event or end the sale instead.";
            ApiError::conflict("in_use", detail)
        }
        _ => error.into(),
    }
}
