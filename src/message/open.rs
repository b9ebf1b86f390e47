//! From an envelope to a message: the headers' texts, and then the walk through the parts.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::charset;
use super::encoded_words::decode_header;
use super::envelope::Envelope;
use super::field::Field;
use super::headers;
use super::ids;
use super::limits::{HEADER_LIMIT, MESSAGE_LIMIT};
use super::omission::Omission;
use super::opener::{Opener, OpenerSettings};
use super::parameters::Parameterised;
use super::parsed::Message;
use super::text::Text;
use super::walk;

impl<'a> Message<'a> {
    /// Gives `None` only if a library panics on the message.
    pub fn open(raw: &'a [u8], opener: &Opener) -> Option<Self> {
        Envelope::parse(raw).open(opener)
    }

    /// Opens it with nothing decrypted.
    pub fn parse(raw: &'a [u8]) -> Option<Self> {
        Self::open(raw, &Opener::new(OpenerSettings::default()))
    }
}

impl<'a> Envelope<'a> {
    /// Gives `None` only if a library panics on the message.
    pub fn open(self, opener: &Opener) -> Option<Message<'a>> {
        let read = AssertUnwindSafe(|| {
            let mut message = self.read_headers();
            let headers = std::mem::take(&mut message.headers);
            let body = message.body;
            walk::read_parts(&mut message, &headers, body, opener);
            Message {
                references: ids::references(&headers),
                headers,
                cut: message.shortfalls.first().copied(),
                ..message
            }
        });
        catch_unwind(read).ok()
    }

    /// The message with the texts of its headers alone.
    fn read_headers(self) -> Message<'a> {
        let Self { headers, body, id, date, date_is_stated, size } = self;
        let mut message = Message { id, date, date_is_stated, body, ..Message::default() };
        message.texts.reserve(8);
        if size >= MESSAGE_LIMIT {
            message.shortfalls.push(Omission::Size);
        }
        if !headers.iter().all(|(_, value)| value.is_ascii()) {
            let content_type = Parameterised::parse(&headers.text("content-type").unwrap_or_default());
            message.header_charset = content_type.get("charset").map(str::to_owned);
        }
        for (name, value) in headers.iter() {
            if value.len() > HEADER_LIMIT {
                Omission::Header.add_to(&mut message.shortfalls);
            }
            let Some(field) = Field::of_header(name) else { continue };
            let (value, label) = (&value[..value.len().min(HEADER_LIMIT)], message.header_charset.as_deref());
            message.texts.push(Text {
                field,
                text: decode_header(headers::unfold(value, label)),
                aside: false,
            });
            for other in charset::read(value, label).others {
                message.texts.push(Text { field, text: other.into(), aside: true });
            }
        }
        Message { headers, ..message }
    }
}
