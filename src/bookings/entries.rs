//! What stands in one user's way on some resources: bookings, blackouts, and what counts towards their limits.

use super::period::{Period, minutes};
use super::resource::Resource;
use crate::db::prelude::*;
use crate::domain::{BookingId, ResourceId, Time, UserId, text_enum};

text_enum!(EntryKind { Taken = "taken", Blackout = "blackout", Own = "own", InClub = "in_club", UnpaidOrder = "unpaid_order" });

#[derive(QueryableByName)]
#[diesel(table_name = tables::bookings)]
pub struct Entry {
    pub resource_id: ResourceId,
    #[diesel(sql_type = sql_types::Text)]
    pub kind: EntryKind,
    pub start_time: Time,
    pub end_time: Time,
}

/// Each kind is bounded below by time, so the cost does not grow with a resource's history. The values
/// are hidden from the planner, so that it keeps its plan: see `db::plans`.
const ENTRIES: &str = "
    WITH standing AS NOT MATERIALIZED (
        SELECT organization_id, resource_id, user_id, order_id, start_time, end_time, blocked_until, hold_expires_at
        FROM gatepass.bookings
        WHERE end_reason IS NULL AND (hold_expires_at IS NULL OR hold_expires_at > (SELECT $1))
          AND id IS DISTINCT FROM (SELECT $3))
    SELECT asked.resource AS resource_id, kind, start_time, end_time
    FROM unnest((SELECT $4), (SELECT $5), (SELECT $6), (SELECT $7), (SELECT $8))
         AS asked (resource, organization, since, until, has_limits), LATERAL (
        SELECT 'taken' AS kind, start_time, blocked_until AS end_time FROM standing
        WHERE resource_id = resource AND blocked_until > since AND start_time < until
        UNION ALL
        SELECT 'blackout', start_time, end_time FROM gatepass.blackouts
        WHERE resource_id = resource AND end_time > since AND start_time < until
        UNION ALL
        SELECT 'own', start_time, end_time FROM standing
        WHERE user_id = (SELECT $2) AND resource_id = resource AND end_time > (SELECT $1 - interval '8 days')
        UNION ALL
        SELECT 'in_club', start_time, end_time FROM standing
        WHERE has_limits AND user_id = (SELECT $2) AND end_time > (SELECT $1) AND organization_id = organization
        UNION ALL
        -- An order, as one period of the length of all its bookings.
        SELECT 'unpaid_order', min(start_time), min(start_time) + extract(epoch FROM sum(end_time - start_time)) * interval '1 second'
        FROM standing
        WHERE organization_id = organization AND hold_expires_at > (SELECT $1) AND user_id = (SELECT $2)
        GROUP BY order_id) AS entry
    ORDER BY start_time";

/// Those around each resource's periods, by their start. A booking that is `moving` is left out.
pub async fn load(
    conn: &mut Conn,
    asked: &[(&Resource, Vec<Period>)],
    user: UserId,
    moving: Option<BookingId>,
    now: Time,
) -> QueryResult<Vec<Entry>> {
    sql(ENTRIES)
        .bind(now)
        .bind(user)
        .bind(moving)
        .bind_each(asked, |(resource, _)| resource.id)
        .bind_each(asked, |(resource, _)| resource.organization_id)
        .bind_each(asked, |(_, periods)| periods.iter().map(|period| period.start_time).min().unwrap_or(now))
        .bind_each(asked, |(resource, periods)| {
            periods.iter().map(|period| period.end_time).max().unwrap_or(now)
                + minutes(resource.buffer_minutes)
        })
        .bind_each(asked, |(resource, _)| {
            resource.max_active_in_club.or(resource.max_simultaneous_in_club).is_some()
        })
        .rows(conn)
        .await
}
