//! Courts, rooms and equipment, and their bookings.

use actix_web::web::Data;

use crate::context::Context;
use crate::db::Conn;
use crate::domain::Amount;
use crate::error::ApiError;
use crate::http::Routes;
use crate::jobs::Handlers;
use crate::orders::{Goods, Order, Orders, Step, Withdrawal};

pub fn routes(_routes: &mut Routes) {}

pub fn register_jobs(_handlers: &mut Handlers, _orders: &Data<Orders>) {}

/// Booked slots as the goods of an order.
pub struct Slots;

impl Goods for Slots {
    fn deliver<'a>(&'a self, _: &'a Context, _: &'a mut Conn, _: &'a Order) -> Step<'a, ()> {
        Box::pin(async { Err(ApiError::not_found("booking")) })
    }

    fn release<'a>(&'a self, _: &'a Context, _: &'a mut Conn, _: &'a Order) -> Step<'a, ()> {
        Box::pin(async { Err(ApiError::not_found("booking")) })
    }

    fn withdraw<'a>(
        &'a self,
        _: &'a Context,
        _: &'a mut Conn,
        _: &'a Order,
        _: Withdrawal<'a>,
    ) -> Step<'a, Amount> {
        Box::pin(async { Err(ApiError::not_found("booking")) })
    }
}
