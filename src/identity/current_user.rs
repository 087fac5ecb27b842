//! The user that a request acts as.

use std::collections::HashMap;

use actix_web::dev::Payload;
use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{FromRequest, HttpMessage, HttpRequest};
use futures_util::future::LocalBoxFuture;

use super::caller::{self, Caller};
use super::first_sight;
use super::issuer_news::{self, Reported};
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{identities, users};
use crate::domain::{Email, Name, Phone, UserId, text_enum};
use crate::http::{ActorLookup, Batched, Batcher};

text_enum!(UserKind { Person = "person", ApiKey = "api_key", Gate = "gate" });

define_sql_function! {
    #[sql_name = "gatepass.authenticate"]
    fn authenticate(issuer: sql_types::Text, subject: sql_types::Text, now: sql_types::Timestamptz)
        -> sql_types::Nullable<sql_types::Uuid>;
}

/// The lists are hidden from the planner, so that it keeps its plan: see `db::plans`.
const CALLERS: &str = "
    WITH callers AS MATERIALIZED (
        SELECT number, issuer, subject, gatepass.authenticate(issuer, subject, $1) AS user_id
        FROM unnest((SELECT $2), (SELECT $3)) WITH ORDINALITY AS request (issuer, subject, number))";

diesel::table! {
    callers (number) {
        number -> BigInt,
        issuer -> Text,
        subject -> Text,
        user_id -> Uuid,
    }
}
diesel::allow_tables_to_appear_in_same_query!(callers, users);
diesel::allow_tables_to_appear_in_same_query!(callers, identities);

/// Only a verified credential makes one, so a handler that takes it cannot run without.
#[derive(Debug, Clone, Queryable, Selectable)]
#[diesel(table_name = users)]
pub struct CurrentUser {
    pub id: UserId,
    pub kind: UserKind,
    pub name: Option<Name>,
    pub email: Option<Email>,
    pub email_verified: bool,
    pub phone: Option<Phone>,
    pub is_root: bool,
    /// What the credential's issuer last said of their address.
    #[diesel(select_expression = identities::email.nullable())]
    reported_email: Option<Email>,
    #[diesel(select_expression = identities::email_verified.nullable().is_not_distinct_from(true))]
    reported_verified: bool,
}

/// Whoever calls a public route: a user, or nobody.
pub struct Visitor(pub Option<CurrentUser>);

pub const ACTOR_LOOKUP: ActorLookup =
    ActorLookup(|request| Box::pin(async move { Ok(Visitor::of(&request).await?.0.map(|user| user.id)) }));

impl CurrentUser {
    /// Looks the caller up, and creates the user on first sight.
    pub async fn resolve(ctx: &Context, conn: &mut Conn, caller: &Caller) -> ApiResult<Self> {
        let mut user = Self::find(ctx, conn, caller).await?;
        if let Some(claims) = news(caller, user.as_ref()) {
            // Boxed, so that this rare path does not swell the future of every request.
            match &user {
                None => Box::pin(first_sight::register(conn, caller, claims, ctx.now())).await?,
                Some(user) => Box::pin(issuer_news::follow(conn, caller, user.id, claims, ctx.now())).await?,
            }
            user = Self::find(ctx, conn, caller).await?;
        }
        user.ok_or_else(revoked)
    }

    /// Personal routes are not for API keys or gate phones.
    pub fn require_person(&self) -> ApiResult<()> {
        match self.kind {
            UserKind::Person => Ok(()),
            _ => Err(ApiError::forbidden("This is for a signed-in person, not an API key or a gate phone.")),
        }
    }

    /// The only address that anything is matched against.
    pub fn verified_email(&self) -> Option<&Email> {
        self.email.as_ref().filter(|_| self.email_verified)
    }

    /// Ordering and booking need a name to put on the pass.
    pub fn require_profile(&self) -> ApiResult<&Name> {
        self.require_person()?;
        let detail = "Add your name to your profile first (POST /api/users/profile).";
        self.name.as_ref().ok_or_else(|| ApiError::conflict("profile_incomplete", detail))
    }

