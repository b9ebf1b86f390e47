//! The file of kept records: sorted keys, each with its bytes.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::file::{Blobs, FileWriter, IndexFile, partition_point};
use crate::error::Result;
use crate::kept::{Kept, KeptKey, Record, StoredRecords};

#[derive(Serialize, Deserialize)]
struct KeptLayout {
    /// The owner, the part and the position, each little-endian.
    keys: Blobs,
    values: Blobs,
}

pub struct KeptFile {
    pub file: IndexFile,
    layout: KeptLayout,
}

pub fn write(records: &BTreeMap<KeptKey, &[u8]>) -> Vec<u8> {
    let key_bytes = |key: &KeptKey| {
        [&key.owner.to_le_bytes()[..], &key.part.to_le_bytes(), &key.position.to_le_bytes()].concat()
    };
    let mut file = FileWriter::new();
    let layout =
        KeptLayout { keys: file.blobs(records.keys().map(key_bytes)), values: file.blobs(records.values()) };
    file.finish(&layout)
}

/// The records of `file`, with room for more.
pub fn records_of(file: Option<&Arc<KeptFile>>) -> Arc<Kept> {
    Kept::new(file.map(|file| Arc::clone(file) as Arc<dyn StoredRecords>))
}

impl KeptFile {
    pub fn new(file: IndexFile) -> Result<Self> {
        Ok(Self { layout: file.contents()?, file })
    }

    pub fn records(&self) -> Result<BTreeMap<KeptKey, &[u8]>> {
        let record = |number| Ok((self.key(number)?, self.file.blob(&self.layout.values, number)?));
        (0..self.layout.keys.count()).map(record).collect()
    }

    fn key(&self, number: u32) -> Result<KeptKey> {
        let parse = |bytes: &[u8]| {
            let (owner, rest) = bytes.split_first_chunk()?;
            let (part, position) = rest.split_first_chunk()?;
            Some(KeptKey {
                owner: u128::from_le_bytes(*owner),
                part: u64::from_le_bytes(*part),
                position: u64::from_le_bytes(*position.first_chunk()?),
            })
        };
        parse(self.file.blob(&self.layout.keys, number)?)
            .ok_or_else(|| self.file.damaged("a key is cut short"))
    }
}

impl StoredRecords for KeptFile {
    fn floor(&self, key: KeptKey) -> Result<Option<Record>> {
        let not_above = partition_point(self.layout.keys.count(), |number| Ok(self.key(number)? <= key))?;
        let Some(number) = not_above.checked_sub(1) else { return Ok(None) };
        Ok(Some((self.key(number)?, self.file.blob(&self.layout.values, number)?.to_vec())))
    }
}
