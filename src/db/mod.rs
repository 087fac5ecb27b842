//! PostgreSQL: connections, transactions, migrations, and the private cluster.

pub mod connect;
pub mod migrations;
mod pool;
pub mod private;
#[rustfmt::skip]
mod schema;
mod statement;

use diesel::result::Error as DieselError;
pub use pool::{Connection, Database, Transaction};
pub use schema::gatepass as tables;
pub(crate) use statement::row;
pub use statement::{Statement, column, sql};

pub type Conn = diesel_async::AsyncPgConnection;

/// What a file of queries imports.
pub mod prelude {
    pub use diesel::prelude::{
        AsChangeset, BoolExpressionMethods, ExpressionMethods, Insertable, JoinOnDsl,
        NullableExpressionMethods, OptionalExtension, QueryDsl, Queryable, Selectable, SelectableHelper,
    };
    pub use diesel_async::RunQueryDsl;

    pub(crate) use super::row;
    pub use super::{Conn, sql, tables};
    pub use crate::error::{ApiError, ApiResult};
}

/// Waits until no other transaction has the lock of this name, and has it until this one ends.
pub async fn lock_named(tx: &mut Conn, name: String) -> diesel::QueryResult<()> {
    sql("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))").bind(name).execute(tx).await?;
    Ok(())
}

/// The name of the constraint that refused a statement, if one did.
pub fn violated_constraint(error: &DieselError) -> Option<&str> {
    match error {
        DieselError::DatabaseError(_, info) => info.constraint_name(),
        _ => None,
    }
}
