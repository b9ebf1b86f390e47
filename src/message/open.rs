//! From a message's head to the whole message: the headers' texts, and then the walk through the parts.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::extractor::Extractor;
use super::head::MessageHead;
use super::header;
use super::header::Headers;
use super::header::address;
use super::header::encoded_words::decode_readings;
use super::header::ids;
use super::limits::{HEADER_LIMIT, MESSAGE_LIMIT};
use super::mime::part::body_charset;
use super::mime::walk;
use super::omission::Omission;
use super::parsed::Message;
use super::text::{Text, add_readings};
use crate::schema::{Field, Fields};

impl<'a> Message<'a> {
    /// A message of which nothing is decoded yet. Its headers and people can be asked for.
    pub fn head(headers: Headers<'a>, body: &[u8]) -> Self {
        let header_charset = if headers.is_ascii() { None } else { Some(body_charset(&headers, body)) };
        Self { headers, header_charset, ..Self::default() }
    }

    /// Decodes the headers that are in these fields.
    pub fn header_texts(&self, fields: Fields) -> Vec<Text<'a>> {
        let mut texts = Vec::new();
        for (name, value) in self.headers.iter() {
            let Some(field) = Field::of_header(name).filter(|&field| fields.has(field)) else { continue };
            let mut readings = decode_readings(header::unfold(value, self.header_charset.as_deref()));
            if field == Field::From {
                readings.others.extend(address::pipermail(&readings.text).map(|person| person.address));
            }
            add_readings(&mut texts, field, readings);
        }
        texts
    }
}

impl<'a> MessageHead<'a> {
    /// Gives `None` only if a library panics on the message.
    pub fn open(self, extractor: &Extractor) -> Option<Message<'a>> {
        let read = AssertUnwindSafe(|| {
            let body = self.body;
            let mut message = self.read_headers();
            let headers = std::mem::take(&mut message.headers);
            walk::read_parts(&mut message, &headers, body, extractor);
            Message {
                references: ids::conversations(&headers).chain(ids::references(&headers)).collect(),
                headers,
                ..message
            }
        });
        catch_unwind(read).ok()
    }

    /// The message with the texts of its headers alone: no body, files or references.
    fn read_headers(self) -> Message<'a> {
        let mut message = Message { id: self.id, ..Message::head(self.headers, self.body) };
        if self.size >= MESSAGE_LIMIT {
            message.log.omit(Omission::Size);
        }
        if message.headers.iter().any(|(_, value)| value.len() > HEADER_LIMIT) {
            message.log.omit(Omission::Header);
        }
        message.texts = message.header_texts(Fields::all());
        message
    }
}
