//! Imports: a file becomes people, each row gets an outcome, and either all of it is written or none.
//!
//! `columns` decides what each column is, `list` goes through the rows, and `guests` and `members` write them.

mod columns;
mod earlier;
mod first_reading;
mod guests;
mod list;
mod members;
mod people;
mod phones;
mod report;
mod room;
mod status;
mod totals;
mod upload;
mod values;
mod vocabulary;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.service(guests::import_guests).service(members::import_members);
}
