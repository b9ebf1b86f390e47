//! The index and query that a list came from.

use std::sync::Arc;

use crate::api::{Cancel, Error, Index, MessageKey, MessageView, Search};

/// A message's key means something only in the index that gave it, which a build may have replaced since.
pub struct QueryScope {
    pub index: Arc<Index>,
    pub query: String,
    pub is_loose: bool,
}

impl QueryScope {
    /// A search for the query, which costs nothing until its matches are asked for.
    pub fn search<T>(
        &self,
        cancel: &Cancel,
        work: impl FnOnce(&Search<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        work(&Search::new(&self.index, &self.index.parse_as(&self.query, self.is_loose)?, cancel.clone()))
    }
}

#[derive(Clone)]
pub struct ListedMessage {
    pub scope: Arc<QueryScope>,
    pub key: MessageKey,
}

impl PartialEq for ListedMessage {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && Arc::ptr_eq(&self.scope, &other.scope)
    }
}

impl ListedMessage {
    /// The error for a message that cannot be read says why.
    pub fn read<T: Send>(
        &self,
        cancel: &Cancel,
        take: impl Fn(&MessageView<'_, '_, '_>) -> Result<T, Error> + Sync,
    ) -> Result<T, Error> {
        self.scope.search(cancel, |search| {
            let unknown = || Error::Invalid("the message cannot be read".into());
            let read = search.read(&[self.key], take)?.pop().flatten();
            read.ok_or_else(|| search.take_read_errors().pop().unwrap_or_else(unknown))
        })
    }
}
