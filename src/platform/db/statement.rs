//! Hand-written SQL, for what reads better or runs faster that way: CTEs, `unnest`, aggregates, the door.
//!
//! Diesel prepares `sql_query`, and every `UPDATE` or upsert of its DSL, anew on each call, which costs a round
//! trip. A `Statement` is prepared once for each connection, so it names its columns: with `*` it would fail as
//! soon as the table gained one.

use std::borrow::Cow;

use diesel::deserialize::{self, FromSql, QueryableByName};
use diesel::pg::Pg;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId};
use diesel::query_dsl::RunQueryDslSupport;
use diesel::row::NamedRow;
use diesel::serialize::ToSql;
use diesel::sql_types::{HasSqlType, Untyped};
use diesel::{QueryResult, result::Error};
use diesel_async::RunQueryDsl;

use super::Conn;
use crate::domain::SqlValue;

/// Starts a statement. Values go in through `bind`, as `$1`, `$2`…, never into the text: each distinct
/// text stays prepared for the life of the connection.
pub fn sql<'a>(text: impl Into<Cow<'static, str>>) -> Statement<'a> {
    Statement(Prepared { text: text.into(), binds: Vec::new() })
}

#[must_use]
pub struct Statement<'a>(Prepared<'a>);

impl<'a> Statement<'a> {
    pub fn bind<T>(mut self, value: T) -> Self
    where
        T: SqlValue + ToSql<T::Sql, Pg> + Send + Sync + 'a,
        Pg: HasSqlType<T::Sql>,
    {
        self.0.binds.push(Box::new(Bound(value)));
        self
    }

    /// Binds one field of every item as an array, for `unnest`.
    pub fn bind_each<I, T>(self, items: &'a [I], field: impl Fn(&'a I) -> T) -> Self
    where
        T: Send + Sync + 'a,
        Vec<T>: SqlValue + ToSql<<Vec<T> as SqlValue>::Sql, Pg>,
        Pg: HasSqlType<<Vec<T> as SqlValue>::Sql>,
    {
        self.bind(items.iter().map(field).collect::<Vec<T>>())
    }

    /// For a `WITH` clause: goes on in the DSL, which knows the clause's tables from a `diesel::table!`.
    pub fn followed_by<Q: Query>(self, query: Q) -> With<'a, Q> {
        With { clause: self.0, query }
    }

    /// The number of rows changed.
    pub async fn execute(self, conn: &mut Conn) -> QueryResult<usize> {
        self.0.execute(conn).await
    }

    pub async fn rows<R: QueryableByName<Pg> + Send + 'static>(self, conn: &mut Conn) -> QueryResult<Vec<R>> {
        self.0.load(conn).await
    }

    pub async fn optional<R: QueryableByName<Pg> + Send + 'static>(
        self,
        conn: &mut Conn,
    ) -> QueryResult<Option<R>> {
        Ok(self.rows(conn).await?.into_iter().next())
    }

    pub async fn row<R: QueryableByName<Pg> + Send + 'static>(self, conn: &mut Conn) -> QueryResult<R> {
        self.optional(conn).await?.ok_or(Error::NotFound)
    }

    /// The first column of every row.
    pub async fn values<T: Column + Send + 'static>(self, conn: &mut Conn) -> QueryResult<Vec<T>> {
        Ok(self.rows::<First<T>>(conn).await?.into_iter().map(|first| first.0).collect())
    }

    /// The first column of the one row.
    pub async fn value<T: Column + Send + 'static>(self, conn: &mut Conn) -> QueryResult<T> {
        Ok(self.row::<First<T>>(conn).await?.0)
    }
}

pub trait Column: SqlValue + FromSql<<Self as SqlValue>::Sql, Pg> {}

impl<T: SqlValue + FromSql<T::Sql, Pg>> Column for T {}

struct First<T>(T);

impl<T: Column> QueryableByName<Pg> for First<T> {
    fn build<'a>(row: &impl NamedRow<'a, Pg>) -> deserialize::Result<Self> {
        use diesel::row::{Field, Row};
        let field = Row::get(row, 0).ok_or("the statement returns no column")?;
        T::from_nullable_sql(field.value()).map(Self)
    }
}

struct Prepared<'a> {
    text: Cow<'static, str>,
    binds: Vec<Box<dyn QueryFragment<Pg> + Send + Sync + 'a>>,
}

impl QueryFragment<Pg> for Prepared<'_> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.push_sql(&self.text);
        self.binds.iter().try_for_each(|bind| bind.walk_ast(out.reborrow()))
    }
}

impl QueryId for Prepared<'_> {
    type QueryId = ();

    // Cached by its text rather than by its type.
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl Query for Prepared<'_> {
    type SqlType = Untyped;
}

impl RunQueryDslSupport for Prepared<'_> {}

pub struct With<'a, Q> {
    clause: Prepared<'a>,
    query: Q,
}

impl<Q: QueryFragment<Pg>> QueryFragment<Pg> for With<'_, Q> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        self.clause.walk_ast(out.reborrow())?;
        out.push_sql(" ");
        self.query.walk_ast(out)
    }
}

impl<Q> QueryId for With<'_, Q> {
    type QueryId = ();

    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<Q: Query> Query for With<'_, Q> {
    type SqlType = Q::SqlType;
}

impl<Q> RunQueryDslSupport for With<'_, Q> {}

struct Bound<T>(T);

impl<T> QueryFragment<Pg> for Bound<T>
where
    T: SqlValue + ToSql<T::Sql, Pg>,
    Pg: HasSqlType<T::Sql>,
{
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.push_bind_param_value_only::<T::Sql, T>(&self.0)
    }
}
