//! Lets simultaneous requests about one thing share a transaction, in the order of their arrival.
//!
//! Unlike a `Batcher`, a queue is the whole instance's. Whichever request finds it idle starts the next batch, so a
//! lone one waits for nobody, and a thread that runs a batch has a request that keeps it alive.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use tokio::sync::oneshot;

use crate::error::{ApiError, ApiResult};

/// Bounds how long the first in a batch waits for the last.
const LARGEST_BATCH: usize = 64;

pub trait Queued: Sized + 'static {
    type Answer;
    /// What a batch runs with.
    type State: Clone;

    /// If not, the later one waits for another batch.
    fn may_join(&self, earlier: &Self) -> bool;

    /// One answer for each, in their order. An error is also that of all who wait behind them, who would only meet
    /// the same trouble later.
    fn run(state: &Self::State, batch: &[Arc<Self>]) -> impl Future<Output = ApiResult<Vec<Self::Answer>>>;
}

type Reply<Q> = oneshot::Sender<ApiResult<<Q as Queued>::Answer>>;

struct Queue<Q: Queued> {
    waiting: Mutex<VecDeque<(Arc<Q>, Reply<Q>)>>,
    turn: Arc<tokio::sync::Mutex<()>>,
}

/// One for each key that someone waits for.
pub struct Queues<K, Q: Queued>(Mutex<HashMap<K, Weak<Queue<Q>>>>);

impl<K, Q: Queued> Default for Queues<K, Q> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, Q: Queued> Queues<K, Q> {
    pub async fn ask(&self, state: &Q::State, key: K, question: Arc<Q>) -> ApiResult<Q::Answer> {
        let (queue, (reply, mut answer)) = (self.queue(key), oneshot::channel());
        locked(&queue.waiting).push_back((question, reply));
        loop {
            let turn = tokio::select! {
                biased;
                answer = &mut answer => return answer.map_err(ApiError::internal)?,
                turn = queue.turn.clone().lock_owned() => turn,
            };
            // A task of its own, so that the others are served even if this request is dropped.
            let (queue, state) = (queue.clone(), state.clone());
            actix_web::rt::spawn(async move {
                queue.serve(&state).await;
                drop(turn);
            });
        }
    }

    fn queue(&self, key: K) -> Arc<Queue<Q>> {
        let mut queues = locked(&self.0);
        queues.get(&key).and_then(Weak::upgrade).unwrap_or_else(|| {
            let queue = Arc::new(Queue { waiting: Mutex::default(), turn: Arc::default() });
            queues.retain(|_, other| other.strong_count() > 0);
            queues.insert(key, Arc::downgrade(&queue));
            queue
        })
    }
}

impl<Q: Queued> Queue<Q> {
    async fn serve(&self, state: &Q::State) {
        let (batch, replies) = self.next_batch();
        if batch.is_empty() {
            return;
        }
        match Q::run(state, &batch).await {
            Ok(answers) => {
                replies.into_iter().zip(answers).for_each(|(reply, answer)| drop(reply.send(Ok(answer))))
            }
            Err(error) => {
                let behind = std::mem::take(&mut *locked(&self.waiting)).into_iter().map(|(_, reply)| reply);
                replies.into_iter().chain(behind).for_each(|reply| drop(reply.send(Err(error.clone()))));
            }
        }
    }

    fn next_batch(&self) -> (Vec<Arc<Q>>, Vec<Reply<Q>>) {
        let (mut waiting, mut batch, mut replies, mut later) =
            (locked(&self.waiting), Vec::new(), Vec::new(), Vec::new());
        while batch.len() < LARGEST_BATCH
            && let Some((question, reply)) = waiting.pop_front()
        {
            if !batch.iter().all(|earlier: &Arc<Q>| question.may_join(earlier)) {
                later.push((question, reply));
            } else if !reply.is_closed() {
                batch.push(question);
                replies.push(reply);
            }
        }
        later.into_iter().rev().for_each(|entry| waiting.push_front(entry));
        (batch, replies)
    }
}

/// Nothing that holds one of these can panic halfway.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
