//! An open index.

use std::path::Path;
use std::sync::Arc;

use crate::cancel::Cancel;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::message::{Opener, OpenerSettings};
use crate::query::{Query, parse};
use crate::search::contacts::{Contact, contacts};
use crate::search::context::SearchContext;
use crate::search::threads::LazyThreads;
use crate::store::inspect::{self, Stats};
use crate::store::keyring::Keyring;
use crate::store::snapshot::Snapshot;

/// An index as it was when opened. Open it again to see a later build.
pub struct Index {
    pub(crate) snapshot: Snapshot,
    pub(super) config: Config,
    keyring: Arc<Keyring>,
    opener: Opener,
    threads: LazyThreads,
}

// Programs may use an index inside `catch_unwind`. A panic can spoil nothing but caches, which are whole or empty.
impl std::panic::UnwindSafe for Index {}
impl std::panic::RefUnwindSafe for Index {}

impl Index {
    pub(super) fn new(snapshot: Snapshot, config: Config, keyring: Arc<Keyring>) -> Result<Self> {
        if !snapshot.manifest.analyzer.is_known() {
            return Err(Error::Invalid(format!(
                "{} was built with word rules that this release lacks; run `mailidx build`",
                snapshot.dir.display()
            )));
        }
        // Messages must be opened as they were for the index, whatever the settings have become.
        let recipes = || snapshot.segments.iter().flat_map(|segment| segment.recipes());
        let opener = Opener::new(OpenerSettings {
            attachments: recipes().any(|recipe| recipe.attachments),
            decrypt: recipes().any(|recipe| recipe.decrypts),
            may_prompt: config.may_prompt,
        });
        Ok(Self { snapshot, config, keyring, opener, threads: LazyThreads::default() })
    }

    pub(crate) fn dir(&self) -> &Path {
        &self.snapshot.dir
    }

    /// False while a first build is under way, and after one was interrupted.
    pub(crate) fn is_complete(&self) -> bool {
        self.snapshot.manifest.complete
    }

    /// Whether a build has committed since this was opened.
    pub(crate) fn is_replaced(&self) -> bool {
        self.snapshot.is_replaced(&self.keyring)
    }

    pub(crate) fn parse(&self, query: &str) -> Result<Query> {
        parse(query, &self.snapshot.manifest.analyzer)
    }

    /// Those of whose name or address a word starts with `prefix`, most used first.
    pub(crate) fn contacts(&self, prefix: &str) -> Result<Vec<Contact>> {
        contacts(&self.snapshot, prefix)
    }

    pub(crate) fn stats(&self) -> Result<Stats> {
        inspect::stats(&self.snapshot)
    }

    /// Verifies every checksum, decodes everything, and checks that the parts agree.
    pub(crate) fn check(&self) -> Result<()> {
        inspect::check(&self.snapshot, &self.keyring)
    }

    pub(super) fn context(&self, cancel: Cancel) -> SearchContext<'_> {
        SearchContext::new(&self.snapshot, &self.config, &self.opener, &self.threads, cancel)
    }
}
