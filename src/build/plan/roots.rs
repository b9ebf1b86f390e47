//! Decides which sources a build covers: the remembered ones, and those newly named.

use std::path::{Component, Path, PathBuf};

use super::scan::SourceRoot;
use crate::build::report::{Reporter, Severity};
use crate::config::Config;
use crate::error::{At, Error, Result};
use crate::store::keyring::Keyring;
use crate::store::manifest::{Manifest, StoredPath};
use crate::store::snapshot::{Snapshot, remembered_sources};

/// `forgotten` is a source to leave out.
pub fn choose(
    dir: &Path,
    keyring: &Keyring,
    config: &Config,
    forgotten: Option<&Path>,
) -> Result<Vec<SourceRoot>> {
    let remembered = remembered_sources(dir, keyring)?;
    let mut sources = Vec::new();
    for path in remembered.as_deref().unwrap_or_default() {
        sources.push(SourceRoot { path: path.get().to_owned(), is_new: false });
    }
    if let Some(path) = forgotten {
        if remembered.is_none() {
            Snapshot::open(dir, keyring)?;
        }
        let path = absolute(path)?;
        let refuse = |cause: &str| Err(Error::Invalid(format!("{} {cause}", path.display())));
        if is_among(&path, &config.sources) {
            return refuse("is a source in the config file; remove it there first");
        }
        let Some(position) = sources.iter().position(|source| same_path(&source.path, &path)) else {
            return refuse("is not a source of this index; `mailidx stats` lists them");
        };
        sources.remove(position);
        return Ok(sources);
    }
    for path in &config.sources {
        let path = absolute(path)?;
        if !sources.iter().any(|source| same_path(&source.path, &path)) {
            path.metadata().at(&path)?;
            sources.push(SourceRoot { path, is_new: true });
        }
    }
    if sources.is_empty() && remembered.is_none() {
        return Err(match Snapshot::open(dir, keyring) {
            Err(Error::Damaged { path, cause }) => Error::Invalid(format!(
                "{} is damaged ({cause}), and the sources are lost with it; name them again",
                path.display()
            )),
            _ => Error::Invalid("no mail to index, since no source is named".into()),
        });
    }
    Ok(sources)
}

/// Records the sources. One that only a config file named, and that has left it, is kept and pointed out,
/// because this build may simply have been given another file.
pub fn record(manifest: &mut Manifest, sources: &[SourceRoot], config: &Config, reporter: &mut Reporter<'_>) {
    let named_otherwise = config.sources_besides_the_files();
    let was_configured = std::mem::take(&mut manifest.configured);
    manifest.sources = sources.iter().map(|source| StoredPath::new(&source.path)).collect();
    for source in &manifest.sources {
        if is_among(source.get(), &config.sources_in_file) {
            manifest.configured.push(source.clone());
        } else if was_configured.contains(source) && !is_among(source.get(), &named_otherwise) {
            let reason = "no longer in the config file, and still indexed";
            reporter.notice(Severity::Kept, source.get(), reason);
            manifest.configured.push(source.clone());
        }
    }
}

/// Links are kept as given, so that a source is still recognised while its disk is unplugged.
pub fn absolute(path: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(path).at(path)?;
    let parts: Vec<Component<'_>> = absolute.components().collect();
    // Only the file system knows where `..` leads after a link. What follows it need not exist.
    if let Some(last_up) = parts.iter().rposition(|part| *part == Component::ParentDir)
        && let Ok(start) = parts[..=last_up].iter().collect::<PathBuf>().canonicalize()
    {
        return Ok(start.components().chain(parts[last_up + 1..].iter().copied()).collect());
    }
    Ok(parts.into_iter().collect())
}

fn is_among(path: &Path, others: &[PathBuf]) -> bool {
    others.iter().any(|other| absolute(other).is_ok_and(|other| same_path(&other, path)))
}

fn same_path(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
