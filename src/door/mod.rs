//! The door: scans, gates, and what a phone needs to work offline.

use crate::http::Routes;

pub fn routes(_routes: &mut Routes) {}
