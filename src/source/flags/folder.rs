//! Decides a copy's flags and tags from the places where its store may keep them.
//!
//! Tags add up. For flags, a Maildir's file name, an `.emlx` file's property list and an MH folder's side files
//! each overrule the headers, which may have been written for an earlier store.

use std::fs::File;
use std::hash::{Hash, Hasher};
use std::io::Read;
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::CopyStatus;
use super::mh::MhMarks;
use super::status_headers;
use super::thunderbird::{self, Summary};
use super::{mh, mork};
use crate::message::header::Headers;
use crate::schema::Flags;
use crate::schema::FolderKind;
use crate::source::files::{Disk, Files};
use crate::source::message_file::MessageFile;
use crate::source::{apple, fingerprint, maildir};

const DOVECOT_KEYWORDS: &str = "dovecot-keywords";

/// What a folder's side files say about its messages.
#[derive(Default)]
pub struct FolderFlags {
    in_maildir: bool,
    /// The small letters in Maildir names, and what each stands for.
    keywords: Vec<(u8, String)>,
    mh: MhMarks,
    summary: Option<Summary>,
    /// The store keeps its flags where we cannot read them.
    pub are_unknown: bool,
}

/// Changes whenever a folder's side files may have, and is 0 if it has none. A summary is large, and is not
/// read.
pub fn side_files_fingerprint(kind: FolderKind, path: &Path) -> u64 {
    let summary = thunderbird::summary_path(kind, path);
    let others = if summary.is_some() { 0 } else { FolderFlags::read(kind, path, &Disk).fingerprint() };
    let summary =
        summary.and_then(|path| path.metadata().ok()).map_or(0, |file| fingerprint::of_contents(&file));
    others ^ summary ^ attachments_fingerprint(kind, path)
}

pub fn attachments_fingerprint(kind: FolderKind, path: &Path) -> u64 {
    if kind == FolderKind::Files { apple::attachments_fingerprint(path) } else { 0 }
}

impl FolderFlags {
    /// `path` is the folder's: for a Maildir, its `cur` or `new`.
    pub fn read(kind: FolderKind, path: &Path, files: &dyn Files) -> Self {
        if kind == FolderKind::Maildir {
            let list = files.read(&path.with_file_name(DOVECOT_KEYWORDS));
            return Self {
                in_maildir: true,
                keywords: parse_keywords(&list.unwrap_or_default()),
                ..Self::default()
            };
        }
        let summary_path = thunderbird::summary_path(kind, path);
        let summary = summary_path.as_ref().and_then(|summary| Summary::parse(&files.read(summary)?, path));
        // Evolution's IMAP cache is `cur/3f`, with the flags in a database.
        let is_evolutions =
            kind == FolderKind::Files && path.parent().is_some_and(|above| above.ends_with("cur"));
        Self {
            mh: if kind == FolderKind::Files { MhMarks::read(path, files) } else { MhMarks::default() },
            are_unknown: is_evolutions
                || (summary_path.is_some() && summary.is_none() && thunderbird::is_in_imap_account(path)),
            summary,
            ..Self::default()
        }
    }

    /// Changes with what the side files say, and is 0 when they say nothing.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint_below(u64::MAX)
    }

    /// What [`Self::fingerprint`] was when an mbox ended at `end`, if it has only grown since.
    pub fn fingerprint_below(&self, end: u64) -> u64 {
        if self.keywords.is_empty() && self.mh == MhMarks::default() && self.summary.is_none() {
            return 0;
        }
        let mut hasher = Xxh3::new();
        (&self.keywords, &self.mh).hash(&mut hasher);
        self.summary.iter().for_each(|summary| summary.hash_below(end, &mut hasher));
        hasher.finish().max(1)
    }

    pub fn of_file(&self, name: &[u8], file: &MessageFile, headers: &Headers<'_>) -> CopyStatus {
        if let Some(status) = &file.status {
            return status.clone();
        }
        // A client that deletes a message with a file of its own removes the file.
        let mut status = CopyStatus { passed_over: None, ..CopyStatus::of(headers) };
        // A file that was copied out of a Maildir still has its flags in its name.
        if self.in_maildir || !maildir::split_name(name).1.is_empty() {
            status.flags = maildir::flags(name);
            for (letter, keyword) in &self.keywords {
                if maildir::letters(name).contains(letter) {
                    status_headers::add_keyword(keyword, &mut status);
                }
            }
        } else if let Some(summary) = &self.summary {
            summary.apply(name, headers, &mut status);
        } else if let Some(flags) = file.flags {
            status.flags = flags;
        } else if let Some(number) = mh::number(name) {
            self.mh.apply(number, &mut status);
        }
        status
    }

    /// For a message in an mbox.
    pub fn of_entry(&self, offset: u64, headers: &Headers<'_>) -> CopyStatus {
        let mut status = CopyStatus::of(headers);
        if let Some(summary) = &self.summary {
            summary.apply(offset.to_string().as_bytes(), headers, &mut status);
        }
        let is_internal = |subject: &[u8]| subject.ends_with(b"FOLDER INTERNAL DATA");
        if offset == 0 && headers.get("x-imap").is_some() && headers.get("subject").is_some_and(is_internal) {
            status.passed_over = Some("the IMAP server's own data");
        }
        status
    }
}

/// Whether this file holds flags or tags of the mail beside it.
pub fn is_flag_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let is_mork = || {
        let mut start = [0; mork::MAGIC.len()];
        File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == mork::MAGIC
    };
    name == DOVECOT_KEYWORDS.as_bytes() || (name.ends_with(b".msf") && is_mork()) || mh::is_flag_file(name)
}

/// The flags of a Maildir file after a rename, if its new name alone settles flags and tags.
pub fn flags_after_rename(old_name: &[u8], new_name: &[u8], old_flags: Flags) -> Option<Flags> {
    let old = maildir::letters(old_name);
    let new = maildir::letters(new_name);
    // The same keyword letter may mean something else in another folder.
    if old.iter().chain(new).any(u8::is_ascii_lowercase) {
        return None;
    }
    Some(if old == new { old_flags } else { maildir::flags(new_name) })
}

/// Lines such as `0 garden`, where 0 is the letter `a`.
fn parse_keywords(list: &[u8]) -> Vec<(u8, String)> {
    let mut keywords = Vec::new();
    for line in String::from_utf8_lossy(list).lines() {
        if let Some((number, keyword)) = line.split_once(' ')
            && let Ok(number @ 0..26) = number.parse::<u8>()
        {
            keywords.push((b'a' + number, keyword.trim().to_owned()));
        }
    }
    keywords
}
