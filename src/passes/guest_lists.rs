//! Passes for a list of any length.
//!
//! They are issued in one statement, since sales wait from the first seat that is taken until the commit. The guests
//! get to the database before that, a batch at a time, so that no copy of the whole list is made to send it.

use super::holder::NewPass;
use super::seats::{explain, queue_mail};
use crate::db::prelude::*;
use crate::domain::{EventId, PassTypeId, Time};
use crate::jobs::Lane;

/// For `issue`, later in the same transaction. With `mail`, each who has an address is mailed through that lane.
pub async fn line_up(tx: &mut Conn, passes: &[NewPass], mail: Option<Lane>, now: Time) -> ApiResult<()> {
    queue_mail(tx, passes, mail, now).await?;
    sql("INSERT INTO gatepass.arriving_guests (pass_id, seat_id, name, email, phone)
         SELECT id, seat, name, email, phone FROM unnest($1, $2, $3, $4, $5) AS guest (id, seat, name, email, phone)")
    .bind_each(passes, |pass| pass.id)
    .bind_each(passes, |pass| pass.seat)
    .bind_each(passes, |pass| &pass.holder.name)
    .bind_each(passes, |pass| pass.holder.email.as_ref())
    .bind_each(passes, |pass| pass.holder.phone.as_ref())
    .execute(tx)
    .await?;
    Ok(())
}

/// Gives a free seat and its pass to all who are lined up. 409 `sold_out` if they do not all fit.
pub async fn issue(tx: &mut Conn, event: EventId, pass_type: PassTypeId, now: Time) -> ApiResult<()> {
    // No row of that table is ever committed, so a transaction sees only its own.
    sql("WITH guests AS (DELETE FROM gatepass.arriving_guests RETURNING pass_id, seat_id, name, email, phone),
         seats AS (
             INSERT INTO gatepass.seats (id, event_id, pass_type_id, source, status, people, price)
             SELECT seat_id, $1, $2, 'import', 'confirmed', 1, 0 FROM guests)
         INSERT INTO gatepass.passes (id, seat_id, event_id, created_at, code_expiry, holder_name, holder_email, holder_phone)
         SELECT pass_id, seat_id, $1, $3, (SELECT gatepass.code_expiry(ends_at) FROM gatepass.events WHERE id = $1),
                name, email, phone
         FROM guests")
    .bind(event)
    .bind(pass_type)
    .bind(now)
    .execute(tx)
    .await
    .map_err(explain)?;
    Ok(())
}
