//! Imports: a file becomes people, each row gets an outcome, and either all of it is written or none.

mod guests;
mod members;
mod people;
mod phones;
mod report;
mod upload;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.service(guests::import_guests).service(members::import_members);
}
