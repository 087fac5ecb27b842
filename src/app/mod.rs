//! Wires the parts into one service.

mod features;
mod server;

use std::sync::Arc;

use actix_web::web::Data;
pub use features::openapi;

use crate::config::Config;
use crate::context::{Context, Ctx};
use crate::crowd::Crowd;
use crate::db::Database;
use crate::db::connect::Connector;
use crate::domain::Clock;
use crate::jobs::Worker;
use crate::keyring::Keyring;
use crate::mail::Mailer;
use crate::orders::{Orders, PaymentQueues};
use crate::payments::Providers;
use crate::{bookings, sales};

#[derive(Clone)]
pub struct App {
    pub ctx: Ctx,
    pub worker: Arc<Worker>,
    orders: Data<Orders>,
    order_queues: Data<sales::OrderQueues>,
    booking_queues: Data<bookings::BookingQueues>,
    payment_queues: Data<PaymentQueues>,
    guards: server::Guards,
}

impl App {
    /// Reads every setting, and so fails on a bad one. It connects to nothing yet.
    pub fn new(config: Config, keys: Keyring, database: Connector, clock: Clock) -> anyhow::Result<Self> {
        let providers = Data::new(Providers::new(&config, &keys, &clock)?);
        let db = Database::new(database, config.database_pool_size)?;
        let ctx = Data::new(Context {
            mailer: Mailer::new(&config)?,
            config,
            db,
            keys,
            clock,
            crowd: Crowd::default(),
        });
        let orders =
            Data::new(Orders::new(ctx.clone(), providers, Box::new(sales::Seats), Box::new(bookings::Slots)));
        let worker = Arc::new(Worker::new(ctx.clone(), features::jobs(&orders))?);
        Ok(Self {
            guards: server::Guards::new(&ctx)?,
            ctx,
            worker,
            orders,
            order_queues: Data::default(),
            booking_queues: Data::default(),
            payment_queues: Data::default(),
        })
    }

    pub fn providers(&self) -> &Providers {
        &self.orders.providers
    }
}
