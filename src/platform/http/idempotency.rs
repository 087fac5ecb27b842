//! `Idempotency-Key`: a repeated request creates nothing and gets the first answer.
//!
//! The key is claimed in the transaction that creates the thing, so the two exist together or not at all,
//! and a simultaneous repeat waits on the key's row. A request that fails leaves its key unused.

use std::sync::OnceLock;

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
    resource: OnceLock<Uuid>,
}

#[derive(QueryableByName)]
#[diesel(table_name = tables::idempotency_keys)]
struct Earlier {
    fingerprint: Vec<u8>,
    resource_id: Uuid,
}

impl Idempotency {
    /// Call it first in the creating transaction, with the id that the new thing will get. Returns the id
    /// of the thing that an earlier request with this key made, in which case make nothing.
    pub async fn claim(&self, tx: &mut Conn, user: UserId, id: Uuid, now: Time) -> ApiResult<Option<Uuid>> {
        let Some(key) = &self.0 else { return Ok(None) };
        // This and the answer are SQL, which saves every order two round trips.
        let holder: Earlier = sql(
            "INSERT INTO gatepass.idempotency_keys AS k (user_id, key, fingerprint, resource_id, created_at)
             VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (user_id, key) DO UPDATE SET created_at = k.created_at
             RETURNING fingerprint, resource_id",
        )
        .bind(user)
        .bind(&key.text)
        .bind(&key.fingerprint)
        .bind(id)
        .bind(now)
        .row(tx)
        .await?;
        if holder.fingerprint != key.fingerprint {
            let detail = "This Idempotency-Key was already used for a different request. Use a new key.";
            return Err(ApiError::unprocessable("idempotency_key_reused", detail));
        }
        key.resource.get_or_init(|| holder.resource_id);
        Ok((holder.resource_id != id).then_some(holder.resource_id))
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
            .bind(key.resource.get())
            .values(conn)
            .await?;
        let first = stored.iter().find_map(|sealed| serde_json::from_slice(&ctx.keys.open(sealed)?).ok());
        Ok(Created(first.unwrap_or(current)))
    }

    /// Frees the key of something that was made but had to be given up, so that a retry starts afresh.
    pub async fn release(&self, conn: &mut Conn, user: UserId) -> ApiResult<()> {
        use tables::idempotency_keys as keys;
        if let Some((key, resource)) = self.0.as_ref().and_then(|key| Some((&key.text, key.resource.get()?)))
        {
            diesel::delete(keys::table.find((user, key)).filter(keys::resource_id.eq(resource)))
                .execute(conn)
                .await?;
        }
        Ok(())
    }

    fn read(request: &HttpRequest, document: &serde_json::Value) -> ApiResult<Self> {
        let Some(header) = request.headers().get(HEADER) else { return Ok(Self(None)) };
        let text = header.to_str().ok().filter(|text| (1..=LONGEST_KEY).contains(&text.len()));
        let text = text.ok_or_else(|| ApiError::invalid(HEADER, "must be 1 to 255 ASCII characters"))?;
        // The document prints with sorted keys, so spacing and the order of fields do not matter.
        let fingerprint = Sha256::digest(format!("{} {document}", request.path())).to_vec();
        Ok(Self(Some(Key { text: text.to_owned(), fingerprint, resource: OnceLock::new() })))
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
