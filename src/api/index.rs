//! An open index.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::open::OpenOptions;
use crate::cancel::Cancel;
use crate::config::Config;
use crate::document::programs::Programs;
use crate::error::{Error, Result};
use crate::lazy::cached;
use crate::message::{Extractor, ExtractorSettings, parse_people};
use crate::present::layout::{LayoutOptions, lay_out};
use crate::query::{Query, QuerySettings, parse, parse_loose};
use crate::search::context::SearchContext;
use crate::search::people::{Contact, contacts, senders_of_sent_mail};
use crate::search::threads::LazyThreads;
use crate::store::inspect::{self, Stats};
use crate::store::kept;
use crate::store::keyring::Keyring;
use crate::store::snapshot::Snapshot;

/// An index as it was when opened. [`reopen`](Self::reopen) it to see a later build. Threads can share one.
pub struct Index {
    pub(crate) snapshot: Snapshot,
    pub(super) config: Config,
    pub(super) options: OpenOptions,
    pub(super) keyring: Arc<Keyring>,
    extractor: Extractor,
    /// Opens the hits that are shown, if their hidden HTML is to be left out. Candidates are verified with
    /// the other.
    pub(super) visible_extractor: Option<Extractor>,
    pub(super) threads: LazyThreads,
    own_addresses: OnceLock<Vec<String>>,
}

// Programs may use an index inside `catch_unwind`. A panic can spoil nothing but caches, which are whole or
// empty.
impl std::panic::UnwindSafe for Index {}
impl std::panic::RefUnwindSafe for Index {}

impl fmt::Debug for Index {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Index").field("dir", &self.dir()).finish_non_exhaustive()
    }
}

impl Index {
    pub(super) fn new(
        dir: &Path,
        config: Config,
        keyring: Arc<Keyring>,
        options: OpenOptions,
    ) -> Result<Self> {
        let snapshot = Snapshot::open(dir, &keyring)?;
        if !snapshot.manifest.analyzer.is_known() {
            return Err(Error::Invalid(format!(
                "{} was built with word rules that this release lacks, and must be built again",
                snapshot.dir.display()
            )));
        }
        // Messages must be opened as they were for the index, whatever the settings have become.
        let extractions = || snapshot.segments.iter().flat_map(|segment| segment.extractions());
        let settings = ExtractorSettings {
            attachments: extractions().any(|extraction| extraction.attachments),
            decrypt: extractions().any(|extraction| extraction.decrypts),
            may_prompt: config.may_prompt,
            is_building: false,
        };
        let new_extractor =
            || Extractor::new(settings, Programs::default(), kept::records_of(snapshot.kept.as_ref()));
        let extractor = new_extractor();
        let visible_extractor = options.omit_hidden_html.then(|| {
            let mut extractor = new_extractor();
            extractor.render_html = Some(|html| {
                lay_out(html, LayoutOptions::default(), false, &mut Default::default()).visible.text
            });
            extractor
        });
        let mut index = Self {
            snapshot,
            config,
            options,
            keyring,
            extractor,
            visible_extractor,
            threads: LazyThreads::default(),
            own_addresses: OnceLock::new(),
        };
        if let Some(query) = index.options.within.clone() {
            index.restrict(&query)?;
        }
        Ok(index)
    }

    pub(crate) fn dir(&self) -> &Path {
        &self.snapshot.dir
    }

    /// False while a first build is under way, and after one was interrupted.
    pub(crate) fn is_complete(&self) -> bool {
        self.snapshot.manifest.complete
    }

    pub(crate) fn parse(&self, query: &str) -> Result<Query> {
        self.parse_as(query, false)
    }

    /// A loose query has no syntax errors.
    pub(crate) fn parse_as(&self, query: &str, is_loose: bool) -> Result<Query> {
        let analyzer = &self.snapshot.manifest.analyzer;
        let settings = QuerySettings { analyzer, saved: &self.config.queries, me: &|| self.own_addresses() };
        if is_loose { parse_loose(query, &settings) } else { parse(query, &settings) }
    }

    /// What `me` stands for.
    pub(super) fn own_addresses(&self) -> Result<Vec<String>> {
        if self.config.me.is_empty() {
            return cached(&self.own_addresses, || senders_of_sent_mail(&self.context(Cancel::default())))
                .cloned();
        }
        let without_name = |own: &String| match parse_people(own).pop() {
            Some(person) if own.contains('<') => person.address,
            _ => own.trim().to_owned(),
        };
        Ok(self.config.me.iter().map(without_name).collect())
    }

    /// Those of whose name or address a word starts with `prefix`, most used first.
    pub(crate) fn contacts(&self, prefix: &str) -> Result<Vec<Contact>> {
        contacts(&self.context(Cancel::default()), prefix)
    }

    pub(crate) fn stats(&self) -> Result<Stats> {
        inspect::stats(&self.snapshot)
    }

    /// Verifies every checksum, decodes everything, and checks that the parts agree.
    pub(crate) fn check(&self) -> Result<()> {
        inspect::check(&self.snapshot, &self.keyring)
    }

    pub(super) fn context(&self, cancel: Cancel) -> SearchContext<'_> {
        SearchContext::new(&self.snapshot, &self.config, &self.extractor, &self.threads, cancel)
    }
}
