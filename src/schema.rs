//! What the index records of a message: its fields, its flags and the kind of its folder.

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
}

/// A set of fields, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fields(pub u16);

impl Field {
    pub const ALL: [Self; 12] = [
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
    pub const ANY_PERSON: Self = Self(Self::PEOPLE.0 | Self::of(&[Field::Sender, Field::ReplyTo]).0);
    /// The fields that hold names with addresses. A List-Id has that form too.
    pub const ADDRESSED: Self = Self(Self::ANY_PERSON.0 | Self::of(&[Field::List]).0);
    /// The fields that have texts inside attachments.
    pub const IN_FILES: Self = Self::of(&[Field::Content, Field::Filename]);
    /// Where a bare word looks: everywhere but the list's name.
    pub const DEFAULT: Self = Self(Self::of(&Field::ALL).0 & !Self::of(&[Field::List]).0);

    pub const fn of(fields: &[Field]) -> Self {
        match fields {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u16 | Self::of(rest).0),
        }
    }

    pub fn has(self, field: Field) -> bool {
        self.0 >> field as u16 & 1 == 1
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Field> {
        Field::ALL.into_iter().filter(move |&field| self.has(field))
    }
}

/// The bits are part of the index format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(pub u8);

impl Flags {
    pub const SEEN: Self = Self(1);
    pub const FLAGGED: Self = Self(2);
    pub const REPLIED: Self = Self(4);
    pub const DRAFT: Self = Self(8);
    pub const TRASHED: Self = Self(16);

    /// In the order that Maildir asks for.
    const LETTERS: [(u8, Self); 5] = [
        (b'D', Self::DRAFT),
        (b'F', Self::FLAGGED),
        (b'R', Self::REPLIED),
        (b'S', Self::SEEN),
        (b'T', Self::TRASHED),
    ];

    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    pub fn set(&mut self, flag: Self, is_set: bool) {
        self.0 = if is_set { self.0 | flag.0 } else { self.0 & !flag.0 };
    }

    /// Reads a client's own bits: `meanings` pairs each of its masks with our flag.
    pub fn from_bits(bits: u32, meanings: &[(u32, Self)]) -> Self {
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
            .filter(|(_, flag)| self.has(*flag))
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
        let read = if self.has(Self::SEEN) { "read" } else { "unread" };
        [read]
            .into_iter()
            .chain(others.into_iter().filter(|(_, flag)| self.has(*flag)).map(|(name, _)| name))
            .collect()
    }
}

impl FromIterator<Flags> for Flags {
    fn from_iter<I: IntoIterator<Item = Flags>>(flags: I) -> Self {
        Self(flags.into_iter().fold(0, |all, flag| all | flag.0))
    }
}

impl std::ops::BitOrAssign for Flags {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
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
}
