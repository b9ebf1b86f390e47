//! One part or file of text, from its bytes to what a reader sees.

pub mod cards;
pub mod colour_codes;
pub mod encoded_data;
pub mod html;
pub mod quotes;
pub mod wrapped_links;

use std::borrow::Cow;

use self::html::HtmlPart;
use super::charset::{self, Readings};
use super::mime::transfer;

/// How a part's text is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Markup {
    Plain,
    Flowed { delete_space: bool },
    Html,
    Card,
}

impl Markup {
    pub fn of_type(media_type: &str) -> Self {
        if matches!(media_type, "text/html" | "image/svg+xml") {
            Self::Html
        } else if media_type.ends_with("calendar") || media_type.ends_with("vcard") {
            Self::Card
        } else {
            Self::Plain
        }
    }
}

/// Gives the text, and for HTML also the source and what it refers to.
pub fn read<'a>(
    bytes: Cow<'a, [u8]>,
    markup: Markup,
    label: Option<&str>,
) -> (Readings<'a>, Option<HtmlPart<'a>>) {
    let (mut readings, page) = match markup {
        Markup::Card if !charset::is_utf16(&bytes, label) => (cards::read(&bytes, label), None),
        Markup::Card => (cards::read(charset::read(&bytes, label).text.as_bytes(), None), None),
        Markup::Plain => (decode(bytes, label), None),
        Markup::Flowed { delete_space } => {
            let Readings { text, others } = decode(bytes, label);
            let others = others.iter().map(|other| transfer::unflow(other, delete_space)).collect();
            (Readings { text: transfer::unflow(&text, delete_space).into(), others }, None)
        }
        Markup::Html => {
            let source = decode_html(bytes, label);
            let (mut readings, part) = html::read(source.text);
            for other in source.others {
                readings.add(html::read(other.into()).0.text.into_owned());
            }
            (readings, Some(part))
        }
    };
    colour_codes::remove(&mut readings);
    (readings, page)
}

fn decode<'a>(bytes: Cow<'a, [u8]>, label: Option<&str>) -> Readings<'a> {
    match bytes {
        Cow::Borrowed(bytes) => charset::read(bytes, label),
        Cow::Owned(bytes) => charset::read_owned(bytes, label),
    }
}

/// HTML may name a charset of its own.
fn decode_html<'a>(bytes: Cow<'a, [u8]>, label: Option<&str>) -> Readings<'a> {
    let label = label.filter(|label| !label.eq_ignore_ascii_case("us-ascii"));
    let says_utf8 = label.is_some_and(|label| label.eq_ignore_ascii_case("utf-8"));
    if bytes.is_ascii() || (says_utf8 && str::from_utf8(&bytes).is_ok()) {
        return decode(bytes, label);
    }
    let inside = charset::named_in(&bytes);
    match (label, inside.as_deref()) {
        (Some(label), Some(inside)) if !says_utf8 && !label.eq_ignore_ascii_case(inside) => {
            let mut readings = charset::read(&bytes, Some(label)).into_owned();
            readings.add(charset::read(&bytes, Some(inside)).text.into_owned());
            readings
        }
        (label, inside) => decode(bytes, inside.or(label)),
    }
}
