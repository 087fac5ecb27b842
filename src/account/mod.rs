//! A person's data as a whole: downloading it, and deleting the account.
//!
//! Both reach into other features' tables. A table that gains personal data needs a line in each.

mod deletion;
mod download;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.service(download::download_my_data).service(deletion::delete_my_account);
}

/// SQL: whether the team member `t` is the user `$1`. In another's team they are known by their verified
/// address. In their own, where they may have given that address for everyone, by their place or their name.
const IS_TEAM_MEMBER: &str = "(SELECT CASE
        WHEN s.buyer_id = $1 OR EXISTS (SELECT FROM gatepass.passes WHERE seat_id = s.id AND holder_id = $1)
        THEN t.name = u.name OR t.position = 0 AND NOT EXISTS (
            SELECT FROM gatepass.passes WHERE seat_id = s.id AND status = 'valid' AND holder_id IS DISTINCT FROM $1)
        ELSE u.email_verified AND t.email = u.email END
    FROM gatepass.seats s, gatepass.users u WHERE s.id = t.seat_id AND u.id = $1)";

/// SQL: whether the team member `t` is in a team of the user `$1`, or has their verified address.
const IS_NEAR: &str = "(t.seat_id IN (SELECT id FROM gatepass.seats WHERE buyer_id = $1
                  UNION SELECT seat_id FROM gatepass.passes WHERE holder_id = $1)
    OR t.email = (SELECT email FROM gatepass.users WHERE id = $1 AND email_verified))";
