//! Writes to the index folder: the lock, durable files, the atomic commit, and clearing what is unused.
//!
//! Only files with this program's names are ever replaced or removed.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::backing::is_age_file;
use super::file::footer_checksum_of;
use super::file_names::{KEPT, LOCK, MANIFEST, PENDING, SOURCES, data_files, data_path};
use super::kept::KeptFile;
use super::keyring::Keyring;
use super::manifest::{FileId, Manifest, SegmentFiles, read_sources, sources_to_bytes};
use super::segment::{Segment, open_data_file};
use super::snapshot::read_manifest;
use super::sync::sync;
use crate::error::{At, Error, Result};

/// The right to write an index. The system drops the lock with the process, so it cannot go stale.
pub struct Directory<'k> {
    pub path: PathBuf,
    pub keyring: &'k Keyring,
    /// Whether what is written from now on is encrypted.
    pub encrypts: bool,
    /// When the last build that finished began to look at the mail. It is kept as the lock file's time, so
    /// that a build which finds nothing new writes nothing.
    pub looked_at: SystemTime,
    lock: File,
    next_number: u64,
    /// How many more steps succeed before an injected failure.
    #[cfg(test)]
    pub steps_left: std::sync::atomic::AtomicIsize,
}

impl<'k> Directory<'k> {
    /// Creates the folder if need be. `waiting` is called with the lock's holder before this waits for it.
    pub fn lock(path: &Path, keyring: &'k Keyring, waiting: impl FnOnce(&str)) -> Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(path).at(path)?;
        if fs::read_dir(path).at(path)?.next().is_none() {
            // The files are private in any case, so it is no error if the folder's mode cannot be changed.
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
        let looked_at = lock.metadata().and_then(|file| file.modified()).at(&lock_path)?;
        // The process id only serves the message above.
        _ = lock.set_len(0).and_then(|()| write!(lock, "{}", std::process::id()));
        _ = lock.set_modified(looked_at);
        Ok(Self {
            path: path.to_owned(),
            keyring,
            encrypts: false,
            looked_at,
            lock,
            next_number: data_files(path)?.iter().map(|(number, _)| number + 1).max().unwrap_or(1),
            #[cfg(test)]
            steps_left: isize::MAX.into(),
        })
    }

    /// Writes a file that nothing refers to yet.
    pub fn add(&mut self, extension: &str, bytes: &[u8]) -> Result<FileId> {
        let id = FileId { number: self.next_number, footer_checksum: footer_checksum_of(bytes) };
        self.next_number += 1;
        self.write(&data_path(&self.path, id.number, extension), bytes)?;
        Ok(id)
    }

    pub fn open_segment(&self, files: SegmentFiles) -> Result<Segment> {
        Segment::open(&self.path, files, self.keyring, self.encrypts)
    }

    pub fn open_kept(&self, id: FileId) -> Result<KeptFile> {
        KeptFile::new(open_data_file(&self.path, id, KEPT, self.keyring, self.encrypts)?)
    }

    pub fn commit(&self, manifest: &Manifest) -> Result<()> {
        if self.encrypts {
            remove(&self.path.join(super::file_names::HISTORY))?;
        }
        // A plain manifest never stands beside encrypted sources, which `check` could not read with no key.
        if self.encrypts && self.path.join(MANIFEST).exists() {
            self.replace(MANIFEST, &manifest.to_bytes())?;
            return self.remember_sources(manifest);
        }
        self.remember_sources(manifest)?;
        self.replace(MANIFEST, &manifest.to_bytes())
    }

    pub fn remember_sources(&self, manifest: &Manifest) -> Result<()> {
        let path = self.path.join(SOURCES);
        let is_current = is_age_file(&path) == self.encrypts
            && read_sources(&path, self.keyring).is_ok_and(|sources| sources == manifest.sources);
        if is_current {
            return Ok(());
        }
        self.write_sources(manifest)
    }

    pub fn write_sources(&self, manifest: &Manifest) -> Result<()> {
        self.replace(SOURCES, &sources_to_bytes(&manifest.sources))
    }

    /// Removes the files that the manifest on disk does not name: replaced ones, and a failed build's.
    pub fn sweep(&self) -> Result<()> {
        let used: Vec<u64> = match read_manifest(&self.path, self.keyring) {
            Ok((mut manifest, _)) => manifest.files_mut().map(|(id, _)| id.number).collect(),
            Err(Error::NoIndex { .. }) => Vec::new(),
            Err(_) => return Ok(()),
        };
        for (number, path) in data_files(&self.path)? {
            if !used.contains(&number) {
                remove(&path)?;
            }
        }
        remove(&self.path.join(PENDING))
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let encryptor = if self.encrypts { Some(self.keyring.encryptor(path)?) } else { None };
        let mut file =
            self.step(path, || OpenOptions::new().write(true).create_new(true).mode(0o600).open(path))?;
        self.step(path, || {
            let Some(encryptor) = encryptor else { return file.write_all(bytes) };
            // age garbles the error if it cannot write its header, so the header goes into a buffer.
            let mut stream = encryptor.wrap_output(BufWriter::with_capacity(1 << 16, &mut file))?;
            stream.write_all(bytes)?;
            stream.finish()?.flush()
        })?;
        self.step(path, || sync(&file))
    }

    fn replace(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let pending = self.path.join(PENDING);
        let target = self.path.join(name);
        let sync_folder = || self.step(&self.path, || sync(&File::open(&self.path)?));
        remove(&pending)?;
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

impl Drop for Directory<'_> {
    fn drop(&mut self) {
        _ = self.lock.set_len(0).and_then(|()| self.lock.set_modified(self.looked_at));
    }
}

fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error).at(path),
        _ => Ok(()),
    }
}
