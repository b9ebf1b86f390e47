//! What the index records of a message: its fields, its flags and the kind of its folder.

use bitflags::bitflags;

/// A searchable part of a message. The numbers are part of the index format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Body = 0,
    Subject = 1,
    From = 2,
    To = 3,
    Cc = 4,
    Bcc = 5,
    Filename = 6,
    List = 7,
    Date = 8,
    /// The text inside attachments.
    Content = 9,
    Sender = 10,
    ReplyTo = 11,
    /// Where the links of HTML lead. Only their hosts are indexed.
    Link = 12,
}

bitflags! {
    /// A set of fields. A field's bit is its number.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Fields: u16 {
        const _ = !0;
    }
}

impl Field {
    pub const ALL: [Self; 13] = [
        Self::Body,
        Self::Subject,
        Self::From,
        Self::To,
        Self::Cc,
        Self::Bcc,
        Self::Filename,
        Self::List,
        Self::Date,
        Self::Content,
        Self::Sender,
        Self::ReplyTo,
        Self::Link,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Body => "body",
            Self::Subject => "subject",
            Self::From => "from",
            Self::To => "to",
            Self::Cc => "cc",
            Self::Bcc => "bcc",
            Self::Filename => "filename",
            Self::List => "list",
            Self::Date => "date",
            Self::Content => "content",
            Self::Sender => "sender",
            Self::ReplyTo => "replyto",
            Self::Link => "link",
        }
    }

    /// The field that a header is indexed in.
    pub fn of_header(name: &[u8]) -> Option<Self> {
        let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
        match name.len() {
            2 if is("to") => Some(Self::To),
            2 if is("cc") => Some(Self::Cc),
            3 if is("bcc") => Some(Self::Bcc),
            4 if is("from") => Some(Self::From),
            4 if is("date") => Some(Self::Date),
            6 if is("sender") => Some(Self::Sender),
            7 if is("subject") => Some(Self::Subject),
            7 if is("list-id") => Some(Self::List),
            8 if is("reply-to") => Some(Self::ReplyTo),
            _ => None,
        }
    }
}

impl Fields {
    pub const PEOPLE: Self = Self::of(&[Field::From, Field::To, Field::Cc, Field::Bcc]);
    pub const ANY_PERSON: Self = Self::PEOPLE.union(Self::of(&[Field::Sender, Field::ReplyTo]));
    /// The fields that hold names with addresses. A List-Id has that form too.
    pub const ADDRESSED: Self = Self::ANY_PERSON.union(Self::of(&[Field::List]));
    /// The fields that have texts inside attachments.
    pub const IN_FILES: Self = Self::of(&[Field::Content, Field::Filename, Field::Link]);
    /// Where amounts, phone numbers and links are written.
    pub const PROSE: Self = Self::of(&[Field::Body, Field::Subject, Field::Content, Field::Filename]);
    /// Where a bare word looks: everywhere but the list's name and the targets of links.
    pub const DEFAULT: Self = Self::of(&Field::ALL).difference(Self::of(&[Field::List, Field::Link]));

    pub const fn of(fields: &[Field]) -> Self {
        match fields {
            [] => Self::empty(),
            [first, rest @ ..] => Self::from_bits_retain(1 << *first as u16).union(Self::of(rest)),
        }
    }

    pub fn has(self, field: Field) -> bool {
        self.bits() & (1 << field as u16) != 0
    }

    pub fn members(self) -> impl Iterator<Item = Field> {
        Field::ALL.into_iter().filter(move |&field| self.has(field))
    }
}

bitflags! {
    /// What a mail client has noted about a message. The bits are part of the index format.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Flags: u8 {
        const SEEN = 1;
        const FLAGGED = 2;
        const REPLIED = 4;
        const DRAFT = 8;
        const TRASHED = 16;
    }
}

impl Flags {
    /// In the order that Maildir asks for.
    const LETTERS: [(u8, Self); 5] = [
        (b'D', Self::DRAFT),
        (b'F', Self::FLAGGED),
        (b'R', Self::REPLIED),
        (b'S', Self::SEEN),
        (b'T', Self::TRASHED),
    ];

    /// Reads a client's own bits: `meanings` pairs each of its masks with our flag.
    pub fn from_client_bits(bits: u32, meanings: &[(u32, Self)]) -> Self {
        meanings.iter().filter(|(mask, _)| bits & mask != 0).map(|&(_, flag)| flag).collect()
    }

    /// The flags whose test holds.
    pub fn when(tests: impl IntoIterator<Item = (bool, Self)>) -> Self {
        tests.into_iter().filter(|(holds, _)| *holds).map(|(_, flag)| flag).collect()
    }

    pub fn from_letters(letters: &[u8]) -> Self {
        Self::when(Self::LETTERS.map(|(letter, flag)| (letters.contains(&letter), flag)))
    }

    pub fn letters(self) -> String {
        Self::LETTERS
            .iter()
            .filter(|(_, flag)| self.contains(*flag))
            .map(|&(letter, _)| char::from(letter))
            .collect()
    }

    /// The words that `is:` takes.
    pub fn names(self) -> Vec<&'static str> {
        let others = [
            ("flagged", Self::FLAGGED),
            ("replied", Self::REPLIED),
            ("draft", Self::DRAFT),
            ("trashed", Self::TRASHED),
        ];
        let read = if self.contains(Self::SEEN) { "read" } else { "unread" };
        [read]
            .into_iter()
            .chain(others.into_iter().filter(|(_, flag)| self.contains(*flag)).map(|(name, _)| name))
            .collect()
    }
}

/// The order is part of the index format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum FolderKind {
    /// A Maildir's `cur` or `new`.
    Maildir,
    /// Any other directory, for the message files in it.
    Files,
    Mbox,
    /// A file with folders of its own: an archive, or one of Outlook's stores.
    Container,
}

impl FolderKind {
    pub fn is_one_file(self) -> bool {
        matches!(self, Self::Mbox | Self::Container)
    }
}
