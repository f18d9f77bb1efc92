//! Keeping a panic in other people's code from ending the whole job.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, Result};

/// Runs `work`, and turns a panic in it into the error that `describe` makes of its message.
pub(crate) fn contain<T>(
    work: impl FnOnce() -> Result<T>,
    describe: impl FnOnce(&str) -> Error,
) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(describe(message.unwrap_or("no details")))
    })
}
