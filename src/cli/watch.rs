//! `watch`: a build after each burst of file-system events.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use notify::{EventKind, RecursiveMode, Watcher};

use super::args::BuildArgs;
use super::build::{build_with_progress, summarise};
use super::terminal::{counted, note};
use super::{Outcome, Setting};
use crate::build::Mode;
use crate::error::Error;
use crate::store::snapshot::remembered_sources;

/// A burst ends after this much quiet, or this long after it began.
const QUIET: Duration = Duration::from_millis(250);
const LONGEST_BURST: Duration = Duration::from_secs(5);
/// No event tells of a disk that is plugged in again, or of a change on a network file system.
const LOOK_ANYWAY: Duration = Duration::from_secs(60);

pub fn run(setting: &Setting, args: &BuildArgs) -> Outcome {
    let (sender, events) = mpsc::channel();
    let index = std::path::absolute(&setting.index).unwrap_or_else(|_| setting.index.clone());
    let on_event = move |event: notify::Result<notify::Event>| {
        // A build opens mail and writes the index, and must not set off the next.
        let is_own = |event: &notify::Event| {
            matches!(event.kind, EventKind::Access(_))
                || event.paths.first().is_some_and(|path| path.starts_with(&index))
        };
        if !event.is_ok_and(|event| is_own(&event)) {
            _ = sender.send(());
        }
    };
    let mut watcher = notify::recommended_watcher(on_event)
        .map_err(|error| Error::Invalid(format!("cannot watch for changes: {error}")))?;
    let mut messages = build_with_progress(setting, Mode::Update, args)?.messages;
    let mut watched = BTreeSet::new();
    loop {
        // Mail that came before a source was watched has sent no event, so a new watch means another look.
        if watch_sources(&mut watcher, &setting.index, &mut watched) {
            if !args.quiet {
                note(format_args!(
                    "watching {}, with {}",
                    counted(watched.len(), "source"),
                    counted(messages, "message")
                ));
            }
        } else if events.recv_timeout(LOOK_ANYWAY).is_ok() {
            let began = Instant::now();
            while began.elapsed() < LONGEST_BURST && events.recv_timeout(QUIET).is_ok() {}
        }
        let started = Instant::now();
        match build_with_progress(setting, Mode::Update, args) {
            Ok(report) if !args.quiet && (report.added > 0 || report.messages != messages) => {
                messages = report.messages;
                summarise(setting, &report, started, args)?;
            }
            Ok(_) => {}
            // A full disk may be cleared by the time of the next event.
            Err(error @ Error::Io { .. }) => note(format_args!("mailidx: {error}")),
            Err(error) => return Err(error.into()),
        }
    }
}

/// Gives whether any source is newly watched.
fn watch_sources(watcher: &mut impl Watcher, index: &Path, watched: &mut BTreeSet<PathBuf>) -> bool {
    watched.retain(|source| source.exists());
    let before = watched.len();
    for source in remembered_sources(index).iter().flatten().map(|source| source.get()) {
        if source.exists() && watched.insert(source.to_owned()) {
            // An mbox is often replaced by a rename, which a watch on the file itself would not outlive.
            let (path, mode) = match source.parent().filter(|_| source.is_file()) {
                Some(parent) => (parent, RecursiveMode::NonRecursive),
                None => (source, RecursiveMode::Recursive),
            };
            if let Err(error) = watcher.watch(path, mode) {
                note(format_args!(
                    "mailidx: cannot watch {} ({error}); it is looked at once a minute",
                    source.display()
                ));
            }
        }
    }
    watched.len() > before
}
