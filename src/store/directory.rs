//! Writes to the index folder: the lock, durable files, the atomic commit, and clearing what is unused.
//!
//! Only files with this program's names are ever replaced or removed.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::file::seal_of;
use super::manifest::{FileId, Manifest, read_sources, sources_to_bytes};
use crate::error::{At, Result};

pub const MANIFEST: &str = "mailidx.manifest";
pub const SOURCES: &str = "mailidx.sources";
const LOCK: &str = "mailidx.lock";
const PENDING: &str = "mailidx.pending";
pub const LISTS: &str = "lists";
pub const PLACES: &str = "places";

pub fn data_path(dir: &Path, id: FileId, extension: &str) -> PathBuf {
    dir.join(format!("mailidx-{:06}.{extension}", id.number))
}

/// The right to write an index. The system drops the lock with the process, so it cannot go stale.
pub struct Directory {
    pub path: PathBuf,
    lock: File,
    next_number: u64,
    /// How many more steps succeed before an injected failure.
    #[cfg(test)]
    pub steps_left: std::sync::atomic::AtomicIsize,
}

impl Directory {
    /// Creates the folder if need be. `waiting` hears who holds the lock before this waits for it.
    pub fn lock(path: &Path, waiting: impl FnOnce(&str)) -> Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(path).at(path)?;
        if fs::read_dir(path).at(path)?.next().is_none() {
            // The files are private in any case, so a folder that is not ours to change will do.
            _ = fs::set_permissions(path, fs::Permissions::from_mode(0o700));
        }
        let lock_path = path.join(LOCK);
        let mut lock =
            OpenOptions::new().append(true).create(true).mode(0o600).open(&lock_path).at(&lock_path)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                waiting(fs::read_to_string(&lock_path).unwrap_or_default().trim());
                lock.lock().at(&lock_path)?;
            }
            Err(TryLockError::Error(error)) => return Err(error).at(&lock_path),
        }
        // The process id only serves the message above.
        _ = lock.set_len(0).and_then(|()| write!(lock, "{}", std::process::id()));
        let mut directory = Self {
            path: path.to_owned(),
            lock,
            next_number: 0,
            #[cfg(test)]
            steps_left: isize::MAX.into(),
        };
        directory.next_number =
            directory.data_files()?.iter().map(|(number, _)| number + 1).max().unwrap_or(1);
        Ok(directory)
    }

    /// Writes a file that nothing refers to yet.
    pub fn add(&mut self, extension: &str, bytes: &[u8]) -> Result<FileId> {
        let id = FileId { number: self.next_number, seal: seal_of(bytes) };
        self.next_number += 1;
        self.write(&data_path(&self.path, id, extension), bytes)?;
        Ok(id)
    }

    pub fn commit(&self, manifest: &Manifest) -> Result<()> {
        self.remember_sources(manifest)?;
        self.replace(MANIFEST, &manifest.to_bytes())
    }

    pub fn remember_sources(&self, manifest: &Manifest) -> Result<()> {
        if read_sources(&self.path.join(SOURCES)).is_ok_and(|sources| sources == manifest.sources) {
            return Ok(());
        }
        self.replace(SOURCES, &sources_to_bytes(&manifest.sources))
    }

    /// Removes the files that the manifest on disk does not name: replaced ones, and a failed build's.
    pub fn sweep(&self) -> Result<()> {
        let manifest_path = self.path.join(MANIFEST);
        let used: Vec<u64> = match Manifest::read(&manifest_path) {
            Ok(manifest) => {
                manifest.segments.iter().flat_map(|files| [files.lists.number, files.places.number]).collect()
            }
            Err(_) if !manifest_path.exists() => Vec::new(),
            Err(_) => return Ok(()),
        };
        let unused = self.data_files()?.into_iter().filter(|(number, _)| !used.contains(number));
        unused
            .map(|(_, path)| path)
            .chain([self.path.join(PENDING)])
            .try_for_each(|path| remove(&path).at(&path))
    }

    fn data_files(&self) -> Result<Vec<(u64, PathBuf)>> {
        let number = |path: &Path| {
            let (number, extension) =
                path.file_name()?.to_str()?.strip_prefix("mailidx-")?.split_once('.')?;
            number.parse::<u32>().ok().filter(|_| number.len() >= 6 && [LISTS, PLACES].contains(&extension))
        };
        let paths: io::Result<Vec<_>> =
            fs::read_dir(&self.path).at(&self.path)?.map(|entry| Ok(entry?.path())).collect();
        Ok(paths.at(&self.path)?.into_iter().filter_map(|path| Some((number(&path)?.into(), path))).collect())
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let mut file =
            self.step(path, || OpenOptions::new().write(true).create_new(true).mode(0o600).open(path))?;
        self.step(path, || file.write_all(bytes))?;
        self.step(path, || file.sync_all())
    }

    fn replace(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let (pending, target) = (self.path.join(PENDING), self.path.join(name));
        let sync_folder = || self.step(&self.path, || File::open(&self.path)?.sync_all());
        remove(&pending).at(&pending)?;
        self.write(&pending, bytes)?;
        // The files that it names must be durable before it is.
        sync_folder()?;
        self.step(&target, || fs::rename(&pending, &target))?;
        sync_folder()
    }

    fn step<T>(&self, path: &Path, action: impl FnOnce() -> io::Result<T>) -> Result<T> {
        #[cfg(test)]
        if self.steps_left.fetch_sub(1, std::sync::atomic::Ordering::Relaxed) <= 0 {
            return Err(io::Error::from(io::ErrorKind::StorageFull)).at(path);
        }
        action().at(path)
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        _ = self.lock.set_len(0);
    }
}

fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
        .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
