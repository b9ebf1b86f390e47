//! Finds the folders under a source, without listing the inside of any Maildir.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use glob::Pattern;
use walkdir::WalkDir;

use super::NO_INDEX;
use super::flags::mh;

/// Other programs' indexes and histories.
const SIDE_FOLDERS: &str = ".notmuch .git .mu MailData courierimapkeywords";

/// A device and an inode, since links and overlapping sources give several routes to one file.
pub type Inode = (u64, u64);

pub fn is_side_folder(name: &str) -> bool {
    SIDE_FOLDERS.split(' ').any(|side| side == name) || name.ends_with(".mozmsgs")
}

pub fn inode(metadata: &Metadata) -> Inode {
    (metadata.dev(), metadata.ino())
}

#[derive(Default)]
pub struct FoundPaths {
    /// Each `cur` and `new`.
    pub maildirs: Vec<(PathBuf, Metadata)>,
    /// The files outside Maildirs, by their directory. A directory that holds nothing is here too.
    pub files: BTreeMap<PathBuf, Vec<(PathBuf, Metadata)>>,
    pub unreadable: Vec<(PathBuf, io::Error)>,
    /// Some of the source had been found by another route.
    pub overlaps: bool,
}

/// What a directory is to the walk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DirectoryRole {
    PassedOver,
    /// A `cur` or `new`.
    Maildir,
    Other,
}

pub struct Walker<'a> {
    ignore: &'a [Pattern],
    /// Never looked into, even if it lies among the mail.
    index_dir: Option<Inode>,
    visited: HashSet<Inode>,
}

impl<'a> Walker<'a> {
    pub fn new(ignore: &'a [Pattern], index_dir: &Path) -> Self {
        Self { ignore, index_dir: index_dir.metadata().as_ref().map(inode).ok(), visited: HashSet::default() }
    }

    /// Patterns match a name, a path below the source, or a whole path.
    pub fn ignores(&self, source: &Path, path: impl FnOnce() -> PathBuf) -> bool {
        if self.ignore.is_empty() {
            return false;
        }
        let path = path();
        let parts = [path.file_name().map(Path::new), path.strip_prefix(source).ok(), Some(&path)];
        parts.into_iter().flatten().any(|part| self.ignore.iter().any(|pattern| pattern.matches_path(part)))
    }

    pub fn role(&self, source: &Path, dir: &Path, metadata: &Metadata) -> DirectoryRole {
        let name = dir.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let beside = |sibling: &str| dir.with_file_name(sibling).is_dir();
        // People call their own folders "new" and "tmp" too.
        let is_maildir_part = |other: &str| {
            (beside("cur") || (beside(other) && !mh::is_folder(dir))) && !dir.join("cur").is_dir()
        };
        let is_side = dir != source
            && (is_side_folder(name)
                || self.index_dir == Some(inode(metadata))
                || (name == "tmp" && is_maildir_part("new"))
                || (name == "Attachments" && beside("Messages") && is_apples(dir)));
        if is_side || dir.join(NO_INDEX).exists() {
            DirectoryRole::PassedOver
        } else if name == "cur" || (name == "new" && is_maildir_part("tmp")) {
            DirectoryRole::Maildir
        } else {
            DirectoryRole::Other
        }
    }

    /// Walks from `roots`, which are `source` or lie in it. Links are followed last, so that a folder is known
    /// by its real name where it has one.
    pub fn walk(&mut self, source: &Path, mut roots: Vec<PathBuf>) -> FoundPaths {
        let mut found = FoundPaths::default();
        let mut next = 0;
        while let Some(root) = roots.get(next).cloned() {
            next += 1;
            let mut entries = WalkDir::new(&root).into_iter();
            let mut links = Vec::new();
            while let Some(entry) = entries.next() {
                let entry = match entry {
                    Ok(entry) => entry,
                    Err(error) => {
                        let path = error.path().unwrap_or(&root).to_owned();
                        found.files.remove(&path);
                        found.unreadable.push((path, bare_error(error)));
                        continue;
                    }
                };
                if entry.depth() > 0 && entry.path_is_symlink() {
                    links.push(entry.into_path());
                    continue;
                }
                let is_dir = entry.file_type().is_dir() || (entry.depth() == 0 && root.is_dir());
                if !self.visit(source, entry.into_path(), &mut found) && is_dir {
                    entries.skip_current_dir();
                }
            }
            links.sort();
            roots.extend(links);
        }
        found.maildirs.sort_by(|a, b| a.0.cmp(&b.0));
        let inner = found.files.keys().chain(found.maildirs.iter().map(|(dir, _)| dir));
        let parents: HashSet<PathBuf> = inner.filter_map(|dir| Some(dir.parent()?.to_owned())).collect();
        found.files.retain(|dir, files| !files.is_empty() || !parents.contains(dir));
        found
    }

    /// Gives whether to look inside `path`.
    fn visit(&mut self, source: &Path, path: PathBuf, found: &mut FoundPaths) -> bool {
        if path.as_os_str() != source && self.ignores(source, || path.clone()) {
            return false;
        }
        let metadata = match fs::metadata(&path) {
            Ok(metadata) => metadata,
            Err(error) => {
                found.unreadable.push((path, error));
                return false;
            }
        };
        // Hard links to one message in two folders are two locations.
        let is_own_route = metadata.is_file() && metadata.nlink() > 1 && !path.is_symlink();
        if !self.visited.insert(inode(&metadata)) && !is_own_route {
            found.overlaps |= !path.is_symlink() || path == source;
            return false;
        }
        if metadata.is_file() {
            let parent = path.parent().unwrap_or(&path).to_owned();
            found.files.entry(parent).or_default().push((path, metadata));
            return false;
        }
        if !metadata.is_dir() {
            return false;
        }
        let role = self.role(source, &path, &metadata);
        match role {
            DirectoryRole::PassedOver => {}
            DirectoryRole::Maildir => found.maildirs.push((path, metadata)),
            DirectoryRole::Other => _ = found.files.entry(path).or_default(),
        }
        role == DirectoryRole::Other
    }
}

/// Apple keeps attachments in a directory for each message, named by its number.
fn is_apples(attachments: &Path) -> bool {
    let Ok(entries) = attachments.read_dir() else { return false };
    let mut visible =
        entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    visible.next().is_none_or(|entry| {
        mh::number(entry.file_name().as_encoded_bytes()).is_some() && entry.path().is_dir()
    })
}

/// walkdir's own message repeats the path.
fn bare_error(error: walkdir::Error) -> io::Error {
    error.into_io_error().unwrap_or_else(|| io::Error::other("a loop of symbolic links"))
}
