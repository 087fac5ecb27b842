//! `Idempotency-Key`: a repeated request creates nothing and gets the first answer.
//!
//! The key is claimed in the transaction that creates the thing, so the two exist together or not at all,
//! and a simultaneous repeat waits on the key's row. A request that fails leaves its key unused.

use std::sync::{Mutex, PoisonError};

use actix_web::dev::Payload;
use actix_web::{FromRequest, HttpRequest};
use futures_util::future::LocalBoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{ObjectBuilder, Type};
use uuid::Uuid;
use validator::Validate;

use super::Created;
use super::json::{interpret, read_document};
use crate::context::Context;
use crate::db::prelude::*;
use crate::domain::{Time, UserId};

const HEADER: &str = "Idempotency-Key";
const LONGEST_KEY: usize = 255;

/// A JSON body together with the request's key.
pub struct Idempotent<T>(pub T, pub Idempotency);

/// Does nothing when the request has no key.
#[derive(Default)]
pub struct Idempotency(Option<Key>);

struct Key {
    text: String,
    fingerprint: Vec<u8>,
    /// What `claim` found it to stand for. A key that was released may since stand for something else.
    resource: Mutex<Uuid>,
}

impl Key {
    fn resource(&self) -> Uuid {
        *self.resource.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The id of the thing that an earlier request with the key made, if one did.
type Claimed = ApiResult<Option<Uuid>>;

/// One of several requests in a transaction, each by another user.
#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub key: &'a Idempotency,
    pub user: UserId,
    /// The id that the new thing will get.
    pub id: Uuid,
}

#[derive(QueryableByName)]
#[diesel(table_name = tables::idempotency_keys)]
struct Holder {
    user_id: UserId,
    fingerprint: Vec<u8>,
    resource_id: Uuid,
}

impl Claim<'_> {
    /// `Idempotency::claim` for each, in one statement. Unless it `waits`, a key that another transaction is busy
    /// with gives `None`.
    pub async fn all(
        tx: &mut Conn,
        claims: &[Self],
        waits: bool,
        now: Time,
    ) -> ApiResult<Vec<Option<Claimed>>> {
        let mut keyed = Self::keyed(claims);
        // So that two transactions wait for each other's keys in one direction only.
        keyed.sort_by_key(|(claim, _)| claim.user);
        // This and the answer are SQL, which saves every order two round trips. A row that is not committed cannot
        // be skipped, but the advisory lock that goes with it can.
        let insert = sql("INSERT INTO gatepass.idempotency_keys AS k (user_id, key, fingerprint, resource_id, created_at)
             SELECT user_id, key, fingerprint, id, $5 FROM unnest((SELECT $1), (SELECT $2), (SELECT $3), (SELECT $4)) AS claim (user_id, key, fingerprint, id),
                  hashtextextended('key ' || user_id || key, 0) AS lock
             WHERE CASE WHEN $6 THEN pg_advisory_xact_lock(lock) IS NOT NULL ELSE pg_try_advisory_xact_lock(lock) END
             ON CONFLICT (user_id, key) DO UPDATE SET created_at = k.created_at
             RETURNING user_id, fingerprint, resource_id")
        .bind_each(&keyed, |(claim, _)| claim.user)
        .bind_each(&keyed, |(_, key)| &key.text)
        .bind_each(&keyed, |(_, key)| &key.fingerprint)
        .bind_each(&keyed, |(claim, _)| claim.id)
        .bind(now)
        .bind(waits);
        let holders: Vec<Holder> = if keyed.is_empty() { Vec::new() } else { insert.rows(tx).await? };
        Ok(claims.iter().map(|claim| claim.outcome(&holders)).collect())
    }

    fn outcome(&self, holders: &[Holder]) -> Option<Claimed> {
        let Some(key) = &self.key.0 else { return Some(Ok(None)) };
        Some(self.compare(key, holders.iter().find(|holder| holder.user_id == self.user)?))
    }

    fn compare(&self, key: &Key, holder: &Holder) -> Claimed {
        if holder.fingerprint != key.fingerprint {
            let detail = "This Idempotency-Key was already used for a different request. Use a new key.";
            return Err(ApiError::unprocessable("idempotency_key_reused", detail));
        }
        *key.resource.lock().unwrap_or_else(PoisonError::into_inner) = holder.resource_id;
        Ok((holder.resource_id != self.id).then_some(holder.resource_id))
    }

    /// Stores the first answers to keys that this transaction has claimed anew.
    pub async fn answer_all(ctx: &Context, tx: &mut Conn, answers: &[(Self, &RawValue)]) -> ApiResult<()> {
        let keyed: Vec<_> = answers
            .iter()
            .filter_map(|(claim, answer)| Some((claim, claim.key.0.as_ref()?, answer)))
            .collect();
        if keyed.is_empty() {
            return Ok(());
        }
        let sealed = keyed.iter().map(|(.., answer)| ctx.keys.seal(answer.get().as_bytes()));
        sql("UPDATE gatepass.idempotency_keys k SET sealed_answer = answer.sealed
             FROM unnest((SELECT $1), (SELECT $2), (SELECT $3)) AS answer (user_id, key, sealed)
             WHERE k.user_id = answer.user_id AND k.key = answer.key")
        .bind_each(&keyed, |(claim, ..)| claim.user)
        .bind_each(&keyed, |(_, key, _)| &key.text)
        .bind(sealed.collect::<ApiResult<Vec<_>>>()?)
        .execute(tx)
        .await?;
        Ok(())
    }

    /// Frees the keys that stand for these ids, so that a retry starts afresh.
    pub async fn release_all(conn: &mut Conn, claims: &[Self]) -> ApiResult<()> {
        let keyed = Self::keyed(claims);
        if keyed.is_empty() {
            return Ok(());
        }
        sql("DELETE FROM gatepass.idempotency_keys k USING unnest($1, $2, $3) AS claim (user_id, key, id)
             WHERE k.user_id = claim.user_id AND k.key = claim.key AND k.resource_id = claim.id")
        .bind_each(&keyed, |(claim, _)| claim.user)
        .bind_each(&keyed, |(_, key)| &key.text)
        .bind_each(&keyed, |(claim, _)| claim.id)
        .execute(conn)
        .await?;
        Ok(())
    }

    fn keyed(claims: &[Self]) -> Vec<(&Self, &Key)> {
        claims.iter().filter_map(|claim| Some((claim, claim.key.0.as_ref()?))).collect()
    }
}

impl Idempotency {
    /// Call it first in the creating transaction, with the id that the new thing will get. Returns the id
    /// of the thing that an earlier request with this key made, in which case make nothing.
    pub async fn claim(&self, tx: &mut Conn, user: UserId, id: Uuid, now: Time) -> ApiResult<Option<Uuid>> {
        let claimed = Claim::all(tx, &[Claim { key: self, user, id }], true, now).await?.pop().flatten();
        claimed.unwrap_or_else(|| Err(ApiError::internal("a key that was waited for was not claimed")))
    }

    /// The answer to send: the first one stored for this key, which is `current` if there is none yet.
    pub async fn answer(
        &self,
        ctx: &Context,
        conn: &mut Conn,
        user: UserId,
        current: &impl Serialize,
    ) -> ApiResult<Created<Box<RawValue>>> {
        let current = serde_json::value::to_raw_value(current).map_err(ApiError::internal)?;
        let Some(key) = &self.0 else { return Ok(Created(current)) };
        let stored: Vec<Vec<u8>> =
            sql("UPDATE gatepass.idempotency_keys SET sealed_answer = coalesce(sealed_answer, $3)
             WHERE user_id = $1 AND key = $2 AND resource_id = $4 RETURNING sealed_answer")
            .bind(user)
            .bind(&key.text)
            .bind(ctx.keys.seal(current.get().as_bytes())?)
            .bind(key.resource())
            .values(conn)
            .await?;
        let first = stored.iter().find_map(|sealed| serde_json::from_slice(&ctx.keys.open(sealed)?).ok());
        Ok(Created(first.unwrap_or(current)))
    }

    /// Frees the key of something that was made but had to be given up, so that a retry starts afresh.
    pub async fn release(&self, conn: &mut Conn, user: UserId) -> ApiResult<()> {
        let claim = self.0.as_ref().map(|key| Claim { key: self, user, id: key.resource() });
        Claim::release_all(conn, claim.as_slice()).await
    }

    fn read(request: &HttpRequest, document: &serde_json::Value) -> ApiResult<Self> {
        let Some(header) = request.headers().get(HEADER) else { return Ok(Self(None)) };
        let text = header.to_str().ok().filter(|text| (1..=LONGEST_KEY).contains(&text.len()));
        let text = text.ok_or_else(|| ApiError::invalid(HEADER, "must be 1 to 255 ASCII characters"))?;
        // The document prints with sorted keys, so spacing and the order of fields do not matter.
        let fingerprint = Sha256::digest(format!("{} {document}", request.path())).to_vec();
        Ok(Self(Some(Key { text: text.to_owned(), fingerprint, resource: Mutex::default() })))
    }
}

impl<T: DeserializeOwned + Validate + 'static> FromRequest for Idempotent<T> {
    type Error = ApiError;
    type Future = LocalBoxFuture<'static, ApiResult<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let (request, payload) = (request.clone(), payload.take());
        Box::pin(async move {
            let document = read_document(request.clone(), payload).await?;
            let idempotency = Idempotency::read(&request, &document)?;
            Ok(Self(interpret(document)?, idempotency))
        })
    }
}

/// Documents the header: `params(Idempotency)`.
impl IntoParams for Idempotency {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let text =
            ObjectBuilder::new().schema_type(Type::String).min_length(Some(1)).max_length(Some(LONGEST_KEY));
        let header = ParameterBuilder::new()
            .name(HEADER)
            .parameter_in(ParameterIn::Header)
            .required(utoipa::openapi::Required::False)
            .description(Some(
                "Makes a retry safe: the same request with the same key gets the first answer.",
            ))
            .schema(Some(text));
        vec![header.build()]
    }
}
