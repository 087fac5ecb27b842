//! The memory that the parser may take for one workbook, and the refusals that all formats share.

use crate::error::{ApiError, ApiResult};
use crate::sheets::wording::{excerpt, unsupported};

const MAX_BYTES: usize = 56 * 1024 * 1024;

#[derive(Default)]
pub struct Budget {
    spent: usize,
}

impl Budget {
    pub fn spend(&mut self, count: usize, bytes_each: usize) -> ApiResult<()> {
        self.spent = self.spent.saturating_add(count.saturating_mul(bytes_each));
        if self.spent > MAX_BYTES { Err(too_complex()) } else { Ok(()) }
    }

    pub fn left(&self) -> usize {
        MAX_BYTES.saturating_sub(self.spent)
    }
}

/// What the allocator takes for a text of that many bytes.
pub fn on_heap(bytes: usize) -> usize {
    bytes.saturating_add(16).max(32)
}

pub fn too_complex() -> ApiError {
    ApiError::too_large("The workbook has too many sheets or texts. Save the list alone, or as CSV UTF-8.")
}

pub fn damaged(cause: impl std::fmt::Display) -> ApiError {
    unsupported(&format!("The workbook is damaged ({}).", excerpt(&cause.to_string())))
}

pub fn has_password() -> ApiError {
    unsupported("The workbook has a password.")
}
