//! One part or file of text, from its bytes to what a reader sees.

use std::borrow::Cow;

use super::charset::{self, Readings};
use super::{cards, html, transfer};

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

/// Gives the text, and for HTML its source too.
pub fn read<'a>(
    bytes: Cow<'a, [u8]>,
    markup: Markup,
    label: Option<&str>,
) -> (Readings<'a>, Option<Cow<'a, str>>) {
    if markup == Markup::Card {
        return (cards::read(&bytes, label), None);
    }
    let named_inside = if markup == Markup::Html { charset::in_html(&bytes) } else { None };
    let label = label.filter(|label| !label.eq_ignore_ascii_case("us-ascii")).or(named_inside.as_deref());
    let Readings { text, others } = match bytes {
        Cow::Borrowed(bytes) => charset::read(bytes, label),
        Cow::Owned(bytes) => {
            let Readings { text, others } = charset::read(&bytes, label);
            Readings { text: text.into_owned().into(), others }
        }
    };
    match markup {
        Markup::Html => {
            let mut readings = html::read(&text);
            readings.others.extend(others.iter().map(|other| html::read(other).text.into_owned()));
            (readings, Some(text))
        }
        Markup::Flowed { delete_space } => {
            let others = others.iter().map(|other| transfer::unflow(other, delete_space)).collect();
            (Readings { text: transfer::unflow(&text, delete_space).into(), others }, None)
        }
        _ => (Readings { text, others }, None),
    }
}
