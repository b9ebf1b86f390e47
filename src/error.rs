//! The one error type. Each message is one line that states the cause. The front ends add `advice` by its kind.

use std::io;
use std::path::{Path, PathBuf};

/// What can go wrong in building or searching an index.
///
/// The message states the whole cause, so [`source`](std::error::Error::source) adds nothing.
/// [`kind`](Self::kind) says what a program can do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        // The `r#` stops thiserror from giving it as the source too, which reports would print twice.
        r#source: io::Error,
    },
    /// The folder holds no index.
    #[error("no index in {}", dir.display())]
    #[non_exhaustive]
    NoIndex {
        /// Where the index was looked for.
        dir: PathBuf,
    },
    /// An index file is not as it was written.
    #[error("{} is damaged ({cause})", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The index file.
        path: PathBuf,
        /// The check that failed.
        cause: &'static str,
    },
    /// An index file was written by a later release.
    #[error(
        "{} has format version {found}, newer than version {supported} that this release reads",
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
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Stale {
        /// The mail file.
        path: PathBuf,
        /// What became of the message.
        cause: String,
        /// The same, for a program.
        kind: ErrorKind,
    },
    /// The index is encrypted, and its key is missing, unreadable or wrong.
    #[error("{0}")]
    Key(String),
    /// The search or build was stopped through its [`Cancel`](crate::Cancel).
    #[error("cancelled")]
    Cancelled,
    /// A path, setting or argument cannot be used.
    #[error("{0}")]
    Invalid(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// The class of an [`Error`], which decides what would mend it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A path leads nowhere.
    NotFound,
    /// A file or folder may not be read or written.
    PermissionDenied,
    /// The disk or the quota is full.
    StorageFull,
    /// Any other failure of the system.
    Io,
    /// The folder holds no index yet.
    NoIndex,
    /// The index must be built afresh.
    Damaged,
    /// The index needs a later release.
    NewerFormat,
    /// The query must be corrected.
    Query,
    /// A message has gone or changed since the last build. The next build catches up.
    MailChanged,
    /// A whole source has gone, as when its disk is unplugged.
    SourceMissing,
    /// The key is missing, unreadable or wrong.
    Key,
    /// The caller stopped the work.
    Cancelled,
    /// A path, setting or argument cannot be used.
    Invalid,
}

impl ErrorKind {
    pub(crate) fn of_io(error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::NotFound,
            io::ErrorKind::PermissionDenied => Self::PermissionDenied,
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::StorageFull,
            _ => Self::Io,
        }
    }
}

impl Error {
    /// The class of the error.
    ///
    /// ```
    /// # let empty_folder = tempfile::tempdir()?;
    /// let error = mailidx::Index::open(&empty_folder).unwrap_err();
    /// assert_eq!(error.kind(), mailidx::ErrorKind::NoIndex);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Io { source, .. } => ErrorKind::of_io(source),
            Self::NoIndex { .. } => ErrorKind::NoIndex,
            Self::Damaged { .. } => ErrorKind::Damaged,
            Self::NewerFormat { .. } => ErrorKind::NewerFormat,
            Self::Query { .. } => ErrorKind::Query,
            Self::Stale { kind, .. } => *kind,
            Self::Key(_) => ErrorKind::Key,
            Self::Cancelled => ErrorKind::Cancelled,
            Self::Invalid(_) => ErrorKind::Invalid,
        }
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
