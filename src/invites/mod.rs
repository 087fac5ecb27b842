//! Invites to an organization or an event.

use crate::http::Routes;

pub fn routes(_routes: &mut Routes) {}
