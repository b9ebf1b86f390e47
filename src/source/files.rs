//! The files around a message, which may be on the disk or in an archive.

use std::fs;
use std::path::{Path, PathBuf};

pub trait Files: Sync {
    /// `None` unless it is a regular file that can be read.
    fn read(&self, path: &Path) -> Option<Vec<u8>>;

    fn is_file(&self, path: &Path) -> bool;

    /// The files directly in a directory, in order.
    fn list(&self, dir: &Path) -> Vec<PathBuf>;
}

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        // Opening a pipe would wait for ever.
        if path.is_file() { fs::read(path).ok() } else { None }
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn list(&self, dir: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(dir).into_iter().flatten().flatten();
        let mut files: Vec<PathBuf> =
            entries.map(|entry| entry.path()).filter(|path| path.is_file()).collect();
        files.sort();
        files
    }
}
