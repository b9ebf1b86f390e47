//! Opens what is packed, signed, encrypted or scanned, for all threads of a build or a search.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use xxhash_rust::xxh3::xxh3_128;

use super::attachment::cache::DocumentCache;
use super::attachment::kept_text::{self, ProgramReader};
use super::body::html::HtmlPart;
use super::body::{self, Markup};
use super::charset::Readings;
use super::omission::Omission;
use super::pgp::gpg::Gpg;
use crate::document::programs::Programs;
use crate::document::{Document, DocumentOmission, DocumentReader};
use crate::kept::Kept;

/// A build keeps a document that took this long, so that no search waits for it.
const SLOW: Duration = Duration::from_millis(500);
/// The files inside a kept document are kept with it, up to this size in all.
const MAX_KEPT_FILE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ExtractorSettings {
    /// Read the text inside attachments. Wrapped bodies are read in any case.
    pub attachments: bool,
    /// Read PGP mail through `gpg`.
    pub decrypt: bool,
    /// `gpg` may ask for a passphrase.
    pub may_prompt: bool,
    /// Keep the documents that are slow to read.
    pub is_building: bool,
}

/// Costs nothing until it meets a file to open.
pub struct Extractor {
    pub settings: ExtractorSettings,
    pub programs: ProgramReader,
    /// Gives the text of HTML in place of the text that is indexed, which includes what is hidden.
    pub render_html: Option<fn(&str) -> String>,
    kept: Arc<Kept>,
    reader: DocumentReader,
    cache: DocumentCache,
    gpg: Gpg,
}

/// What reading a message or an attachment has met, besides text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ExtractionLog {
    pub omissions: Vec<Omission>,
    /// The owners of the kept text that was used.
    pub kept: Vec<u128>,
    /// An omission that another try may not have.
    pub temporary: Option<Omission>,
    /// There is a picture or a page that OCR could read.
    pub has_scan: bool,
    /// There is a file from which our own readers took no text.
    pub has_unread_file: bool,
    /// OCR or a converter has yet to read a file.
    pub is_pending: bool,
}

impl ExtractionLog {
    /// Each reason is listed once.
    pub fn omit(&mut self, omission: Omission) {
        if !self.omissions.contains(&omission) {
            self.omissions.push(omission);
        }
        if omission.is_temporary() {
            self.temporary = Some(omission);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        other.omissions.iter().for_each(|&omission| self.omit(omission));
        self.kept.extend(&other.kept);
        self.temporary = self.temporary.or(other.temporary);
        self.has_scan |= other.has_scan;
        self.has_unread_file |= other.has_unread_file;
        self.is_pending |= other.is_pending;
    }
}

impl Extractor {
    pub fn new(settings: ExtractorSettings, programs: Programs, kept: Arc<Kept>) -> Self {
        Self {
            settings,
            programs: ProgramReader::new(programs, Arc::clone(&kept)),
            render_html: None,
            kept,
            reader: DocumentReader::default(),
            cache: DocumentCache::default(),
            gpg: Gpg::default(),
        }
    }

    pub(super) fn read_text<'a>(
        &self,
        bytes: Cow<'a, [u8]>,
        markup: Markup,
        label: Option<&str>,
    ) -> (Readings<'a>, Option<HtmlPart<'a>>) {
        match (body::read(bytes, markup, label), self.render_html) {
            ((_, Some(html)), Some(render)) => (Readings::only(render(&html.source)), Some(html)),
            (read, _) => read,
        }
    }

    /// The caller logs the document's omission.
    pub(super) fn read_document(&self, bytes: &[u8], log: &mut ExtractionLog) -> Document {
        let hash = xxh3_128(bytes);
        // If the record is damaged, the file itself will do.
        if let Ok(Some(document)) = kept_text::document(&self.kept, hash) {
            log.kept.push(hash);
            return document;
        }
        let document = self.cache.get_or_read(hash, || self.reader.read(bytes));
        let was_ended = document.omission.is_some_and(DocumentOmission::ended_the_worker);
        // With its scanned pages known too, a hit in one needs no worker.
        let is_for_ocr = !document.scanned_pages.is_empty() && self.programs.programs.ocr.is_some();
        if !self.settings.is_building {
            // The build read this document in full, or it would have kept it. So this failure is temporary.
            log.temporary = log.temporary.or(document.omission.filter(|_| was_ended).map(Omission::Document));
        } else if (was_ended || is_for_ocr || document.processor_time >= SLOW)
            && !document.omission.is_some_and(DocumentOmission::is_temporary)
            && document.files.iter().map(|file| file.bytes.len()).sum::<usize>() <= MAX_KEPT_FILE_BYTES
        {
            kept_text::keep_document(&self.kept, hash, &document);
            log.kept.push(hash);
        }
        document
    }

    pub(super) fn decrypt(&self, ciphertext: &[u8], limit: usize) -> Result<Vec<u8>, Omission> {
        self.gpg.decrypt(ciphertext, self.settings.may_prompt, limit)
    }
}
