//! Whether requests are queueing up, so that mail can leave them the machine.

use std::sync::atomic::{AtomicU64, Ordering};

/// So many requests waiting for one statement are more than one person's page makes.
pub const CROWD: usize = 8;

/// Counts the crowds that have been seen.
#[derive(Default)]
pub struct Crowd(AtomicU64);

impl Crowd {
    pub fn note_batch(&self, size: usize) {
        if size >= CROWD {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Whether there has been one since the caller last asked. `seen` is the caller's own count.
    pub fn has_come(&self, seen: &mut u64) -> bool {
        let count = self.0.load(Ordering::Relaxed);
        std::mem::replace(seen, count) != count
    }
}
