//! Opens what is packed, signed or encrypted, for all threads of a build or a search.

use super::attachment::cache::DocumentCache;
use super::omission::Omission;
use super::pgp::gpg::Gpg;
use crate::document::{Document, DocumentReader};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ExtractorSettings {
    /// Read the text inside attachments. Wrapped bodies are read in any case.
    pub attachments: bool,
    /// Read PGP mail through `gpg`.
    pub decrypt: bool,
    /// `gpg` may ask for a passphrase.
    pub may_prompt: bool,
}

/// Costs nothing until it meets a file to open.
pub struct Extractor {
    pub settings: ExtractorSettings,
    reader: DocumentReader,
    cache: DocumentCache,
    gpg: Gpg,
}

impl Extractor {
    pub fn new(settings: ExtractorSettings) -> Self {
        Self {
            settings,
            reader: DocumentReader::default(),
            cache: DocumentCache::default(),
            gpg: Gpg::default(),
        }
    }

    pub(super) fn read_document(&self, bytes: &[u8]) -> Document {
        self.cache.get_or_read(bytes, || self.reader.read(bytes))
    }

    pub(super) fn decrypt(&self, ciphertext: &[u8], limit: usize) -> Result<Vec<u8>, Omission> {
        self.gpg.decrypt(ciphertext, self.settings.may_prompt, limit)
    }
}
