//! The one error type. Each message is a line that names the cause and the next step.

use std::io;
use std::path::{Path, PathBuf};

/// What can go wrong in building or searching an index.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}{}", path.display(), advice(source))]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The folder holds no index.
    #[error("no index in {}; run `mailidx build PATH` on your mail first", dir.display())]
    #[non_exhaustive]
    NoIndex {
        /// Where the index was looked for.
        dir: PathBuf,
    },
    /// An index file is not as it was written.
    #[error("{} is damaged ({cause}); run `mailidx build --full` to repair the index", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The index file.
        path: PathBuf,
        /// The check that failed.
        cause: &'static str,
    },
    /// An index file was written by a later release.
    #[error(
        "{} has format version {found}, newer than version {supported} that this release reads; \
         upgrade mailidx, or build in another --index folder",
        path.display()
    )]
    #[non_exhaustive]
    NewerFormat {
        /// The index file.
        path: PathBuf,
        /// Its format version.
        found: u32,
        /// The latest version that this release reads.
        supported: u32,
    },
    /// A query cannot be understood.
    #[error("{message} at column {column}")]
    #[non_exhaustive]
    Query {
        /// What is wrong.
        message: String,
        /// The place in the query, in characters from 1.
        column: usize,
    },
    /// A message is no longer where the index saw it, or cannot be read there.
    #[error("{}: {cause}{}", path.display(), stale_advice(cause))]
    #[non_exhaustive]
    Stale {
        /// The mail file.
        path: PathBuf,
        /// What became of the message.
        cause: String,
    },
    /// The index is encrypted, and its key is missing, unreadable or wrong.
    #[error("{0}")]
    Key(String),
    /// The search was stopped through its [`Cancel`](crate::Cancel).
    #[error("the search was cancelled")]
    Cancelled,
    /// A path, setting or argument cannot be used.
    #[error("{0}")]
    Invalid(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A build helps only where the mail has changed. Any other cause comes with its own advice.
fn stale_advice(cause: &str) -> &'static str {
    if cause.ends_with("since the last build") { "; run `mailidx build` to update the index" } else { "" }
}

pub(crate) fn advice(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => "; check the path",
        io::ErrorKind::PermissionDenied => "; check its permissions",
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "; free some space and try again",
        _ => "",
    }
}

/// Attaches a path to an I/O error.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { path: path.to_owned(), source })
    }
}
