//! Finds the folders under a source, without listing the inside of any Maildir.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use glob::Pattern;
use walkdir::WalkDir;

use super::NO_INDEX;

/// Other programs' indexes and histories.
const SIDE_FOLDERS: [&str; 5] = [".notmuch", ".git", ".mu", "MailData", "courierimapkeywords"];

#[derive(Default)]
pub struct Found {
    /// Each `cur` and `new`.
    pub maildirs: Vec<(PathBuf, Metadata)>,
    /// The files outside Maildirs, by their folder.
    pub files: BTreeMap<PathBuf, Vec<(PathBuf, Metadata)>>,
    pub unreadable: Vec<(PathBuf, io::Error)>,
    /// Some of the source had been found by another route.
    pub overlaps: bool,
}

pub struct Walker<'a> {
    ignore: &'a [Pattern],
    /// Never looked into, even if it lies among the mail.
    index_dir: Option<(u64, u64)>,
    /// Devices and inodes, since links and overlapping sources give several routes to one place.
    visited: HashSet<(u64, u64)>,
}

impl<'a> Walker<'a> {
    pub fn new(ignore: &'a [Pattern], index_dir: &Path) -> Self {
        Self {
            ignore,
            index_dir: index_dir.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino())),
            visited: HashSet::new(),
        }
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

    /// Links are followed last, so that a folder is known by its real name where it has one.
    pub fn walk(&mut self, source: &Path) -> Found {
        let mut found = Found::default();
        let mut roots = vec![source.to_owned()];
        let mut next = 0;
        while let Some(root) = roots.get(next).cloned() {
            next += 1;
            let mut entries = WalkDir::new(&root).into_iter();
            let mut links = Vec::new();
            while let Some(entry) = entries.next() {
                let entry = match entry {
                    Ok(entry) => entry,
                    Err(error) => {
                        found.unreadable.push((error.path().unwrap_or(&root).to_owned(), bare_error(error)));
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
        found
    }

    /// Gives whether to look inside `path`.
    fn visit(&mut self, source: &Path, path: PathBuf, found: &mut Found) -> bool {
        if path != source && self.ignores(source, || path.clone()) {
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
        if !self.visited.insert((metadata.dev(), metadata.ino())) && !is_own_route {
            found.overlaps |= !path.is_symlink() || path == source;
            return false;
        }
        let parent = path.parent().unwrap_or(&path).to_owned();
        if !metadata.is_dir() {
            if metadata.is_file() {
                found.files.entry(parent).or_default().push((path, metadata));
            }
            return false;
        }
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let beside = |sibling: &str| parent.join(sibling).is_dir();
        let is_side = path != source
            && (SIDE_FOLDERS.contains(&name)
                || self.index_dir == Some((metadata.dev(), metadata.ino()))
                || name.ends_with(".mozmsgs")
                || (name == "tmp" && (beside("cur") || beside("new")))
                || (name == "Attachments" && beside("Messages")));
        if is_side || path.join(NO_INDEX).exists() {
            return false;
        }
        // A lone folder called "new" may hold anything; its files are then recognised one by one.
        let is_maildir = name == "cur" || (name == "new" && (beside("cur") || beside("tmp")));
        if is_maildir {
            found.maildirs.push((path, metadata));
        }
        !is_maildir
    }
}

/// walkdir's own message repeats the path.
fn bare_error(error: walkdir::Error) -> io::Error {
    error.into_io_error().unwrap_or_else(|| io::Error::other("a loop of symbolic links"))
}
