//! The files of a Maildir, and what their names say.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::{self, Read};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use crate::schema::Flags;

/// Splits a name into its unique part, which survives renames, and its flag suffix such as `:2,FS`.
pub fn split_name(name: &[u8]) -> (&[u8], &[u8]) {
    let suffix = name.windows(3).rposition(|mark| matches!(mark, [b':' | b';' | b'!', b'2', b',']));
    name.split_at(suffix.unwrap_or(name.len()))
}

pub fn flags(name: &[u8]) -> Flags {
    Flags::from_letters(letters(name))
}

/// Capitals are flags, and small letters are Dovecot's keywords. A further comma starts other fields.
pub fn letters(name: &[u8]) -> &[u8] {
    split_name(name).1.split(|&byte| byte == b',').nth(1).unwrap_or_default()
}

/// The names of the messages in a `cur` or `new`, in no order.
pub fn list(dir: &Path) -> io::Result<Vec<Vec<u8>>> {
    Ok(MaildirListing::read(dir)?.messages)
}

/// Every name in a `cur` or `new`, in no order.
#[derive(Default)]
pub struct MaildirListing {
    pub messages: Vec<Vec<u8>>,
    pub directories: Vec<Vec<u8>>,
    /// Each with the reason that it is no message.
    pub others: Vec<(Vec<u8>, &'static str)>,
}

impl MaildirListing {
    pub fn read(dir: &Path) -> io::Result<Self> {
        let mut listing = Self::default();
        for entry in fs::read_dir(dir)? {
            let entry = entry?;
            let name = OsString::into_vec(entry.file_name());
            let mut kind = entry.file_type()?;
            // A broken link stays among the messages, to be reported.
            if kind.is_symlink() {
                kind = fs::metadata(entry.path()).map_or(kind, |target| target.file_type());
            }
            if kind.is_dir() {
                listing.directories.push(name);
            } else if name.starts_with(b".") {
                listing.others.push((name, "a hidden file in a Maildir"));
            } else if kind.is_file() || kind.is_symlink() {
                listing.messages.push(name);
            } else {
                listing.others.push((name, "not a regular file"));
            }
        }
        Ok(listing)
    }

    pub fn retain(&mut self, keep: impl Fn(&[u8]) -> bool) {
        self.messages.retain(|name| keep(name));
        self.directories.retain(|name| keep(name));
        self.others.retain(|(name, _)| keep(name));
    }
}

/// Thunderbird's "maildir" has a `cur`, but keeps flags in each file's headers and none in its name.
pub fn is_thunderbirds(dir: &Path, names: &[Vec<u8>]) -> bool {
    if !dir.ends_with("cur") || names.is_empty() || names.iter().any(|name| !split_name(name).1.is_empty()) {
        return false;
    }
    let has_summary = dir.parent().is_some_and(|folder| folder.with_added_extension("msf").exists());
    let has_status_header = |name: &Vec<u8>| {
        let mut head = Vec::new();
        let file = fs::File::open(dir.join(OsStr::from_bytes(name)));
        _ = file.and_then(|file| file.take(4096).read_to_end(&mut head));
        memchr::memmem::find(&head, b"X-Mozilla-Status:").is_some()
    };
    has_summary
        || names.iter().all(|name| name.ends_with(b".eml"))
        || [names.iter().min(), names.iter().max()].iter().any(|name| name.is_some_and(has_status_header))
}

/// Sorts names so that `9` comes before `10`. Neighbours then differ least, and are stored smallest.
pub fn natural_key(name: &[u8]) -> Vec<u8> {
    let mut key = Vec::with_capacity(name.len() + 8);
    for run in name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.extend([b'0', run.len() as u8]);
        }
        key.extend_from_slice(run);
    }
    key
}
