//! A person's data as a whole: downloading it, and deleting the account.
//!
//! Both reach into other features' tables. A table that gains personal data needs a line in `download.sql` and in
//! `erasure`.

mod deletion;
mod download;
mod erasure;
mod traces;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.service(download::download_my_data).service(deletion::delete_my_account);
}
