//! The transaction that places the wishes of one or more buyers: for one event's passes, or one club's slots. A lone
//! wish is a batch of one.
//!
//! Each wish is judged in turn, with no write, so that a refusal touches no other; then all are written at once. If
//! that fails, as when another instance has just sold the last seats, each is tried by itself, in the same order.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use actix_web::web::Data;
use uuid::Uuid;

use super::{Orders, order};
use crate::db::prelude::*;
use crate::domain::UserId;
use crate::http::{Claim, Queued, Queues};

/// One buyer's request, on its way through a transaction that it may share.
pub trait Wish: Sized + 'static {
    type Placed;

    /// Who asks, with which key, and the id that the new thing will get.
    fn claim(&self) -> Claim<'_>;

    /// For new wishes of different buyers, who are locked. One answer for each, in their order. A refusal has written nothing.
    fn place(
        orders: &Orders,
        tx: &mut Conn,
        wishes: &[&Self],
    ) -> impl Future<Output = Result<Vec<ApiResult<Self::Placed>>, Failure>>;
}

/// What a committed transaction has made of a wish.
pub enum Outcome<W: Wish> {
    Placed(W::Placed),
    /// Its key stands for that.
    Repeats(Uuid),
}

/// `None` for a wish that has to go alone.
type Answer<W> = Option<ApiResult<Outcome<W>>>;

