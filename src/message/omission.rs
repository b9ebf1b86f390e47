//! What was left out of a message or an attachment, and why.

use crate::document::DocumentOmission;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    Size,
    Text,
    Header,
    Count,
    MimeDepth,
    FileDepth,
    Unpacked,
    Unparsed,
    /// Too many wrappers or PGP blocks in one message, or too much inside them.
    Wrapped,
    Document(DocumentOmission),
    NoGpg,
    Undecrypted,
    GpgTooSlow,
    /// The mail client keeps the file elsewhere, and it is not there.
    Absent,
    /// The message's documents have used up their time.
    Time,
    KeptText,
}

impl Omission {
    /// The text that follows "3 skipped: " or "3 cut short: ".
    pub fn reason(self) -> &'static str {
        match self {
            Self::Size => "message over 256 MB",
            Self::Text => "over the limit on text",
            Self::Header => "header over 1 MB",
            Self::Count => "over 100,000 headers or parts",
            Self::MimeDepth => "MIME parts nested over 40 deep",
            Self::FileDepth => "attachment with files nested over 8 deep",
            Self::Unpacked => "attachments over the limit on unpacked size",
            Self::Absent => "attachment that was never downloaded, or has been detached",
            Self::Time => "attachments over the limit on time",
            Self::KeptText => "attachment whose kept text is damaged",
            Self::Unparsed => "attachment that could not be parsed",
            Self::Wrapped => "too much inside signed, encrypted or packed parts",
            Self::Document(omission) => omission.reason(),
            Self::NoGpg => "PGP mail, because gpg could not be started",
            Self::Undecrypted => "PGP mail that gpg could not decrypt",
            Self::GpgTooSlow => "PGP mail, because gpg did not answer in time",
        }
    }

    /// Whether some of it was read: it was cut short, and not skipped.
    pub fn is_partial(self) -> bool {
        match self {
            Self::Document(omission) => omission.is_partial(),
            Self::Unparsed | Self::Absent => false,
            _ if self.is_temporary() => false,
            _ => true,
        }
    }

    /// Whether the cause lies outside the message, so that another try may succeed.
    pub fn is_temporary(self) -> bool {
        match self {
            Self::Document(omission) => omission.is_temporary(),
            Self::NoGpg | Self::Undecrypted | Self::GpgTooSlow | Self::KeptText => true,
            _ => false,
        }
    }
}
