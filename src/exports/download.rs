//! Streams an export in batches, each read by key when the client is ready for it.
//!
//! A connection is held for one batch at a time, so a slow client ties up nothing. The price is that the file is
//! no snapshot: a row shows how things stood when its batch was read.

use actix_web::http::header::{CACHE_CONTROL, ContentDisposition};
use actix_web::web::Bytes;
use diesel::QueryResult;
use futures_util::{StreamExt, TryStreamExt, stream};
use uuid::Uuid;

use crate::access::rules::Manager;
use crate::access::{Permit, Scope};
use crate::audit::Audit;
use crate::db::Conn;
use crate::domain::Time;
use crate::http::prelude::*;
use crate::sheets::{Field, csv_header, csv_rows};

pub const BATCH: i64 = 2500;

/// A row of an export.
pub trait Record: Sized + 'static {
    type Of: Scope + 'static;
    const FILE: &str;
    /// In the audit log.
    const ACTION: &str;
    const TITLES: &[&str];

    /// The batch after `last`, or the first.
    async fn batch(
        conn: &mut Conn,
        manager: &Permit<Self::Of, Manager>,
        last: Option<&Self>,
        now: Time,
    ) -> QueryResult<Vec<Self>>;

    /// In the order of `TITLES`.
    fn fields(&self) -> Vec<Field>;
}

/// One that only this file has, after those of `TITLES`.
pub struct ExtraColumn<R> {
    pub title: String,
    pub field: Box<dyn Fn(&R) -> Field>,
}

/// `target` is what the audit entry names.
pub async fn download<R: Record>(
    ctx: Ctx,
    manager: Permit<R::Of, Manager>,
    target: Uuid,
    extra: Vec<ExtraColumn<R>>,
) -> ApiResult<HttpResponse> {
    // Before the first byte: a download that is abandoned has still shown something.
    Audit::new(&manager, R::ACTION, target).record(&mut *ctx.db.connection().await?, ctx.now()).await?;

    let titles = R::TITLES.iter().copied().chain(extra.iter().map(|column| column.title.as_str()));
    let header = Bytes::from(csv_header(&titles.collect::<Vec<_>>())?);
    let rows =
        stream::try_unfold((ctx, manager, extra, None::<R>), |(ctx, manager, extra, last)| async move {
            let mut records =
                R::batch(&mut *ctx.db.connection().await?, &manager, last.as_ref(), ctx.now()).await?;
            let row = |record: &R| {
                let mut fields = record.fields();
                fields.extend(extra.iter().map(|column| (column.field)(record)));
                fields
            };
            let piece = Bytes::from(csv_rows(records.iter().map(row))?);
            Ok::<_, ApiError>(records.pop().map(|last| (piece, (ctx, manager, extra, Some(last)))))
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
