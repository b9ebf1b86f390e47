//! Lists the folders that the sources hold now, looking inside only those whose stamps have changed.

use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::report::{Reporter, Severity};
use crate::error::{Error, Result};
use crate::source::sniff::{Kind, sniff};
use crate::source::walk::{Found, Walker};
use crate::source::{folder_name, maildir, packing, stamp};
use crate::store::manifest::{Folder, FolderKind};

/// A path that the user named as mail.
pub struct SourceRoot {
    pub path: PathBuf,
    /// The index does not remember it yet.
    pub is_new: bool,
}

/// A folder as it is now.
pub struct SeenFolder {
    pub folder: Folder,
    pub contents: FolderContents,
}

pub enum FolderContents {
    /// The stamp is the one in the index.
    Unchanged,
    /// The names of the message files.
    Files(Vec<Vec<u8>>),
    Mbox {
        len: u64,
    },
}

#[derive(Default)]
pub struct Survey {
    pub seen: Vec<SeenFolder>,
    /// What lies under these paths could not be looked at, and stays in the index.
    pub out_of_reach: Vec<PathBuf>,
}

struct Surveyor<'a, 'r> {
    known: HashMap<(&'a Path, FolderKind), &'a Folder>,
    walker: Walker<'a>,
    reporter: &'a mut Reporter<'r>,
    survey: Survey,
}

pub fn survey<'a>(
    sources: &[SourceRoot],
    folders: &'a [Option<Folder>],
    walker: Walker<'a>,
    reporter: &'a mut Reporter<'_>,
) -> Result<Survey> {
    let known = folders.iter().flatten().map(|folder| ((folder.path.get(), folder.kind), folder)).collect();
    let mut surveyor = Surveyor { known, walker, reporter, survey: Survey::default() };
    sources.iter().try_for_each(|source| surveyor.source(source))?;
    Ok(surveyor.survey)
}

impl Surveyor<'_, '_> {
    fn source(&mut self, source: &SourceRoot) -> Result<()> {
        let path = source.path.as_path();
        // An unplugged disk leaves no folder, or an empty one to mount on.
        let is_bare = !path.exists() || path.read_dir().is_ok_and(|mut entries| entries.next().is_none());
        if is_bare && !source.is_new {
            let has_entries = self.known.keys().any(|(folder, _)| folder.starts_with(path));
            let outcome = if has_entries { "keeps its entries" } else { "is not indexed until it is back" };
            let reason = format!("the source is missing or empty, and {outcome}; `mailidx forget` drops it");
            self.reporter.notice(Severity::Kept, path, reason);
            self.survey.out_of_reach.push(path.to_owned());
            return Ok(());
        }
        let before = self.survey.seen.len();
        let Found { maildirs, files, unreadable, overlaps } = self.walker.walk(path);
        for (path, error) in unreadable {
            self.unreadable(path, &error);
        }
        for (dir, metadata) in maildirs {
            self.maildir(path, dir, &metadata);
        }
        for (dir, files) in files {
            self.directory(path, &dir, files);
        }
        let holds_mail = |seen: &SeenFolder| {
            seen.folder.kind != FolderKind::Files
                || !matches!(&seen.contents, FolderContents::Files(names) if names.is_empty())
        };
        if source.is_new && !overlaps && !self.survey.seen[before..].iter().any(holds_mail) {
            let advice = "name a Maildir, an mbox, or a folder that holds them";
            return Err(Error::Invalid(format!("no mail found in {}; {advice}", path.display())));
        }
        Ok(())
    }

    fn unreadable(&mut self, path: PathBuf, error: &io::Error) {
        self.reporter.notice(Severity::Skipped, &path, error);
        self.survey.out_of_reach.push(path);
    }

    fn is_unchanged(&self, folder: &Folder) -> bool {
        let known = self.known.get(&(folder.path.get(), folder.kind));
        folder.stamp.is_some() && known.is_some_and(|known| known.stamp == folder.stamp)
    }

