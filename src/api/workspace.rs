//! An index folder with its settings and key, and all that changes the index.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::index::Index;
use super::open::OpenOptions;
use crate::build::{self, BuildEvent, BuildMode, Report, convert, relocate};
use crate::cancel::Cancel;
use crate::config::{Config, expand_home};
use crate::error::{Error, Result};
use crate::store::directory::Directory;
use crate::store::inspect::folder_size;
use crate::store::keyring::{KeySource, Keyring};
use crate::store::manifest::Manifest;
use crate::store::snapshot::{read_manifest, remembered_sources};

pub type Observer<'a> = &'a (dyn Fn(BuildEvent<'_>) + Sync);

#[derive(Clone)]
pub struct Workspace {
    pub dir: PathBuf,
    pub config: Config,
    /// Stops a build, or the wait for its lock.
    pub cancel: Cancel,
    /// Shared, so that a `key_command` runs once however often the index is opened.
    keyring: Arc<Keyring>,
}

impl Workspace {
    pub fn new(dir: &Path, config: Config) -> Self {
        let from_environment = || std::env::var_os("MAILIDX_KEY_FILE").filter(|path| !path.is_empty());
        let source = match (&config.key_file, &config.key_command) {
            (Some(file), _) => Some(KeySource::File(file.clone())),
            (None, Some(command)) => Some(KeySource::Command(command.clone())),
            (None, None) => from_environment().map(|path| KeySource::File(expand_home(Path::new(&path)))),
        };
        Self {
            dir: dir.to_owned(),
            config,
            cancel: Cancel::default(),
            keyring: Arc::new(Keyring::new(source)),
        }
    }

    pub fn open(&self) -> Result<Index> {
        self.open_with(&OpenOptions::default())
    }

    pub(super) fn open_with(&self, options: &OpenOptions) -> Result<Index> {
        self.config.validate()?;
        Index::new(&self.dir, self.config.clone(), Arc::clone(&self.keyring), options.clone())
    }

    /// Makes searches use the configured number of threads. That is for a whole process to decide.
    pub fn limit_search_threads(&self) {
        if self.config.threads > 0 {
            // This fails only if there is a pool already.
            _ = self.config.pool_builder().build_global();
        }
    }

    pub fn build(&self, mode: BuildMode<'_>, observe: Observer<'_>) -> Result<Report> {
        build::run(&self.dir, &self.keyring, &self.config, mode, &self.cancel, observe)
    }

    /// Whether a build would have nothing to read: no source is named, and none is remembered.
    pub fn lacks_sources(&self) -> Result<bool> {
        Ok(self.config.sources.is_empty() && remembered_sources(&self.dir, &self.keyring)?.is_none())
    }

    pub(super) fn manifest(&self) -> Result<Manifest> {
        Ok(read_manifest(&self.dir, &self.keyring)?.0)
    }

    /// The bytes of every file in the folder.
    pub fn size(&self) -> Result<u64> {
        folder_size(&self.dir)
    }

    /// Gives each moved source's old path and its new one.
    pub fn move_sources(
        &self,
        old: &Path,
        new: &Path,
        observe: Observer<'_>,
    ) -> Result<Vec<(PathBuf, PathBuf)>> {
        relocate::relocate(&mut self.lock(observe)?, old, new)
    }

    /// Writes the key that `encrypt` needs if its file does not exist, and then gives its path. That is the
    /// key in `new_key_file`, or else the usual one if the index is plain.
    pub fn create_key(&self, new_key_file: Option<&Path>) -> Result<Option<PathBuf>> {
        let new = new_key_file.map(keyring_of);
        let keyring = new.as_ref().unwrap_or(&self.keyring);
        if !keyring.is_named() {
            return Err(Error::Key("encrypting needs a key file, which is made if it does not exist".into()));
        }
        if let Some(path) = keyring.key_file().filter(|path| lies_in(path, &self.dir)) {
            return Err(Error::Key(format!(
                "the key file {} is in the index folder, and would travel with it; name one elsewhere",
                path.display()
            )));
        }
        // After an interrupted change, the new key may be the one that opens the index.
        if new.is_some() && keyring.has_key() {
            return Ok(None);
        }
        let is_wanted = !read_manifest(&self.dir, &self.keyring)?.1.is_encrypted() || new.is_some();
        let is_created = is_wanted && keyring.create_if_missing()?;
        Ok(keyring.key_file().filter(|_| is_created).map(Path::to_owned))
    }

    /// Encrypts the index with another key, and writes nothing in the clear.
    pub fn change_key(&self, new_key_file: &Path, observe: Observer<'_>) -> Result<()> {
        let new = keyring_of(new_key_file);
        let old = if self.keyring.has_key() { &self.keyring } else { &new };
        let both = old.joined(&new, &self.dir)?;
        read_manifest(&self.dir, &both)?;
        let mut directory =
            Directory::lock(&self.dir, &both, |holder| observe(BuildEvent::Waiting { holder }))?;
        let changed = convert::change_key(&mut directory, &new, &both);
        directory.keyring = &both;
        changed.and(directory.sweep())
    }

    /// Encrypts or decrypts the index in place. Gives false if it was so already.
    pub fn convert(&self, encrypts: bool, observe: Observer<'_>) -> Result<bool> {
        let mut directory = self.lock(observe)?;
        let converted = convert::convert(&mut directory, encrypts);
        let swept = directory.sweep();
        converted.and_then(|changed| swept.map(|()| changed))
    }

    /// Locks an index that exists.
    fn lock(&self, observe: Observer<'_>) -> Result<Directory<'_>> {
        read_manifest(&self.dir, &self.keyring)?;
        Directory::lock(&self.dir, &self.keyring, |holder| observe(BuildEvent::Waiting { holder }))
    }
}

fn keyring_of(key_file: &Path) -> Keyring {
    Keyring::new(Some(KeySource::File(key_file.to_owned())))
}

fn lies_in(file: &Path, dir: &Path) -> bool {
    let (Ok(file), Ok(dir)) = (std::path::absolute(file), dir.canonicalize()) else { return false };
    file.ancestors()
        .skip(1)
        .find_map(|above| above.canonicalize().ok())
        .is_some_and(|above| above.starts_with(dir))
}
