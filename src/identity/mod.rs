//! From a credential to a `CurrentUser`, in two steps: a signature check that needs no database gives a
//! `Caller`, and the database then says which user that is.

mod caller;
mod current_user;
mod first_sight;
pub mod sessions;
mod supabase;

pub use caller::{Caller, Credentials, identify};
pub use current_user::{ACTOR_LOOKUP, CurrentUser, UserKind, Visitor};

use crate::http::Routes;

pub fn routes(_routes: &mut Routes) {}
