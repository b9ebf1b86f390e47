//! The queries that `browse` offers again. They tell of the mail, so they lie only beside a plain index.

use std::io::Write;

use super::index::Index;
use crate::error::{At, Result};
use crate::store::file_names::HISTORY;

const MAX_QUERIES: usize = 200;

impl Index {
    /// The oldest first.
    pub(crate) fn earlier_queries(&self) -> Vec<String> {
        let bytes = if self.is_encrypted() { None } else { std::fs::read(self.dir().join(HISTORY)).ok() };
        String::from_utf8_lossy(&bytes.unwrap_or_default()).lines().map(str::to_owned).collect()
    }

    /// Adds to those on disk, which another session may have added to meanwhile.
    pub(crate) fn remember_queries(&self, new: &[String]) -> Result<()> {
        // What has replaced the index may be encrypted.
        if new.is_empty() || self.is_encrypted() || self.is_replaced() {
            return Ok(());
        }
        let mut queries = self.earlier_queries();
        queries.retain(|query| !new.contains(query));
        queries.extend_from_slice(new);
        let text = queries[queries.len().saturating_sub(MAX_QUERIES)..].join("\n") + "\n";
        let path = self.dir().join(HISTORY);
        let mut file = tempfile::NamedTempFile::new_in(self.dir()).at(self.dir())?;
        file.write_all(text.as_bytes()).at(&path)?;
        file.persist(&path).map(drop).map_err(|failure| failure.error).at(&path)
    }
}
