//! All that is stored about a person, as one JSON document. It holds no token.

use actix_web::http::header::ContentDisposition;
use serde_json::{Value, json};

use crate::access::holds_pass;
use crate::db::prelude::*;
use crate::db::tables::passes;
use crate::domain::PassId;
use crate::http::camel_case;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::profiles;

/// Download all that is stored about me
#[utoipa::path(tag = "Profile", responses((status = 200, description = "`profile`, and a list for each kind of record", body = Object)))]
#[get("/api/me/data")]
pub async fn download_my_data(user: CurrentUser, ctx: Ctx) -> ApiResult<HttpResponse> {
    user.require_person()?;
    let mut conn = ctx.db.connection().await?;
    let held: Vec<PassId> =
        passes::table.filter(holds_pass(Some(user.id))).select(passes::id).load(&mut conn).await?;
    let mut data =
        in_camel_case(sql(include_str!("download.sql")).bind(user.id).bind(held).value(&mut conn).await?);
    if let Some(lists) = data.as_object_mut() {
        lists.insert("profile".into(), json!(profiles::find(&mut conn, &user).await?));
    }
    Ok(HttpResponse::Ok().insert_header(ContentDisposition::attachment("my-data.json")).json(data))
}

fn in_camel_case(json: Value) -> Value {
    match json {
        Value::Object(fields) => {
            fields.into_iter().map(|(name, value)| (camel_case(&name), in_camel_case(value))).collect()
        }
        Value::Array(items) => items.into_iter().map(in_camel_case).collect(),
        other => other,
    }
}
