//! What a buyer says of the holder of each pass of a cart.

use super::cart::{Cart, NewHolder};
use crate::db::prelude::*;
use crate::domain::{Email, Visibility};
use crate::events::Event;
use crate::events::answers::Form;
use crate::events::questions::Question;
use crate::identity::{CurrentUser, addresses};
use crate::passes::holder::Intended;
use crate::passes::is_welcome;

/// Takes the holders out of the cart: one for each of its passes, in their order.
pub async fn take(
    conn: &mut Conn,
    cart: &mut Cart,
    (event, questions): (&Event, &[Question]),
    buyer: &CurrentUser,
) -> ApiResult<Vec<Intended>> {
    let mut intended = Vec::new();
    for (index, item) in cart.items.iter_mut().enumerate() {
        let unnamed = || (0..item.quantity).map(|_| NewHolder::default()).collect();
        let holders: Vec<_> = item.holders.take().unwrap_or_else(unnamed);
        if i32::try_from(holders.len()) != Ok(item.quantity) {
            let why = format!("must list {}, one for each pass", item.quantity);
            return Err(ApiError::invalid(format!("items[{index}].holders"), why));
        }
        for (place, holder) in holders.into_iter().enumerate() {
            let field = |name: &str| format!("items[{index}].holders[{place}].{name}");
            let email = holder.email.filter(|address| Some(address) != buyer.email.as_ref());
            if let Some(address) = &email {
                if item.team.is_some() {
                    return Err(ApiError::invalid(
                        field("email"),
                        "must be left out: a team's pass goes to its leader",
                    ));
                }
                require_welcome(conn, event, address).await?;
            }
            let form = Form { questions, pass_type: item.pass_type_id, field: &field("answers") };
            let answers = form.fill_in(holder.answers.unwrap_or_default())?.unless_empty();
            intended.push(Intended { name: holder.name, email, answers });
        }
    }
    Ok(intended)
}

async fn require_welcome(conn: &mut Conn, event: &Event, address: &Email) -> ApiResult<()> {
    if event.visibility == Visibility::Public {
        return Ok(());
    }
    let recipient = addresses::owner(conn, address).await?;
    if is_welcome(conn, event.id, recipient).await? {
        return Ok(());
    }
    let detail = format!("This event is not public, and is not open to {address}.");
    Err(ApiError::conflict("recipient_not_allowed", detail))
}
