//! MIME and HTML to fields of text. Knows nothing of files or the index.

mod address;
mod charset;
pub mod date;
mod encoded_words;
pub mod headers;
mod html;
mod identity;
mod mime;
mod parameters;
mod transfer;

pub use address::Person;
pub use encoded_words::decode_header;
pub use identity::{Identity, id_hash};

use std::borrow::Cow;

use headers::Headers;

/// Longer messages are indexed up to here.
pub const MESSAGE_LIMIT: usize = 256 << 20;
const TEXT_LIMIT: usize = 32 << 20;
const HEADER_LIMIT: usize = 1 << 20;
const MIME_DEPTH_LIMIT: usize = 40;
/// Headers in a block, and parts in a multipart. What follows is taken as the body, or as the last part.
const COUNT_LIMIT: usize = 100_000;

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
}

/// A set of fields, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fields(pub u16);

impl Field {
    pub const ALL: [Self; 9] = [
        Self::Body,
        Self::Subject,
        Self::From,
        Self::To,
        Self::Cc,
        Self::Bcc,
        Self::Filename,
        Self::List,
        Self::Date,
    ];

    pub fn name(self) -> &'static str {
        ["body", "subject", "from", "to", "cc", "bcc", "filename", "list", "date"][self as usize]
    }
}

impl Fields {
    pub const PEOPLE: Self = Self::of(&[Field::From, Field::To, Field::Cc, Field::Bcc]);
    /// The fields that hold names with addresses. A List-Id has that form too.
    pub const ADDRESSED: Self = Self(Self::PEOPLE.0 | Self::of(&[Field::List]).0);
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

    pub fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Field> {
        Field::ALL.into_iter().filter(move |&field| self.has(field))
    }
}

/// A limit that a message ran into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    Size,
    Text,
    Header,
    Depth,
}

impl Cut {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Size => "message over 256 MB",
            Self::Text => "over 32 MB of text",
            Self::Header => "header over 1 MB",
            Self::Depth => "MIME parts nested over 40 deep",
        }
    }
}

/// One header, body part or file name. A phrase never spans two.
#[derive(Debug)]
pub struct Text<'a> {
    pub field: Field,
    pub text: Cow<'a, str>,
    /// Searched, but not what a reader is shown: another rendering or reading, or text between parts.
    pub aside: bool,
}

#[derive(Debug, Default)]
pub struct Message<'a> {
    pub headers: Headers<'a>,
    pub id: Option<String>,
    pub references: Vec<String>,
    /// Seconds since 1970, from the Date header or else from Received.
    pub date: Option<i64>,
    /// The date is the Date header's, and so the same in every copy.
    pub date_is_stated: bool,
    pub texts: Vec<Text<'a>>,
    pub has_attachment: bool,
    pub cut: Option<Cut>,
    /// Address headers with their encoded words, which may hide commas and brackets.
    address_headers: Vec<(Field, String)>,
    /// The still encoded bodies of the parts that are not indexed.
    opaque_parts: Vec<&'a [u8]>,
}

impl<'a> Message<'a> {
    /// Gives `None` only if a library panics on the message.
    pub fn parse(raw: &'a [u8]) -> Option<Self> {
        std::panic::catch_unwind(|| {
            let mut message =
                Self { cut: (raw.len() >= MESSAGE_LIMIT).then_some(Cut::Size), ..Self::default() };
            let (headers, body) = Headers::parse(raw);
            message.read_headers(&headers);
            mime::read_parts(&mut message, &headers, body);
            Self { headers, ..message }
        })
        .ok()
    }

    fn read_headers(&mut self, headers: &Headers<'a>) {
        let charset = mime::declared_charset(headers);
        let mut stated_date = None;
        for (name, value) in headers.iter() {
            let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
            let field = header_field(name);
            let links = is("references") || is("in-reply-to");
            if field.is_none() && !links && !is("message-id") {
                continue;
            }
            if value.len() > HEADER_LIMIT {
                self.cut = Some(Cut::Header);
            }
            let raw = &value[..value.len().min(HEADER_LIMIT)];
            let value = headers::unfold(raw, charset.as_deref());
            match field {
                Some(field) => {
                    if field == Field::Date {
                        stated_date = stated_date.or_else(|| date::parse(&value));
                    } else if Fields::ADDRESSED.has(field) {
                        self.address_headers.push((field, value.to_string()));
                    }
                    self.texts.push(Text { field, text: decode_header(value), aside: false });
                    let guesses = charset::second_guesses(raw, charset.as_deref()).into_iter();
                    self.texts.extend(guesses.map(|guess| Text { field, text: guess.into(), aside: true }));
                }
                None if links => self.references.extend(identity::ids(&value)),
                None => self.id = self.id.take().or_else(|| identity::own_id(&value)),
            }
        }
        self.date = date::choose(stated_date, || {
            headers.all("received").find_map(|value| {
                let stamp = value.rsplit(|&byte| byte == b';').next()?;
                date::parse_plausible(&String::from_utf8_lossy(stamp))
            })
        });
        self.date_is_stated = stated_date.is_some() && self.date == stated_date;
    }

    pub fn texts_in(&self, fields: Fields) -> impl Iterator<Item = &Text<'a>> {
        self.texts.iter().filter(move |text| fields.has(text.field))
    }

    /// A field's first text, or nothing.
    pub fn first(&self, field: Field) -> &str {
        self.texts.iter().find(|text| text.field == field).map_or("", |text| &text.text)
    }

    pub fn people(&self, fields: Fields) -> impl Iterator<Item = (Field, Person)> {
        let headers = self.address_headers.iter().filter(move |(field, _)| fields.has(*field));
        headers.flat_map(|(field, value)| address::people(value).into_iter().map(|person| (*field, person)))
    }

    /// The body parts to show a reader.
    pub fn readable_parts(&self) -> impl Iterator<Item = &str> {
        let bodies = || self.texts_in(Fields::of(&[Field::Body]));
        let only_asides = bodies().all(|text| text.aside);
        bodies().filter(move |text| only_asides || !text.aside).map(|text| &*text.text)
    }
}

/// Text in an unknown charset.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    charset::decode(bytes, None)
}

fn header_field(name: &[u8]) -> Option<Field> {
    let named = [
        ("subject", Field::Subject),
        ("from", Field::From),
        ("to", Field::To),
        ("cc", Field::Cc),
        ("bcc", Field::Bcc),
        ("list-id", Field::List),
        ("date", Field::Date),
    ];
    named.into_iter().find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes())).map(|(_, field)| field)
}
