//! Stores what the provider has opened for an order. In a rush, many share one statement.

use std::sync::Arc;

use serde_json::Value;

use super::order::Order;
use crate::context::Ctx;
use crate::db::prelude::*;
use crate::domain::OrderId;
use crate::http::Queued;
use crate::payments::Opened;

pub struct Opening {
    order: OrderId,
    reference: String,
    checkout: Value,
}

impl Opening {
    pub fn new(order: OrderId, opened: Opened) -> ApiResult<Self> {
        let checkout = serde_json::to_value(opened.checkout).map_err(ApiError::internal)?;
        Ok(Self { order, reference: opened.reference, checkout })
    }

    /// For an order that is locked, whatever has become of it.
    pub async fn store(&self, tx: &mut Conn) -> ApiResult<()> {
        use tables::orders;
        let changes = (orders::provider_reference.eq(&self.reference), orders::checkout.eq(&self.checkout));
        diesel::update(orders::table.find(self.order)).set(changes).execute(tx).await?;
        Ok(())
    }

    pub fn shown_on(&self, order: Order) -> Order {
        Order {
            provider_reference: Some(self.reference.clone()),
            checkout: Some(self.checkout.clone()),
            ..order
        }
    }
}

impl Queued for Opening {
    /// Whether it is stored. It is not if something else has the order locked, or has changed it.
    type Answer = bool;
    type State = Ctx;

    fn may_join(&self, earlier: &Self) -> bool {
        self.order != earlier.order
    }

    async fn run(ctx: &Ctx, batch: &[Arc<Self>]) -> ApiResult<Vec<bool>> {
        let store = sql("UPDATE gatepass.orders o SET provider_reference = opened.reference, checkout = opened.checkout
             FROM unnest((SELECT $1), (SELECT $2), (SELECT $3)) AS opened (id, reference, checkout)
             WHERE o.id = opened.id AND o.id = ANY (ARRAY(
                 SELECT id FROM gatepass.orders WHERE id = ANY ((SELECT $1)::uuid[]) AND status = 'pending' AND checkout IS NULL
                 FOR NO KEY UPDATE SKIP LOCKED))
             RETURNING o.id")
        .bind_each(batch, |opening| opening.order)
        .bind_each(batch, |opening| &opening.reference)
        .bind_each(batch, |opening| &opening.checkout);
        let stored: Vec<OrderId> =
            match store.values(&mut *ctx.db.connection().await?).await.map_err(ApiError::from) {
                // Each then meets its own error, or none.
                Err(error) if !error.is_database_unavailable() => Vec::new(),
                stored => stored?,
            };
        Ok(batch.iter().map(|opening| stored.contains(&opening.order)).collect())
    }
}
