//! What stands in a user's way on a resource: bookings, blackouts, and what counts towards their limits.

use super::period::{Period, minutes};
use super::resource::Resource;
use crate::db::prelude::*;
use crate::domain::{BookingId, Time, UserId, text_enum};

text_enum!(EntryKind { Taken = "taken", Blackout = "blackout", Own = "own", InClub = "in_club", UnpaidOrder = "unpaid_order" });

#[derive(QueryableByName)]
#[diesel(table_name = tables::bookings)]
pub struct Entry {
    /// Which of the questions it answers, from 1.
    #[diesel(sql_type = sql_types::BigInt)]
    pub question: i64,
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
    SELECT question, kind, start_time, end_time
    FROM unnest((SELECT $4), (SELECT $5), (SELECT $6), (SELECT $7), (SELECT $8), (SELECT $2)) WITH ORDINALITY
         AS asked (resource, organization, since, until, has_limits, person, question), LATERAL (
        SELECT 'taken' AS kind, start_time, blocked_until AS end_time FROM standing
        WHERE resource_id = resource AND blocked_until > since AND start_time < until
          -- The longest booking, with the longest buffer.
          AND start_time > since - interval '33 days'
        UNION ALL
        SELECT 'blackout', start_time, end_time FROM gatepass.blackouts
        WHERE resource_id = resource AND end_time > since AND start_time < until
        UNION ALL
        SELECT 'own', start_time, end_time FROM standing
        WHERE user_id = person AND resource_id = resource AND end_time > (SELECT $1 - interval '8 days')
        UNION ALL
        SELECT 'in_club', start_time, end_time FROM standing
        WHERE has_limits AND user_id = person AND end_time > (SELECT $1) AND organization_id = organization
        UNION ALL
        -- An order, as one period of the length of all its bookings.
        SELECT 'unpaid_order', min(start_time), min(start_time) + extract(epoch FROM sum(end_time - start_time)) * interval '1 second'
        FROM standing
        WHERE organization_id = organization AND hold_expires_at > (SELECT $1) AND user_id = person
        GROUP BY order_id) AS entry
    ORDER BY start_time";

/// What one user would like of one resource.
pub struct Question<'a> {
    pub resource: &'a Resource,
    pub periods: &'a [Period],
    pub user: UserId,
}

/// Those around each question's periods, by their start. A booking that is `moving` is left out.
pub async fn load(
    conn: &mut Conn,
    asked: &[Question<'_>],
    moving: Option<BookingId>,
    now: Time,
) -> QueryResult<Vec<Entry>> {
    sql(ENTRIES)
        .bind(now)
        .bind_each(asked, |one| one.user)
        .bind(moving)
        .bind_each(asked, |one| one.resource.id)
        .bind_each(asked, |one| one.resource.organization_id)
        .bind_each(asked, |one| one.periods.iter().map(|period| period.start_time).min().unwrap_or(now))
        .bind_each(asked, |Question { resource, periods, .. }| {
            periods.iter().map(|period| period.end_time).max().unwrap_or(now)
                + minutes(resource.buffer_minutes)
        })
        .bind_each(asked, |Question { resource, .. }| {
            resource.max_active_in_club.or(resource.max_simultaneous_in_club).is_some()
        })
        .rows(conn)
        .await
}
