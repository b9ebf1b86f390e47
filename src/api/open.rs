//! Opening an index from the public library, whole or in part, and again after a build.

use std::path::Path;

use super::index::Index;
use super::search::Search;
use super::workspace::Workspace;
use crate::cancel::Cancel;
use crate::config::Config;
use crate::error::Result;
use crate::search::order::Sort;

/// What an [`Index`] shows of the mail. By default, everything.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Applies the setting `exclude`, as the command does. [`Found::excluded`](crate::Found::excluded) counts
    /// what a search left out.
    pub exclude: bool,
    /// Keeps only the messages that this query finds when the index is opened. To every call, the others are as
    /// if they had been deleted.
    pub within: Option<String>,
    /// Leaves the text that HTML hides from its reader out of bodies, snippets and attachments. The index still
    /// has its words. A body then does not depend on the query: what HTML adds to the plain text comes after it.
    pub omit_hidden_html: bool,
}

impl OpenOptions {
    /// The same as [`Index::open_with`], with these options.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// let mut options = mailidx::OpenOptions::default();
    /// options.within = Some("from:mia".into());
    /// let index = options.open(&scratch, &config)?;
    /// assert_eq!(index.count("in:anywhere")?, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open(&self, index_dir: impl AsRef<Path>, config: &Config) -> Result<Index> {
        let mut config = config.clone();
        if !self.exclude {
            config.exclude.clear();
        }
        Workspace::new(index_dir.as_ref(), config).open_with(self)
    }
}

impl Index {
    /// Opens the index in `index_dir`. This reads only the files' tables of contents, and takes no lock.
    pub fn open(index_dir: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(index_dir, &Config::default())
    }

    /// Opens the index with the key, the saved queries and the other settings of `config`. Only `exclude` is
    /// not applied, unless [`OpenOptions`] asks for it.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// let index = mailidx::Index::open_with(&scratch, &config)?;
    /// assert_eq!(index.count("tornado")?, 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open_with(index_dir: impl AsRef<Path>, config: &Config) -> Result<Self> {
        OpenOptions::default().open(index_dir, config)
    }

    /// Whether a build has changed the index since this was opened. It costs about as much as reading a small file.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// let mut index = mailidx::Index::open(&scratch)?;
    /// assert!(!index.is_replaced());
    ///
    /// config.sources.push("fixtures/format-1-with-mail/mail".into());
    /// mailidx::build(&scratch, &config)?;
    /// assert!(index.is_replaced());
    /// index = index.reopen()?;
    /// assert!(index.count("*")? > 7);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_replaced(&self) -> bool {
        self.snapshot.is_replaced(&self.keyring)
    }

    /// Opens the latest build with the same settings and options. A `key_command` is not run again.
    ///
    /// [`is_replaced`](Self::is_replaced) has an example.
    pub fn reopen(&self) -> Result<Self> {
        Self::new(self.dir(), self.config.clone(), self.keyring.clone(), self.options.clone())
    }

    /// Hides the rows that `query` does not find. Every search starts from the live rows, so none can reach them.
    pub(super) fn restrict(&mut self, query: &str) -> Result<()> {
        // `me` keeps its meaning when the sent folders are hidden.
        self.own_addresses()?;
        let query = self.parse(query)?;
        let mut rows: Vec<_> = self.snapshot.segments.iter().map(|segment| segment.no_rows()).collect();
        for key in
            Search::new(self, &query, Cancel::default()).matches.page(Sort::Newest, 0..usize::MAX)?.keys
        {
            rows[key.segment as usize].insert(key.row as usize);
        }
        for (segment, rows) in self.snapshot.segments.iter_mut().zip(rows) {
            segment.locations.restrict(rows);
        }
        self.threads = Default::default();
        Ok(())
    }
}
