//! Looks at one directory, and says which folders it makes and what in it is passed over.

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::build::report::Severity;
use crate::schema::FolderKind;
use crate::source::files::Disk;
use crate::source::fingerprint;
use crate::source::maildir;
use crate::source::maildir::MaildirListing;
use crate::source::names::FolderNames;
use crate::source::sniff;
use crate::source::sniff::{FileKind, Numbering, sniff_file};
use crate::source::walk::Walker;
use crate::store::manifest::Folder;

/// A folder as it is now.
pub struct SeenFolder {
    pub folder: Folder,
    pub contents: FolderContents,
}

pub enum FolderContents {
    /// The fingerprint is the one in the index.
    Unchanged,
    /// The names of the message files.
    Files(Vec<Vec<u8>>),
    /// An mbox or a container.
    OneFile { len: u64 },
}

impl SeenFolder {
    /// An empty Maildir counts as a mail store. An empty file or directory does not.
    pub fn may_hold_mail(&self) -> bool {
        match &self.contents {
            FolderContents::Unchanged => true,
            FolderContents::Files(names) => !names.is_empty() || self.folder.kind == FolderKind::Maildir,
            FolderContents::OneFile { len } => *len > 0,
        }
    }
}

/// The folders of the index.
pub struct KnownFolders<'a> {
    by_path: HashMap<(&'a [u8], FolderKind), &'a Folder>,
    sorted_paths: Vec<&'a [u8]>,
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

impl<'a> KnownFolders<'a> {
    pub fn new(folders: &'a [Option<Folder>]) -> Self {
        let by_path: HashMap<_, _> = folders
            .iter()
            .flatten()
            .map(|folder| ((bytes(folder.path.get()), folder.kind), folder))
            .collect();
        let mut sorted_paths: Vec<&[u8]> = by_path.keys().map(|&(path, _)| path).collect();
        sorted_paths.sort_unstable();
        Self { by_path, sorted_paths }
    }

    /// Whether `path` is a folder or has one below it.
    pub fn has_any_at(&self, path: &Path) -> bool {
        self.sorted_paths.binary_search(&bytes(path)).is_ok() || self.below(path).next().is_some()
    }

    /// What follows `dir/` in the paths that start so.
    fn below(&self, dir: &Path) -> impl Iterator<Item = &'a [u8]> {
        let prefix = dir.join("");
        let first = self.sorted_paths.partition_point(|path| *path < bytes(&prefix));
        self.sorted_paths[first..].iter().map_while(move |path| path.strip_prefix(bytes(&prefix)))
    }

    /// The kind of the folder that is this one file.
    fn kind_of_file(&self, path: &Path) -> Option<FolderKind> {
        [FolderKind::Mbox, FolderKind::Container]
            .into_iter()
            .find(|&kind| self.by_path.contains_key(&(bytes(path), kind)))
    }

    fn is_unchanged(&self, kind: FolderKind, path: &Path, fingerprint: Option<u64>) -> bool {
        fingerprint.is_some()
            && self.by_path.get(&(bytes(path), kind)).is_some_and(|known| known.fingerprint == fingerprint)
    }
}

#[derive(Default)]
pub struct Inspection {
    pub seen: Vec<SeenFolder>,
    pub passed: Vec<(Severity, PathBuf, &'static str)>,
    pub unreadable: Vec<(PathBuf, io::Error)>,
    /// Directories inside a `cur` or `new`, which are still to be walked.
    pub nested: Vec<PathBuf>,
}

impl Inspection {
    pub fn append(&mut self, mut other: Self) {
        self.seen.append(&mut other.seen);
        self.passed.append(&mut other.passed);
        self.unreadable.append(&mut other.unreadable);
        self.nested.append(&mut other.nested);
    }
}

pub struct Inspector<'a> {
    pub source: &'a Path,
    pub known: &'a KnownFolders<'a>,
    pub walker: &'a Walker<'a>,
    pub names: &'a FolderNames,
}

type FoundFile = (PathBuf, Metadata);

