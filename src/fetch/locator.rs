//! Which folders have changed since the build, and what their renamed files are called now.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::error::Result;
use crate::schema::Flags;
use crate::schema::FolderKind;
use crate::source::{fingerprint, maildir};
use crate::store::locations::StoredLocation;
use crate::store::manifest::{Folder, StoredPath};
use crate::store::snapshot::Snapshot;

/// One copy of a message, where it is now.
pub struct MailCopy<'a> {
    pub folder: &'a Folder,
    pub location: &'a StoredLocation<'a>,
    pub path: PathBuf,
    pub flags: Flags,
    /// The folder has not changed since the build.
    pub is_current: bool,
}

#[derive(Default)]
struct FolderState {
    unchanged: OnceLock<bool>,
    /// A Maildir's present files, by the unique part of their names.
    files: OnceLock<HashMap<Vec<u8>, Vec<PathBuf>>>,
}

/// Each folder is looked at once, when it is first asked about.
pub struct Locator<'a> {
    snapshot: &'a Snapshot,
    folders: Vec<FolderState>,
}

impl<'a> Locator<'a> {
    pub fn new(snapshot: &'a Snapshot) -> Self {
        Self { snapshot, folders: snapshot.manifest.folders.iter().map(|_| FolderState::default()).collect() }
    }

    /// Whether the index is still current for the folder. A folder of loose files never counts as such.
    #[inline]
    pub fn is_unchanged(&self, index: u32) -> bool {
        let compare = || self.snapshot.folder(index).is_ok_and(|folder| self.has_its_fingerprint(folder));
        self.folders.get(index as usize).is_some_and(|state| *state.unchanged.get_or_init(compare))
    }

    fn has_its_fingerprint(&self, folder: &Folder) -> bool {
        if folder.kind == FolderKind::Files || folder.fingerprint.is_none() {
            return false;
        }
        let Ok(metadata) = folder.path.get().metadata() else { return false };
        if !self.snapshot.manifest.extraction.has_inode_fingerprints() {
            return folder.fingerprint == Some(fingerprint::of_times_and_size(&metadata));
        }
        folder.fingerprint == fingerprint::of(&metadata)
    }

    /// Where a location is now if it has been renamed, and otherwise where it was.
    pub fn locate<'p>(&self, location: &'p StoredLocation<'p>) -> Result<MailCopy<'p>>
    where
        'a: 'p,
    {
        let folder = self.snapshot.folder(location.folder)?;
        let path = folder.file_of(location);
        let is_current = self.is_unchanged(location.folder);
        let mut copy = MailCopy { folder, location, path, flags: location.flags, is_current };
        if !is_current
            && !copy.path.exists()
            && let Some(renamed) = self.renamed(location)
        {
            (copy.path, copy.flags) = (renamed.to_owned(), flags_in_name(renamed));
        }
        Ok(copy)
    }

    /// Whether any copy's flags may be other than the stored ones.
    pub fn any_maildir_changed(&self) -> bool {
        (self.snapshot.manifest.folders.iter().zip(0..)).any(|(folder, index)| {
            folder.as_ref().is_some_and(|folder| folder.kind == FolderKind::Maildir)
                && !self.is_unchanged(index)
        })
    }

    /// The flags that [`Self::locate`] gives, without a look at each file. `location` has its file's name.
    pub fn present_flags(&self, location: &StoredLocation<'_>) -> Flags {
        if self.is_unchanged(location.folder) {
            return location.flags;
        }
        self.renamed(location).map_or(location.flags, flags_in_name)
    }

    /// What a Maildir file is called now, in `cur` or `new`, if that is not its old name.
    fn renamed(&self, location: &StoredLocation<'_>) -> Option<&Path> {
        let folder =
            self.snapshot.folder(location.folder).ok().filter(|folder| folder.kind == FolderKind::Maildir)?;
        let name = location.file_name()?;
        let files =
            self.folders[location.folder as usize].files.get_or_init(|| present_files(folder.path.get()));
        let namesakes = files.get(maildir::split_name(name).0)?;
        if namesakes.contains(&folder.path.join(name)) {
            return None;
        }
        namesakes.last().map(PathBuf::as_path)
    }
}

fn flags_in_name(path: &Path) -> Flags {
    maildir::flags(path.file_name().unwrap_or_default().as_encoded_bytes())
}

fn present_files(cur_or_new: &Path) -> HashMap<Vec<u8>, Vec<PathBuf>> {
    let mut files: HashMap<Vec<u8>, Vec<PathBuf>> = HashMap::new();
    for dir in ["new", "cur"].map(|part| StoredPath::new(&cur_or_new.with_file_name(part))) {
        for name in maildir::list(dir.get()).unwrap_or_default() {
            files.entry(maildir::split_name(&name).0.to_vec()).or_default().push(dir.join(&name));
        }
    }
    files
}
