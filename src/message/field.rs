//! The parts of a message that a query can name.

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

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Field> {
        Field::ALL.into_iter().filter(move |&field| self.has(field))
    }
}
