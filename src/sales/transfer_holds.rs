//! No seat waits for a transfer past its event's start, even when that moves.

use actix_web::web::Data;

use crate::db::prelude::*;
use crate::db::tables::{events, orders as o};
use crate::domain::{OrderId, Time};
use crate::events::BroughtForward;
use crate::jobs::Outcome;
use crate::orders::{OrderStatus, Orders};
use crate::payments::ProviderName;

const BATCH: i64 = 100;

pub async fn cut_short(orders: Data<Orders>, job: BroughtForward) -> ApiResult<Outcome> {
    let now = orders.ctx.now();
    let outlasting = o::table
        .inner_join(events::table)
        .filter(events::id.eq(job.event).and(o::organization_id.eq(events::organization_id)))
        .filter(o::provider.eq(ProviderName::Manual).and(o::status.eq(OrderStatus::Pending)))
        .filter(o::expires_at.gt(events::starts_at).and(o::expires_at.gt(now)));
    let batch: Vec<(OrderId, Time)> = outlasting
        .select((o::id, events::starts_at))
        .limit(BATCH)
        .load(&mut *orders.ctx.db.connection().await?)
        .await?;
    for &(order, starts_at) in &batch {
        orders.cut_hold_short(order, starts_at).await?;
    }
    Ok(if batch.len() < BATCH as usize { Outcome::Done } else { Outcome::AgainAt(now) })
}
