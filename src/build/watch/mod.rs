//! Keeps an index current: a build after each burst of file-system events that concerns mail.
//!
//! A `WatchList` says which directories to watch and which events matter. It is drawn up again from the
//! manifest after every build, ours or another's, so it follows new folders, new sources and replaced roots.

mod list;

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant, SystemTime};

use notify::event::ModifyKind;
use notify::{EventKind, EventKindMask, PathOp, RecommendedWatcher, Watcher};

use super::plan::staleness::{ignore_patterns, mail_has_changed};
use super::report::Report;
use crate::error::{Error, Result};
use crate::source::walk::Walker;
use crate::store::manifest::Manifest;
use list::{Concern, WatchList};

/// A burst ends after this much quiet, or this long after it began.
const QUIET: Duration = Duration::from_millis(250);
const MAX_BURST: Duration = Duration::from_secs(5);
/// No event tells of a disk that is plugged in again, or of a change on a network file system.
const LOOK_ANYWAY: Duration = Duration::from_secs(60);

/// What `watch` tells its caller.
pub enum WatchEvent<'a> {
    /// Told at the start, and whenever the sources change.
    Watching { sources: usize, messages: usize },
    /// A build has added or removed messages.
    Updated { report: &'a Report, started: Instant },
    /// A build has failed for a reason that may pass, such as a full disk.
    Failed(&'a Error),
    /// This directory, and perhaps others, can only be looked at once a minute.
    Unwatched { path: &'a Path, reason: &'a str },
}

/// The index as `watch` needs it. Whoever holds its key supplies these.
pub struct WatchedIndex<'a> {
    pub dir: &'a Path,
    pub build: &'a dyn Fn() -> Result<Report>,
    pub manifest: &'a dyn Fn() -> Result<Manifest>,
}

type RawEvent = notify::Result<notify::Event>;

/// Runs until a build fails for good.
pub fn watch(index: &WatchedIndex<'_>, tell: &mut dyn FnMut(WatchEvent<'_>)) -> Result<Infallible> {
    let mut looked_at = SystemTime::now();
    let mut report = (index.build)()?;
    let mut manifest = (index.manifest)()?;
    let mut watches = Watches::new();
    let mut announced = None;
    let mut has_failed = false;
    loop {
        let list = WatchList::new(&manifest, index.dir, &report.notices);
        // Mail that came before its directory was watched has sent no event, so a new watch means another look.
        let mut is_due = watches.keep_to(list, tell)? || (report.has_more_to_read && !has_failed);
        if announced.as_ref() != Some(&manifest.sources) {
            announced = Some(manifest.sources.clone());
            tell(WatchEvent::Watching { sources: manifest.sources.len(), messages: report.messages });
        }
        if !is_due {
            is_due = match watches.wait(&Walker::new(&ignore_patterns(&manifest), index.dir)) {
                Concern::Mail => true,
                Concern::Index => false,
                Concern::Nothing => {
                    has_failed || watches.has_gaps || mail_has_changed(&manifest, index.dir, looked_at)
                }
            };
        }
        if is_due {
            let started = Instant::now();
            let began_looking = SystemTime::now();
            let built = (index.build)();
            has_failed = built.is_err();
            match built {
                Ok(new) => {
                    if new.added > 0 || new.messages != report.messages {
                        tell(WatchEvent::Updated { report: &new, started });
                    }
                    (report, looked_at) = (new, began_looking);
                }
                Err(error @ Error::Io { .. }) => tell(WatchEvent::Failed(&error)),
                Err(error) => return Err(error),
            }
        }
        // An index that is being replaced has no manifest for a moment. If that lasts, the next build says so.
        manifest = (index.manifest)().unwrap_or(manifest);
    }
}

struct Watches {
    list: WatchList,
    /// `None` at first, and once a watched directory has been moved or removed.
    watcher: Option<RecommendedWatcher>,
    sender: Sender<RawEvent>,
    events: Receiver<RawEvent>,
    /// Some mail could not be watched.
    has_gaps: bool,
}

impl Watches {
    fn new() -> Self {
        let (sender, events) = mpsc::channel();
        Self { list: WatchList::default(), watcher: None, sender, events, has_gaps: false }
    }

    /// Gives whether the watches had to be set again.
    fn keep_to(&mut self, list: WatchList, tell: &mut dyn FnMut(WatchEvent<'_>)) -> Result<bool> {
        let still_serve = self.watcher.is_some() && list.directories == self.list.directories;
        self.list = list;
        if still_serve {
            return Ok(false);
        }
        // The old watches go first, since the system allows only so many.
        self.watcher = None;
        // Read events are left out, or each build would trigger the next.
        let config = notify::Config::default().with_event_kinds(EventKindMask::CORE);
        let mut watcher = RecommendedWatcher::new(self.sender.clone(), config)
            .map_err(|error| Error::Invalid(format!("cannot watch for changes: {error}")))?;
        // macOS allows about twenty watch roots. notify makes no root of a directory below a recursive watch,
        // so there a source takes at most one. Events outside the list are dropped in any case.
        let watch =
            if cfg!(target_os = "macos") { PathOp::watch_recursive } else { PathOp::watch_non_recursive };
        let mut waiting: Vec<PathOp> = self.list.directories.keys().map(watch).collect();
        let mut gap: Option<(PathBuf, String)> = None;
        while let Err(failure) = watcher.update_paths(std::mem::take(&mut waiting)) {
            let path = failure.origin.map(PathOp::into_path).filter(|path| self.list.is_needed(path));
            if let Some(path) = path.filter(|path| path.exists()) {
                gap.get_or_insert((path, notify::Error::new(failure.source.kind).to_string()));
            }
            waiting = failure.remaining;
            if waiting.is_empty() {
                break;
            }
        }
        if let Some((path, reason)) = gap.as_ref().filter(|_| !self.has_gaps) {
            tell(WatchEvent::Unwatched { path, reason });
        }
        (self.watcher, self.has_gaps) = (Some(watcher), gap.is_some());
        Ok(true)
    }

    /// Sleeps until a burst of events that matter has ended, or it is time to look anyway.
    fn wait(&mut self, walker: &Walker<'_>) -> Concern {
        let mut gravest = Concern::Nothing;
        let mut deadline = Instant::now() + LOOK_ANYWAY;
        let mut burst_began = None;
        while let Some(left) = deadline.checked_duration_since(Instant::now())
            && let Ok(event) = self.events.recv_timeout(left)
        {
            let concern = self.judge(event, walker);
            if concern > gravest || (concern == gravest && concern != Concern::Nothing) {
                gravest = concern;
                let now = Instant::now();
                deadline = (now + QUIET).min(*burst_began.get_or_insert(now) + MAX_BURST);
            }
        }
        gravest
    }

    fn judge(&mut self, event: RawEvent, walker: &Walker<'_>) -> Concern {
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            // Events were lost, and any of them may have ended a watch.
            self.watcher = None;
            return Concern::Mail;
        };
        let is_removal = matches!(event.kind, EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_)));
        let mut gravest = Concern::Nothing;
        for path in &event.paths {
            if is_removal && self.list.directories.contains_key(path) {
                self.watcher = None;
            }
            gravest = gravest.max(self.list.concern(path, walker));
        }
        gravest
    }
}
