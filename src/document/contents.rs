//! What reading a file yields.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::unread::UnreadKind;

/// The contents of one file, one level deep. The index keeps some, so this is part of its format.
#[derive(Debug, Default, Clone, PartialEq, Serialize, Deserialize)]
pub struct Document {
    /// Blocks, cells and pages are separated by line breaks or tabs. May be empty.
    pub text: String,
    /// What the file really is, such as `application/pdf`.
    pub media_type: Option<String>,
    pub files: Vec<InnerFile>,
    /// PKCS#7 signed-data. Nothing is verified.
    pub signed: bool,
    /// PKCS#7 enveloped-data.
    pub encrypted: bool,
    /// Why some or all of the text is missing.
    pub omission: Option<DocumentOmission>,
    /// The pages of a PDF that only OCR could read, from 1.
    pub scanned_pages: Vec<u32>,
    /// What reading it cost.
    pub processor_time: Duration,
}

/// A file inside another.
#[derive(Debug, Default, Clone, PartialEq, Serialize, Deserialize)]
pub struct InnerFile {
    /// As stored: it may be empty, or hold a path.
    pub name: String,
    /// The name in other code pages, where the right one is not known.
    pub other_names: Vec<String>,
    pub media_type: Option<String>,
    pub charset: Option<String>,
    pub content_id: Option<String>,
    /// The outer file only wraps this one: the body of a TNEF or Outlook message, the content under a
    /// signature, or HTML encapsulated in RTF.
    pub is_body: bool,
    /// Empty for a file that could not be unpacked.
    pub bytes: Vec<u8>,
}

impl InnerFile {
    pub(super) fn named(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), bytes, ..Self::default() }
    }

    pub(super) fn body(media_type: &str, charset: Option<&str>, bytes: Vec<u8>) -> Self {
        Self {
            media_type: Some(media_type.to_owned()),
            charset: charset.map(str::to_owned),
            is_body: true,
            bytes,
            ..Self::default()
        }
    }
}

/// Why a file's text is missing. The order is part of the index format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum DocumentOmission {
    Locked,
    /// Pages, but no text on any of them.
    Scanned,
    Damaged,
    PartlyDamaged,
    Unsupported,
    TooLarge,
    UnpackedTooLarge,
    TooManyFiles,
    TooMuchText,
    TooSlow,
    /// Past our limit.
    OutOfMemory,
    /// The system had less to give than our limit.
    ShortOfMemory,
    Crashed,
    NoWorker,
    Unread(UnreadKind),
    /// OCR or a converter ended with an error, or was ended at a limit.
    ProgramFailed,
    NoProgram,
}

impl DocumentOmission {
    /// A few words for a summary that counts by reason.
    pub fn reason(self) -> &'static str {
        match self {
            Self::Locked => "locked attachment",
            Self::Scanned => "scanned attachment with no text",
            Self::Damaged => "damaged attachment",
            Self::PartlyDamaged => "partly damaged attachment",
            Self::Unsupported => "attachment in an unsupported format",
            Self::TooLarge => "attachment too large",
            Self::UnpackedTooLarge => "attachment too large when unpacked",
            Self::TooManyFiles => "attachment with too many files",
            Self::TooMuchText => "attachment with too much text",
            Self::TooSlow => "attachment too slow to read",
            Self::OutOfMemory => "attachment that needs too much memory",
            Self::Crashed => "attachment that crashed its reader",
            Self::ShortOfMemory => "too little memory was free to read an attachment",
            Self::NoWorker => "no process could be started to read an attachment",
            Self::Unread(kind) => kind.reason(),
            Self::ProgramFailed => "attachment on which OCR or a converter failed",
            Self::NoProgram => "attachment whose converter could not be started",
        }
    }

    /// Whether the cause lies in the machine and not in the file.
    pub fn is_temporary(self) -> bool {
        matches!(self, Self::ShortOfMemory | Self::NoWorker | Self::NoProgram)
    }

    /// Whether the worker was ended, at a point that can differ from run to run.
    pub fn ended_the_worker(self) -> bool {
        matches!(self, Self::TooSlow | Self::OutOfMemory | Self::Crashed)
    }

    /// Whether the file was cut short, as against skipped.
    pub fn is_partial(self) -> bool {
        matches!(self, Self::PartlyDamaged | Self::UnpackedTooLarge | Self::TooManyFiles | Self::TooMuchText)
    }
}
