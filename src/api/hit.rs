//! A match as the library and the JSON output give it.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Serialize, Serializer};

use crate::store::manifest::FileId;
use crate::store::snapshot::{MessageKey, Snapshot};

/// A matching message. Its text comes from the mail as it is, control characters included.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hit {
    /// The Message-ID without its brackets, or nothing if the message has none.
    pub id: String,
    /// In seconds since 1970.
    #[serde(serialize_with = "rfc3339")]
    pub date: i64,
    /// The senders, as in `Ada Quill <ada@example.org>`.
    pub from: String,
    /// The people in the To header, with commas between them.
    pub to: String,
    /// The people in the Cc header, with commas between them.
    pub cc: String,
    /// The subject.
    pub subject: String,
    /// A line of the body or of an attachment, around the matched words.
    pub snippet: String,
    /// The name of the attachment that the snippet quotes, if it does.
    pub snippet_from: Option<String>,
    /// The attached files. Pictures that the message's HTML shows are left out.
    pub attachments: Vec<AttachmentInfo>,
    /// `read` or `unread`, and any of `flagged`, `replied`, `draft` and `trashed`.
    pub flags: Vec<&'static str>,
    /// The same for all messages of one conversation. The query `thread:` takes it.
    pub thread: String,
    /// Every copy of the message.
    pub locations: Vec<Location>,
    /// The plain words of a loose search that the message lacks, as they were typed.
    pub missing: Vec<String>,
    /// Names this message for [`Index::message`](crate::Index::message), also if its Message-ID is missing or
    /// shared. It outlasts builds and moves, but may change when an index is upgraded to a new format.
    #[serde(skip)]
    pub key: String,
    /// In a [conversation](crate::Index::conversation), how many replies deep it is. Elsewhere 0.
    #[serde(skip)]
    pub depth: usize,
    /// The segment's lists file, and the row in it.
    #[serde(skip)]
    pub(super) row: (FileId, u32),
    #[serde(skip)]
    pub(super) origin: Origin,
}

/// The search that found a hit.
#[derive(Clone, Debug, Default)]
pub(super) struct Origin {
    pub query: String,
    pub is_loose: bool,
}

/// A [`Hit::key`] is the hash of the Message-ID and the digest of the content.
pub(super) fn format_key(snapshot: &Snapshot, key: MessageKey) -> crate::error::Result<String> {
    let segment = snapshot.segment_of(key);
    let id = segment.file.number(&segment.table().id_hashes, key.row)?;
    let digest = segment.file.number(&segment.table().digests, key.row)?;
    Ok(format!("{id:012x}-{digest:06x}"))
}

pub(super) fn parse_key(key: &str) -> Option<(u64, u64)> {
    let (id, digest) = key.split_once('-')?;
    u64::from_str_radix(id, 16).ok().zip(u64::from_str_radix(digest, 16).ok())
}

/// Where one copy of a message lies.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The message's file, or the mbox, PST or archive that holds it.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// The folder's name, as a mail client shows it.
    pub folder: String,
    /// In an mbox, where the message's `From ` line starts once the file is unpacked.
    pub offset: Option<u64>,
    /// In an archive, the path of the file that holds the message.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    /// In a PST, the id of the message's node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<u32>,
}

/// A file in a message. [`Index::attachment`](crate::Index::attachment) gives its bytes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AttachmentInfo {
    /// As the sender wrote it. It may be empty, or hold slashes and control characters.
    pub name: String,
    /// As the sender declared it, such as `application/pdf`.
    #[serde(rename = "type")]
    pub media_type: String,
    /// In bytes, once decoded.
    pub size: u64,
    /// A picture that the message's HTML shows.
    #[serde(skip)]
    pub(crate) is_embedded: bool,
    /// Among all the message's files, embedded ones included.
    #[serde(skip)]
    pub(crate) position: usize,
}

fn rfc3339<S: Serializer>(&seconds: &i64, out: S) -> Result<S::Ok, S::Error> {
    out.collect_str(&Timestamp::from_second(seconds).unwrap_or_default())
}

fn lossy<S: Serializer>(path: &Path, out: S) -> Result<S::Ok, S::Error> {
    out.collect_str(&path.display())
}
