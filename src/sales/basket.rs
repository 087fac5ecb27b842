//! The orders that one transaction has accepted for an event, and all that they were judged by.

use serde_json::value::{RawValue, to_raw_value};

use super::limits::{self, Tally};
use super::promos::{self, Discount, Purpose, Typed};
use super::waitlist::{self, Look};
use super::wish::Wish;
use super::{cart, holders, receipt};
use crate::db::prelude::*;
use crate::domain::{Money, OrderId, PromoCodeId, Time};
use crate::events::pass_types::{self, PassType};
use crate::events::questions::{self, Question};
use crate::events::{self, Event};
use crate::http::Claim;
use crate::orders::placing::{self, Failure, unless_faulty};
use crate::orders::{NewOrder, Order, OrderView, Orders, Till};
use crate::passes::Pass;
use crate::passes::holder::{Holder, NewPass};
use crate::passes::seats::{self, NewSeat, Source, Taking};
use crate::passes::view::Sold;

pub enum Placed {
    /// It was free, and this is its answer.
    Paid(Box<RawValue>),
    Held(Box<Order>),
}

impl placing::Wish for Wish {
    type Placed = Placed;

    fn claim(&self) -> Claim<'_> {
        self.claim()
    }

    async fn place(
        orders: &Orders,
        tx: &mut Conn,
        wishes: &[&Self],
    ) -> Result<Vec<ApiResult<Placed>>, Failure> {
        let Some(mut basket) = Basket::open(orders, tx, wishes).await? else { return Ok(Vec::new()) };
        // Their offer is freed before it is taken, and meanwhile would look free to the others.
        if let Some(wish) = wishes.iter().find(|wish| wishes.len() > 1 && basket.has_in_line(wish)) {
            return Err(Failure::Apart(wish.buyer.id));
        }
        let mut verdicts = Vec::new();
        for wish in wishes {
            verdicts.push(unless_faulty(basket.add(tx, wish).await)?);
        }
        Ok(placing::answers(verdicts, basket.write(tx).await?))
    }
}

/// Read once for all the buyers, after they were locked.
struct Terms {
    now: Time,
    event: Event,
    pass_types: Vec<PassType>,
    questions: Vec<Question>,
    line: Look,
    /// Locked.
    promo_codes: Vec<Discount>,
}

struct Accepted<'a> {
    wish: &'a Wish,
    order: Order,
    seats: Vec<NewSeat>,
    /// Of a free order, one for each seat.
    passes: Vec<NewPass>,
}

struct Basket<'a> {
    orders: &'a Orders,
    terms: Terms,
    tallies: Vec<Tally>,
    till: Till<'a>,
    accepted: Vec<Accepted<'a>>,
    promo_uses: Vec<(PromoCodeId, OrderId)>,
}

impl<'a> Basket<'a> {
    /// For wishes of different buyers, who are locked. `None` if there are none.
    async fn open(orders: &'a Orders, tx: &mut Conn, wishes: &[&Wish]) -> ApiResult<Option<Self>> {
        let Some(first) = wishes.first() else { return Ok(None) };
        let (now, buyers) = (orders.ctx.now(), wishes.iter().map(|wish| wish.buyer.id).collect::<Vec<_>>());
        let mut ids: Vec<_> = wishes.iter().flat_map(|wish| wish.cart.pass_type_ids()).collect();
        ids.sort_unstable();
        ids.dedup();
        let codes: Vec<_> = wishes.iter().filter_map(|wish| wish.cart.promo_code()).collect();

        let event = events::find(tx, first.permit.event()).await?;
        let pass_types = pass_types::find_all(tx, event.id, &ids, now).await?;
        let has_limits =
            pass_types.iter().any(|offer| offer.max_per_user.is_some() || !offer.price.is_zero());
        let tallies = if has_limits { limits::tally(tx, event.id, &buyers, now).await? } else { Vec::new() };
        let terms = Terms {
            questions: if event.has_questions {
                questions::of_event(tx, event.id).await?
            } else {
                Vec::new()
            },
            line: waitlist::look(tx, event.id, &buyers, now).await?,
            promo_codes: promos::look_up(tx, event.id, &codes, Purpose::Order).await?,
            now,
            event,
            pass_types,
        };
        Ok(Some(Self {
            orders,
            terms,
            tallies,
            till: orders.till(),
            accepted: Vec::new(),
            promo_uses: Vec::new(),
        }))
    }

