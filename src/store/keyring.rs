//! The age identity of an encrypted index: where it comes from, and making a new one.

use std::fs::{self, DirBuilder, File};
use std::io::{self, BufReader, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use age::secrecy::ExposeSecret;
use age::stream::StreamReader;
use age::{DecryptError, Decryptor, Encryptor, IdentityFile, NoCallbacks};

use crate::error::{At, Error, Result};

/// How every age file starts.
pub const AGE_MAGIC: &[u8] = b"age-encryption.org/";

#[derive(Clone, Debug)]
pub enum KeySource {
    File(PathBuf),
    /// A shell command that prints the identity.
    Command(String),
}

/// Fetches the key when an encrypted file first needs it, and so never for a plain index.
#[derive(Default)]
pub struct Keyring {
    source: Option<KeySource>,
    /// The identity file's text.
    loaded: OnceLock<age::secrecy::SecretSlice<u8>>,
}

impl Keyring {
    pub fn new(source: Option<KeySource>) -> Self {
        Self { source, loaded: OnceLock::new() }
    }

    pub fn key_file(&self) -> Option<&Path> {
        match &self.source {
            Some(KeySource::File(path)) => Some(path),
            _ => None,
        }
    }

    /// Whether a key is named and, if it is a file, exists.
    pub fn has_key(&self) -> bool {
        self.source.is_some() && self.key_file().is_none_or(Path::exists)
    }

    pub fn is_named(&self) -> bool {
        self.source.is_some()
    }

    /// Writes a new key if the key file does not exist, and gives whether it did.
    pub fn create_if_missing(&self) -> Result<bool> {
        let Some(path) = self.key_file().filter(|path| path.symlink_metadata().is_err()) else {
            return Ok(false);
        };
        let absolute = std::path::absolute(path).at(path)?;
        let folder = absolute.parent().unwrap_or(&absolute);
        DirBuilder::new().recursive(true).mode(0o700).create(folder).at(folder)?;
        // The post-quantum kind is read too, but the `age` program that Debian ships cannot open it.
        #[allow(deprecated)]
        let identity = age::x25519::Identity::generate();
        // A temporary file is private from the start, and the key appears whole or not at all.
        let mut file = tempfile::NamedTempFile::new_in(folder).at(path)?;
        writeln!(file, "# public key: {}\n{}", identity.to_public(), identity.to_string().expose_secret())
            .and_then(|()| file.as_file().sync_all())
            .at(path)?;
        file.persist_noclobber(path).map_err(|failure| failure.error).at(path)?;
        File::open(folder).and_then(|folder| folder.sync_all()).at(folder)?;
        Ok(true)
    }

    /// `path` only names the file in errors.
    pub fn decrypt(&self, file: File, path: &Path) -> Result<StreamReader<BufReader<File>>> {
        let unusable = |error: DecryptError| self.unusable(&error.to_string());
        let identities = self.identity_file(path)?.into_identities().map_err(unusable)?;
        let identities = identities.iter().map(|identity| &**identity as &dyn age::Identity);
        let opened = Decryptor::new_buffered(BufReader::with_capacity(512, file))
            .and_then(|decryptor| decryptor.decrypt(identities));
        opened.map_err(|error| match error {
            DecryptError::NoMatchingKeys | DecryptError::DecryptionFailed => Error::Key(format!(
                "the index in {} is encrypted with another key than {}",
                path.parent().unwrap_or(path).display(),
                self.origin()
            )),
            DecryptError::Io(source) if source.raw_os_error().is_some() => {
                Error::Io { path: path.to_owned(), source }
            }
            _ => Error::Damaged { path: path.to_owned(), cause: "its age header is broken" },
        })
    }

    /// Encrypts to every identity of the key, so that any of them opens the file.
    pub fn encryptor(&self, path: &Path) -> Result<Encryptor> {
        let unusable = |error: age::EncryptError| self.unusable(&error.to_string());
        let recipients = self.identity_file(path)?.to_recipients().map_err(unusable)?;
        Encryptor::with_recipients(recipients.iter().map(|recipient| &**recipient as &dyn age::Recipient))
            .map_err(unusable)
    }

    fn identity_file(&self, needed_for: &Path) -> Result<IdentityFile<NoCallbacks>> {
        let text = match self.loaded.get() {
            Some(text) => text,
            None => {
                let fetched = self.fetch(needed_for)?;
                self.loaded.get_or_init(|| fetched.into())
            }
        };
        let text = text.expose_secret();
        let text = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text);
        // The other lines may be notes, as in an entry of a password store.
        let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let keys: Vec<&[u8]> = lines.filter(|line| line.starts_with(b"AGE-SECRET-KEY-")).collect();
        if keys.is_empty() {
            return Err(self.unusable("it has no AGE-SECRET-KEY line, as age-keygen writes"));
        }
        IdentityFile::from_buffer(keys.join(&b'\n').as_slice())
            .map_err(|_| self.unusable("its AGE-SECRET-KEY line is mistyped"))
    }

    fn fetch(&self, needed_for: &Path) -> Result<Vec<u8>> {
        let failed = |error: io::Error| self.unusable(&error.to_string());
        match &self.source {
            None => Err(Error::Key(format!(
                "the index in {} is encrypted, and no key was given",
                needed_for.parent().unwrap_or(needed_for).display()
            ))),
            Some(KeySource::File(path)) => fs::read(path).map_err(failed),
            Some(KeySource::Command(command)) => {
                let mut shell = Command::new("/bin/sh");
                shell.arg("-c").arg(command).stdin(Stdio::inherit()).stderr(Stdio::inherit());
                let output = shell.output().map_err(failed)?;
                if !output.status.success() {
                    return Err(self.unusable(&format!("the command ended with {}", output.status)));
                }
                Ok(output.stdout)
            }
        }
    }

    fn unusable(&self, cause: &str) -> Error {
        Error::Key(format!("cannot use {}: {cause}", self.origin()))
    }

    fn origin(&self) -> String {
        match self.key_file() {
            Some(path) => format!("the key in {}", path.display()),
            None => "the key from `key_command`".to_owned(),
        }
    }
}
