//! Makes glibc's allocator return freed memory to the system. Left alone, it would keep a process at the peak of its
//! largest import.
#![allow(unsafe_code, reason = "these calls take no pointer, and any thread may make them")]

use std::time::Duration;

/// The workers have built their routes by then, which leaves a third of the process's memory free.
const AFTER_START: Duration = Duration::from_secs(1);
const TIDY_EVERY: Duration = Duration::from_secs(60);

/// Runs for as long as the service does.
pub async fn keep_tidy() {
    tokio::time::sleep(AFTER_START).await;
    loop {
        give_back();
        tokio::time::sleep(TIDY_EVERY).await;
    }
}

/// Once, at the start. Without fixed thresholds, each large block that is freed raises how much a thread keeps.
pub fn keep_little() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for threshold in [nix::libc::M_MMAP_THRESHOLD, nix::libc::M_TRIM_THRESHOLD] {
        unsafe { nix::libc::mallopt(threshold, 1024 * 1024) };
    }
}

/// For the small blocks, which are otherwise kept while any beyond them is in use.
pub fn give_back() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        nix::libc::malloc_trim(0);
    }
}
