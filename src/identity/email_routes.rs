//! Signing in by e-mail, which is also how a signed-in person verifies or changes their address.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use super::codes::{self, Challenge, Secrets};
use super::{CurrentUser, ReturnTo, Session, UserKind, Visitor, addresses, sessions};
use crate::context::Context;
use crate::db::Conn;
use crate::domain::{Email, UserId};
use crate::http::prelude::*;
use crate::jobs::{Lane, allowance, outbox};
use crate::mail::{Mail, Sender};
use crate::site::SitePage;

const ANY_VISITOR: Sender = Sender::Trusted(UserId(uuid::Uuid::nil()));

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
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "email": "ananya@example.com", "code": "493027" }))]
struct SignInProof {
    email: Option<Email>,
    code: Option<String>,
    token: Option<String>,
    /// For a change of address: refuses, instead of signing in to another account that has it.
    keep_account: Option<bool>,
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
/// The answer is the same whether or not the address has an account. A signed-in person who could gain the
/// address is sent the code alone.
#[utoipa::path(tag = "Sign-in", security((), ("bearer" = []), ("cookie" = [])), request_body = SignInRequest,
    responses((status = 202, description = "The mail is on its way", body = SignInMail)))]
#[post("/api/auth/email")]
async fn request_sign_in_mail(
    visitor: Visitor,
    ctx: Ctx,
    body: Json<SignInRequest>,
) -> ApiResult<HttpResponse> {
    let (SignInRequest { email, return_to }, asker) = (body.0, person(&visitor));
    let mut tx = ctx.db.begin().await?;
    // A link may open where the asker is not signed in, and would then give the address to a new account.
    let wants_link = match asker {
        Some(asker) => asker.email_verified && addresses::owner(&mut tx, &email).await?.is_some(),
        None => true,
    };
    let request = codes::Request {
        email: &email,
        by: asker.map(|asker| asker.id),
        wants_link,
        return_to: return_to.as_ref(),
    };
    let secrets = codes::issue(&ctx, &mut tx, request).await?;
    if let Some(asker) = asker {
        allowance::spend(&ctx, &mut tx, Sender::Person(asker.id), &[&email]).await?;
    }
    let answer = SignInMail { expires_in_seconds: secrets.life.as_secs() };
    // The limits of `codes` are for one spelling, so those that nobody has verified share an allowance.
    let is_spare_spelling =
        asker.is_none() && allowance::is_alias(&email) && addresses::owner(&mut tx, &email).await?.is_none();
    let mail = write(&ctx, email, secrets).charged_to(is_spare_spelling.then_some(ANY_VISITOR));
    outbox::queue(&ctx, &mut tx, Lane::Urgent, &[mail]).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().json(answer))
}

/// Sign in with the code or link from the mail
///
/// A signed-in person who asked for the mail gains the address instead, if no other account has it. It replaces
/// the one that they had.
/// 401 `invalid_code`. Conflicts: `email_taken`.
#[utoipa::path(tag = "Sign-in", security((), ("bearer" = []), ("cookie" = [])), request_body = SignInProof,
    responses((status = 200, description = "Sets the `gp_session` cookie", body = SignedIn)))]
#[post("/api/auth/email/verify")]
async fn verify_sign_in_mail(visitor: Visitor, ctx: Ctx, body: Json<SignInProof>) -> ApiResult<HttpResponse> {
    let (SignInProof { email, code, token, keep_account }, answering) = (body.0, person(&visitor));
    let mut tx = ctx.db.begin().await?;
    let challenge = match (email, code, token) {
        (Some(email), Some(code), None) => {
            codes::check_code(&ctx, &mut tx, &email, &code, answering.map(|person| person.id)).await?
        }
        (None, None, Some(token)) => codes::check_link(&ctx, &mut tx, &token).await?,
        _ => return Err(ApiError::invalid("body", "must have email and code, or token alone")),
    };
    let Some(challenge) = challenge else {
        tx.commit().await?;
        return Err(invalid_code());
    };

    let user = user_for(&ctx, &mut tx, &challenge, answering, keep_account == Some(true)).await?;
    codes::use_up(&mut tx, &challenge.email).await?;
    let cookie = sessions::start(&ctx, &mut tx, user, ctx.now() + sessions::LENGTH).await?;
    let session = Session::of(&ctx, &mut tx, user).await?;
    tx.commit().await?;
    Ok(HttpResponse::Ok().cookie(cookie).json(SignedIn { session, return_to: challenge.return_to(&ctx) }))
}

fn person(visitor: &Visitor) -> Option<&CurrentUser> {
    visitor.0.as_ref().filter(|user| user.kind == UserKind::Person)
}

fn invalid_code() -> ApiError {
    let detail = "That code or link is wrong, used or expired. Use the newest mail, or ask for another.";
    ApiError::invalid_token(detail).with_code("invalid_code")
}

fn write(ctx: &Context, to: Email, secrets: Secrets) -> Mail {
    let origin = &ctx.config.public_origin;
    let site = origin.split_once("://").map_or(origin.as_str(), |(_, site)| site);
    let mail = match secrets.link_token {
        Some(token) => Mail::new(to, "Your sign-in code")
            .text(format!("To sign in to {site}, type this code where you asked for it:"))
            .code(secrets.code)
            .link("Or sign in with this link", SitePage::SignInLink(token).url(&ctx.config)),
        None => Mail::new(to, "Confirm your address")
            .text(format!("To make this the address of the account that you are signed in to at {site}, type this code there:"))
            .code(secrets.code),
    };
    let minutes = secrets.life.as_mins();
    mail.text(format!("It works once, for {minutes} minutes. Give it to nobody. If you did not ask for it, ignore this mail."))
}

/// The address goes to an existing account only if that account both asked and answered. Otherwise anyone
/// could gain an address by getting its owner to sign in with a code that they had asked for.
async fn user_for(
    ctx: &Context,
    tx: &mut Conn,
    challenge: &Challenge,
    answering: Option<&CurrentUser>,
    keep_account: bool,
) -> ApiResult<UserId> {
    let (email, asker) =
        (&challenge.email, answering.filter(|person| Some(person.id) == challenge.requested_by));
    match (addresses::lock_owner(tx, email).await?, asker) {
        (_, None) if keep_account => Err(invalid_code()),
        (Some(owner), Some(asker)) if owner != asker.id && (keep_account || !asker.email_verified) => {
            let detail = "Another account has this address. Sign out first to sign in to that one.";
            Err(ApiError::conflict("email_taken", detail))
        }
        (Some(owner), _) => Ok(owner),
        (None, Some(asker)) => change_address(ctx, tx, asker, email).await.map(|()| asker.id),
        (None, None) => addresses::owner_or_new(tx, email, ctx.now()).await,
    }
}

async fn change_address(ctx: &Context, tx: &mut Conn, user: &CurrentUser, to: &Email) -> ApiResult<()> {
    addresses::assign(tx, user.id, to, ctx.now()).await?;
    let Some(former) = user.verified_email() else { return Ok(()) };
    let mail = Mail::new(former.clone(), "Your account has a new address")
        .text(format!(
            "Your account at {} now has the address {to}, and a code sent to this one no longer signs in to it.",
            ctx.config.public_origin
        ))
        .text("If you also sign in through another service, change the address there too.")
        .text("If you did not change it, tell the organizers at once.");
    outbox::queue(ctx, tx, Lane::Normal, &[mail]).await
}
