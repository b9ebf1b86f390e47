//! `encrypt` and `decrypt`: the index's files are written again under new numbers, and committed as a build's are.

use crate::error::{Error, Result};
use crate::store::directory::Directory;
use crate::store::file_names::{LISTS, LOCATIONS};
use crate::store::manifest::SegmentFiles;
use crate::store::snapshot::Snapshot;

/// Gives false if the index was so already. What an interrupted conversion left is cleared either way.
pub fn convert(directory: &mut Directory<'_>, encrypts: bool) -> Result<bool> {
    let Snapshot { mut manifest, segments, is_encrypted, .. } =
        Snapshot::open(&directory.path, directory.keyring)?;
    directory.encrypts = encrypts;
    if is_encrypted == encrypts {
        directory.remember_sources(&manifest)?;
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
    manifest.segments.clear();
    for segment in &segments {
        manifest.segments.push(SegmentFiles {
            lists: directory.add(LISTS, segment.file.plain_bytes()?)?,
            locations: directory.add(LOCATIONS, segment.locations.file.plain_bytes()?)?,
        });
    }
    directory.commit(&manifest)?;
    Ok(true)
}
