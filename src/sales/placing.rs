//! The transaction that places the orders of one or more buyers for one event. A lone order is a batch of one.
//!
//! Each wish is judged in turn, with no write, so that a refusal touches no other; then all are written at once. If
//! that fails, as when another instance has just sold the last seats, each is tried by itself, in the same order.

use std::collections::HashMap;
use std::sync::Arc;

use actix_web::web::Data;
use serde_json::value::RawValue;

use super::basket::Basket;
use super::wish::Wish;
use crate::db::prelude::*;
use crate::domain::{OrderId, UserId};
use crate::http::{Claim, Queued};
use crate::orders::{self, Order, Orders};

/// What a committed transaction has made of a wish.
pub enum Outcome {
    /// It was free, and this is its answer.
    Paid(Box<RawValue>),
    Held(Box<Order>),
    /// Its key stands for that order.
    Repeats(OrderId),
}

/// `None` for a wish that has to go `alone`.
type Answer = Option<ApiResult<Outcome>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// Others wait behind it, so it waits for no buyer, and no key, that something else has locked.
    InQueue,
    Alone,
}

enum Failure {
    /// That wish needs a transaction to itself: its buyer's offer is freed before it is taken, and meanwhile would
    /// look free to the others.
    InLine(OrderId),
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

impl Queued for Wish {
    type Answer = Answer;
    type State = Data<Orders>;

    /// A buyer's limits are checked against what is stored.
    fn may_join(&self, earlier: &Self) -> bool {
        self.buyer.id != earlier.buyer.id
    }

    async fn run(orders: &Data<Orders>, batch: &[Arc<Self>]) -> ApiResult<Vec<Answer>> {
        let wishes: Vec<&Self> = batch.iter().map(Arc::as_ref).collect();
        // What is left to place, with the next part last.
        let (mut parts, mut answers) = (vec![wishes.as_slice()], Vec::new());
        while let Some(part) = parts.pop() {
            match attempt(orders, part, Place::InQueue).await {
                Ok(more) => answers.extend(more),
                Err(Failure::InLine(id)) => {
                    parts.extend(part.chunk_by(|a, b| a.id != id && b.id != id).rev())
                }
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
pub async fn alone(orders: &Orders, wish: &Wish) -> ApiResult<Outcome> {
    let answer = match attempt(orders, &[wish], Place::Alone).await {
        Ok(mut answers) => answers.pop().flatten(),
        Err(Failure::RolledBack(error) | Failure::AtCommit(error)) => Some(Err(error)),
        Err(Failure::InLine(_)) => None,
    };
    answer.unwrap_or_else(|| Err(ApiError::internal("a lone order was put off")))
}

async fn attempt(orders: &Orders, wishes: &[&Wish], place: Place) -> Result<Vec<Answer>, Failure> {
    let mut tx = orders.ctx.db.begin().await?;
    let answers = place_all(orders, &mut tx, wishes, place).await;
    let is_placed = |answer: &Answer| matches!(answer, Some(Ok(Outcome::Paid(_) | Outcome::Held(_))));
    if answers.as_ref().is_ok_and(|answers| answers.iter().any(is_placed)) {
        tx.commit().await.map_err(Failure::AtCommit)?;
    } else {
        tx.roll_back().await;
    }
    answers
}

async fn place_all(
    orders: &Orders,
    tx: &mut Conn,
    wishes: &[&Wish],
    place: Place,
) -> Result<Vec<Answer>, Failure> {
    let claims: Vec<_> = wishes.iter().map(|wish| wish.claim()).collect();
    let (mut answers, mut new) = (HashMap::new(), Vec::new());
    let claimed = Claim::all(tx, &claims, place == Place::Alone, orders.ctx.now()).await?;
    for (wish, claimed) in wishes.iter().zip(claimed).filter_map(|(wish, claimed)| Some((wish, claimed?))) {
        match claimed.transpose() {
            Some(earlier) => _ = answers.insert(wish.id, earlier.map(|id| Outcome::Repeats(OrderId(id)))),
            None => new.push(*wish),
        }
    }

    let buyers = lock_buyers(tx, &new, place).await?;
    let locked: Vec<_> = new.iter().copied().filter(|wish| buyers.contains_key(&wish.buyer.id)).collect();
    if let Some(mut basket) = Basket::open(orders, tx, &locked).await? {
        if let Some(wish) = locked.iter().find(|wish| locked.len() > 1 && basket.has_in_line(wish)) {
            return Err(Failure::InLine(wish.id));
        }
        for wish in &locked {
            let exists = buyers.get(&wish.buyer.id) == Some(&true);
            match if exists { basket.add(tx, wish).await } else { Err(orders::account_deleted()) } {
                Ok(()) => {}
                Err(refusal) if refusal.is_refusal() => _ = answers.insert(wish.id, Err(refusal)),
                Err(fault) => return Err(fault.into()),
            }
        }
        let unused: Vec<_> = new.iter().filter(|wish| !basket.has(wish)).map(|wish| wish.claim()).collect();
        // Otherwise the rollback frees them.
        if unused.len() < new.len() {
            Claim::release_all(tx, &unused).await?;
        }
        for (order, answer) in basket.write(tx).await? {
            answers.insert(order.id, Ok(answer.map_or_else(|| Outcome::Held(order.into()), Outcome::Paid)));
        }
    }
    Ok(wishes.iter().map(|wish| answers.remove(&wish.id)).collect())
}

/// For each who is locked, whether their account still exists.
async fn lock_buyers(tx: &mut Conn, wishes: &[&Wish], place: Place) -> ApiResult<HashMap<UserId, bool>> {
    match (wishes, place) {
        ([], _) => Ok(HashMap::new()),
        ([wish], Place::Alone) => {
            Ok(HashMap::from([(wish.buyer.id, orders::lock_buyer(tx, wish.buyer.id).await?)]))
        }
        _ => orders::lock_idle_buyers(tx, wishes.iter().map(|wish| wish.buyer.id).collect()).await,
    }
}
