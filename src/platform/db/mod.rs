//! PostgreSQL: connections, transactions, migrations, and the private cluster.

pub mod connect;
pub mod dsl;
pub mod function_source;
mod locks;
pub mod migrations;
pub mod pages;
pub mod plans;
mod pool;
pub mod private;
mod refusals;
#[rustfmt::skip]
mod schema;
mod statement;
mod zones;

pub use locks::{Lock, Named, lock_club, lock_idle_named, lock_named};
pub use pool::{Connection, Database, Transaction};
pub use refusals::violated_constraint;
pub use schema::gatepass as tables;
pub use statement::{Statement, sql};

pub type Conn = diesel_async::AsyncPgConnection;
/// For Diesel's migrations, which are not async.
pub type Blocking = diesel_async::async_connection_wrapper::AsyncConnectionWrapper<Conn>;

/// What a file of queries imports.
pub mod prelude {
    pub use diesel::dsl::{auto_type, case_when, exists};
    pub use diesel::prelude::{
        AsChangeset, BoolExpressionMethods, ExpressionMethods, HasQuery, Insertable, IntoSql, JoinOnDsl,
        NullableExpressionMethods, OptionalExtension, PgExpressionMethods, QueryDsl, QueryResult, Queryable,
        QueryableByName, Selectable, SelectableHelper,
    };
    pub use diesel::{define_sql_function, sql_types};
    pub use diesel_async::RunQueryDsl;

    pub use super::{Conn, sql, tables};
    pub use crate::error::{ApiError, ApiResult};
}
