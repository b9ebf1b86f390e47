//! The names of the index's files. No other file in its folder is ever touched.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{At, Result};

pub const MANIFEST: &str = "mailidx.manifest";
pub const SOURCES: &str = "mailidx.sources";
pub const LOCK: &str = "mailidx.lock";
pub const PENDING: &str = "mailidx.pending";
pub const HISTORY: &str = "mailidx.history";
pub const LISTS: &str = "lists";
pub const LOCATIONS: &str = "places";

pub const KEPT: &str = "kept";

pub fn data_path(dir: &Path, number: u64, extension: &str) -> PathBuf {
    dir.join(format!("mailidx-{number:06}.{extension}"))
}

/// Every data file in the folder, with its number.
pub fn data_files(dir: &Path) -> Result<Vec<(u64, PathBuf)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(dir).at(dir)? {
        let path = entry.at(dir)?.path();
        if let Some(number) = number_of(&path) {
            files.push((number.into(), path));
        }
    }
    Ok(files)
}

fn number_of(path: &Path) -> Option<u32> {
    let (number, extension) = path.file_name()?.to_str()?.strip_prefix("mailidx-")?.split_once('.')?;
    if number.len() < 6 || ![LISTS, LOCATIONS, KEPT].contains(&extension) {
        return None;
    }
    number.parse().ok()
}
