//! Streams an export in batches, each read by key when the client is ready for it.
//!
//! A connection is held for one batch at a time, so a slow client ties up nothing. The price is that the file is
//! no snapshot: a row shows how things stood when its batch was read.

use actix_web::http::header::{CACHE_CONTROL, ContentDisposition};
use actix_web::web::Bytes;
use diesel::QueryableByName;
use diesel::pg::Pg;
use futures_util::{StreamExt, TryStreamExt, stream};
use uuid::Uuid;

use crate::access::rules::Manager;
use crate::access::{Permit, Scope};
use crate::audit::Audit;
use crate::db::Statement;
use crate::domain::Time;
use crate::http::prelude::*;
use crate::sheets::{Field, csv_header, csv_rows};

/// It goes into the text of a statement: for a bound `LIMIT` the planner expects a tenth of the table, and reads
/// every seat for each batch.
pub const BATCH: i64 = 1000;

/// A row of an export.
pub trait Record: QueryableByName<Pg> + Send + Sized + 'static {
    type Of: Scope + 'static;
    const FILE: &str;
    /// In the audit log.
    const ACTION: &str;
    const TITLES: &[&str];

    /// Selects the batch after `last`, or the first.
    fn batch(manager: &Permit<Self::Of, Manager>, last: Option<&Self>, now: Time) -> Statement<'static>;

    /// In the order of `TITLES`.
    fn fields(&self) -> Vec<Field>;
}

/// `target` is what the audit entry names.
pub async fn download<R: Record>(
    ctx: Ctx,
    manager: Permit<R::Of, Manager>,
    target: Uuid,
) -> ApiResult<HttpResponse> {
    // Before the first byte: a download that is abandoned has still shown something.
    Audit::new(&manager, R::ACTION, target).record(&mut *ctx.db.connection().await?, ctx.now()).await?;

    let header = Bytes::from(csv_header(R::TITLES)?);
    let rows = stream::try_unfold((ctx, manager, None::<R>), |(ctx, manager, last)| async move {
        let batch = R::batch(&manager, last.as_ref(), ctx.now());
        let mut records: Vec<R> = batch.rows(&mut *ctx.db.connection().await?).await?;
        let piece = Bytes::from(csv_rows(records.iter().map(R::fields))?);
        Ok::<_, ApiError>(records.pop().map(|last| (piece, (ctx, manager, Some(last)))))
    });
    // An error closes the connection without the last chunk, so no client takes half a file for the whole.
    let span = tracing::Span::current();
    let rows = rows.inspect_err(move |cause| tracing::error!(parent: &span, %cause, "export broke off"));
    Ok(HttpResponse::Ok()
        .content_type("text/csv; charset=utf-8")
        .insert_header(ContentDisposition::attachment(R::FILE))
        .insert_header((CACHE_CONTROL, "no-store"))
        .streaming(stream::iter([Ok(header)]).chain(rows)))
}
