//! Values that are made on their first use, and whose making can fail.

use std::sync::{Mutex, OnceLock, PoisonError};

use crate::error::Result;

/// Threads that come at once may each call `make`, and all get the first one's value.
pub fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}

/// The few values that were used last, such as open files.
pub struct RecentValues<K, V> {
    capacity: usize,
    /// The latest comes last.
    values: Mutex<Vec<(K, V)>>,
}

impl<K: Clone + PartialEq, V: Clone> RecentValues<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, values: Mutex::default() }
    }

    pub fn get<E>(
        &self,
        key: &K,
        make: impl FnOnce() -> std::result::Result<V, E>,
    ) -> std::result::Result<V, E> {
        let mut values = self.values.lock().unwrap_or_else(PoisonError::into_inner);
        let value = match values.iter().rposition(|(own, _)| own == key) {
            Some(at) => values.remove(at).1,
            None => make()?,
        };
        if values.len() == self.capacity {
            values.remove(0);
        }
        values.push((key.clone(), value.clone()));
        Ok(value)
    }
}