    fn reported(&self) -> Reported {
        Reported { email: self.reported_email.clone(), verified: self.reported_verified }
    }

    async fn find(ctx: &Context, conn: &mut Conn, caller: &Caller) -> ApiResult<Option<Self>> {
        let (issuer, subject) = (caller.issuer(), caller.subject());
        let identity =
            identities::table.on(identities::issuer.eq(issuer).and(identities::subject.eq(subject)));
        // A subquery runs once, where a bare call could run for every row of a small table.
        let id = diesel::select(authenticate(issuer, subject, ctx.now())).single_value();
        let user = users::table.left_join(identity).filter(users::id.nullable().eq(id));
        Ok(user.select(Self::as_select()).get_result(conn).await.optional()?)
    }

    /// Looks the caller up ahead of the handler, which then needs no statement for it.
    pub async fn look_up_early(request: &HttpRequest) -> ApiResult<()> {
        let found = Self::of(request).await;
        request.extensions_mut().insert(found.clone());
        found.map(drop)
    }

    async fn of(request: &HttpRequest) -> ApiResult<Self> {
        if let Some(found) = request.extensions().get::<ApiResult<Self>>() {
            return found.clone();
        }
        let caller = Caller::of(request)?;
        let ctx = request.app_data::<Ctx>().ok_or_else(|| ApiError::internal("no Context"))?;
        let look_ups =
            request.app_data::<Data<Batcher<Caller>>>().ok_or_else(|| ApiError::internal("no Batcher"))?;
        let user = Batcher::ask(look_ups, ctx, caller.clone()).await?;
        if news(&caller, user.as_ref()).is_none() {
            return user.ok_or_else(revoked);
        }
        Self::resolve(ctx, &mut *ctx.db.connection().await?, &caller).await
    }
}

/// What the caller's token says, if that has yet to be taken in.
fn news<'a>(caller: &'a Caller, user: Option<&CurrentUser>) -> Option<&'a caller::Claims> {
    caller.0.claims.as_ref().filter(|claims| user.is_none_or(|user| user.reported() != claims.reported()))
}

fn revoked() -> ApiError {
    ApiError::invalid_token("This credential has expired or was revoked.")
}

impl Batched for Caller {
    type Answer = Option<CurrentUser>;

    async fn run(ctx: &Context, batch: &[Self]) -> ApiResult<Vec<Option<CurrentUser>>> {
        let mut conn = ctx.db.connection().await?;
        // Nearly every request of a quiet service, for which the lists would only cost time.
        if let [alone] = batch {
            return Ok(vec![CurrentUser::find(ctx, &mut conn, alone).await?]);
        }
        let identity = identities::issuer.eq(callers::issuer).and(identities::subject.eq(callers::subject));
        let known = callers::table
            .inner_join(users::table.on(users::id.eq(callers::user_id)))
            .left_join(identities::table.on(identity))
            .select((callers::number, CurrentUser::as_select()));
        let statement =
            sql(CALLERS).bind(ctx.now()).bind_each(batch, Caller::issuer).bind_each(batch, Caller::subject);
        let found: Vec<(i64, CurrentUser)> = statement.followed_by(known).load(&mut conn).await?;
        let mut by_number: HashMap<_, _> = found.into_iter().collect();
        Ok((1..).take(batch.len()).map(|number| by_number.remove(&number)).collect())
    }
}

impl Visitor {
    /// A stale cookie counts as nobody, but a bad bearer token is still refused.
    pub async fn of(request: &HttpRequest) -> ApiResult<Self> {
        let has_bearer = caller::bearer(request.headers()).is_some();
        match CurrentUser::of(request).await {
            Err(error) if error.details().status == StatusCode::UNAUTHORIZED && !has_bearer => Ok(Self(None)),
            user => user.map(|user| Self(Some(user))),
        }
    }
}

impl FromRequest for CurrentUser {
    type Error = ApiError;
    type Future = LocalBoxFuture<'static, ApiResult<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move { Self::of(&request).await })
    }
}

impl FromRequest for Visitor {
    type Error = ApiError;
    type Future = LocalBoxFuture<'static, ApiResult<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move { Self::of(&request).await })
    }
}
