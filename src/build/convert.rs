//! `encrypt` and `decrypt`: the index's files are written again under new numbers, and committed as a build's
//! are.

use crate::error::{Error, Result};
use crate::store::directory::Directory;
use crate::store::keyring::Keyring;
use crate::store::snapshot::Snapshot;

/// Gives false if there was nothing to convert. What an interrupted conversion left is cleared either way.
pub fn convert(directory: &mut Directory<'_>, encrypts: bool) -> Result<bool> {
    let snapshot = Snapshot::open(&directory.path, directory.keyring)?;
    let Snapshot { manifest, segments, is_encrypted, .. } = &snapshot;
    directory.encrypts = encrypts;
    if *is_encrypted == encrypts {
        directory.remember_sources(manifest)?;
        return Ok(false);
    }
    if !encrypts
        && segments.iter().any(|segment| segment.extractions().iter().any(|extraction| extraction.decrypts))
    {
        return Err(Error::Invalid(format!(
            "{} holds the words of PGP mail, which must not lie unencrypted; set `decrypt_mail = false`, \
             run `mailidx build` with every source present, and decrypt then",
            directory.path.display()
        )));
    }
    directory.sweep()?;
    rewrite(directory, &snapshot)?;
    Ok(true)
}

/// Encrypts the index with `new`. At every moment one of the two keys opens it whole.
/// `both` is the directory's key joined with the new one.
pub fn change_key<'k>(directory: &mut Directory<'k>, new: &'k Keyring, both: &'k Keyring) -> Result<()> {
    let snapshot = Snapshot::open(&directory.path, both)?;
    directory.keyring = both;
    directory.encrypts = true;
    directory.sweep()?;
    if snapshot.is_encrypted {
        directory.write_sources(&snapshot.manifest)?;
    }
    directory.keyring = new;
    rewrite(directory, &snapshot)?;
    directory.write_sources(&snapshot.manifest)
}

fn rewrite(directory: &mut Directory<'_>, snapshot: &Snapshot) -> Result<()> {
    let mut manifest = snapshot.manifest.clone();
    let of_segments = snapshot.segments.iter().flat_map(|segment| [&segment.file, &segment.locations.file]);
    let files = of_segments.chain(snapshot.kept.iter().map(|kept| &kept.file));
    for ((id, extension), file) in manifest.files_mut().zip(files) {
        *id = directory.add(extension, file.plain_bytes()?)?;
    }
    directory.commit(&manifest)
}
