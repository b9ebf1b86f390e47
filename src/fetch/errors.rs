//! The matches that could not be read, each with its real cause.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, ErrorKind};
use crate::message::Omission;
use crate::store::manifest::StoredPath;

pub struct ReadErrors<'a> {
    sources: &'a [StoredPath],
    lost: Mutex<BTreeSet<(PathBuf, ErrorKind, String)>>,
}

impl<'a> ReadErrors<'a> {
    pub fn new(sources: &'a [StoredPath]) -> Self {
        Self { sources, lost: Mutex::default() }
    }

    pub fn record(&self, path: &Path, error: &io::Error) {
        let has_changed = matches!(error.kind(), io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof);
        let (kind, cause) = match ErrorKind::of_io(error) {
            ErrorKind::NotFound if self.is_source_missing(path) => {
                (ErrorKind::SourceMissing, "gone since the last build, with its whole source".into())
            }
            ErrorKind::NotFound => (ErrorKind::MailChanged, "gone since the last build".into()),
            _ if has_changed => (ErrorKind::MailChanged, "changed since the last build".into()),
            kind => (kind, error.to_string()),
        };
        self.lost.lock().unwrap_or_else(PoisonError::into_inner).insert((path.to_owned(), kind, cause));
    }

    /// The message was read, but a part of it could not be this time.
    pub fn record_part(&self, path: &Path, omission: Omission) {
        let kind = if omission == Omission::KeptText { ErrorKind::Damaged } else { ErrorKind::Io };
        let cause = format!("not searched in full: {}", omission.reason());
        self.lost.lock().unwrap_or_else(PoisonError::into_inner).insert((path.to_owned(), kind, cause));
    }

    /// Those since this was last asked, one error a file.
    pub fn take(&self) -> Vec<Error> {
        let lost = std::mem::take(&mut *self.lost.lock().unwrap_or_else(PoisonError::into_inner));
        lost.into_iter().map(|(path, kind, cause)| Error::Stale { path, cause, kind }).collect()
    }

    /// An unplugged disk leaves no folder, or an empty one to mount on.
    fn is_source_missing(&self, path: &Path) -> bool {
        let is_bare =
            |root: &Path| !root.exists() || root.read_dir().is_ok_and(|mut all| all.next().is_none());
        self.sources.iter().any(|source| path.starts_with(source.get()) && is_bare(source.get()))
    }
}
