//! Whom a pass is issued to.

use diesel::sql_types::{Jsonb, Nullable};

use crate::db::pages::among;
use crate::db::prelude::*;
use crate::db::tables::{intended_holders, passes, users};
use crate::domain::{Email, Name, PassId, Phone, SeatId, UserId};
use crate::events::answers::Answers;

/// The name on a pass that was sent to an address without one.
pub const UNNAMED: &str = "Guest";

#[derive(Clone, HasQuery)]
#[diesel(table_name = passes)]
pub struct Holder {
    /// `None` for a guest, whose pass belongs to whoever verifies `email`.
    #[diesel(column_name = holder_id)]
    pub user: Option<UserId>,
    #[diesel(column_name = holder_name)]
    pub name: Name,
    #[diesel(column_name = holder_email)]
    pub email: Option<Email>,
    #[diesel(column_name = holder_phone)]
    pub phone: Option<Phone>,
}

impl Holder {
    /// `None` if it has been deleted.
    pub async fn of_account(conn: &mut Conn, user: UserId) -> ApiResult<Option<Self>> {
        Ok(Self::of_accounts(conn, &[user]).await?.pop())
    }

    /// Those that have been deleted are left out.
    pub async fn of_accounts(conn: &mut Conn, ids: &[UserId]) -> ApiResult<Vec<Self>> {
        let accounts = users::table
            .filter(users::id.eq(among(ids)))
            .filter(users::name.is_not_null().and(users::deleted_at.is_null()));
        let holder = (users::id.nullable(), users::name.assume_not_null(), users::email, users::phone);
        Ok(accounts.select(holder).load(conn).await?)
    }

    /// A guest, even if the address has an account: nobody learns who is behind it until they accept.
    pub fn at(address: Email, name: Option<Name>) -> ApiResult<Self> {
        let name = name.map_or_else(|| Name::parse(UNNAMED).map_err(ApiError::internal), Ok)?;
        Ok(Self { user: None, name, email: Some(address), phone: None })
    }
}

/// What a pass records besides its holder.
#[derive(Clone, Default, HasQuery, AsChangeset)]
#[diesel(table_name = passes, treat_none_as_null = true)]
pub struct Marks {
    pub as_typed: bool,
    pub has_own_name: bool,
    /// Until it is claimed, the pass that was given away for it. One that an order sent straight on names itself.
    pub sent_from: Option<PassId>,
    pub sent_by: Option<UserId>,
}

impl Marks {
    /// Nobody can then take the pass back.
    pub fn without_sender(&self) -> Self {
        Self { sent_from: None, sent_by: None, ..*self }
    }
}

/// What a buyer has said of the holder of one pass.
#[derive(Clone, Default, PartialEq, QueryableByName)]
#[diesel(table_name = intended_holders)]
pub struct Intended {
    pub name: Option<Name>,
    /// Never the buyer's own.
    pub email: Option<Email>,
    #[diesel(sql_type = Nullable<Jsonb>)]
    pub answers: Option<Answers>,
}

#[derive(Clone)]
pub struct NewPass {
    pub id: PassId,
    pub seat: SeatId,
    pub holder: Holder,
    pub marks: Marks,
    pub answers: Option<Answers>,
}

impl NewPass {
    pub fn new(seat: SeatId, holder: Holder) -> Self {
        Self { id: PassId::generate(), seat, holder, marks: Marks::default(), answers: None }
    }

    /// The buyer's, unless it is intended for another address.
    pub fn bought(seat: SeatId, buyer: &Holder, intended: Intended) -> ApiResult<Self> {
        let mut pass = Self { answers: intended.answers, ..Self::new(seat, buyer.clone()) };
        if let Some(address) = intended.email {
            pass.holder = Holder::at(address, intended.name)?;
            (pass.marks.sent_from, pass.marks.sent_by) = (Some(pass.id), buyer.user);
        } else if let Some(name) = intended.name.filter(|name| *name != buyer.name) {
            (pass.holder.name, pass.marks.has_own_name) = (name, true);
        }
        Ok(pass)
    }
}
