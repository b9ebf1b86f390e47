//! Message-IDs: a message's own, and those that link it into a thread.

use std::borrow::Cow;

use super::Headers;
use super::encoded_words::decode_header;
use crate::message::limits::HEADER_LIMIT;
use crate::message::mime::transfer::TransferEncoding;

/// Ids that are compared with the message's addresses. Each comparison reads the address headers.
const MAX_COMPARED: usize = 8;

/// Words that speak of a message, and not of its author.
const PROSE: &str = "message msg mail e-mail email letter note article posting reply re: id of on dated and";

/// Bytes outside UTF-8 are read as Latin-1, so that an id never depends on a guess at its charset.
fn id_text(value: &[u8]) -> Cow<'_, str> {
    let value = &value[..value.len().min(HEADER_LIMIT)];
    let text = str::from_utf8(value).map_or_else(|_| encoding_rs::mem::decode_latin1(value), Cow::Borrowed);
    // An id may hold `=?` itself, but does not start with it.
    let starts_word = |at: usize| at == 0 || matches!(text.as_bytes()[at - 1], b' ' | b'\t' | b'>');
    if memchr::memchr_iter(b'?', text.as_bytes()).any(|at| text[..at].ends_with('=') && starts_word(at - 1)) {
        return decode_header(text);
    }
    text
}

fn without_spaces(id: &str) -> String {
    if id.bytes().all(|byte| byte.is_ascii_graphic()) {
        id.to_owned()
    } else {
        id.split_whitespace().collect()
    }
}

pub fn own_id(headers: &Headers<'_>) -> Option<String> {
    headers.all("message-id").find_map(|value| first_id(&id_text(value)))
}

/// The id in a Message-ID header, without its brackets.
pub fn first_id(header: &str) -> Option<String> {
    let mut bracketed =
        header.split('<').skip(1).filter_map(|piece| Some(without_spaces(piece.split_once('>')?.0)));
    if let Some(id) = bracketed.find(|id| !id.is_empty()) {
        return Some(id);
    }
    let bare = header.split_whitespace().find(|word| word.contains('@') && !word.contains('>'));
    if let Some(id) = bare.filter(|_| !header.contains('<')) {
        return Some(id.to_owned());
    }
    let unfolded = header.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    Some(unfolded.trim_matches(['<', '>', ' ']).to_owned()).filter(|id| !id.is_empty())
}

/// The ids in References and In-Reply-To, without the addresses that old mailers write among them.
pub fn references(headers: &Headers<'_>) -> Vec<String> {
    let mut ids = Vec::new();
    for (name, value) in headers.iter() {
        if name.eq_ignore_ascii_case(b"references") || name.eq_ignore_ascii_case(b"in-reply-to") {
            add_ids(&id_text(value), &mut ids);
        }
    }
    let mut compared = 0;
    ids.retain(|id| {
        if has_serial_number(id) {
            return true;
        }
        compared += 1;
        compared > MAX_COMPARED || !is_correspondent(headers, id)
    });
    ids
}

/// Synthetic ids that all the messages of a conversation refer to, by Outlook's header and by Gmail's.
pub fn conversations(headers: &Headers<'_>) -> impl Iterator<Item = String> {
    /// These hold a time and a random number. Each reply adds five bytes after them.
    const ROOT_LEN: usize = 22;
    let by_outlook = headers.get("thread-index").and_then(|value| {
        let index = TransferEncoding::Base64.decode(value).0;
        let root = index.get(..ROOT_LEN).filter(|root| root[6..].iter().any(|&byte| byte != 0))?;
        Some(format!("thread-index {root:x?}"))
    });
    let by_gmail = headers.text("x-gm-thrid").filter(|number| !number.trim_matches('0').is_empty());
    by_outlook.into_iter().chain(by_gmail.map(|number| format!("x-gm-thrid {number}")))
}

/// Nearly every real id has a time or a count in it, and few addresses do.
fn has_serial_number(id: &str) -> bool {
    id.bytes().take_while(|&byte| byte != b'@').filter(u8::is_ascii_digit).count() > 4
}

fn is_correspondent(headers: &Headers<'_>, id: &str) -> bool {
    let mut values = ["from", "to", "cc"].into_iter().flat_map(|name| headers.all(name));
    values.any(|value| {
        let mut words = value.split(|byte| byte.is_ascii_whitespace() || b"<>,;".contains(byte));
        id.contains('@') && words.any(|word| word.eq_ignore_ascii_case(id.as_bytes()))
    })
}

fn add_ids(header: &str, ids: &mut Vec<String>) {
    let mut pieces = header.split('<');
    let mut before = pieces.next().unwrap_or_default();
    if before.len() == header.len() {
        // Without brackets, an id comes first. An address comes after "from" or a name.
        let words = header.split([' ', '\t', '\r', '\n', ',', ';']).filter(|word| !word.is_empty());
        let is_id = |word: &&str| word.contains('@') && !word.contains('>') && !word.ends_with("'s");
        return ids.extend(words.take_while(is_id).map(str::to_owned));
    }
    for piece in pieces {
        let Some((id, after)) = piece.split_once('>') else { continue };
        if !id.trim().is_empty() && !after.starts_with("'s") && !is_introduced_as_address(before, id) {
            ids.push(without_spaces(id));
        }
        before = after;
    }
}

/// Whether the words before a `<` end in a person's name, as in `Message from Ada <ada@example.org>`.
fn is_introduced_as_address(before: &str, id: &str) -> bool {
    let before = before.trim_ascii_end();
    if !before.contains(char::is_alphabetic) || before.ends_with([')', ',', ';', ':']) {
        return false;
    }
    let lowered = before.to_ascii_lowercase();
    let words: Vec<&str> = lowered.split_whitespace().collect();
    let from = words.iter().rposition(|word| word.trim_start_matches([';', '(']) == "from");
    let name = &words[from.map_or(0, |from| from + 1)..];
    let has_date = name.iter().flat_map(|word| word.bytes()).filter(u8::is_ascii_digit).count() >= 4;
    let is_no_name = |word: &&str| word.contains('@') || PROSE.split(' ').any(|known| known == *word);
    !has_date && !name.iter().any(is_no_name) && (from.is_some() || !has_serial_number(id))
}
