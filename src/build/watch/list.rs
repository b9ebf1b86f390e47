//! Which directories to watch, and which of their events matter.
//!
//! Every directory is watched by itself and by its real path. A recursive watch would not follow links that are
//! made later, and would take in the index and all that is ignored.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use foldhash::{HashMap, HashSet};

use crate::build::plan::staleness::mail_paths;
use crate::build::report::Notice;
use crate::schema::FolderKind;
use crate::source::NO_INDEX;
use crate::source::flags::folder;
use crate::source::sniff::{FileKind, Numbering, is_side_name, sniff_file};
use crate::source::walk::Walker;
use crate::store::manifest::Manifest;

const MAX_LINKS: usize = 40;
/// Elsewhere, watching a directory costs a wake-up for every change at any depth below it.
const WATCHES_ARE_SHALLOW: bool = cfg!(target_os = "linux");

/// What an event may have changed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    Nothing,
    /// Another build may have changed the sources.
    Index,
    Mail,
}

/// A directory whose files may be mail, as its source names it.
struct MailDirectory {
    path: PathBuf,
    source: PathBuf,
    is_maildir: bool,
}

#[derive(Default)]
pub struct WatchList {
    /// Each with its device and creation time, to notice when another directory replaces it.
    pub directories: BTreeMap<PathBuf, (u64, Option<SystemTime>)>,
    mail_directories: HashMap<PathBuf, MailDirectory>,
    /// The directories that hold an mbox or a message file that is a source.
    holders: HashSet<PathBuf>,
    /// Each name on the way to mail or to the index, links included.
    steps: HashMap<PathBuf, Concern>,
    index_dir: Option<PathBuf>,
    real_paths: HashMap<PathBuf, Option<PathBuf>>,
}

impl WatchList {
    /// `notices` are the last build's, and name the links that lead nowhere yet.
    pub fn new(manifest: &Manifest, index_dir: &Path, notices: &[Notice]) -> Self {
        let mut list = Self::default();
        for (path, known) in mail_paths(manifest) {
            let Some(real) = list.resolve(path, Concern::Mail, MAX_LINKS) else { continue };
            if let Some(above) = real.parent() {
                list.add_directory(above);
            }
            if list.add_directory(&real) {
                let is_maildir = known.folder.is_some_and(|folder| folder.kind == FolderKind::Maildir);
                let directory =
                    MailDirectory { path: path.to_owned(), source: known.source.to_owned(), is_maildir };
                list.mail_directories.insert(real, directory);
            } else {
                list.holders.extend(real.parent().map(Path::to_owned));
            }
        }
        for notice in notices.iter().filter(|notice| notice.path.is_symlink() && !notice.path.exists()) {
            list.resolve(&notice.path, Concern::Mail, MAX_LINKS);
        }
        let index_dir = std::path::absolute(index_dir).ok();
        list.index_dir = index_dir.and_then(|dir| list.resolve(&dir, Concern::Index, MAX_LINKS));
        if let Some(dir) = list.index_dir.clone() {
            list.add_directory(&dir);
        }
        list
    }

    /// Whether new mail would go unnoticed without a watch on this directory.
    pub fn is_needed(&self, dir: &Path) -> bool {
        self.mail_directories.contains_key(dir) || self.holders.contains(dir)
    }

    /// `path` is an event's.
    pub fn concern(&self, path: &Path, walker: &Walker<'_>) -> Concern {
        if let Some(&concern) = self.steps.get(path) {
            return concern;
        }
        let Some((dir, name)) = path.parent().zip(path.file_name()) else { return Concern::Nothing };
        let name_bytes = name.as_encoded_bytes();
        if self.index_dir.as_deref() == Some(dir) && is_side_name(path) && name_bytes.starts_with(b"mailidx")
        {
            return Concern::Index;
        }
        let Some(directory) = self.mail_directories.get(dir) else { return Concern::Nothing };
        let matters = if walker.ignores(&directory.source, || directory.path.join(name)) {
            false
        } else if name == NO_INDEX || folder::is_flag_file(path) {
            true
        } else if directory.is_maildir {
            !name_bytes.starts_with(b".") || path.is_dir()
        } else {
            may_be_mail(path)
        };
        if matters { Concern::Mail } else { Concern::Nothing }
    }

    /// The path without links, if it exists. Watches for a change at each step on the way.
    fn resolve(&mut self, path: &Path, concern: Concern, links_left: usize) -> Option<PathBuf> {
        if let Some(real) = self.real_paths.get(path) {
            return real.clone();
        }
        let Some(parent) = path.parent() else { return Some(path.to_owned()) };
        let dir = self.resolve(parent, concern, links_left)?;
        let Some(name) = path.file_name() else { return Some(dir.parent().unwrap_or(&dir).to_owned()) };
        let step = dir.join(name);
        self.steps.entry(step.clone()).or_insert(concern);
        let real = match step.read_link() {
            Ok(target) => self.resolve(&dir.join(target), concern, links_left.checked_sub(1)?),
            Err(_) => Some(step.clone()).filter(|step| step.exists()),
        };
        if WATCHES_ARE_SHALLOW || real.as_ref() != Some(&step) {
            self.add_directory(&dir);
        }
        self.real_paths.insert(path.to_owned(), real.clone());
        real
    }

    /// Gives whether it is one.
    fn add_directory(&mut self, path: &Path) -> bool {
        if self.directories.contains_key(path) {
            return true;
        }
        let Some(metadata) = path.metadata().ok().filter(|metadata| metadata.is_dir()) else { return false };
        self.directories.insert(path.to_owned(), (metadata.dev(), metadata.created().ok()));
        true
    }
}

/// Clients write their indexes all the time, and our own log may lie among the mail.
fn may_be_mail(path: &Path) -> bool {
    match path.metadata() {
        Ok(metadata) if metadata.is_file() => !matches!(
            sniff_file(path, metadata.len(), Numbering::Dates),
            Ok(FileKind::Side | FileKind::Other)
        ),
        Ok(metadata) => metadata.is_dir(),
        Err(_) => !is_side_name(path),
    }
}