impl Inspector<'_> {
    /// `dir` is a `cur` or `new`.
    pub fn maildir(&self, dir: PathBuf, metadata: &Metadata) -> Inspection {
        let mut findings = Inspection::default();
        let name = self.names.of_directory(&dir, &Disk);
        let mut folder = Folder::new(FolderKind::Maildir, &dir, name, fingerprint::of(metadata));
        if self.known.is_unchanged(folder.kind, &dir, folder.fingerprint) {
            let inner = self.known.below(&dir).filter_map(|rest| rest.split(|&byte| byte == b'/').next());
            findings.nested = inner.map(|name| folder.path.join(name)).collect();
            findings.nested.sort();
            findings.nested.dedup();
            findings.seen.push(SeenFolder { folder, contents: FolderContents::Unchanged });
            return findings;
        }
        let mut listing = match MaildirListing::read(&dir) {
            Ok(listing) => listing,
            Err(error) => return Inspection { unreadable: vec![(dir, error)], ..findings },
        };
        listing.retain(|name| !self.walker.ignores(self.source, || folder.path.join(name)));
        for (name, reason) in &listing.others {
            let path = folder.path.join(name);
            if !sniff::is_side_name(&path) {
                findings.passed.push((Severity::Passed, path, reason));
            }
        }
        findings.nested = listing.directories.iter().map(|name| folder.path.join(name)).collect();
        findings.nested.sort();
        if maildir::is_thunderbirds(&dir, &listing.messages) {
            // Its flags are edited inside the files, which the directory's times do not show.
            let stat = |name: &Vec<u8>| {
                let path = folder.path.join(name);
                fs::metadata(&path).ok().map(|metadata| (path, metadata))
            };
            let files: Option<Vec<FoundFile>> = listing.messages.par_iter().map(stat).collect();
            folder.kind = FolderKind::Files;
            folder.fingerprint = files.and_then(|files| joint_fingerprint(&files));
        } else if !findings.nested.iter().all(|dir| self.known.has_any_at(dir)) {
            // While it has this fingerprint it is not listed, and only the directories that the index knows
            // are walked.
            folder.fingerprint = None;
        }
        let contents = if self.known.is_unchanged(folder.kind, &dir, folder.fingerprint) {
            FolderContents::Unchanged
        } else {
            FolderContents::Files(listing.messages)
        };
        findings.seen.push(SeenFolder { folder, contents });
        findings
    }

    /// Each mbox in a directory is a folder, and the other files together are one.
    pub fn directory(&self, dir: &Path, mut files: Vec<FoundFile>) -> Inspection {
        // Two sources that are files can share a directory, so such a source is a folder by itself.
        let is_lone_file = !dir.starts_with(self.source);
        let path = if is_lone_file { self.source } else { dir };
        let is_empty = files.is_empty();
        let numbering = if is_lone_file {
            Numbering::Dates
        } else {
            Numbering::of(files.iter().filter_map(|(path, _)| path.file_name()))
        };
        let sniff = |(path, metadata): &FoundFile| sniff_file(path, metadata.len(), numbering);
        let mut stores: Vec<(FoundFile, FolderKind)> = Vec::new();
        for file in std::mem::take(&mut files) {
            let kind = match self.known.kind_of_file(&file.0) {
                Some(kind) if self.known.is_unchanged(kind, &file.0, fingerprint::of(&file.1)) => Some(kind),
                Some(_) => sniff(&file).ok().and_then(kind_of_store),
                None => None,
            };
            match kind {
                Some(kind) => stores.push((file, kind)),
                None => files.push(file),
            }
        }
        let mut findings = Inspection::default();
        let mut fingerprint = joint_fingerprint(&files);
        let mut contents = FolderContents::Unchanged;
        if !self.known.is_unchanged(FolderKind::Files, path, fingerprint) {
            files.sort_unstable_by(|a, b| bytes(&a.0).cmp(bytes(&b.0)));
            let kinds: Vec<_> = files.par_iter().map(sniff).collect();
            let mut names = Vec::new();
            for (file, kind) in std::mem::take(&mut files).into_iter().zip(kinds) {
                let path = || file.0.clone();
                match kind {
                    Ok(kind) if let Some(kind) = kind_of_store(kind) => {
                        stores.push((file, kind));
                        continue;
                    }
                    Ok(FileKind::Message) if is_lone_file => names.push(Vec::new()),
                    Ok(FileKind::Message) => {
                        names.push(file.0.file_name().unwrap_or_default().as_bytes().to_vec())
                    }
                    Ok(FileKind::Unsupported(advice)) => {
                        findings.passed.push((Severity::Skipped, path(), advice))
                    }
                    Ok(FileKind::Other) => findings.passed.push((Severity::Passed, path(), "not mail")),
                    Ok(_) => {}
                    Err(error) => findings.unreadable.push((path(), error)),
                }
                files.push(file);
            }
            fingerprint = joint_fingerprint(&files).filter(|_| findings.unreadable.is_empty());
            contents = FolderContents::Files(names);
        }

        stores.sort_unstable_by(|(a, _), (b, _)| bytes(&a.0).cmp(bytes(&b.0)));
        let is_alone = stores.iter().filter(|((_, metadata), _)| metadata.len() > 0).count() <= 1;
        findings.seen.extend(stores.iter().map(|(file, kind)| self.store(file, *kind, is_alone)));
        if is_empty || !files.is_empty() {
            let folder =
                Folder::new(FolderKind::Files, path, self.names.of_directory(dir, &Disk), fingerprint);
            findings.seen.push(SeenFolder { folder, contents });
        }
        findings
    }

    fn store(&self, (path, metadata): &FoundFile, kind: FolderKind, is_alone: bool) -> SeenFolder {
        let name = self.names.of_mbox(path, is_alone, &Disk);
        let folder = Folder::new(kind, path, name, fingerprint::of_mbox(metadata));
        let contents = if self.known.is_unchanged(folder.kind, path, folder.fingerprint) {
            FolderContents::Unchanged
        } else {
            FolderContents::OneFile { len: metadata.len() }
        };
        SeenFolder { folder, contents }
    }
}

/// `None` unless the file is a folder by itself.
fn kind_of_store(kind: FileKind) -> Option<FolderKind> {
    match kind {
        FileKind::Mbox | FileKind::Empty => Some(FolderKind::Mbox),
        FileKind::Container => Some(FolderKind::Container),
        _ => None,
    }
}

/// A client's side files change only this many of a joint fingerprint's low bits, so the rest depend only on
/// the mail.
pub const SIDE_FINGERPRINT_BITS: u32 = 28;

/// Files outside Maildirs may be edited in place, which their directory's times do not show.
pub fn joint_fingerprint(files: &[FoundFile]) -> Option<u64> {
    let mut joint: u64 = 0;
    for (path, metadata) in files {
        let name = path.file_name().unwrap_or_default().as_bytes();
        let own = xxh3_64_with_seed(name, fingerprint::of(metadata)?);
        joint ^= if sniff::is_side_name(path) { own >> (u64::BITS - SIDE_FINGERPRINT_BITS) } else { own };
    }
    Some(joint)
}
