//! The private PostgreSQL and connections to an outside one.

mod connecting;
mod lifecycle;
pub mod loopback;
mod private;
mod programs;
pub mod site;
mod tls;

use diesel::dsl::sql;
use diesel::sql_types::Text;
use diesel_async::{AsyncPgConnection, RunQueryDsl};
use gatepass::db::connect::Connector;

/// The error is the text that an operator would read.
async fn connect(url: &str) -> Result<AsyncPgConnection, String> {
    let connector = Connector::from_url(url).map_err(|error| error.to_string())?;
    connector.connect().await.map_err(|error| error.to_string())
}

/// The value of an SQL expression, as text.
async fn evaluate(connection: &mut AsyncPgConnection, expression: &str) -> String {
    diesel::select(sql::<Text>(&format!("({expression})::text"))).get_result(connection).await.unwrap()
}
