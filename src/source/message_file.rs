//! Files that hold one message: Maildir, MH, `.eml`, Apple's `.emlx` and Outlook's `.msg`.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use memchr::memmem;

use super::files::{Disk, Files};
use super::flags::CopyStatus;
use super::mbox::separator::{is_from_line, separator_date, skip_leading_blanks};
use super::outlook::{OutlookMessage, msg};
use super::{apple, decompress};
use crate::document::COMPOUND_MAGIC;
use crate::message::MESSAGE_LIMIT;
use crate::message::header::{is_mail_header, lines};
use crate::schema::Flags;

const APPLE_BITS: [(u32, Flags); 5] =
    [(1, Flags::SEEN), (2, Flags::TRASHED), (4, Flags::REPLIED), (16, Flags::FLAGGED), (64, Flags::DRAFT)];

#[derive(Default)]
pub struct MessageFile {
    bytes: Vec<u8>,
    message: Range<usize>,
    /// The message with the attachments that its client keeps in other files.
    completed: Option<Vec<u8>>,
    /// Flags kept outside the message.
    pub flags: Option<Flags>,
    /// Outlook's, which no header can overrule.
    pub status: Option<CopyStatus>,
    /// When the message arrived, if the file says.
    pub arrival: Option<i64>,
    /// Why the file could be read only in part.
    pub damage: Option<io::Error>,
}

impl From<OutlookMessage> for MessageFile {
    fn from(message: OutlookMessage) -> Self {
        let status = Some(message.status());
        let (bytes, is_damaged) = message.into_mime();
        let damage = is_damaged.then(|| io::Error::other("an Outlook message that is partly damaged"));
        Self { message: 0..bytes.len(), bytes, status, damage, ..Self::default() }
    }
}

impl MessageFile {
    pub fn open(path: &Path) -> io::Result<(Self, Metadata)> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other("not a regular file"));
        }
        // Asking for exactly the file's size saves the read that would find its end.
        let mut bytes = vec![0; metadata.len().min(MESSAGE_LIMIT as u64) as usize];
        file.read_exact(&mut bytes)?;
        Ok((Self::new(bytes, path, &Disk)?, metadata))
    }

    /// `bytes` are those of the file at `path` among `files`.
    pub fn new(mut bytes: Vec<u8>, path: &Path, files: &dyn Files) -> io::Result<Self> {
        let mut damage = None;
        if decompress::is_packed(&bytes) {
            let packed = std::mem::take(&mut bytes);
            let content = decompress::unpack(packed.as_slice(), packed.len() as u64)?.stream;
            damage = content.take(MESSAGE_LIMIT as u64).read_to_end(&mut bytes).err();
        }
        if bytes.starts_with(COMPOUND_MAGIC) {
            return msg::read(&bytes)
                .map(Self::from)
                .ok_or_else(|| io::Error::other("a damaged Outlook message"));
        }
        let mut file = Self { message: 0..bytes.len(), bytes, damage, ..Self::default() };
        file.unwrap_message();
        if emlx_content(&file.bytes).is_some() {
            file.completed = apple::with_attachments(file.message(), path, files);
        }
        Ok(file)
    }

    /// The message as it was when it had this size: attachments may have been downloaded since.
    pub fn into_message(self, size: u32) -> Vec<u8> {
        match self.completed {
            Some(completed) if self.message.len() != size as usize => completed,
            _ if self.message.len() == self.bytes.len() => self.bytes,
            _ => self.bytes[self.message].to_vec(),
        }
    }

    pub fn message(&self) -> &[u8] {
        self.completed.as_deref().unwrap_or(&self.bytes[self.message.clone()])
    }

    /// Why this cannot be a message.
    pub fn defect(&self) -> Option<&'static str> {
        let start = &self.message()[..self.message.len().min(decompress::HEAD)];
        if self.message().trim_ascii_start().is_empty() {
            Some("empty file")
        } else {
            (start.contains(&0) && !lines(start).any(is_mail_header))
                .then_some("binary data with no mail headers")
        }
    }

    fn unwrap_message(&mut self) {
        let mut content = skip_leading_blanks(&self.bytes);
        if let Some(wrapped) = emlx_content(&self.bytes) {
            content = wrapped;
            // The count on the first line is often wrong, so the property list marks the end.
            let list =
                memmem::rfind(content, b"<plist").and_then(|at| memmem::rfind(&content[..at], b"<?xml"));
            if let Some(list) = list.map(|at| &content[at..]) {
                self.message.end -= list.len();
                self.flags =
                    plist_number(list, "flags").map(|bits| Flags::from_client_bits(bits as u32, &APPLE_BITS));
                self.arrival = plist_number(list, "date-received");
            }
        } else if is_from_line(content) {
            let separator = lines(content).next().unwrap_or_default();
            self.arrival = separator_date(separator);
            content = &content[separator.len()..];
        }
        self.message.start = self.bytes.len() - content.len();
    }
}

/// What follows an `.emlx` file's first line, which is a byte count.
pub fn emlx_content(bytes: &[u8]) -> Option<&[u8]> {
    let first = lines(&bytes[..bytes.len().min(32)]).next().filter(|line| line.ends_with(b"\n"))?;
    let count = first.trim_ascii();
    (!count.is_empty() && count.iter().all(u8::is_ascii_digit)).then(|| &bytes[first.len()..])
}

fn plist_number(list: &[u8], key: &str) -> Option<i64> {
    let list = String::from_utf8_lossy(list);
    let (_, value) = list.split_once(&format!("<key>{key}</key>"))?.1.split_once('>')?;
    value.split(['<', '.']).next()?.trim().parse().ok()
}
