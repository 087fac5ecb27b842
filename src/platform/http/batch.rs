//! Lets simultaneous requests share one statement.
//!
//! A worker thread has one statement of a kind under way, and the requests that arrive meanwhile go together in
//! the next. A lone request waits for nobody. Under load, the round trip, the commit and PostgreSQL's set-up for a
//! transaction are paid once for many, and those cost more than the work itself.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use actix_web::web::Data;
use tokio::sync::oneshot;

use crate::context::{Context, Ctx};
use crate::error::{ApiError, ApiResult};

/// Bounds how long the first in a batch waits for the last.
const LARGEST_BATCH: usize = 32;

pub trait Batched: Sized + 'static {
    type Answer;

    /// One answer for each, in their order.
    fn run(ctx: &Context, batch: &[Self]) -> impl Future<Output = ApiResult<Vec<Self::Answer>>>;
}

type Reply<B> = oneshot::Sender<ApiResult<<B as Batched>::Answer>>;

pub struct Batcher<B: Batched> {
    waiting: RefCell<VecDeque<(B, Reply<B>)>>,
    is_running: Cell<bool>,
}

impl<B: Batched> Batcher<B> {
    /// For `app_data` where that runs once on each worker thread, as in a feature's `routes`.
    pub fn for_this_worker() -> Data<Self> {
        Data::new(Self { waiting: RefCell::default(), is_running: Cell::new(false) })
    }

    pub async fn ask(batcher: &Data<Self>, ctx: &Ctx, question: B) -> ApiResult<B::Answer> {
        let (reply, answer) = oneshot::channel();
        batcher.waiting.borrow_mut().push_back((question, reply));
        if !batcher.is_running.replace(true) {
            // A task of its own, so that the others are served even if this request is dropped.
            let (batcher, ctx) = (batcher.clone(), ctx.clone());
            actix_web::rt::spawn(async move { batcher.serve(&ctx).await });
        }
        answer.await.map_err(ApiError::internal)?
    }

    async fn serve(&self, ctx: &Context) {
        loop {
            let size = self.waiting.borrow().len().min(LARGEST_BATCH);
            if size == 0 {
                return self.is_running.set(false);
            }
            ctx.crowd.note_batch(size);
            let (batch, replies): (Vec<_>, Vec<_>) = self.waiting.borrow_mut().drain(..size).unzip();
            match B::run(ctx, &batch).await {
                Ok(answers) => {
                    replies.into_iter().zip(answers).for_each(|(reply, answer)| drop(reply.send(Ok(answer))))
                }
                // Those still waiting would only meet the same trouble, later.
                Err(error) => {
                    let behind = self.waiting.take().into_iter().map(|(_, reply)| reply);
                    replies.into_iter().chain(behind).for_each(|reply| drop(reply.send(Err(error.clone()))));
                }
            }
        }
    }
}
