//! Signing in by e-mail, which is also how a signed-in person verifies an address.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use super::codes::{self, Challenge};
use super::{ReturnTo, Session, UserKind, Visitor, addresses, first_sight, sessions};
use crate::db::Conn;
use crate::domain::{Email, Time, UserId};
use crate::http::prelude::*;
use crate::jobs::{Lane, outbox};
use crate::mail::Mail;
use crate::site::SitePage;

pub fn routes(routes: &mut Routes) {
    routes.service(request_sign_in_mail).service(verify_sign_in_mail);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct SignInRequest {
    email: Email,
    return_to: Option<ReturnTo>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SignInMail {
    /// How long the code and the link work.
    #[schema(example = 900)]
    expires_in_seconds: i64,
}

/// Either `email` and `code`, or the `token` from the fragment of the link.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "email": "ananya@example.com", "code": "493027" }))]
struct SignInProof {
    email: Option<Email>,
    code: Option<String>,
    token: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SignedIn {
    #[serde(flatten)]
    session: Session,
    /// As given when the mail was asked for.
    return_to: Option<ReturnTo>,
}

/// Mail a sign-in code and link
///
/// The answer is the same whether or not the address has an account. A signed-in person who has no verified
/// address is sent the code alone.
#[utoipa::path(tag = "Sign-in", security((), ("bearer" = []), ("cookie" = [])), request_body = SignInRequest,
    responses((status = 202, description = "The mail is on its way", body = SignInMail)))]
#[post("/api/auth/email")]
async fn request_sign_in_mail(
    visitor: Visitor,
    ctx: Ctx,
    body: Json<SignInRequest>,
) -> ApiResult<HttpResponse> {
    let SignInRequest { email, return_to } = body.0;
    let mut tx = ctx.db.begin().await?;
    let secrets =
        codes::issue(&ctx, &mut tx, &email, unverified_person(&visitor), return_to.as_ref()).await?;
    let mut mail = Mail::new(email, "Your sign-in code")
        .text("Type this code where you asked for it:")
        .code(secrets.code);
    if let Some(token) = secrets.link_token {
        mail = mail.link("Or sign in with this link", SitePage::SignInLink(token).url(&ctx.config));
    }
    let mail = mail.text(format!(
        "It works once, for {} minutes. Give it to nobody. If you did not ask for it, ignore this mail.",
        codes::LIFE.as_mins()
    ));
    outbox::queue(&ctx, &mut tx, Lane::Urgent, &[mail]).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().json(SignInMail { expires_in_seconds: codes::LIFE.as_secs() }))
}

/// Sign in with the code or link from the mail
///
/// A signed-in person who has no verified address, and who asked for the mail, gains the address instead.
/// 401 `invalid_code`. Conflicts: `email_taken`.
#[utoipa::path(tag = "Sign-in", security((), ("bearer" = []), ("cookie" = [])), request_body = SignInProof,
    responses((status = 200, description = "Sets the `gp_session` cookie", body = SignedIn)))]
#[post("/api/auth/email/verify")]
async fn verify_sign_in_mail(visitor: Visitor, ctx: Ctx, body: Json<SignInProof>) -> ApiResult<HttpResponse> {
    let mut tx = ctx.db.begin().await?;
    let challenge = match (body.0.email, body.0.code, body.0.token) {
        (Some(email), Some(code), None) => codes::redeem_code(&ctx, &mut tx, &email, &code).await?,
        (None, None, Some(token)) => codes::redeem_link(&ctx, &mut tx, &token).await?,
        _ => return Err(ApiError::invalid("body", "must have email and code, or token alone")),
    };
    let Some(challenge) = challenge else {
        tx.commit().await?;
        let detail = "That code or link is wrong, used or expired. Use the newest mail, or ask for another.";
        return Err(ApiError::invalid_token(detail).with_code("invalid_code"));
    };

    let user = user_for(&mut tx, &challenge, unverified_person(&visitor), ctx.now()).await?;
    let cookie = sessions::start(&ctx, &mut tx, user, ctx.now() + sessions::LENGTH).await?;
    let session = Session::of(&ctx, &mut tx, user).await?;
    tx.commit().await?;
    Ok(HttpResponse::Ok().cookie(cookie).json(SignedIn { session, return_to: challenge.return_to(&ctx) }))
}

fn unverified_person(visitor: &Visitor) -> Option<UserId> {
    visitor
        .0
        .as_ref()
        .filter(|user| user.kind == UserKind::Person && !user.email_verified)
        .map(|user| user.id)
}

/// The address goes to an existing account only if that account both asked and answered. Otherwise anyone
/// could gain an address by getting its owner to sign in with a code that they had asked for.
async fn user_for(
    tx: &mut Conn,
    challenge: &Challenge,
    answering: Option<UserId>,
    now: Time,
) -> ApiResult<UserId> {
    let verifying = answering.filter(|_| answering == challenge.requested_by);
    let user = match (addresses::lock_owner(tx, &challenge.email).await?, verifying) {
        (Some(owner), Some(user)) if owner != user => {
            let detail = "Another account has this address. Sign out first to sign in to that one.";
            return Err(ApiError::conflict("email_taken", detail));
        }
        (Some(owner), _) => return Ok(owner),
        (None, Some(user)) => user,
        (None, None) => {
            let user = UserId::generate();
            first_sight::create_user(tx, user, now).await?;
            user
        }
    };
    addresses::assign(tx, user, &challenge.email, now).await?;
    Ok(user)
}
