//! The matches that could not be read, each with its real cause.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, advice};
use crate::store::manifest::StoredPath;

pub struct ReadErrors<'a> {
    sources: &'a [StoredPath],
    lost: Mutex<BTreeSet<(PathBuf, String)>>,
}

impl<'a> ReadErrors<'a> {
    pub fn new(sources: &'a [StoredPath]) -> Self {
        Self { sources, lost: Mutex::default() }
    }

    pub fn record(&self, path: &Path, error: &io::Error) {
        let cause = match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory if self.is_source_missing(path) => {
                "gone since the last build, with its whole source; plug in its disk, or run `mailidx move`"
                    .into()
            }
            ErrorKind::NotFound | ErrorKind::NotADirectory => "gone since the last build".into(),
            ErrorKind::InvalidData | ErrorKind::UnexpectedEof => "changed since the last build".into(),
            _ => format!("{error}{}", advice(error)),
        };
        self.lost.lock().unwrap_or_else(PoisonError::into_inner).insert((path.to_owned(), cause));
    }

    /// Those since this was last asked, one error a file.
    pub fn take(&self) -> Vec<Error> {
        let lost = std::mem::take(&mut *self.lost.lock().unwrap_or_else(PoisonError::into_inner));
        lost.into_iter().map(|(path, cause)| Error::Stale { path, cause }).collect()
    }

    /// An unplugged disk leaves no folder, or an empty one to mount on.
    fn is_source_missing(&self, path: &Path) -> bool {
        let is_bare =
            |root: &Path| !root.exists() || root.read_dir().is_ok_and(|mut all| all.next().is_none());
        self.sources.iter().any(|source| path.starts_with(source.get()) && is_bare(source.get()))
    }
}
