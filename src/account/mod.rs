//! A person's data as a whole: downloading it, and deleting the account.

use crate::http::Routes;

pub fn routes(_routes: &mut Routes) {}
