//! A `text_enum!` value in a query of the DSL.

use std::marker::PhantomData;

use diesel::QueryResult;
use diesel::expression::{
    AppearsOnTable, Expression, SelectableExpression, TypedExpressionType, ValidGrouping, is_aggregate,
};
use diesel::pg::Pg;
use diesel::query_builder::{AstPass, QueryFragment, QueryId};

/// It is written into the statement, not bound: a kept plan can use an index `WHERE status = 'held'` only if it
/// sees the word. The words are literals of this program, and few.
#[derive(Debug, Clone, Copy)]
pub struct Word<ST>(&'static str, PhantomData<ST>);

impl<ST> Word<ST> {
    pub(crate) fn new(word: &'static str) -> Self {
        Self(word, PhantomData)
    }
}

impl<ST: TypedExpressionType> Expression for Word<ST> {
    type SqlType = ST;
}

impl<ST: TypedExpressionType, QS> AppearsOnTable<QS> for Word<ST> {}

impl<ST: TypedExpressionType, QS> SelectableExpression<QS> for Word<ST> {}

impl<ST, GB> ValidGrouping<GB> for Word<ST> {
    type IsAggregate = is_aggregate::Never;
}

impl<ST> QueryId for Word<ST> {
    type QueryId = ();

    // The statement is cached by its text.
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<ST> QueryFragment<Pg> for Word<ST> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        ["'", self.0, "'"].into_iter().for_each(|piece| out.push_sql(piece));
        Ok(())
    }
}
