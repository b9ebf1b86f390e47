//! The index and query that a list came from.

use std::sync::Arc;

use crate::api::{Cancel, Error, Index, MessageKey, MessageView, Search};

/// A message's key means something only in the index that gave it, which a build may have replaced since.
pub struct QueryScope {
    pub index: Arc<Index>,
    pub query: String,
}

impl QueryScope {
    /// A search for the query, which costs nothing until its matches are asked for.
    pub fn search<T>(
        &self,
        cancel: &Cancel,
        work: impl FnOnce(&Search<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        work(&Search::new(&self.index, &self.index.parse(&self.query)?, cancel.clone()))
    }

    pub fn read<T: Send>(
        &self,
        key: MessageKey,
        cancel: &Cancel,
        take: impl Fn(&MessageView<'_, '_, '_>) -> Result<T, Error> + Sync,
    ) -> Result<T, Error> {
        self.search(cancel, |search| read_one(search, key, take))
    }
}

/// The error for a message that cannot be read says why.
fn read_one<T: Send>(
    search: &Search<'_>,
    key: MessageKey,
    take: impl Fn(&MessageView<'_, '_, '_>) -> Result<T, Error> + Sync,
) -> Result<T, Error> {
    let loss = || {
        search.take_read_errors().pop().unwrap_or_else(|| Error::Invalid("the message cannot be read".into()))
    };
    search.read(&[key], take)?.pop().flatten().ok_or_else(loss)
}
