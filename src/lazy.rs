//! Values that are made on their first use, and whose making can fail.

use std::sync::OnceLock;

use crate::error::Result;

/// Threads that come at once may each call `make`, and all get the first one's value.
pub fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}
