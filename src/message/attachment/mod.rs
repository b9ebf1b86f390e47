//! A file in a message, still encoded.

pub mod cache;
pub mod contents;
pub mod kept_text;
pub mod sniff;
mod xml;

use std::borrow::Cow;
use std::cell::OnceCell;

use super::extractor::ExtractionLog;
use super::mime::transfer::TransferEncoding;
use super::text::Text;
use crate::document::InnerFile;

pub const UNKNOWN_TYPE: &str = "application/octet-stream";
/// Encoded bytes that give enough of a file's start to tell its kind by.
const ENCODED_HEAD: usize = 1536;

#[derive(Debug, Default)]
pub struct Attachment<'a> {
    /// As the sender wrote it: it may be empty, or hold slashes and control characters.
    pub name: String,
    /// As declared, in lower case.
    pub media_type: String,
    /// A picture that the HTML shows.
    pub is_embedded: bool,
    /// The message holds only a stub: the file was never downloaded, or has been detached.
    pub is_absent: bool,
    pub(super) encoded: Cow<'a, [u8]>,
    pub(super) encoding: TransferEncoding,
    pub(super) charset: Option<String>,
    /// Its Content-ID and Content-Location, by which HTML may refer to it.
    pub handles: Vec<String>,
    /// An attached message, whose own attachments are listed beside it.
    pub(super) is_unpacked: bool,
    pub(super) contents: OnceCell<AttachmentContents>,
}

/// What is inside an attachment, at every depth.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct AttachmentContents {
    /// In `Field::Content`, and the names of inner files in `Field::Filename`.
    pub texts: Vec<Text<'static>>,
    /// What the file and its inner files really are, where their bytes tell.
    pub media_types: Vec<String>,
    pub log: ExtractionLog,
}

impl From<InnerFile> for Attachment<'_> {
    fn from(file: InnerFile) -> Self {
        let media_type =
            file.media_type.map_or(UNKNOWN_TYPE.to_owned(), |declared| declared.to_ascii_lowercase());
        Self {
            name: file.name,
            media_type,
            encoded: file.bytes.into(),
            charset: file.charset,
            handles: file.content_id.iter().map(|id| id.trim_matches(['<', '>']).to_owned()).collect(),
            ..Self::default()
        }
    }
}

impl Attachment<'_> {
    /// The length of [`Self::bytes`].
    pub fn size(&self) -> usize {
        self.encoding.decoded_len(&self.encoded)
    }

    pub fn bytes(&self) -> Cow<'_, [u8]> {
        self.encoding.decode(&self.encoded).0
    }

    /// About the first kilobyte.
    pub(super) fn head(&self) -> Cow<'_, [u8]> {
        self.head_from(ENCODED_HEAD)
    }

    pub(super) fn head_from(&self, encoded_len: usize) -> Cow<'_, [u8]> {
        let mut head = &self.encoded[..self.encoded.len().min(encoded_len)];
        // Base64 that is cut within a line would take the slow way, which is for damage.
        if head.len() < self.encoded.len()
            && let Some(line_end) = memchr::memrchr(b'\n', head).filter(|end| head.len() - end < 100)
            && self.encoding == TransferEncoding::Base64
        {
            head = &head[..line_end];
        }
        self.encoding.decode(head).0
    }

    pub(super) fn into_owned(self) -> Attachment<'static> {
        Attachment { encoded: self.encoded.into_owned().into(), ..self }
    }
}
