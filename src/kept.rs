//! What the index keeps because it is slow to work out again: the text of scans and slow documents, and seek
//! points into compressed files. `store::kept` is its file.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct KeptKey {
    /// A hash of the attachment or mail file that the record is of. The record goes when that does.
    pub owner: u128,
    /// Which of the owner's texts or streams.
    pub part: u64,
    /// The page, or the offset in the stream.
    pub position: u64,
}

pub type Record = (KeptKey, Vec<u8>);

/// The records that are on disk.
pub trait StoredRecords: Send + Sync {
    /// The record with the greatest key that is not above `key`.
    fn floor(&self, key: KeptKey) -> Result<Option<Record>>;
}

/// The stored records, and those that this process has added.
#[derive(Default)]
pub struct Kept {
    stored: Option<Arc<dyn StoredRecords>>,
    added: Mutex<BTreeMap<KeptKey, Vec<u8>>>,
}

impl Kept {
    pub fn new(stored: Option<Arc<dyn StoredRecords>>) -> Arc<Self> {
        Arc::new(Self { stored, added: Mutex::default() })
    }

    pub fn is_empty(&self) -> bool {
        self.stored.is_none() && self.added().is_empty()
    }

    pub fn get(&self, key: KeptKey) -> Result<Option<Vec<u8>>> {
        Ok(self.floor(key)?.filter(|(found, _)| *found == key).map(|(_, value)| value))
    }

    /// The record of the same owner and part with the greatest position that is not above `key`'s.
    pub fn floor(&self, key: KeptKey) -> Result<Option<Record>> {
        let stored = self.stored.as_ref().map(|stored| stored.floor(key)).transpose()?.flatten();
        let added = self.added().range(..=key).next_back().map(|(&key, value)| (key, value.clone()));
        let nearest = stored.into_iter().chain(added).max_by_key(|(key, _)| *key);
        Ok(nearest.filter(|(found, _)| (found.owner, found.part) == (key.owner, key.part)))
    }

    pub fn add(&self, key: KeptKey, value: Vec<u8>) {
        self.added().insert(key, value);
    }

    pub fn added(&self) -> MutexGuard<'_, BTreeMap<KeptKey, Vec<u8>>> {
        self.added.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
