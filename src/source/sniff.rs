//! Tells by its content what a file outside a Maildir is.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::path::Path;

use super::decompress::{Stream, ZIP_MAGIC};
use super::flags::mh;
use super::mbox::MboxReader;
use super::mbox::separator;
use super::outlook::pst;
use super::{container, decompress, message_file};
use crate::document::{COMPOUND_MAGIC, is_tar};
use crate::message::header;
use crate::message::header::Headers;

/// Indexes, summaries and settings that mail clients keep beside the mail.
const SIDE_EXTENSIONS: &str =
    "msf dat plist emlxpart sqlite json lock index cmeta ibex cache ids sorted toc db";
const SIDE_NAMES: &str = "maildirfolder subscriptions table_of_contents Thumbs.db desktop.ini filterlog.html \
    ..maildir++ .type .size .xmhcache .overview";
const SIDE_PREFIXES: &str = "dovecot courier maildirsize mailidx. mailidx- .mh_ .claws_ .sylpheed_ .mbsync \
    .uidvalidity .DS_Store ._ .nfs";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Mbox,
    Message,
    /// A PST, or an archive that holds mail.
    Container,
    /// A zip or a tar that has not been looked into.
    Archive,
    /// It may be an mbox that waits for its first message.
    Empty,
    /// A mail store that we cannot read, and what to do about it.
    Unsupported(&'static str),
    /// A client's own bookkeeping.
    Side,
    Other,
}

/// What the names in a directory say about its numbered files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Numbering {
    /// They are mboxes, if they start like one: `2023`, or `01` to `12`.
    Dates,
    /// They look like MH messages.
    Messages,
    /// An MH client has left its files there.
    Mh,
}

impl Numbering {
    pub fn of<'a>(names: impl Iterator<Item = &'a OsStr>) -> Self {
        let mut counts = false;
        let mut has_months = false;
        for name in names.map(OsStr::as_encoded_bytes) {
            if mh::is_flag_file(name) {
                return Self::Mh;
            }
            if let Some(number) = mh::number(name) {
                counts |= !is_date(number);
                has_months |= matches!(name, [b'0', _]);
            }
        }
        if counts && !has_months { Self::Messages } else { Self::Dates }
    }
}

/// A year, or a year and month.
fn is_date(number: u32) -> bool {
    matches!(number, 1970..2100 | 197_001..210_000)
}

/// Whether a name is one that clients give their bookkeeping. An mbox may have it all the same.
pub fn is_side_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // This runs for every file at every build, and nearly all are messages.
    if name.ends_with(".eml") || name.ends_with(".emlx") || name.bytes().all(|byte| byte.is_ascii_digit()) {
        return name.starts_with("._");
    }
    let extension = path.extension().unwrap_or_default();
    SIDE_EXTENSIONS.split(' ').any(|side| extension.eq_ignore_ascii_case(side))
        || SIDE_NAMES.split(' ').any(|side| side == name)
        || SIDE_PREFIXES.split(' ').any(|prefix| name.starts_with(prefix))
}

/// Opens the file only if its name does not settle its kind. It looks into an archive, so it never gives
/// `Archive`.
pub fn sniff_file(path: &Path, len: u64, numbering: Numbering) -> io::Result<FileKind> {
    match sniff_content(path, len, numbering, &Path::is_file, || Ok(Box::new(File::open(path)?)))? {
        FileKind::Archive if container::holds_mail(path, decompress::unpack(File::open(path)?, len)?)? => {
            Ok(FileKind::Container)
        }
        FileKind::Archive => Ok(FileKind::Other),
        kind => Ok(kind),
    }
}

