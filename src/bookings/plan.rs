//! Judges and writes new bookings: one person's, or those of several people in one club.

use super::approval;
use super::booking::{self, Booking, BookingStatus};
use super::diary::{Applicant, Diary, Terms};
use super::period::{Period, days, minutes};
use super::resource::{self, LONGEST_MINUTES, Resource};
use crate::access::bookings::CanUseResource;
use crate::context::Context;
use crate::db::prelude::*;
use crate::domain::{Amount, BookingId, Money, OrderId, Time, UserId};
use crate::orders::{NewOrder, Order};

/// The period of a booking, from the fields of a request.
pub fn checked_period(start_time: Time, end_time: Time) -> ApiResult<Period> {
    match Period::new(start_time, end_time)? {
        period if period.length() <= minutes(LONGEST_MINUTES) => Ok(period),
        _ => Err(ApiError::invalid("endTime", "must be at most 31 days after startTime")),
    }
}

/// The times that were asked for, and the id that the first booking will get.
pub struct Times {
    pub id: BookingId,
    pub period: Period,
    pub weeks: i32,
}

impl Times {
    pub fn new(start_time: Time, end_time: Time, repeat_weeks: Option<i32>) -> ApiResult<Self> {
        let (period, weeks) = (checked_period(start_time, end_time)?, repeat_weeks.unwrap_or(1));
        if weeks > 1 && period.length() > days(7) {
            return Err(ApiError::invalid("repeatWeeks", "must be 1 for a booking of more than a week"));
        }
        Ok(Self { id: BookingId::generate(), period, weeks })
    }

    fn periods(&self, resource: &Resource) -> Vec<Period> {
        let zone = resource.time_zone.rules();
        (0..self.weeks).map(|weeks| self.period.weeks_later(weeks, &zone)).collect()
    }
}

/// A club under its lock, and those of its resources that are asked for.
pub struct Club {
    pub now: Time,
    resources: Vec<Resource>,
}

impl Club {
    /// The people are locked already.
    pub async fn lock(ctx: &Context, tx: &mut Conn, permits: &[&CanUseResource]) -> ApiResult<Self> {
        let first = permits.first().ok_or_else(|| ApiError::internal("nothing is asked of the club"))?;
        let now = booking::lock(ctx, tx, first.organization()).await?;
        let resources =
            resource::find_all(tx, &permits.iter().map(|permit| permit.id()).collect::<Vec<_>>()).await?;
        Ok(Self { now, resources })
    }

    /// One for each, of different people, in one statement.
    pub async fn drafts<'a>(
        &'a self,
        tx: &mut Conn,
        asked: &[(&CanUseResource, &'a Times)],
        terms: Terms,
    ) -> ApiResult<Vec<Draft<'a>>> {
        let mut wanted = Vec::new();
        for &(permit, times) in asked {
            let resource = self.resources.iter().find(|resource| resource.id == permit.id());
            let resource = resource.ok_or_else(|| ApiError::not_found("resource"))?;
            let applicant =
                Applicant::new(permit.user(), terms, terms == Terms::Manager || permit.is_manager());
            wanted.push((resource, times, times.periods(resource), applicant));
        }
        let questions = wanted
            .iter()
            .map(|(resource, _, periods, applicant)| (*resource, periods.as_slice(), *applicant));
        let diaries = Diary::open_all(tx, &questions.collect::<Vec<_>>(), self.now).await?;
        let drafts = wanted.into_iter().zip(diaries);
        Ok(drafts
            .map(|((resource, times, periods, applicant), diary)| Draft {
                resource,
                times,
                periods,
                applicant,
                diary,
            })
            .collect())
    }

