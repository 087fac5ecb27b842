//! Remembers which key has signed passes since when, to notice a start with another key than the data's.

use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{events, idempotency_keys, passes, signing_keys};
use crate::domain::{PassStatus, Time};
use crate::keyring::Keyring;
use crate::payments::accounts;
use crate::webhooks;

const ADVICE: &str = "Their QR codes, and cookies and API keys of that time, are refused as forged. Set \
                      QR_SECRET_KEY to that key, or add it to QR_PREVIOUS_KEYS";

/// Warns if a key is missing, records the current one, and moves what is kept sealed under it.
pub async fn note_start(ctx: &Context) -> ApiResult<()> {
    let mut conn = ctx.db.connection().await?;
    if let Some(warning) = warning(&mut conn, &ctx.keys, ctx.now()).await? {
        tracing::warn!("{warning}");
    }
    accounts::reseal(&mut conn, &ctx.keys).await?;
    webhooks::reseal(&mut conn, &ctx.keys).await?;
    for warning in sealed_secret_warnings(&mut conn, &ctx.keys).await? {
        tracing::warn!("{warning}");
    }
    let fingerprint = ctx.keys.current().fingerprint();
    let last = history(&mut conn).await?.pop();
    let is_refuted = last.is_none() && opens_stored_answer(&mut conn, &ctx.keys).await? == Some(false);
    let since = match last {
        Some((_, last)) if last == fingerprint => None,
        Some(_) => Some(ctx.now()),
        // The first key on record is taken to have signed all that came before, unless something says otherwise.
        None => Time::from_unix(0).filter(|_| !is_refuted),
    };
    if let Some(since) = since {
        let row = (signing_keys::since.eq(since), signing_keys::fingerprint.eq(fingerprint));
        diesel::insert_into(signing_keys::table)
            .values(row)
            .on_conflict_do_nothing()
            .execute(&mut conn)
            .await?;
    }
    Ok(())
}

/// What to tell the operator if secrets that organizations keep here cannot be opened.
pub async fn sealed_secret_warnings(conn: &mut Conn, keys: &Keyring) -> ApiResult<Vec<String>> {
    Ok([accounts::warning(conn, keys).await?, webhooks::warning(conn, keys).await?]
        .into_iter()
        .flatten()
        .collect())
}

/// What to tell the operator if a key that still matters is not in the keyring.
pub async fn warning(conn: &mut Conn, keys: &Keyring, now: Time) -> ApiResult<Option<String>> {
    let history = history(conn).await?;
    let is_another = match history.as_slice() {
        [] => opens_stored_answer(conn, keys).await? == Some(false),
        known => !known.iter().any(|(_, fingerprint)| keys.accepts(fingerprint)),
    };
    if is_another {
        return Ok(Some(format!(
            "QR_SECRET_KEY is not the key that this database's passes were issued under. {ADVICE}"
        )));
    }
    let ends = history.iter().skip(1).map(|(since, _)| *since).chain([now]);
    for ((since, _), until) in history.iter().zip(ends).filter(|((_, key), _)| !keys.accepts(key)) {
        let to_come = events::table.filter(events::ends_at.gt(now)).select(events::id);
        let signed = passes::table
            .filter(passes::event_id.eq_any(to_come).and(passes::status.eq(PassStatus::Valid)))
            .filter(passes::created_at.between(since, until));
        if diesel::select(exists(signed)).get_result(conn).await? {
            let passes =
                format!("passes for events still to come were issued before {until} under another key");
            return Ok(Some(format!("{passes} than QR_SECRET_KEY. {ADVICE}")));
        }
    }
    Ok(None)
}

async fn history(conn: &mut Conn) -> QueryResult<Vec<(Time, String)>> {
    let columns = (signing_keys::since, signing_keys::fingerprint);
    signing_keys::table.select(columns).order(signing_keys::since).load(conn).await
}

/// Release 0.1.0 kept no record, but what it sealed in its last two days tells. `None` if there is nothing.
async fn opens_stored_answer(conn: &mut Conn, keys: &Keyring) -> QueryResult<Option<bool>> {
    let answers = idempotency_keys::table.filter(idempotency_keys::sealed_answer.is_not_null());
    let oldest =
        answers.order(idempotency_keys::created_at).select(idempotency_keys::sealed_answer.assume_not_null());
    Ok(oldest.first::<Vec<u8>>(conn).await.optional()?.map(|sealed| keys.open(&sealed).is_some()))
}
