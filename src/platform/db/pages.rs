//! Reading one page of a list along one index, whatever the statistics say.
//!
//! A planner that expects a few rows reads and sorts them all, and one that expects most of the table walks its
//! primary key through everyone else's. So a page's ids are picked apart from its joins, by a query that hides both
//! whose list it is and how long a page is:
//!
//! ```text
//! let ids = orders::table.select(orders::id).filter(orders::event_id.eq(only(event))).order((orders::event_id, orders::id));
//! Order::query().filter(orders::id.eq(first(ids, paging.fetch()))).order(orders::id)
//! ```

use diesel::dsl::AsExprOf;
use diesel::expression::{AppearsOnTable, Expression, ValidGrouping, is_aggregate};
use diesel::pg::Pg;
use diesel::query_builder::{AsQuery, AstPass, Query, QueryFragment, QueryId};
use diesel::sql_types::{Array, BigInt, Uuid};
use diesel::{IntoSql, QueryResult, define_sql_function};

/// For `column.eq(…)`, which then holds for each id that a query gives.
pub struct AnyOf<Q> {
    ids: Q,
    most: Option<i64>,
}

/// The first ids of a query that has an order and no limit.
pub fn first<Q: Query<SqlType = Uuid>>(ids: Q, most: i64) -> AnyOf<Q> {
    AnyOf { ids, most: Some(most) }
}

/// The ids of a query that is planned by itself, and runs once.
pub fn all_of<Q: Query<SqlType = Uuid>>(ids: Q) -> AnyOf<Q> {
    AnyOf { ids, most: None }
}

/// Whose list it is. Put that column first in the order too, which only the index that begins with it then gives.
pub fn only(id: uuid::Uuid) -> AnyOf<diesel::dsl::select<AsExprOf<uuid::Uuid, Uuid>>> {
    all_of(diesel::select(id.into_sql::<Uuid>()))
}

define_sql_function!(fn unnest(ids: Array<Uuid>) -> Uuid);

/// The ids that an SQL function picks. It runs once.
pub fn given_by<F>(function: F) -> AnyOf<diesel::dsl::select<unnest<F>>>
where
    F: Expression<SqlType = Array<Uuid>>,
    diesel::dsl::select<unnest<F>>: AsQuery,
{
    AnyOf { ids: diesel::select(unnest(function)), most: None }
}

type EachOf<'a, Id> = diesel::dsl::select<unnest<AsExprOf<&'a [Id], Array<Uuid>>>>;

/// As `eq_any`, but PostgreSQL keeps one plan for lists of any length.
pub fn among<Id>(ids: &[Id]) -> AnyOf<EachOf<'_, Id>> {
    given_by(ids.into_sql::<Array<Uuid>>())
}

impl<Q: QueryFragment<Pg>> QueryFragment<Pg> for AnyOf<Q> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.push_sql("ANY (ARRAY(");
        self.ids.walk_ast(out.reborrow())?;
        if let Some(most) = &self.most {
            out.push_sql(" LIMIT (SELECT ");
            out.push_bind_param::<BigInt, _>(most)?;
            out.push_sql(")");
        }
        out.push_sql("))");
        Ok(())
    }
}

impl<Q> Expression for AnyOf<Q> {
    type SqlType = Uuid;
}

impl<Q> QueryId for AnyOf<Q> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<Q, Group> ValidGrouping<Group> for AnyOf<Q> {
    type IsAggregate = is_aggregate::Never;
}

impl<Q, From> AppearsOnTable<From> for AnyOf<Q> {}
