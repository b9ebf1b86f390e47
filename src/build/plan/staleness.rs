//! Tells, for about a stat a folder, whether a build would find something new.
//!
//! New mail changes an mbox, or the directory that it arrives in, and the manifest names them all. Only a
//! directory that has changed is listed. An edit inside a message file changes no directory, and goes unseen.

use std::ffi::OsStr;
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use foldhash::{HashMap, HashSet};
use glob::Pattern;

use super::scan::{SIDE_FINGERPRINT_BITS, is_missing, joint_fingerprint};
use crate::config::compile_ignore;
use crate::schema::FolderKind;
use crate::source::files::Disk;
use crate::source::fingerprint;
use crate::source::flags::folder::{FolderFlags, attachments_fingerprint, side_files_fingerprint};
use crate::source::maildir::MaildirListing;
use crate::source::sniff::{FileKind, Numbering, is_side_name, sniff_file};
use crate::source::walk::{DirectoryRole, Inode, Walker, inode};
use crate::store::manifest::{Folder, Manifest};

/// A changed directory with more files than this is taken to have new mail, without a look at each.
const MAX_STATS: usize = 2048;

/// A path where mail can appear: a source, a folder, or a directory between the two.
#[derive(Clone, Copy)]
pub struct MailPath<'a> {
    pub source: &'a Path,
    pub folder: Option<&'a Folder>,
}

pub fn mail_paths(manifest: &Manifest) -> HashMap<&Path, MailPath<'_>> {
    let sources: HashSet<&Path> = manifest.sources.iter().map(|source| source.get()).collect();
    let mut paths = HashMap::default();
    for folder in manifest.folders.iter().flatten() {
        let path = folder.path.get();
        let Some(source) = path.ancestors().filter(|above| sources.contains(above)).last() else { continue };
        paths.insert(path, MailPath { source, folder: Some(folder) });
        for above in path.ancestors().skip(1).take_while(|above| above.starts_with(source)) {
            if paths.contains_key(above) {
                break;
            }
            paths.insert(above, MailPath { source, folder: None });
        }
    }
    for source in sources {
        paths.entry(source).or_insert(MailPath { source, folder: None });
    }
    paths
}

pub fn ignore_patterns(manifest: &Manifest) -> Vec<Pattern> {
    compile_ignore(&manifest.ignore).unwrap_or_default()
}

/// `looked_at` is when the last successful build began to look. A missing source is no change.
pub fn mail_has_changed(manifest: &Manifest, index_dir: &Path, looked_at: SystemTime) -> bool {
    let ignore = ignore_patterns(manifest);
    let paths = mail_paths(manifest);
    let walker = Walker::new(&ignore, index_dir);
    let mut check = ChangeCheck { paths: &paths, walker, looked_at, visited: HashSet::default() };
    let present: HashSet<&Path> =
        manifest.sources.iter().map(|source| source.get()).filter(|source| !is_missing(source)).collect();
    let indexed: HashSet<&Path> =
        paths.values().filter(|known| known.folder.is_some()).map(|known| known.source).collect();
    // Stats come first: they settle most cases, and show which directories a link may lead back to.
    let mut touched = Vec::new();
    let mut unindexed = Vec::new();
    for (&path, &known) in paths.iter().filter(|(_, known)| present.contains(known.source)) {
        if !indexed.contains(known.source) {
            unindexed.push(path);
            continue;
        }
        let Ok(metadata) = path.metadata() else {
            if known.folder.is_some_and(|folder| check.has_lost(folder)) {
                return true;
            }
            continue;
        };
        check.visited.insert(inode(&metadata));
        let is_touched = match known.folder {
            Some(&Folder {
                kind: FolderKind::Maildir | FolderKind::Mbox | FolderKind::Container,
                fingerprint: Some(old),
                ..
            }) => fingerprint::of(&metadata) != Some(old),
            _ => check.is_recent(&metadata),
        };
        // Side files may be written in place.
        if let Some(folder) = known.folder.filter(|folder| folder.kind != FolderKind::Maildir)
            && (is_touched || folder.side_files_fingerprint != 0)
            && side_files_fingerprint(folder.kind, path) != folder.side_files_fingerprint
 // Thunderbird writes its summary whenever the folder is opened.
 && FolderFlags::read(folder.kind, path, &Disk).fingerprint() ^ attachments_fingerprint(folder.kind, path) != folder.flags_fingerprint
        {
            return true;
        }
        if is_touched {
            touched.push((path, known, metadata));
        }
    }
    touched.into_iter().any(|(path, known, metadata)| check.is_mail_change(path, known, &metadata))
        || unindexed.into_iter().any(|source| check.holds_mail(source, source))
}

struct ChangeCheck<'a> {
    paths: &'a HashMap<&'a Path, MailPath<'a>>,
    walker: Walker<'a>,
    looked_at: SystemTime,
    visited: HashSet<Inode>,
}

