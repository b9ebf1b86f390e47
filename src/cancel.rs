//! Stops a search or a build from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::error::{Error, Result};

/// Stops a search or a build from another thread. Its clones share one state.
///
/// ```
/// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
/// # config.sources.push("fixtures/mail".into());
/// # mailidx::build(&scratch, &config)?;
/// # let index = mailidx::Index::open(&scratch)?;
/// let mut options = mailidx::SearchOptions::default();
/// let cancel = options.cancel.clone();
/// std::thread::spawn(move || cancel.cancel()).join().unwrap();
/// assert!(matches!(index.search_with("tornado", &options), Err(mailidx::Error::Cancelled)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes each search or build that was given this value end soon, with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether it has been cancelled, so that a caller's own loop can end too.
    ///
    /// ```
    /// let cancel = mailidx::Cancel::default();
    /// cancel.clone().cancel();
    /// assert!(cancel.is_cancelled());
    /// ```
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
