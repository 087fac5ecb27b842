//! The people whom a mailing is for: each holder once, however many passes they have. Of a cancelled event it is
//! those who had one until then.

use diesel::sql_types::{BigInt, Binary, Uuid};

use crate::db::prelude::*;
use crate::domain::{MessageId, PassId, PassTypeId, Time};
use crate::events::Event;

/// How many passes are looked at in one go.
const BATCH: usize = 200;

pub struct Audience<'a> {
    pub event: &'a Event,
    /// `None` for all.
    pub pass_types: Option<&'a [PassTypeId]>,
    /// For news of a change: whoever got a pass later was sent the new details. Nobody can unsubscribe from that news.
    pub changed_at: Option<Time>,
}

#[derive(QueryableByName)]
pub struct Headcount {
    #[diesel(sql_type = BigInt)]
    pub recipients: i64,
    #[diesel(sql_type = BigInt)]
    pub unsubscribed: i64,
}

#[derive(QueryableByName)]
pub struct Newcomer {
    #[diesel(sql_type = Uuid)]
    pub pass: PassId,
    #[diesel(sql_type = Binary)]
    pub digest: Vec<u8>,
}

impl Audience<'_> {
    pub async fn count(&self, conn: &mut Conn) -> ApiResult<Headcount> {
        let count = sql("SELECT count(DISTINCT person) FILTER (WHERE NOT has_unsubscribed) AS recipients,
                    count(DISTINCT person) FILTER (WHERE has_unsubscribed) AS unsubscribed
             FROM gatepass.passes p, gatepass.addressee(p.id, p.seat_id, $2, $3)
             WHERE p.event_id = $1 AND coalesce(p.revoked_reason, 'event_cancelled') = 'event_cancelled'");
        Ok(count.bind(self.event.id).bind(self.pass_types).bind(self.event.organization_id).row(conn).await?)
    }

    /// Those in the next batch of passes whom the mailing has not reached, and the last pass if more may follow.
    pub async fn next(
        &self,
        conn: &mut Conn,
        mailing: MessageId,
        after: Option<PassId>,
    ) -> ApiResult<(Vec<Newcomer>, Option<PassId>)> {
        let batch = crate::passes::view::ids_after(conn, self.event.id, after, BATCH as i64).await?;
        let new = sql("SELECT DISTINCT ON (digest) p.id AS pass, digest
             FROM gatepass.passes p, gatepass.addressee(p.id, p.seat_id, $3, $4), sha256(convert_to($2::text || person, 'UTF8')) AS hashed (digest)
             WHERE p.id = ANY ($1) AND coalesce(p.revoked_reason, 'event_cancelled') = 'event_cancelled'
               AND CASE WHEN $5 IS NULL THEN NOT has_unsubscribed ELSE p.created_at <= $5 OR EXISTS (
                   SELECT FROM gatepass.passes WHERE seat_id = p.seat_id AND revoked_reason = 'reissued' AND created_at <= $5 AND revoked_at > $5) END
               AND (SELECT true FROM gatepass.mailing_recipients r WHERE r.mailing_id = $2 AND r.digest = hashed.digest) IS NULL
             ORDER BY digest, p.id");
        let new = new.bind(&batch).bind(mailing).bind(self.pass_types).bind(self.event.organization_id);
        Ok((
            new.bind(self.changed_at).rows(conn).await?,
            batch.last().copied().filter(|_| batch.len() == BATCH),
        ))
    }
}