    fn has_in_line(&self, wish: &Wish) -> bool {
        self.terms.line.of(wish.buyer.id).has_buyer
    }

    /// A refusal has written nothing.
    async fn add(&mut self, tx: &mut Conn, wish: &'a Wish) -> ApiResult<()> {
        let (Terms { event, now, .. }, buyer) = (&self.terms, &wish.buyer);
        let name = buyer.require_profile()?.clone();
        let tallies: Vec<_> = self.tallies.extract_if(.., |tally| tally.buyer_id == buyer.id).collect();
        let mut seats = self.seats_of(tx, wish).await?;
        let is_wanted = |pass_type: &&PassType| cart::of_type(&seats, pass_type).next().is_some();
        let pass_types: Vec<_> = self.terms.pass_types.iter().filter(is_wanted).collect();
        pass_types.iter().try_for_each(|pass_type| self.check(wish, pass_type, &seats, &tallies))?;
        let typed = wish.cart.promo_code().map(|code| Typed {
            code,
            known: &self.terms.promo_codes,
            unwritten_uses: &self.promo_uses,
        });
        let promo = match typed {
            Some(typed) => Some(promos::apply(tx, event, buyer.id, typed, &mut seats, *now).await?),
            None => None,
        };

        let price = Money { amount: cart::total(&seats), currency: event.currency.clone() };
        if !price.amount.is_zero() {
            let waited_for = self.terms.line.of(buyer.id).claimed_besides(tx, &seats, *now).await?;
            limits::check_holds(&tallies, waited_for, cart::people(&seats))?;
        }
        let holder =
            Holder { user: Some(buyer.id), name, email: buyer.email.clone(), phone: buyer.phone.clone() };
        let issued = seats.iter().filter(|_| price.amount.is_zero());
        let passes = issued
            .map(|seat| NewPass::bought(seat.id, &holder, seat.intended.clone()))
            .collect::<ApiResult<_>>()?;
        let new = NewOrder {
            id: wish.id,
            organization: event.organization_id,
            event: Some(event.id),
            description: cart::describe(event, &pass_types, &seats),
            price,
            starts_at: event.starts_at,
            refund_until: event.refund_until,
        };
        let order = self.till.make_out(tx, buyer, new, wish.cart.payment_method).await?;
        self.promo_uses.extend(promo.map(|promo| (promo, order.id)));
        self.accepted.push(Accepted { wish, order, seats, passes });
        Ok(())
    }

    async fn seats_of(&self, tx: &mut Conn, wish: &Wish) -> ApiResult<Vec<NewSeat>> {
        let (Terms { event, questions, pass_types, .. }, mut cart) = (&self.terms, wish.cart.clone());
        let holders = holders::take(tx, &mut cart, (event, questions), &wish.buyer).await?;
        let mut seats = cart.into_seats(pass_types, self.orders.ctx.config.phone_region)?;
        seats.iter_mut().zip(holders).for_each(|(seat, holder)| seat.intended = holder);
        Ok(seats)
    }

    fn check(
        &self,
        wish: &Wish,
        pass_type: &PassType,
        seats: &[NewSeat],
        tallies: &[Tally],
    ) -> ApiResult<()> {
        cart::require_on_sale(&self.terms.event, pass_type, self.terms.now)?;
        limits::check_per_user(tallies, pass_type, cart::of_type(seats, pass_type).count() as i32)?;
        // Only spares the counters a lock. They have the last word, also where pass types share the event's capacity.
        let before = self.accepted.iter().flat_map(|accepted| cart::of_type(&accepted.seats, pass_type));
        let needed = cart::people(before.chain(cart::of_type(seats, pass_type)));
        match pass_type.available {
            Some(left) if left < needed && !self.has_in_line(wish) => Err(seats::sold_out()),
            _ => Ok(()),
        }
    }

