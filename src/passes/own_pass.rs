//! The hot read: a holder's own pass. The check of the caller is folded in, so that it is one round trip.

use std::collections::HashMap;

use super::view::{Pass, with_seat_and_event};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{events, pass_types, passes, seats};
use crate::domain::PassId;
use crate::http::Batched;
use crate::identity::Caller;

/// The lists are hidden from the planner, so that it keeps its plan: see `db::plans`.
const ASKED: &str = "
    WITH asked AS MATERIALIZED (
        SELECT number, pass_id, gatepass.authenticate(issuer, subject, $1) AS user_id
        FROM unnest((SELECT $2), (SELECT $3), (SELECT $4)) WITH ORDINALITY AS request (issuer, subject, pass_id, number))";

diesel::table! {
    asked (number) {
        number -> BigInt,
        pass_id -> Uuid,
        user_id -> Nullable<Uuid>,
    }
}
diesel::allow_tables_to_appear_in_same_query!(asked, passes);
diesel::allow_tables_to_appear_in_same_query!(asked, seats);
diesel::allow_tables_to_appear_in_same_query!(asked, pass_types);
diesel::allow_tables_to_appear_in_same_query!(asked, events);

/// A read of a pass by a caller who may be its holder.
pub struct OwnPass(pub Caller, pub PassId);

impl Batched for OwnPass {
    /// `None` unless the pass names the caller as its holder.
    type Answer = Option<Pass>;
    const GATHERS: bool = true;

    async fn run(ctx: &Context, batch: &[Self]) -> ApiResult<Vec<Option<Pass>>> {
        let is_theirs = asked::pass_id.eq(passes::id).and(asked::user_id.eq(passes::holder_id));
        let own = with_seat_and_event()
            .inner_join(asked::table.on(is_theirs))
            .select((asked::number, Pass::as_select()));
        let statement = sql(ASKED)
            .bind(ctx.now())
            .bind_each(batch, |own| own.0.issuer())
            .bind_each(batch, |own| own.0.subject())
            .bind_each(batch, |own| own.1)
            .followed_by(own);
        let found: Vec<(i64, Pass)> = statement.load(&mut *ctx.db.connection().await?).await?;
        let mut by_number: HashMap<_, _> = found.into_iter().collect();
        Ok((1..).take(batch.len()).map(|number| by_number.remove(&number)).collect())
    }
}
