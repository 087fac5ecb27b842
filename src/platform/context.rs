//! What every handler and job works with.

use crate::config::Config;
use crate::crowd::Crowd;
use crate::db::Database;
use crate::domain::{Clock, Time};
use crate::keyring::Keyring;
use crate::mail::Mailer;

pub struct Context {
    pub config: Config,
    pub db: Database,
    pub keys: Keyring,
    pub clock: Clock,
    pub mailer: Mailer,
    pub crowd: Crowd,
}

impl Context {
    pub fn now(&self) -> Time {
        self.clock.now()
    }
}

/// The shared context, as a handler's or a job's argument.
pub type Ctx = actix_web::web::Data<Context>;
