//! Loads an existing app's users, so that nobody else can claim their ids.

mod columns;
mod file;
mod json;
mod map;
mod users;

pub use columns::UserFileOptions;
pub use map::{IdentityMap, Stored};
pub use users::UserFile;
