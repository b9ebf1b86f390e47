//! Most mail is one part of plain ASCII, whose text can be searched where it lies.

use super::armour::InlinePgp;
use super::body::Markup;
use super::field::Field;
use super::headers::Headers;
use super::limits::TEXT_LIMIT;
use super::part::MimePart;
use super::transfer::TransferEncoding;
use super::{charset, colour_codes, text, uuencode, wrappers};

/// The raw body, if opening the message would give just that in `Field::Body`, and no file or file name.
/// `None` says nothing: the message must be opened.
pub fn plain_body<'a>(headers: &Headers<'_>, body: &'a [u8]) -> Option<&'a str> {
    let part = MimePart::of(headers, "", None);
    let is_plain = part.kind() == "text/plain" && part.markup() == Markup::Plain && !part.is_file();
    if !is_plain || part.encoding != TransferEncoding::Plain || body.len() > TEXT_LIMIT {
        return None;
    }
    let text = charset::as_ascii(body, part.label())?;
    let has_more = wrappers::is_mislabelled(&part, body)
        || colour_codes::are_in(text)
        || !InlinePgp::find(text).encrypted.is_empty()
        || !uuencode::pasted_files(text).is_empty()
        || text::respelled(text, Field::Body).is_some();
    if has_more { None } else { Some(text) }
}
