//! What a phone needs to decide offline: every pass once, and from then on those that changed.
//!
//! Neither a time nor a sequence can say what a phone has seen, since a transaction can take either early and
//! commit late. So passes and scans record the transaction that wrote them, and a cursor holds a snapshot: the
//! list of transactions that had not ended when the phone last asked.

use actix_web::middleware::Compress;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use diesel::sql_types::{Array, BigInt, Text};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use validator::Validate;

use super::passes::DoorPass;
use super::setup::{self, DoorEvent};
use crate::access::door::CanScan;
use crate::db::prelude::*;
use crate::domain::{EventId, Time};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::keyring::Keyring;
use crate::passes::token::QrToken;

const DEFAULT_LIMIT: u16 = 1000;
/// 128 bits keep a list small, and are far too many to guess a token by.
const HASH_BYTES: usize = 16;

pub fn routes(routes: &mut Routes) {
    routes.service(get_door_list);
}

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct DoorListParams {
    /// About how many passes to return; 1000 by default.
    #[validate(range(min = 1, max = 2000))]
    #[param(minimum = 1, maximum = 2000)]
    limit: Option<u16>,
    /// `nextCursor` or `changesCursor` of the answer before.
    cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DoorList {
    /// Whole, in every answer.
    event: DoorEvent,
    /// For a phone whose own clock is wrong.
    server_time: Time,
    /// This is the first page of the whole list. It replaces all that the phone holds.
    reset: bool,
    /// Each replaces the pass of the same `id`.
    items: Vec<ListedPass>,
    /// Ask with it at once for the next page. Null on the last one.
    #[schema(required)]
    next_cursor: Option<String>,
    /// On the last page: ask with it later for what has changed.
    #[schema(required)]
    changes_cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct ListedPass {
    #[serde(flatten)]
    pass: DoorPass,
    /// Every token that names this pass, the current one first.
    codes: Vec<ListedCode>,
}

#[derive(Serialize, ToSchema)]
struct ListedCode {
    /// The first 16 bytes of the token's SHA-256, in unpadded base64url.
    #[schema(example = "mJ0c1b1Jm7tqkzP0S1sYkQ")]
    hash: String,
    /// Unix seconds, as in the token.
    expiry: i64,
}

/// Download what a phone needs to decide offline
///
/// Without a cursor, the whole list; with a `changesCursor`, the passes that have changed since. After a change of
/// signing keys or of the questions shown at the door, or a restart of PostgreSQL, any cursor starts the whole list again, with `reset`. It holds hashes of tokens, and
/// no contact details.
#[utoipa::path(tag = "Door", params(DoorListParams), responses((status = 200, description = "A page of the list", body = DoorList)))]
#[get("/api/events/{id}/door-list", wrap = "Compress::default()")]
async fn get_door_list(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    params: Query<DoorListParams>,
) -> ApiResult<Json<DoorList>> {
    let Query(DoorListParams { limit, cursor }) = params;
    let given = cursor.filter(|text| !text.is_empty()).map(|text| Cursor::decode(&text)).transpose()?;
    let mut conn = ctx.db.connection().await?;
    let door = CanScan::check(&mut conn, &user, *id, ctx.now()).await?;

    let present = Present::read(&mut conn, &door).await?;
    let edition = edition(&ctx.keys, door.event(), &present);
    let given = given.filter(|cursor| cursor.edition == edition && !cursor.is_ahead_of(&present.snapshot));
    let reset = given.is_none();
    let (seen, paging) = given.map_or((None, None), |cursor| (cursor.seen, cursor.paging));
    // The snapshot from before the first page is kept: what commits during the paging comes again next time.
    let (began, after) = paging.map_or((present.snapshot, None), |(began, after)| (began, Some(after)));

    let limit = limit.unwrap_or(DEFAULT_LIMIT);
    let (passes, last) = match &seen {
        None => all_passes(&mut conn, &door, after, limit).await?,
        Some(seen) => changed_passes(&mut conn, &door, seen, &began, after, limit).await?,
    };
    let event = setup::of_event(&mut conn, &door).await?;
    drop(conn);

    let (next_cursor, changes_cursor) = match last {
        Some(last) => (Some(Cursor { edition, seen, paging: Some((began, last)) }.encode()?), None),
        None => (None, Some(Cursor { edition, seen: Some(began), paging: None }.encode()?)),
    };
    let items = passes.into_iter().map(|pass| pass.listed(&ctx.keys)).collect();
    Ok(Json(DoorList { event, server_time: ctx.now(), reset, items, next_cursor, changes_cursor }))
}

/// The transactions that had not ended at some moment: `running`, and all from `next` on.
#[derive(Serialize, Deserialize, QueryableByName)]
struct Snapshot {
    #[diesel(sql_type = Array<BigInt>)]
    running: Vec<i64>,
    #[diesel(sql_type = BigInt)]
    next: i64,
}

#[derive(QueryableByName)]
struct Present {
    #[diesel(embed)]
    snapshot: Snapshot,
    /// Changes with a restore or a failover, after which a transaction id may mean another transaction.
    #[diesel(sql_type = Text)]
    database: String,
    /// Changes with the questions whose answers the door sees.
    #[diesel(sql_type = Text)]
    questions: String,
}

impl Present {
    async fn read(conn: &mut Conn, door: &CanScan) -> ApiResult<Self> {
        let present = sql("SELECT ARRAY(SELECT pg_snapshot_xip(now)::text::bigint) AS running,
                pg_snapshot_xmax(now)::text::bigint AS next,
                concat('gatepass.scans'::regclass::oid, '/', extract(epoch FROM pg_postmaster_start_time())) AS database,
                ARRAY(SELECT (id, label)::text FROM gatepass.questions WHERE event_id = $1 AND show_at_door ORDER BY id)::text AS questions
             FROM pg_current_snapshot() AS now");
        Ok(present.bind(door.event()).row(conn).await?)
    }
}

/// The last row of a page: the transaction and the seat of a change, or zero and the pass in the whole list.
#[derive(Clone, Copy, Serialize, Deserialize, QueryableByName)]
#[diesel(table_name = tables::passes)]
struct Position {
    xact: i64,
    id: Uuid,
}

#[derive(Serialize, Deserialize)]
struct Cursor {
    edition: String,
    /// `None` until the phone has the whole list.
    seen: Option<Snapshot>,
    paging: Option<(Snapshot, Position)>,
}

impl Cursor {
    fn decode(text: &str) -> ApiResult<Self> {
        let cursor = URL_SAFE_NO_PAD.decode(text).ok().and_then(|json| serde_json::from_slice(&json).ok());
        cursor
            .ok_or_else(|| ApiError::invalid("cursor", "must be a nextCursor or changesCursor of this list"))
    }

    fn encode(&self) -> ApiResult<String> {
        Ok(URL_SAFE_NO_PAD.encode(serde_json::to_vec(self).map_err(ApiError::internal)?))
    }

    /// As it is after the database was wound back.
    fn is_ahead_of(&self, present: &Snapshot) -> bool {
        self.seen.iter().chain(self.paging.iter().map(|(began, _)| began)).any(|own| own.next > present.next)
    }
}

/// Changes whenever all of a list has to be read again.
fn edition(keys: &Keyring, event: EventId, present: &Present) -> String {
    let subject = format!("door-list/{event}/{}/{}", present.database, present.questions);
    short_hash(&keys.accepted().flat_map(|key| key.sign(subject.as_bytes())).collect::<Vec<_>>())
}

fn short_hash(bytes: &[u8]) -> String {
    URL_SAFE_NO_PAD.encode(Sha256::digest(bytes).get(..HASH_BYTES).unwrap_or_default())
}

#[derive(QueryableByName)]
struct StoredPass {
    #[diesel(embed)]
    pass: DoorPass,
    #[diesel(sql_type = Array<BigInt>)]
    expiries: Vec<i64>,
}

impl StoredPass {
    fn listed(self, keys: &Keyring) -> ListedPass {
        let tokens = self.expiries.iter().map(|&expiry| QrToken { pass: self.pass.id, expiry });
        let codes = tokens.flat_map(|token| {
            keys.accepted().map(move |key| ListedCode {
                hash: short_hash(token.sign(key).as_bytes()),
                expiry: token.expiry,
            })
        });
        let codes = codes.collect();
        ListedPass { pass: self.pass, codes }
    }
}

/// A page, and its last position if another may follow.
type Passes = (Vec<StoredPass>, Option<Position>);

async fn all_passes(
    conn: &mut Conn,
    door: &CanScan,
    after: Option<Position>,
    limit: u16,
) -> ApiResult<Passes> {
    let statement = sql(
        "SELECT p.id, p.holder_name, p.revoked_reason, p.code_expiry || p.earlier_code_expiries AS expiries,
                s.pass_type_id, s.entered_at, s.last_entry, s.team, s.order_id,
                gatepass.answers_at_door(p.event_id, p.status, p.answers) AS answers
         FROM gatepass.passes p, gatepass.seat_at_door(p.seat_id, p.holder_id) AS s
         WHERE p.event_id = $1 AND p.id > $2 ORDER BY p.id LIMIT $3",
    );
    let statement = statement.bind(door.event()).bind(after.map_or(Uuid::nil(), |after| after.id));
    let passes: Vec<StoredPass> = statement.bind(i64::from(limit)).rows(conn).await?;
    let last = passes.last().filter(|_| passes.len() == usize::from(limit));
    let last = last.map(|stored| Position { xact: 0, id: stored.pass.id.0 });
    Ok((passes, last))
}

/// All passes of the seats that were changed by a transaction which `seen` did not see.
async fn changed_passes(
    conn: &mut Conn,
    door: &CanScan,
    seen: &Snapshot,
    began: &Snapshot,
    after: Option<Position>,
    limit: u16,
) -> ApiResult<Passes> {
    let oldest = seen.running.iter().copied().min().unwrap_or(seen.next);
    let after = after.unwrap_or(Position { xact: oldest, id: Uuid::nil() });
    let changes = sql("(SELECT xact, seat_id AS id FROM gatepass.passes
          WHERE event_id = $1 AND (xact, seat_id) > ($2, $3) AND xact < $4 AND (xact >= $5 OR xact = ANY ($6))
          ORDER BY 1, 2 LIMIT $7)
         UNION ALL
         (SELECT xact, seat_id FROM gatepass.scans
          WHERE event_id = $1 AND (xact, seat_id) > ($2, $3) AND xact < $4 AND (xact >= $5 OR xact = ANY ($6))
            AND (counts OR step = 2) AND seat_id IS NOT NULL
          ORDER BY 1, 2 LIMIT $7)
         ORDER BY 1, 2 LIMIT $7");
    let changes = changes.bind(door.event()).bind(after.xact).bind(after.id).bind(began.next);
    let changes: Vec<Position> =
        changes.bind(seen.next).bind(&seen.running).bind(i64::from(limit)).rows(conn).await?;

    let passes = sql(
        "SELECT p.id, p.holder_name, p.revoked_reason, p.code_expiry || p.earlier_code_expiries AS expiries,
                s.pass_type_id, s.entered_at, s.last_entry, s.team, s.order_id,
                gatepass.answers_at_door(p.event_id, p.status, p.answers) AS answers
         FROM gatepass.passes p, gatepass.seat_at_door(p.seat_id, p.holder_id) AS s WHERE p.seat_id = ANY ($1)",
    );
    let passes = passes.bind_each(&changes, |change| change.id);
    Ok((passes.rows(conn).await?, changes.last().copied().filter(|_| changes.len() == usize::from(limit))))
}
