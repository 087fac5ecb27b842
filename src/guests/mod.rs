//! Guest lists in, attendance out.

use crate::http::Routes;

pub fn routes(_routes: &mut Routes) {}