/// `is_file` tells whether there is a file at a path beside it.
pub fn sniff_content<'a>(
    path: &Path,
    len: u64,
    numbering: Numbering,
    is_file: &dyn Fn(&Path) -> bool,
    open: impl FnOnce() -> io::Result<Stream<'a>>,
) -> io::Result<FileKind> {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let number = mh::number(name);
    if len == 0 {
        return Ok(if name.starts_with(b".") || is_side_name(path) {
            FileKind::Side
        } else {
            FileKind::Empty
        });
    }
    // macOS keeps a file's attributes in `._` and its name.
    if name.starts_with(b"._") {
        return Ok(FileKind::Side);
    }
    if is_named_as_message(path)
        || (numbering == Numbering::Mh && number.is_some_and(|number| !is_date(number)))
    {
        return Ok(FileKind::Message);
    }
    let content = decompress::unpack(open()?, len)?;
    if content.head.starts_with(COMPOUND_MAGIC)
        && path.extension().is_some_and(|end| end.eq_ignore_ascii_case("msg"))
    {
        // `readpst -m` writes each message in both forms.
        return Ok(if is_file(&path.with_extension("eml")) { FileKind::Side } else { FileKind::Message });
    }
    let kind = sniff(path, &content.head);
    // MH and procmail may leave the envelope line on a message that has a file to itself.
    let may_be_one_message = (number.is_some() && numbering != Numbering::Dates) || name.starts_with(b"msg.");
    if kind == FileKind::Mbox
        && may_be_one_message
        && separator::is_from_line(separator::skip_leading_blanks(&content.head))
        && MboxReader::new(content.stream, 0).nth(1).is_none()
    {
        return Ok(FileKind::Message);
    }
    Ok(kind)
}

fn is_named_as_message(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("eml") || end.eq_ignore_ascii_case("emlx"))
}

/// `head` is the start of the unpacked content.
fn sniff(path: &Path, head: &[u8]) -> FileKind {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let content = separator::skip_leading_blanks(head);
    if head.starts_with(pst::MAGIC) {
        FileKind::Container
    } else if head.starts_with(ZIP_MAGIC) || is_tar(head) {
        FileKind::Archive
    } else if let Some(kind) = foreign_store(&extension, head) {
        kind
    } else if separator::is_separator(content) {
        FileKind::Mbox
    } else if content.is_empty() {
        FileKind::Side
    } else if message_file::emlx_content(head).is_some_and(begins_with_headers) {
        FileKind::Message
    } else if is_side_name(path) {
        // Whatever it is called, a file with all of these was sent as mail. Apple keeps attached ones apart.
        let (headers, _) = Headers::parse(content);
        let is_mail = ["from", "date", "subject"].iter().all(|name| headers.get(name).is_some());
        if is_mail && extension != "emlxpart" { FileKind::Message } else { FileKind::Side }
    } else if begins_with_headers(content) {
        // MH marks a deleted message by renaming it.
        let is_deleted = name.strip_prefix([',', '#']).is_some_and(|number| number.parse::<u64>().is_ok());
        if is_deleted { FileKind::Side } else { FileKind::Message }
    } else if extension.is_empty()
        && name.ends_with(|c: char| c.is_ascii_digit())
        && begins_with_empty_line(head)
    {
        // A message may have no headers at all. Only its numbered name then tells it from a note.
        FileKind::Message
    } else if separator::has_separator(head) && (extension == "mbox" || name == "mbox") {
        FileKind::Mbox
    } else {
        FileKind::Other
    }
}

/// Mail in a form that we cannot read is named, since "not mail" would be untrue.
fn foreign_store(extension: &str, head: &[u8]) -> Option<FileKind> {
    let advice = if matches!(extension, "pst" | "ost" | "olm") && !separator::is_separator(head) {
        "it has the name of an Outlook store, and its start is damaged"
    } else if head.starts_with(b"\xcf\xad\x12\xfe") {
        "Outlook Express files are unsupported; convert them to .eml with `undbx`"
    } else if head.starts_with(b"BABYL OPTIONS:") {
        "Babyl files are unsupported; convert them to mbox with `M-x unrmail` in Emacs"
    } else if head.starts_with(b"*mbx*\r\n") {
        "Alpine's mbx files are unsupported; convert them to mbox with `mailutil copy`"
    } else if head.starts_with(b"2 M1e C") {
        "Dovecot's dbox files are unsupported; convert them to a Maildir with `doveadm backup`"
    } else {
        return None;
    };
    Some(FileKind::Unsupported(advice))
}

fn begins_with_empty_line(text: &[u8]) -> bool {
    header::lines(text).next().is_some_and(header::is_blank) && !text.contains(&0)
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
    names().any(telling) || names().filter(|name| header::is_mail_header(name)).count() >= 2
}
