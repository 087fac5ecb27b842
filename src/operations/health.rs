//! Probes for a load balancer or a process manager.

use std::time::Duration;

use serde::Serialize;
use utoipa::ToSchema;

use crate::db::sql;
use crate::http::prelude::*;

const READY_TIMEOUT: Duration = Duration::from_secs(3);

pub fn routes(routes: &mut Routes) {
    routes.service(get_health).service(get_readiness);
}

#[derive(Serialize, ToSchema)]
struct Health {
    #[schema(example = "ok")]
    status: &'static str,
}

/// Whether the process is up
#[utoipa::path(tag = "Service", security(()), responses((status = 200, description = "It is", body = Health)))]
#[get("/api/health")]
async fn get_health() -> Json<Health> {
    Json(Health { status: "ok" })
}

/// Whether the database answers
#[utoipa::path(tag = "Service", security(()), responses((status = 200, description = "It does", body = Health)))]
#[get("/api/ready")]
async fn get_readiness(ctx: Ctx) -> ApiResult<Json<Health>> {
    let mut conn = ctx.db.connection().await?;
    let answer = tokio::time::timeout(READY_TIMEOUT, sql("SELECT 1").execute(&mut conn)).await;
    answer.map_err(ApiError::database_unavailable)??;
    Ok(Json(Health { status: "ok" }))
}
