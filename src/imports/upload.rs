//! Receives a file and interprets it, away from the threads that serve requests.

use actix_web::http::header::CONTENT_TYPE;
use actix_web::web::{self, Payload};
use actix_web::{FromRequest, HttpRequest};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use validator::Validate;

use super::columns::{ListKind, NamedColumns};
use super::list::List;
use super::room::Room;
use crate::error::{ApiError, ApiResult};
use crate::http::{Query, read_body};
use crate::sheets::{Hints, MAX_FILE_BYTES};

/// The bytes of a CSV, TSV, xlsx, xls or ods file. Its format is told from them, whatever the content type.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary, example = "Name,Email\nAnanya Rao,ananya@example.com\n")]
#[expect(dead_code, reason = "it only describes the body")]
pub struct ListFile(Vec<u8>);

#[derive(Deserialize, Validate, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct ImportOptions {
    /// Answer as the import would, but write nothing.
    dry_run: Option<bool>,
    /// Whether to mail the people who are added. True by default.
    send_mail: Option<bool>,
    /// For text that is not Unicode, after `ambiguous_encoding`: a label such as `windows-1250`.
    encoding: Option<String>,
    /// For a workbook with several lists, after `ambiguous_sheet`: the name of the one to read.
    sheet: Option<String>,
}

impl ImportOptions {
    pub fn is_dry_run(&self) -> bool {
        self.dry_run == Some(true)
    }

    pub fn sends_mail(&self) -> bool {
        self.send_mail != Some(false)
    }
}

/// The caller has authorized the request, and holds no connection: a body can take minutes to arrive. It keeps the
/// room for as long as it has the list.
pub async fn read<T: Send + 'static>(
    request: &HttpRequest,
    body: Payload,
    options: &ImportOptions,
    kind: ListKind,
    interpret: impl FnOnce(List) -> ApiResult<T> + Send + 'static,
) -> ApiResult<(T, Room)> {
    if request.headers().get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/")) {
        return Err(ApiError::unreadable("Send the file itself as the body, not a multipart form."));
    }
    let Query(named) = Query::<NamedColumns>::extract(request).await?;
    refuse_misspelled_options(request, &named)?;
    let file = read_body(request, body.into_inner(), MAX_FILE_BYTES).await?;
    let hints = Hints { encoding: options.encoding.clone(), sheet: options.sheet.clone() };
    let room = Room::to_parse().await?;
    // The room goes with the work rather than the request, which ends early if its client leaves.
    let parse = move || Ok((interpret(List::open(file.into(), &hints, &named, kind)?)?, room));
    web::block(parse).await.map_err(ApiError::internal)?
}

/// Unknown parameters are ignored elsewhere. Here `dry_run=true` would then mail everyone on the list.
fn refuse_misspelled_options(request: &HttpRequest, named: &NamedColumns) -> ApiResult<()> {
    let options = || ["dryRun", "sendMail"].into_iter().chain(named.each().map(|(role, _)| role.parameter()));
    for (given, _) in url::form_urlencoded::parse(request.query_string().as_bytes()) {
        let letters = given.replace(['_', '-'], "");
        let meant = options().find(|name| name.eq_ignore_ascii_case(&letters));
        if let Some(meant) = meant.filter(|meant| *meant != given) {
            return Err(ApiError::invalid(given, format!("must be spelled {meant}")));
        }
    }
    Ok(())
}
