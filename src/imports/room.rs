//! Bounds the memory of the imports that one instance has under way, and gives it back afterwards.

use std::time::Duration;

use tokio::sync::{Semaphore, SemaphorePermit};

use crate::error::{ApiError, ApiResult};
use crate::sheets::MAX_ROWS;

/// In rows. One file is parsed at a time, and not while a list of more than a quarter of the limit is being written.
static ROOM: Semaphore = Semaphore::const_new(MAX_ROWS + MAX_ROWS / 4);
/// By when a quick client has its answer, and a slow one.
const RETURNS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];

pub struct Room(SemaphorePermit<'static>);

impl Room {
    /// What a file holds is not known before, so this is room for the most.
    pub async fn to_parse() -> ApiResult<Self> {
        let room = ROOM.acquire_many(MAX_ROWS as u32).await.map_err(ApiError::internal)?;
        // What other threads have freed is of no use to the one that parses.
        crate::memory::give_back();
        Ok(Self(room))
    }

    pub fn shrink_to(&mut self, rows: usize) {
        drop(self.0.split(self.0.num_permits().saturating_sub(rows)));
        crate::memory::give_back();
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        let Ok(runtime) = tokio::runtime::Handle::try_current() else { return };
        runtime.spawn(async {
            for pause in RETURNS {
                tokio::time::sleep(pause).await;
                crate::memory::give_back();
            }
        });
    }
}