impl ChangeCheck<'_> {
    fn is_recent(&self, metadata: &Metadata) -> bool {
        // On a file system that keeps whole seconds, it may have been at the end of this one.
        let nanoseconds = if metadata.ctime_nsec() == 0 { 999_999_999 } else { metadata.ctime_nsec() as u32 };
        SystemTime::UNIX_EPOCH + Duration::new(metadata.ctime().try_into().unwrap_or(0), nanoseconds)
            >= self.looked_at
    }

    fn is_recent_at(&self, path: &Path) -> bool {
        path.symlink_metadata().is_ok_and(|metadata| self.is_recent(&metadata))
    }

    /// Whether a folder that cannot be reached held mail and has been removed. What a broken link led to has
    /// not.
    fn has_lost(&self, folder: &Folder) -> bool {
        let path = folder.path.get();
        let held_mail = match folder.kind {
            FolderKind::Files => {
                folder.fingerprint.is_some_and(|fingerprint| fingerprint >> SIDE_FINGERPRINT_BITS != 0)
            }
            FolderKind::Maildir | FolderKind::Mbox | FolderKind::Container => true,
        };
        let Some(nearest) = path.ancestors().find(|above| above.symlink_metadata().is_ok()) else {
            return false;
        };
        held_mail && nearest.read_dir().is_ok() && self.is_recent_at(nearest)
    }

    /// Whether what happened to a known path concerns mail.
    fn is_mail_change(&mut self, path: &Path, known: MailPath<'_>, metadata: &Metadata) -> bool {
        let kind = known.folder.map(|folder| folder.kind);
        if !metadata.is_dir() {
            let was_mbox = known.folder.is_some_and(|folder| folder.resume.is_some());
            return (was_mbox && metadata.len() == 0) || is_mail(path, metadata);
        }
        if path != known.source && self.walker.role(known.source, path, metadata) == DirectoryRole::PassedOver
        {
            return false;
        }
        if kind == Some(FolderKind::Maildir) {
            self.maildir_has_changed(path, known.source)
        } else {
            self.directory_has_changed(path, known)
        }
    }

    fn maildir_has_changed(&mut self, dir: &Path, source: &Path) -> bool {
        let Ok(listing) = MaildirListing::read(dir) else { return false };
        let all = listing.messages.iter().chain(&listing.directories);
        let (ignored, mail): (Vec<PathBuf>, Vec<PathBuf>) =
            all.map(|name| join(dir, name)).partition(|path| self.walker.ignores(source, || path.clone()));
        if ignored.len() + mail.len() > MAX_STATS {
            return true;
        }
        let is_explained = ignored.iter().any(|path| self.is_recent_at(path))
            || listing.others.iter().any(|(name, _)| self.is_recent_at(&join(dir, name)));
        !is_explained || mail.iter().any(|path| self.is_recent_at(path))
    }

    fn directory_has_changed(&mut self, dir: &Path, known: MailPath<'_>) -> bool {
        let Ok(entries) = dir.read_dir() else { return false };
        let mut files = Vec::new();
        for entry in entries.flatten() {
            let path = entry.path();
            if self.paths.contains_key(path.as_path()) || self.walker.ignores(known.source, || path.clone()) {
                continue;
            }
            let Ok(metadata) = path.metadata() else { continue };
            if metadata.is_file() {
                files.push((path, metadata));
            } else if self.holds_mail(known.source, &path) {
                return true;
            }
            if files.len() > MAX_STATS {
                return true;
            }
        }
        let old_fingerprint = known.folder.and_then(|folder| folder.fingerprint);
        let new_fingerprint = joint_fingerprint(&files);
        if old_fingerprint.is_some() && old_fingerprint == new_fingerprint {
            return false;
        }
        files.retain(|(path, metadata)| self.is_recent(metadata) || self.is_recent_at(path));
        // With no new file to account for another fingerprint, one has gone.
        let has_lost_file = old_fingerprint
            .zip(new_fingerprint)
            .is_some_and(|(old, new)| (old ^ new) >> SIDE_FINGERPRINT_BITS != 0)
            && files.iter().all(|(path, _)| is_side_name(path));
        has_lost_file || files.iter().any(|(path, metadata)| is_mail(path, metadata))
    }

    /// Searches a path that the index does not know, as far as the first message.
    fn holds_mail(&mut self, source: &Path, top: &Path) -> bool {
        let mut waiting = vec![top.to_owned()];
        while let Some(path) = waiting.pop() {
            let Ok(metadata) = path.metadata() else { continue };
            if !self.visited.insert(inode(&metadata)) {
                continue;
            }
            if is_mail(&path, &metadata) {
                return true;
            }
            if !metadata.is_dir() || self.walker.role(source, &path, &metadata) == DirectoryRole::PassedOver {
                continue;
            }
            let Ok(entries) = path.read_dir() else { continue };
            for entry in entries.flatten() {
                if !self.walker.ignores(source, || entry.path()) {
                    waiting.push(entry.path());
                }
            }
        }
        false
    }
}

fn join(dir: &Path, name: &[u8]) -> PathBuf {
    dir.join(OsStr::from_bytes(name))
}

/// Mail that we may not read does not count, since no build would index it.
fn is_mail(path: &Path, metadata: &Metadata) -> bool {
    metadata.is_file()
        && matches!(
            sniff_file(path, metadata.len(), Numbering::Dates),
            Ok(FileKind::Mbox | FileKind::Message | FileKind::Container)
        )
}
