//! Tells by its content what a file outside a Maildir is.

use std::path::Path;

use super::{mbox, single};
use crate::message::headers::{self, Headers};

/// Indexes, summaries and settings that mail clients keep beside the mail.
const SIDE_EXTENSIONS: [&str; 12] =
    ["msf", "dat", "plist", "emlxpart", "sqlite", "json", "lock", "index", "cmeta", "ibex", "cache", "ids"];
const SIDE_NAMES: [&str; 6] =
    ["maildirfolder", "subscriptions", "table_of_contents", "Thumbs.db", "desktop.ini", "filterlog.html"];
const SIDE_PREFIXES: [&str; 10] = [
    "dovecot",
    "courier",
    "maildirsize",
    "mailidx.",
    "mailidx-",
    ".mh_",
    ".mbsync",
    ".uidvalidity",
    ".DS_Store",
    "._",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Mbox,
    Message,
    /// A mail store that we cannot read, and what to do about it.
    Unsupported(&'static str),
    /// Empty, or a client's own bookkeeping.
    Side,
    Other,
}

/// `head` is the start of the unpacked content.
pub fn sniff(path: &Path, head: &[u8]) -> Kind {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let content = single::skip_leading_blanks(head);
    let named_as_message = matches!(extension.as_str(), "eml" | "emlx");
    if head.starts_with(b"!BDN") || matches!(extension.as_str(), "pst" | "ost") {
        Kind::Unsupported(
            "Outlook PST files are unsupported; convert with `readpst -r FILE` and index the mbox files",
        )
    } else if extension == "olm" {
        Kind::Unsupported(
            "Outlook OLM files are unsupported; convert by importing into Apple Mail and exporting as mbox",
        )
    } else if mbox::is_separator(content) {
        if named_as_message { Kind::Message } else { Kind::Mbox }
    } else if content.is_empty() {
        Kind::Side
    } else if named_as_message || single::emlx_content(head).is_some_and(begins_with_headers) {
        Kind::Message
    } else if SIDE_EXTENSIONS.contains(&extension.as_str())
        || SIDE_NAMES.contains(&&*name)
        || SIDE_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
    {
        Kind::Side
    } else if begins_with_headers(content) {
        // MH marks a deleted message by renaming it.
        let is_deleted = name.strip_prefix([',', '#']).is_some_and(|number| number.parse::<u64>().is_ok());
        if is_deleted { Kind::Side } else { Kind::Message }
    } else if extension.is_empty()
        && name.ends_with(|c: char| c.is_ascii_digit())
        && begins_with_empty_line(head)
    {
        // A message may have no headers at all. Only its numbered name then tells it from a note.
        Kind::Message
    } else if mbox::has_separator(head) && (extension == "mbox" || name == "mbox") {
        Kind::Mbox
    } else {
        Kind::Other
    }
}

fn begins_with_empty_line(text: &[u8]) -> bool {
    headers::lines(text).next().is_some_and(headers::is_blank) && !text.contains(&0)
}

/// One header of the kind is enough if only mail has it; "Date:" or "Status:" alone may start any note.
fn begins_with_headers(content: &[u8]) -> bool {
    let (headers, _) = Headers::parse(content);
    let names = || headers.iter().map(|(name, _)| [name, b":"].concat().to_ascii_lowercase());
    let telling = |name: Vec<u8>| {
        matches!(
            &name[..],
            b"message-id:" | b"received:" | b"content-type:" | b"mime-version:" | b"from:" | b"subject:"
        )
    };
    names().any(telling) || names().filter(|name| headers::is_mail_header(name)).count() >= 2
}
