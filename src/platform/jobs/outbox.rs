//! Mail that is written now and sent once the transaction has committed.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use super::{Handlers, Job, Lane, Outcome, allowance};
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::mail::Mail;

#[derive(Serialize, Deserialize)]
struct SendMail {
    /// Encrypted: mail carries sign-in codes and link tokens.
    sealed: String,
    lane: Lane,
}

impl Job for SendMail {
    const KIND: &'static str = "send_mail";

    fn lane(&self) -> Lane {
        self.lane
    }
}

pub fn register(handlers: &mut Handlers, ctx: &Ctx) {
    handlers.on(ctx, send);
}

pub async fn queue(ctx: &Context, tx: &mut Conn, lane: Lane, mails: &[Mail]) -> ApiResult<()> {
    let seal = |mail| {
        let sealed = ctx.keys.seal(&serde_json::to_vec(mail).map_err(ApiError::internal)?)?;
        Ok(SendMail { sealed: STANDARD.encode(sealed), lane })
    };
    let jobs: Vec<_> = mails.iter().map(seal).collect::<ApiResult<_>>()?;
    super::enqueue_all(tx, &jobs, ctx.now()).await
}

async fn send(ctx: Ctx, job: SendMail) -> ApiResult<Outcome> {
    let clear = STANDARD.decode(job.sealed).ok().and_then(|sealed| ctx.keys.open(&sealed));
    let clear =
        clear.ok_or_else(|| ApiError::internal("the mail was queued under a key that is no longer set"))?;
    let mail: Mail = serde_json::from_slice(&clear).map_err(ApiError::internal)?;
    send_now(&ctx, &mail).await
}

/// For a job in a lane of mail.
pub async fn send_now(ctx: &Context, mail: &Mail) -> ApiResult<Outcome> {
    let Some(sender) = mail.sender else { return ctx.mailer.send(mail).await.map(|()| Outcome::Done) };
    let later = allowance::used_up_until(ctx, &mut *ctx.db.connection().await?, sender, &mail.to).await?;
    if let Some(later) = later {
        if mail.is_worth_sending_late {
            return Ok(Outcome::AgainAt(later));
        }
        tracing::warn!("a mail was dropped, since the user who caused it has had too many sent today");
        return Ok(Outcome::Done);
    }
    ctx.mailer.send(mail).await?;
    allowance::note_sent(ctx, &mut *ctx.db.connection().await?, sender, &mail.to).await?;
    Ok(Outcome::Done)
}
