//! Lists the folders that the sources hold now, looking inside only those whose fingerprints have changed.
//!
//! The `Walker` finds a source's directories, an `Inspector` looks at each of them on any thread, and the
//! `Scanner` collects their `Inspection` in order. Every directory that was walked ends up as a folder or
//! above one, even if it is empty, so the manifest alone says where new mail could appear.

pub use super::inspect::{FolderContents, SIDE_FINGERPRINT_BITS, SeenFolder, joint_fingerprint};

use std::io;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::inspect::{Inspection, Inspector, KnownFolders};
use crate::build::report::{Reporter, Severity};
use crate::error::{Error, Result};
use crate::source::names::FolderNames;
use crate::source::walk::{FoundPaths, Walker};
use crate::store::manifest::Folder;

/// A disk answers faster when it is asked many things at once, and these threads mostly wait.
const READS_IN_FLIGHT: usize = 16;
/// Fewer reads than this are not worth starting threads for.
const MANY_READS: usize = 256;

/// A path that the user named as mail.
pub struct SourceRoot {
    pub path: PathBuf,
    /// The index does not remember it yet.
    pub is_new: bool,
}

#[derive(Default)]
pub struct Scan {
    pub seen: Vec<SeenFolder>,
    /// What lies under these paths could not be looked at, and stays in the index.
    pub unreachable: Vec<PathBuf>,
}

struct Scanner<'a, 'r> {
    known: KnownFolders<'a>,
    walker: Walker<'a>,
    reporter: &'a mut Reporter<'r>,
    scan: Scan,
}

pub fn scan<'a>(
    sources: &[SourceRoot],
    folders: &'a [Option<Folder>],
    walker: Walker<'a>,
    reporter: &'a mut Reporter<'_>,
) -> Result<Scan> {
    let mut scanner = Scanner { known: KnownFolders::new(folders), walker, reporter, scan: Scan::default() };
    sources.iter().try_for_each(|source| scanner.source(source))?;
    Ok(scanner.scan)
}

/// An unplugged disk leaves no folder, or an empty one to mount on.
pub fn is_missing(source: &Path) -> bool {
    match source.metadata() {
        Ok(metadata) => {
            metadata.is_dir() && source.read_dir().is_ok_and(|mut entries| entries.next().is_none())
        }
        Err(error) => error.kind() != io::ErrorKind::PermissionDenied,
    }
}

impl Scanner<'_, '_> {
    fn source(&mut self, source: &SourceRoot) -> Result<()> {
        let path = source.path.as_path();
        if !source.is_new && is_missing(path) {
            let outcome = if self.known.has_any_at(path) {
                "keeps its entries"
            } else {
                "is not indexed until it is back"
            };
            let reason = format!("the source is missing or empty, and {outcome}");
            self.reporter.notice(Severity::Kept, path, reason);
            self.scan.unreachable.push(path.to_owned());
            return Ok(());
        }
        let mut findings = Inspection::default();
        let mut names = FolderNames::new(path);
        let mut overlaps = false;
        // The walk stops at each `cur` and `new`, and goes on from any directories that are then found there.
        let mut roots = vec![path.to_owned()];
        while !roots.is_empty() {
            let found = self.walker.walk(path, roots);
            overlaps |= found.overlaps;
            for (dir, _) in &found.maildirs {
                names.add_maildir(dir);
            }
            let inspector =
                Inspector { source: path, known: &self.known, walker: &self.walker, names: &names };
            findings.append(inspect_all(&inspector, found));
            roots = std::mem::take(&mut findings.nested);
        }
        for (severity, path, reason) in &findings.passed {
            self.reporter.notice(*severity, path, reason);
        }
        let has_no_mail = source.is_new && !overlaps && !findings.seen.iter().any(SeenFolder::may_hold_mail);
        for (path, error) in findings.unreadable {
            if has_no_mail && error.raw_os_error().is_some() && error.kind() != io::ErrorKind::NotFound {
                return Err(Error::Io { path, source: error });
            }
            self.reporter.notice(Severity::Skipped, &path, error);
            self.scan.unreachable.push(path);
        }
        if has_no_mail {
            let advice = "name a Maildir, an mbox, a PST, or a folder, zip or tar that holds them";
            return Err(Error::Invalid(format!("no mail found in {}; {advice}", path.display())));
        }
        self.scan.seen.append(&mut findings.seen);
        Ok(())
    }
}

fn inspect_all(inspector: &Inspector<'_>, found: FoundPaths) -> Inspection {
    let FoundPaths { maildirs, files, unreadable, .. } = found;
    let reads = 4 * maildirs.len() + files.values().map(Vec::len).sum::<usize>();
    let inspect = || -> Vec<Inspection> {
        let maildirs = maildirs.into_par_iter().map(|(dir, metadata)| inspector.maildir(dir, &metadata));
        let directories = files.into_par_iter().map(|(dir, files)| inspector.directory(&dir, files));
        maildirs.chain(directories).collect()
    };
    // An update reads little, since most of its folders have not changed.
    let mut pool = None;
    if reads >= MANY_READS && !inspector.known.has_any_at(inspector.source) {
        pool = rayon::ThreadPoolBuilder::new().num_threads(READS_IN_FLIGHT).build().ok();
    }
    let each = match pool {
        Some(pool) => pool.install(inspect),
        None => inspect(),
    };
    let mut all = Inspection { unreadable, ..Inspection::default() };
    for findings in each {
        all.append(findings);
    }
    all
}
