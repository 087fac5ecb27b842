//! The values every feature shares. Each is checked once, when it is made, and is trusted after that.

mod ids;
mod jsonb;
mod money;
mod phone;
mod reference;
mod states;
mod stored;
mod text;
mod time;
mod word;

pub use ids::*;
pub(crate) use jsonb::read_from_jsonb;
pub use money::{Amount, Currency, Money};
pub use phone::{Phone, Region};
pub use reference::Reference;
pub use states::*;
pub use stored::SqlValue;
pub(crate) use stored::{string_type, text_enum};
pub use text::{Color, Email, Letter, Name, Note, RichText};
pub use time::{Clock, ClockTime, Time, Zone};
pub use word::Word;
