//! What Thunderbird keeps in the summary beside a folder. For IMAP, that is the only true record of the flags.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

use super::CopyStatus;
use super::mork::{self, Mork, Row};
use super::status_headers::{MOZILLA_BITS, MOZILLA_EXPUNGED, MOZILLA_IMAP_DELETED, add_keyword};
use crate::message::header::{Headers, ids};
use crate::schema::{Flags, FolderKind};
use crate::source::names::escapes::decode_utf7;

const MESSAGES: &str = "ns:msg:db:row:scope:msgs:all";
const FOLDER: &str = "ns:msg:db:row:scope:dbfolderinfo:all";
const COLUMNS: [&str; 10] = [
    "flags",
    "keywords",
    "label",
    "message-id",
    "storeToken",
    "msgOffset",
    "onlineName",
    "mailboxName",
    "folderName",
    "expungedBytes",
];

/// The summary of an mbox, or of the `cur` of Thunderbird's own kind of Maildir.
pub fn summary_path(kind: FolderKind, path: &Path) -> Option<PathBuf> {
    match kind {
        FolderKind::Mbox => Some(path.with_added_extension("msf")),
        FolderKind::Files if path.ends_with("cur") => Some(path.parent()?.with_added_extension("msf")),
        _ => None,
    }
}

pub fn is_in_imap_account(path: &Path) -> bool {
    path.components().any(|part| part.as_os_str() == "ImapMail")
}

pub struct Summary {
    is_imap: bool,
    /// The mbox still holds messages that were deleted.
    has_deletions: bool,
    /// Each message's flags and keywords, by its offset in decimal or its file's name, and by its Message-ID.
    by_token: BTreeMap<Vec<u8>, Noted>,
    by_id: BTreeMap<Vec<u8>, Noted>,
}

#[derive(Clone, Hash)]
struct Noted {
    /// In an mbox.
    offset: Option<u64>,
    id: Vec<u8>,
    flags: u32,
    keywords: String,
}

fn text(row: &Row, column: &str) -> String {
    row.get(column).map(|bytes| String::from_utf8_lossy(bytes).into_owned()).unwrap_or_default()
}

fn hex(row: &Row, column: &str) -> Option<u64> {
    u64::from_str_radix(&text(row, column), 16).ok()
}

fn folder_row(mork: &Mork) -> Option<&Row> {
    mork.rows.iter().find(|((scope, _), _)| scope == FOLDER).map(|(_, row)| row)
}

/// The last part of the folder's name, as Thunderbird shows it.
pub fn folder_name(summary: &[u8]) -> Option<String> {
    let mork = mork::parse(summary, &COLUMNS)?;
    let folder = folder_row(&mork)?;
    let names = ["onlineName", "folderName", "mailboxName"].map(|column| text(folder, column));
    let name = names.iter().find(|name| !name.is_empty())?.rsplit('/').next()?;
    Some(decode_utf7(name).unwrap_or_else(|| name.to_owned()))
}

impl Summary {
    pub fn parse(bytes: &[u8], path: &Path) -> Option<Self> {
        let mork = mork::parse(bytes, &COLUMNS)?;
        let folder = folder_row(&mork)?;
        let mut summary = Self {
            is_imap: is_in_imap_account(path) || !text(folder, "onlineName").is_empty(),
            has_deletions: hex(folder, "expungedBytes").is_some_and(|bytes| bytes > 0),
            by_token: BTreeMap::new(),
            by_id: BTreeMap::new(),
        };
        for &key in mork.tables.get(&(MESSAGES.to_owned(), 1)).into_iter().flatten() {
            let Some(row) = mork.rows.get(&(MESSAGES.to_owned(), key)) else { continue };
            let mut keywords = text(row, "keywords");
            keywords
                .extend(hex(row, "label").filter(|&label| label > 0).map(|label| format!(" $label{label}")));

            let token = row
                .get("storeToken")
                .cloned()
                .or_else(|| Some(hex(row, "msgOffset")?.to_string().into_bytes()));
            let noted = Noted {
                offset: token.as_ref().and_then(|token| str::from_utf8(token).ok()?.parse().ok()),
                id: text(row, "message-id").into_bytes(),
                flags: hex(row, "flags").unwrap_or(0) as u32,
                keywords,
            };
            summary.by_token.extend(token.map(|token| (token, noted.clone())));
            summary.by_id.insert(noted.id.clone(), noted);
        }
        Some(summary)
    }

    /// Hashes what it says of the messages that do not start at or after `end` in an mbox.
    pub fn hash_below(&self, end: u64, hasher: &mut impl Hasher) {
        (self.is_imap, self.has_deletions).hash(hasher);
        let all = self.by_token.values().chain(self.by_id.values());
        all.filter(|noted| noted.offset.is_none_or(|offset| offset < end))
            .for_each(|noted| noted.hash(hasher));
    }

    /// `token` is the message's offset in decimal, or its file's name.
    pub fn apply(&self, token: &[u8], headers: &Headers<'_>, status: &mut CopyStatus) {
        let id = ids::own_id(headers).map(String::into_bytes);
        // The summary may be older than a compaction, which moves every message.
        let at_token = self.by_token.get(token).filter(|noted| id.as_ref().is_none_or(|id| *id == noted.id));
        let noted = at_token.or_else(|| self.by_id.get(id.as_ref()?));
        if self.is_imap {
            status.flags = match noted {
                Some(noted) => {
                    let is_deleted = noted.flags & (MOZILLA_EXPUNGED | MOZILLA_IMAP_DELETED) != 0;
                    Flags::from_client_bits(noted.flags, &MOZILLA_BITS)
                        | Flags::when([(is_deleted, Flags::TRASHED)])
                }
                // The summary forgets a deleted message, which stays findable until the folder is compacted.
                None if self.has_deletions => Flags::SEEN | Flags::TRASHED,
                // It has only just come.
                None => Flags::default(),
            };
        }
        noted
            .into_iter()
            .flat_map(|noted| noted.keywords.split_whitespace())
            .for_each(|keyword| add_keyword(keyword, status));
    }
}