/// Waits its turn behind the other wishes for the same `goods`.
pub async fn place<K: Eq + Hash, W: Wish>(
    orders: &Data<Orders>,
    (queues, goods): (&Queues<K, W>, K),
    wish: &Arc<W>,
) -> ApiResult<Outcome<W>> {
    match queues.ask(orders, goods, wish.clone()).await? {
        Some(outcome) => outcome,
        None => alone(orders, wish.as_ref()).await,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// Others wait behind it, so it waits for no buyer, and no key, that something else has locked.
    InQueue,
    Alone,
}

pub enum Failure {
    /// That buyer's wish needs a transaction to itself, in its turn.
    Apart(UserId),
    /// Nothing was written.
    RolledBack(ApiError),
    /// It may have been committed, so it must not be tried again.
    AtCommit(ApiError),
}

impl From<ApiError> for Failure {
    fn from(error: ApiError) -> Self {
        Self::RolledBack(error)
    }
}

impl<W: Wish> Queued for W {
    type Answer = Answer<W>;
    type State = Data<Orders>;

    /// A buyer's limits are checked against what is stored.
    fn may_join(&self, earlier: &Self) -> bool {
        self.claim().user != earlier.claim().user
    }

    async fn run(orders: &Data<Orders>, batch: &[Arc<Self>]) -> ApiResult<Vec<Answer<W>>> {
        let wishes: Vec<&Self> = batch.iter().map(Arc::as_ref).collect();
        // What is left to place, with the next part last.
        let (mut parts, mut answers) = (vec![wishes.as_slice()], Vec::new());
        while let Some(part) = parts.pop() {
            match attempt(orders, part, Place::InQueue).await {
                Ok(more) => answers.extend(more),
                Err(Failure::Apart(buyer)) => parts
                    .extend(part.chunk_by(|a, b| a.claim().user != buyer && b.claim().user != buyer).rev()),
                Err(Failure::RolledBack(error)) if !error.is_database_unavailable() => match part {
                    [_] => answers.push(Some(Err(error))),
                    _ => parts.extend(part.chunks(1).rev()),
                },
                Err(Failure::RolledBack(error) | Failure::AtCommit(error)) if answers.is_empty() => {
                    return Err(error);
                }
                // The rest would each meet the same trouble, but those before it are placed.
                Err(Failure::RolledBack(error) | Failure::AtCommit(error)) => {
                    answers.resize_with(wishes.len(), || Some(Err(error.clone())));
                    break;
                }
            }
        }
        Ok(answers)
    }
}

/// Outside the queue, where it can wait for its buyer and its key.
async fn alone<W: Wish>(orders: &Orders, wish: &W) -> ApiResult<Outcome<W>> {
    let answer = match attempt(orders, &[wish], Place::Alone).await {
        Ok(mut answers) => answers.pop().flatten(),
        Err(Failure::RolledBack(error) | Failure::AtCommit(error)) => Some(Err(error)),
        Err(Failure::Apart(_)) => None,
    };
    answer.unwrap_or_else(|| Err(ApiError::internal("a lone order was put off")))
}

async fn attempt<W: Wish>(orders: &Orders, wishes: &[&W], place: Place) -> Result<Vec<Answer<W>>, Failure> {
    let mut tx = orders.ctx.db.begin().await?;
    let answers = place_all(orders, &mut tx, wishes, place).await;
    if answers.as_ref().is_ok_and(|answers| answers.iter().any(is_placed)) {
        tx.commit().await.map_err(Failure::AtCommit)?;
    } else {
        tx.roll_back().await;
    }
    answers
}

fn is_placed<W: Wish>(answer: &Answer<W>) -> bool {
    matches!(answer, Some(Ok(Outcome::Placed(_))))
}

async fn place_all<W: Wish>(
    orders: &Orders,
    tx: &mut Conn,
    wishes: &[&W],
    place: Place,
) -> Result<Vec<Answer<W>>, Failure> {
    let claims: Vec<_> = wishes.iter().map(|wish| wish.claim()).collect();
    let (mut answers, mut new) = (HashMap::<UserId, Answer<W>>::new(), Vec::new());
    let claimed = Claim::all(tx, &claims, place == Place::Alone, orders.ctx.now()).await?;
    for (wish, claimed) in wishes.iter().zip(claimed).filter_map(|(wish, claimed)| Some((wish, claimed?))) {
        match claimed.transpose() {
            Some(earlier) => _ = answers.insert(wish.claim().user, Some(earlier.map(Outcome::Repeats))),
            None => new.push(*wish),
        }
    }

    let buyers = lock_buyers(tx, new.iter().map(|wish| wish.claim().user).collect(), place).await?;
    let deleted = buyers.iter().filter(|(_, exists)| !**exists);
    answers.extend(deleted.map(|(buyer, _)| (*buyer, Some(Err(order::account_deleted())))));
    let locked: Vec<_> =
        new.iter().copied().filter(|wish| buyers.get(&wish.claim().user) == Some(&true)).collect();
    if !locked.is_empty() {
        let placed = locked.iter().zip(W::place(orders, tx, &locked).await?);
        answers.extend(placed.map(|(wish, placed)| (wish.claim().user, Some(placed.map(Outcome::Placed)))));
    }

    let unused =
        new.iter().map(|wish| wish.claim()).filter(|claim| !answers.get(&claim.user).is_some_and(is_placed));
    let unused: Vec<_> = unused.collect();
    // Otherwise the rollback frees them.
    if unused.len() < new.len() {
        Claim::release_all(tx, &unused).await?;
    }
    Ok(claims.iter().map(|claim| answers.remove(&claim.user).flatten()).collect())
}

/// For each who is locked, whether their account still exists.
async fn lock_buyers(tx: &mut Conn, buyers: Vec<UserId>, place: Place) -> ApiResult<HashMap<UserId, bool>> {
    match (buyers.as_slice(), place) {
        ([], _) => Ok(HashMap::new()),
        (&[buyer], Place::Alone) => Ok(HashMap::from([(buyer, order::lock_buyer(tx, buyer).await?)])),
        _ => order::lock_idle_buyers(tx, buyers).await,
    }
}

/// Keeps a refusal as the answer to one wish, and lets a fault end the transaction.
pub fn unless_faulty<T>(verdict: ApiResult<T>) -> ApiResult<ApiResult<T>> {
    match verdict {
        Err(fault) if !fault.is_refusal() => Err(fault),
        verdict => Ok(verdict),
    }
}

/// The answer to each wish: its refusal, or the next of what was written for those that were accepted.
pub fn answers<T>(verdicts: Vec<ApiResult<()>>, written: Vec<T>) -> Vec<ApiResult<T>> {
    let mut written = written.into_iter();
    let mut next = || written.next().ok_or_else(|| ApiError::internal("an accepted wish was not written"));
    verdicts.into_iter().map(|verdict| verdict.and_then(|()| next())).collect()
}