    fn maildir(&mut self, source: &Path, dir: PathBuf, metadata: &Metadata) {
        let maildir = dir.parent().unwrap_or(&dir);
        let name = folder_name::of_maildir(if dir == source { maildir } else { source }, maildir);
        let stamp = stamp::of(metadata);
        let folder = Folder::new(FolderKind::Maildir, &dir, name, stamp);
        let contents = if self.is_unchanged(&folder) {
            FolderContents::Unchanged
        } else {
            match maildir::list(&dir) {
                Ok(mut names) => {
                    names.retain(|name| !self.walker.ignores(source, || folder.path.join(name)));
                    FolderContents::Files(names)
                }
                Err(error) => return self.unreadable(dir, &error),
            }
        };
        self.survey.seen.push(SeenFolder { folder, contents });
    }

    /// Each mbox in a directory is a folder, and the other files together are one.
    fn directory(&mut self, source: &Path, dir: &Path, files: Vec<(PathBuf, Metadata)>) {
        let (mboxes, mut others): (Vec<_>, Vec<_>) = files
            .into_iter()
            .partition(|(path, _)| self.known.contains_key(&(path.as_path(), FolderKind::Mbox)));
        for (path, metadata) in mboxes {
            let folder = mbox_folder(source, &path, &metadata);
            if self.is_unchanged(&folder) {
                self.survey.seen.push(SeenFolder { folder, contents: FolderContents::Unchanged });
            } else if matches!(sniff_file(&path), Ok(Kind::Mbox)) {
                self.survey
                    .seen
                    .push(SeenFolder { folder, contents: FolderContents::Mbox { len: metadata.len() } });
            } else {
                others.push((path, metadata));
            }
        }
        // Two sources that are files can share a directory, so such a source is a folder by itself.
        let is_lone_file = !dir.starts_with(source);
        let mut folder = Folder::new(
            FolderKind::Files,
            if is_lone_file { source } else { dir },
            folder_name::of(if is_lone_file { dir } else { source }, dir),
            joint_stamp(&others),
        );
        if self.is_unchanged(&folder) {
            return self.survey.seen.push(SeenFolder { folder, contents: FolderContents::Unchanged });
        }
        others.sort_by(|a, b| a.0.cmp(&b.0));
        let kinds: Vec<_> = others.par_iter().map(|(path, _)| sniff_file(path)).collect();
        let (mut names, mut rest, mut all_read) = (Vec::new(), Vec::new(), true);
        for ((path, metadata), kind) in others.into_iter().zip(kinds) {
            let name = if is_lone_file {
                Vec::new()
            } else {
                path.file_name().unwrap_or_default().as_bytes().to_vec()
            };
            match kind {
                Ok(Kind::Mbox) => {
                    let folder = mbox_folder(source, &path, &metadata);
                    self.survey
                        .seen
                        .push(SeenFolder { folder, contents: FolderContents::Mbox { len: metadata.len() } });
                    continue;
                }
                Ok(Kind::Message) => names.push(name),
                Ok(Kind::Unsupported(advice)) => self.reporter.notice(Severity::Skipped, &path, advice),
                Ok(Kind::Other) => self.reporter.notice(Severity::Passed, &path, "not mail"),
                Ok(Kind::Side) => {}
                Err(error) => {
                    all_read = false;
                    self.unreadable(path.clone(), &error);
                }
            }
            rest.push((path, metadata));
        }
        folder.stamp = joint_stamp(&rest).filter(|_| all_read);
        if !rest.is_empty() {
            self.survey.seen.push(SeenFolder { folder, contents: FolderContents::Files(names) });
        }
    }
}

fn mbox_folder(source: &Path, path: &Path, metadata: &Metadata) -> Folder {
    let name = folder_name::of(source, path);
    Folder::new(FolderKind::Mbox, path, name, stamp::of_mbox(metadata))
}

/// Files outside Maildirs may be edited in place, which their directory's times do not show.
fn joint_stamp(files: &[(PathBuf, Metadata)]) -> Option<u64> {
    files.iter().try_fold(0, |joint: u64, (path, metadata)| {
        Some(joint.wrapping_add(xxh3_64_with_seed(path.as_os_str().as_bytes(), stamp::of(metadata)?)))
    })
}

fn sniff_file(path: &Path) -> io::Result<Kind> {
    Ok(sniff(path, &packing::unpack(File::open(path)?, 0)?.head))
}
