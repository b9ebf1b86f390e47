//! From an envelope to a message: the headers' texts, and then the walk through the parts.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::address;
use super::encoded_words::decode_readings;
use super::envelope::Envelope;
use super::field::Field;
use super::headers;
use super::ids;
use super::limits::{HEADER_LIMIT, MESSAGE_LIMIT};
use super::omission::Omission;
use super::opener::Opener;
use super::parsed::Message;
use super::part::body_charset;
use super::text::add_readings;
use super::walk;

impl<'a> Message<'a> {
    /// Gives `None` only if a library panics on the message.
    pub fn open(raw: &'a [u8], opener: &Opener) -> Option<Self> {
        Envelope::parse(raw).open(opener)
    }
}

impl<'a> Envelope<'a> {
    /// Gives `None` only if a library panics on the message.
    pub fn open(self, opener: &Opener) -> Option<Message<'a>> {
        let read = AssertUnwindSafe(|| {
            let body = self.body;
            let mut message = self.read_headers();
            let headers = std::mem::take(&mut message.headers);
            walk::read_parts(&mut message, &headers, body, opener);
            Message { references: ids::references(&headers), headers, ..message }
        });
        catch_unwind(read).ok()
    }

    /// The message with the texts of its headers alone: no body, files or references.
    pub fn read_headers(self) -> Message<'a> {
        let Self { headers, body, id, size, .. } = self;
        let mut message = Message { id, ..Message::default() };
        message.texts.reserve(8);
        if size >= MESSAGE_LIMIT {
            message.shortfalls.push(Omission::Size);
        }
        if !headers.is_ascii() {
            message.header_charset = Some(body_charset(&headers, body));
        }
        for (name, value) in headers.iter() {
            if value.len() > HEADER_LIMIT {
                Omission::Header.add_to(&mut message.shortfalls);
            }
            let Some(field) = Field::of_header(name) else { continue };
            let mut readings = decode_readings(headers::unfold(value, message.header_charset.as_deref()));
            if field == Field::From {
                readings.others.extend(address::pipermail(&readings.text).map(|person| person.address));
            }
            add_readings(&mut message.texts, field, readings);
        }
        Message { headers, ..message }
    }
}
