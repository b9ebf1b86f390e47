//! `move`: points the index at its mail's new path.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::plan::roots::absolute;
use crate::error::{At, Error, Result};
use crate::store::directory::Directory;
use crate::store::manifest::{Manifest, StoredPath};
use crate::store::snapshot::read_manifest;

/// Gives each moved source's old path and its new one.
pub fn relocate(directory: &mut Directory<'_>, old: &Path, new: &Path) -> Result<Vec<(PathBuf, PathBuf)>> {
    let (mut manifest, file) = read_manifest(&directory.path, directory.keyring)?;
    directory.encrypts = file.is_encrypted();
    let old = absolute(old)?;
    let new = absolute(new)?;
    let moved = |path: &StoredPath| {
        let rest = path.get().strip_prefix(&old).ok()?;
        Some(new.components().chain(rest.components()).collect::<PathBuf>())
    };
    let moves: Vec<(PathBuf, PathBuf)> = manifest
        .sources
        .iter()
        .filter_map(|source| Some((source.get().to_owned(), moved(source)?)))
        .collect();
    if moves.is_empty() {
        return Err(Error::Invalid(format!(
            "{} is no source of this index, nor a folder above one; `mailidx stats` lists them",
            old.display()
        )));
    }
    new.metadata().at(&new)?;
    let Manifest { sources, configured, folders, .. } = &mut manifest;
    let folder_paths = folders.iter_mut().flatten().map(|folder| &mut folder.path);
    for path in sources.iter_mut().chain(configured).chain(folder_paths) {
        if let Some(now) = moved(path) {
            *path = StoredPath::new(&now);
        }
    }
    if has_repeats(&manifest) {
        return Err(Error::Invalid(format!(
            "{} is indexed already; `mailidx forget {}` drops the old place",
            new.display(),
            moves[0].0.display()
        )));
    }
    directory.commit(&manifest)?;
    Ok(moves)
}

fn has_repeats(manifest: &Manifest) -> bool {
    let mut sources = HashSet::new();
    let mut folders = HashSet::new();
    !manifest.sources.iter().all(|source| sources.insert(source.get()))
        || !manifest.folders.iter().flatten().all(|folder| folders.insert((folder.path.get(), folder.kind)))
}