    /// Returns the bookings. Those with nothing to pay are announced.
    pub async fn write(&self, ctx: &Context, tx: &mut Conn, plans: &[Plan<'_>]) -> ApiResult<Vec<Booking>> {
        let rows: Vec<_> =
            plans.iter().flat_map(|plan| plan.occurrences.iter().map(move |one| (plan, one))).collect();
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let insert = sql("INSERT INTO gatepass.bookings (created_at, id, start_time, end_time, price, blocked_until, organization_id,
                 resource_id, cancellation_minutes, user_id, booked_by, series_id, status, order_id, hold_expires_at)
             SELECT $1, id, start_time, end_time, price, blocked_until, organization,
                    resource, cancellation, person, booked_by, series, status, order_id, held_until
             FROM unnest((SELECT $2), (SELECT $3), (SELECT $4), (SELECT $5), (SELECT $6), (SELECT $7), (SELECT $8), (SELECT $9),
                         (SELECT $10), (SELECT $11), (SELECT $12), (SELECT $13), (SELECT $14), (SELECT $15))
                  AS new (id, start_time, end_time, price, blocked_until, organization,
                          resource, cancellation, person, booked_by, series, status, order_id, held_until)
             RETURNING id")
        .bind(self.now)
        .bind_each(&rows, |(_, one)| one.id)
        .bind_each(&rows, |(_, one)| one.period.start_time)
        .bind_each(&rows, |(_, one)| one.period.end_time)
        .bind_each(&rows, |(_, one)| one.price)
        .bind_each(&rows, |(plan, one)| one.period.end_time + minutes(plan.resource.buffer_minutes))
        .bind_each(&rows, |(plan, _)| plan.resource.organization_id)
        .bind_each(&rows, |(plan, _)| plan.resource.id)
        .bind_each(&rows, |(plan, _)| plan.resource.cancellation_minutes)
        .bind_each(&rows, |(plan, _)| plan.user)
        .bind_each(&rows, |(plan, _)| plan.booked_by)
        .bind_each(&rows, |(plan, _)| (plan.times.weeks > 1).then_some(plan.times.id))
        .bind_each(&rows, |(plan, _)| plan.status)
        .bind_each(&rows, |(plan, _)| plan.order.as_ref().map(|order| order.id))
        .bind_each(&rows, |(plan, _)| plan.order.as_ref().map(|order| order.expires_at));
        let ids: Vec<BookingId> = insert.values(tx).await.map_err(booking::explain)?;
        let bookings = booking::find_all(tx, &ids, self.now).await?;
        let settled: Vec<_> = bookings.iter().filter(|booking| booking.order_id.is_none()).cloned().collect();
        approval::announce(ctx, tx, &settled).await.map(|()| bookings)
    }
}

/// What one person has asked for, beside all that is stored in its way.
pub struct Draft<'a> {
    resource: &'a Resource,
    times: &'a Times,
    periods: Vec<Period>,
    applicant: Applicant,
    diary: Diary<'a>,
}

impl<'a> Draft<'a> {
    /// `earlier` are other people's, which are not written yet.
    pub fn judge(self, earlier: &[Plan<'_>]) -> ApiResult<Plan<'a>> {
        let Self { resource, times, periods, applicant: Applicant { user, terms, .. }, mut diary } = self;
        let rivals = earlier.iter().filter(|plan| plan.resource.id == resource.id);
        rivals.flat_map(|plan| &plan.occurrences).for_each(|taken| diary.note_taken(taken.period));
        let slots = diary.judge_all(&periods)?;

        let rate = if terms == Terms::Manager { Amount::ZERO } else { resource.price };
        let ids = std::iter::once(times.id).chain(std::iter::repeat_with(BookingId::generate));
        let occurrences = periods.into_iter().zip(slots).zip(ids);
        let occurrences =
            occurrences.map(|((period, slots), id)| Occurrence { id, period, price: rate * slots }).collect();
        Ok(Plan {
            resource,
            times,
            occurrences,
            user,
            booked_by: user,
            status: BookingStatus::Confirmed,
            order: None,
        })
    }
}

struct Occurrence {
    id: BookingId,
    period: Period,
    price: Amount,
}

/// Bookings that have passed the rules, under the locks that keep it so.
pub struct Plan<'a> {
    pub resource: &'a Resource,
    times: &'a Times,
    occurrences: Vec<Occurrence>,
    pub user: UserId,
    pub booked_by: UserId,
    pub status: BookingStatus,
    pub order: Option<Order>,
}

impl Plan<'_> {
    pub fn new_order(&self) -> NewOrder {
        let Times { period, weeks, .. } = *self.times;
        let start = period.start_time.readable(&self.resource.time_zone);
        let when = if weeks > 1 { format!("{weeks} weeks from {start}") } else { start };
        NewOrder {
            id: OrderId::generate(),
            organization: self.resource.organization_id,
            event: None,
            starts_at: period.start_time,
            refund_until: None,
            description: format!("{}, {when}", self.resource.name),
            price: Money {
                amount: self.occurrences.iter().map(|occurrence| occurrence.price).sum(),
                currency: self.resource.currency.clone(),
            },
        }
    }
}
