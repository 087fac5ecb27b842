//! Mail to all of an event's holders: a manager's messages, reminders, and news of a change.
//!
//! Each is a row of `mailings`. `mailing` walks the event's passes and queues a job for each person, and `letters`
//! writes that person's mail when its turn comes.

mod audience;
mod changes;
mod letters;
mod mailing;
mod reminders;
mod routes;
mod unsubscribe;

use crate::context::Ctx;
use crate::http::Routes;
use crate::jobs::Handlers;

pub fn routes(routes: &mut Routes) {
    routes.configure(routes::routes).configure(unsubscribe::routes);
}

pub fn register_jobs(handlers: &mut Handlers, ctx: &Ctx) {
    handlers
        .on(ctx, mailing::send)
        .on(ctx, letters::mail_holder)
        .on(ctx, changes::start)
        .on(ctx, reminders::start);
}
