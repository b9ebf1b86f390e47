//! What can be known of a message without walking its parts.

use super::charset;
use super::header::Headers;
use super::header::encoded_words::decode_header;
use super::header::{date, ids};
use super::identity::Identity;

/// Enough to recognise a message that is already indexed.
#[derive(Debug, Default)]
pub struct MessageHead<'a> {
    pub headers: Headers<'a>,
    /// Still encoded.
    pub body: &'a [u8],
    pub id: Option<String>,
    /// Seconds since 1970, from the Date header or else from Received.
    pub date: Option<i64>,
    /// The date is the Date header's, and so the same in every copy.
    pub date_is_stated: bool,
    /// Of the whole message.
    pub(super) size: usize,
}

impl<'a> MessageHead<'a> {
    pub fn parse(raw: &'a [u8]) -> Self {
        let (headers, body) = Headers::parse(raw);
        let stated =
            headers.all("date").find_map(|value| date::parse(&decode_header(charset::decode_text(value))));
        let date = date::choose(stated, || date::received(&headers));
        let date_is_stated = stated.is_some() && date == stated;
        Self { id: ids::own_id(&headers), headers, body, date, date_is_stated, size: raw.len() }
    }

    pub fn identity(&self) -> Identity {
        Identity::of(self.id.as_deref(), &self.headers, self.body)
    }
}
