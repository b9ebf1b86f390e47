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

use super::sync::sync;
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
    /// The identity file's text, or why there is none. A command that has failed must not prompt again.
    loaded: OnceLock<std::result::Result<age::secrecy::SecretSlice<u8>, String>>,
}

impl Keyring {
    pub fn new(source: Option<KeySource>) -> Self {
        Self { source, loaded: OnceLock::new() }
    }

    /// A keyring that has both keys, and so encrypts to both.
    pub fn joined(&self, other: &Self, needed_for: &Path) -> Result<Self> {
        let text = [self.text(needed_for)?, other.text(needed_for)?].join(&b'\n');
        Ok(Self { source: self.source.clone(), loaded: Ok(text.into()).into() })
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
            .and_then(|()| sync(file.as_file()))
            .at(path)?;
        file.persist_noclobber(path).map_err(|failure| failure.error).at(path)?;
        File::open(folder).and_then(|folder| sync(&folder)).at(folder)?;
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

    fn text(&self, needed_for: &Path) -> Result<&[u8]> {
        let fetch = || self.fetch(needed_for).map(Into::into).map_err(|error| error.to_string());
        let text = self
            .loaded
            .get_or_init(fetch)
            .as_ref()
            .map_err(|cause| Error::Key(cause.clone()))?
            .expose_secret();
        Ok(text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text))
    }

    fn identity_file(&self, needed_for: &Path) -> Result<IdentityFile<NoCallbacks>> {
        let text = self.text(needed_for)?;
        // The other lines may be notes, as in an entry of a password store.
        let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let keys: Vec<&[u8]> = lines.filter(|line| line.starts_with(b"AGE-SECRET-KEY-")).collect();
        let identities = IdentityFile::from_buffer(keys.join(&b'\n').as_slice());
        identities.ok().filter(|_| !keys.is_empty()).ok_or_else(|| self.unusable(why_unusable(text)))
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

/// Names what the text of a key is, when it is no identity that we can use.
fn why_unusable(text: &[u8]) -> &'static str {
    const PROTECTED: &str = "it has a passphrase; set `key_command` to `age -d FILE`";
    let kinds = [
        ("AGE-SECRET-KEY-1", "its AGE-SECRET-KEY line is mistyped"),
        ("AGE-SECRET-KEY-PQ-1", "its AGE-SECRET-KEY line is mistyped"),
        ("AGE-SECRET-KEY-", "this kind of age identity is not supported"),
        ("AGE-PLUGIN-", "it is for an age plugin, and plugins are not supported"),
        ("BEGIN AGE ENCRYPTED FILE", PROTECTED),
        ("age-encryption.org/", PROTECTED),
        ("BEGIN PGP", "it is a PGP key, and only age identities are supported"),
        ("PRIVATE KEY-----", "it is an SSH key, and only age identities are supported"),
        ("age1", "it is a public key, and the secret one is needed"),
    ];
    let found = kinds.into_iter().find(|(sign, _)| memchr::memmem::find(text, sign.as_bytes()).is_some());
    found.map_or("it has no AGE-SECRET-KEY line, as age-keygen writes", |(_, cause)| cause)
}
