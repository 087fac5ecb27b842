//! Lets simultaneous requests share one statement.
//!
//! A worker thread has one statement of a kind under way, and the requests that arrive meanwhile go together in
//! the next. A lone request waits for nobody. Under load, the round trip, the commit and PostgreSQL's set-up for a
//! transaction are paid once for many, and those cost more than the work itself.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::time::Duration;

use actix_web::web::Data;
use tokio::sync::{Notify, oneshot};

use crate::context::{Context, Ctx};
use crate::crowd::CROWD;
use crate::error::{ApiError, ApiResult};

/// Bounds how long the first in a batch waits for the last.
const LARGEST_BATCH: usize = 32;
const LONGEST_GATHERING: Duration = Duration::from_millis(2);

pub trait Batched: Sized + 'static {
    type Answer;

    /// Whether, in a crowd, a batch waits a moment for as many requests as were just under way. Without that a crowd
    /// splits into two halves that take turns. It pays only where the batch is a request's whole work.
    const GATHERS: bool = false;

    /// One answer for each, in their order.
    fn run(ctx: &Context, batch: &[Self]) -> impl Future<Output = ApiResult<Vec<Self::Answer>>>;
}

type Reply<B> = oneshot::Sender<ApiResult<<B as Batched>::Answer>>;

pub struct Batcher<B: Batched> {
    waiting: RefCell<VecDeque<(B, Reply<B>)>>,
    is_running: Cell<bool>,
    /// How many the next batch is gathering, or 0.
    expected: Cell<usize>,
    all_have_come: Notify,
}

impl<B: Batched> Batcher<B> {
    /// For `app_data` where that runs once on each worker thread, as in a feature's `routes`.
    pub fn for_this_worker() -> Data<Self> {
        Data::new(Self {
            waiting: RefCell::default(),
            is_running: Cell::new(false),
            expected: Cell::new(0),
            all_have_come: Notify::new(),
        })
    }

    pub async fn ask(batcher: &Data<Self>, ctx: &Ctx, question: B) -> ApiResult<B::Answer> {
        let (reply, answer) = oneshot::channel();
        batcher.waiting.borrow_mut().push_back((question, reply));
        if batcher.waiting.borrow().len() == batcher.expected.get() {
            batcher.all_have_come.notify_waiters();
        }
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
                    replies.into_iter().zip(answers).for_each(|(reply, answer)| drop(reply.send(Ok(answer))));
                    self.gather(size).await;
                }
                // Those still waiting would only meet the same trouble, later.
                Err(error) => {
                    let behind = self.waiting.take().into_iter().map(|(_, reply)| reply);
                    replies.into_iter().chain(behind).for_each(|reply| drop(reply.send(Err(error.clone()))));
                }
            }
        }
    }

    async fn gather(&self, answered: usize) {
        let waiting = self.waiting.borrow().len();
        let expected = (answered + waiting).min(LARGEST_BATCH);
        if B::GATHERS && expected >= CROWD && waiting < expected {
            self.expected.set(expected);
            tokio::time::timeout(LONGEST_GATHERING, self.all_have_come.notified()).await.ok();
            self.expected.set(0);
        }
    }
}
