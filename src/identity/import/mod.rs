//! Loads an existing app's users, so that nobody else can claim their ids.

mod columns;
mod file;
mod json;
mod map;

pub use columns::UserFileOptions;
pub use file::UserFile;
pub use map::{IdentityMap, Stored};
