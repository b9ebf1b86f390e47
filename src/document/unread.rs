//! The kinds of document that are recognised but not read, so that a build can count them by name.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum UnreadKind {
    Rar,
    /// Cabinet, ACE, LHA, StuffIt, lzip, LZ4, LZMA and `compress`.
    OtherArchive,
    Access,
    AutoCad,
    BinaryWorkbook,
    DjVu,
    Ebook,
    IWork,
    Lotus,
    OneNote,
    OutlookStore,
    Project,
    Publisher,
    Visio,
    WordPerfect,
    Works,
    Write,
}

impl UnreadKind {
    /// The kinds that a file's first bytes tell. The others are inside a zip or a compound file.
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        let starts = |magic: &[u8]| head.starts_with(magic);
        let has_at =
            |offset: usize, magic: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(magic));
        let other_archives: [&[u8]; 7] = [
            b"MSCF\0\0\0\0",
            b"SIT!\0",
            b"StuffIt (c)1997",
            b"LZIP\x01",
            b"\x04\x22\x4D\x18",
            b"\x5D\0\0",
            b"\x1F\x9D",
        ];
        // Several magic numbers are plain letters, and text has no zero bytes.
        if !head.contains(&0) {
            return None;
        }
        Some(match head {
            _ if starts(b"Rar!\x1A\x07") => Self::Rar,
            [_, _, b'-', b'l', b'h', _, b'-', ..] => Self::OtherArchive,
            _ if other_archives.into_iter().any(starts) || has_at(7, b"**ACE**") => Self::OtherArchive,
            _ if starts(b"\0\x01\0\0Standard ") => Self::Access,
            [b'A', b'C', b'1', b'0', _, _, 0, ..] => Self::AutoCad,
            _ if starts(b"AT&TFORM") => Self::DjVu,
            _ if has_at(60, b"BOOKMOBI") || starts(b"ITSF\x03\0") => Self::Ebook,
            [0, 0, 2, 0, 4..=6, 4, ..] | [0, 0, 0x1A, 0, _, 0x10, ..] => Self::Lotus,
            _ if starts(b"\xE4\x52\x5C\x7B\x8C\xD8\xA7\x4D") => Self::OneNote,
            _ if starts(b"!BDN") => Self::OutlookStore,
            _ if starts(b"\xFFWPC") => Self::WordPerfect,
            [0x31 | 0x32, 0xBE, 0, 0, 0, 0xAB, ..] => Self::Write,
            _ => return None,
        })
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::Rar => "unread kind of attachment: RAR",
            Self::OtherArchive => "unread kind of attachment: a rare archive format",
            Self::Access => "unread kind of attachment: Access",
            Self::AutoCad => "unread kind of attachment: AutoCAD",
            Self::BinaryWorkbook => "unread kind of attachment: Excel binary workbook",
            Self::DjVu => "unread kind of attachment: DjVu",
            Self::Ebook => "unread kind of attachment: Mobipocket or CHM",
            Self::IWork => "unread kind of attachment: Pages, Numbers or Keynote",
            Self::Lotus => "unread kind of attachment: Lotus 1-2-3",
            Self::OneNote => "unread kind of attachment: OneNote",
            Self::OutlookStore => "unread kind of attachment: PST",
            Self::Project => "unread kind of attachment: Project",
            Self::Publisher => "unread kind of attachment: Publisher",
            Self::Visio => "unread kind of attachment: Visio before 2013",
            Self::WordPerfect => "unread kind of attachment: WordPerfect",
            Self::Works => "unread kind of attachment: Works",
            Self::Write => "unread kind of attachment: Windows Write",
        }
    }
}