    /// 409 `sold_out` unless all of them fit.
    async fn write(self, tx: &mut Conn) -> ApiResult<Vec<Placed>> {
        let Self { orders: Orders { ctx, .. }, terms, till, accepted, promo_uses, .. } = self;
        let Some(first) = accepted.first() else { return Ok(Vec::new()) };
        till.write(tx, &accepted.iter().map(|one| &one.order).collect::<Vec<_>>()).await?;
        promos::record_uses(tx, &promo_uses).await?;
        let issued: Vec<_> = accepted.iter().map(|one| (one.order.id, one.passes.as_slice())).collect();
        receipt::queue(tx, &issued, None, first.order.created_at).await?;

        // A buyer who is in line is alone here. To the line, any others are one buyer who is not.
        let wanted: Vec<_> = accepted.iter().flat_map(|one| one.seats.clone()).collect();
        terms.line.of(first.order.buyer_id).make_room(ctx, tx, &first.order, &wanted).await?;
        let takings: Vec<_> = accepted.iter().map(Accepted::taking).collect();
        let passes: Vec<_> = accepted.iter().flat_map(|one| one.passes.clone()).collect();
        let code_expiry = seats::take(tx, terms.event.id, &takings, &passes, first.order.created_at).await?;

        let answers = accepted.iter().map(|one| one.answer(self.orders, &terms, code_expiry));
        let answers = answers.collect::<ApiResult<Vec<_>>>()?;
        let kept = accepted
            .iter()
            .zip(&answers)
            .filter_map(|(one, answer)| Some((one.wish.claim(), answer.as_deref()?)));
        Claim::answer_all(ctx, tx, &kept.collect::<Vec<_>>()).await?;
        let placed = accepted.into_iter().zip(answers);
        Ok(placed
            .map(|(one, answer)| answer.map_or_else(|| Placed::Held(one.order.into()), Placed::Paid))
            .collect())
    }
}

impl Accepted<'_> {
    fn taking(&self) -> Taking<'_> {
        let Order { id, buyer_id, expires_at, .. } = self.order;
        let held_until = (!self.order.has_been_paid()).then_some(expires_at);
        Taking { source: Source::Order { order: id, buyer: buyer_id }, seats: &self.seats, held_until }
    }

    fn answer(
        &self,
        Orders { ctx, .. }: &Orders,
        terms: &Terms,
        code_expiry: i64,
    ) -> ApiResult<Option<Box<RawValue>>> {
        if !self.order.has_been_paid() {
            return Ok(None);
        }
        let show = |(seat, new): (&NewSeat, &NewPass)| {
            let pass_type = terms.pass_types.iter().find(|pass_type| pass_type.id == seat.pass_type);
            let pass_type = pass_type.ok_or_else(|| ApiError::internal("a seat has no pass type"))?;
            let sold = Sold {
                order: self.order.id,
                price: seat.price,
                is_team: seat.team.is_some(),
                pass_type,
                event: &terms.event,
            };
            let pass = Pass::just_sold(new, sold, code_expiry);
            // One that was sent on is not the buyer's to show at the door.
            let pass = if new.marks.sent_by.is_none() { pass.with_token(&ctx.keys) } else { pass };
            to_raw_value(&pass).map_err(ApiError::internal)
        };
        let passes = self.seats.iter().zip(&self.passes).map(show).collect::<ApiResult<_>>()?;
        let view = OrderView::without_money(self.order.clone(), passes, terms.now);
        to_raw_value(&view).map(Some).map_err(ApiError::internal)
    }
}
