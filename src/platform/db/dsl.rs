//! The parts of SQL that Diesel's DSL lacks.

use diesel::define_sql_function;
use diesel::dsl::AsExprOf;
use diesel::prelude::IntoSql;
use diesel::sql_types::{Nullable, SingleValue, Text, Timestamptz, Uuid};

define_sql_function!(fn coalesce<T: SingleValue>(value: Nullable<T>, otherwise: Nullable<T>) -> Nullable<T>);

define_sql_function! {
    /// The key of a list that is ordered by a time. Comparing two is one step along an index.
    #[sql_name = "ROW"]
    fn time_key(time: Timestamptz, id: Uuid) -> Record<(Timestamptz, Uuid)>;
}

#[expect(non_camel_case_types, reason = "Diesel's derives look for a type with the function's name")]
pub type filled_in_later = AsExprOf<Option<String>, Nullable<Text>>;

/// Selects null, for a field that is not stored.
pub fn filled_in_later() -> filled_in_later {
    None::<String>.into_sql::<Nullable<Text>>()
}
