//! Where a message lies in a container. The index stores it as a file name, whose numbers it codes compactly.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

/// The letters are part of the index format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    /// The member is the message.
    File = b'F' as isize,
    Mbox = b'M' as isize,
    Pst = b'P' as isize,
    Olm = b'O' as isize,
}

#[derive(Clone)]
pub struct Entry {
    pub kind: EntryKind,
    /// The path of the file in the archive. It is empty if the container is itself a PST.
    pub member: PathBuf,
    /// Where that file starts in the archive, and its size.
    pub start: u64,
    pub size: u64,
    /// In an mbox, the message's offset and span. In a PST, its node and its fingerprint.
    pub offset: u64,
    pub span: u64,
}

/// A fingerprint is cut to the twelve digits that a name's template takes as one number.
pub const FINGERPRINT_RANGE: u64 = 1_000_000_000_000;

impl Entry {
    /// No stored name may hold a slash, so zero bytes stand for those.
    pub fn to_name(&self) -> Vec<u8> {
        let Self { start, size, offset, span, .. } = self;
        let numbers =
            format!("{} {start:012} {size:012} {offset:012} {span:012} ", char::from(self.kind as u8));
        let member =
            self.member.as_os_str().as_bytes().iter().map(|&byte| if byte == b'/' { 0 } else { byte });
        numbers.bytes().chain(member).collect()
    }

    pub fn from_name(name: &[u8]) -> Option<Self> {
        let mut fields = name.splitn(6, |&byte| byte == b' ');
        let letter = *fields.next()?.first()?;
        let kind = [EntryKind::File, EntryKind::Mbox, EntryKind::Pst, EntryKind::Olm]
            .into_iter()
            .find(|&kind| kind as u8 == letter)?;
        let mut number = || str::from_utf8(fields.next()?).ok()?.parse().ok();
        let start = number()?;
        let size = number()?;
        let offset = number()?;
        let span = number()?;
        let member: Vec<u8> =
            fields.next()?.iter().map(|&byte| if byte == 0 { b'/' } else { byte }).collect();
        Some(Self { kind, member: OsStr::from_bytes(&member).into(), start, size, offset, span })
    }
}
