//! Takes text from HTML in one pass and no tree, for documents that are too long for the tree builder.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use mail_parser::decoders::html::add_html_token;

use super::{Page, is_hidden};

const LONGEST_ENTITY: usize = 34;

pub fn strip(mut html: &str, page: &mut Page) {
    let last_comment_end = memchr::memmem::rfind(html.as_bytes(), b"-->").map(|at| html.len() - at);
    while let Some((text, rest)) = html.split_once('<') {
        page.write(&unescape(text));
        html = if rest.starts_with("!--") {
            // `<!-->` is a whole comment. One that never ends is taken for a tag, so that it hides nothing.
            let end =
                if last_comment_end.is_some_and(|from_end| from_end < rest.len()) { "-->" } else { ">" };
            rest[1..].split_once(end).map_or("", |(_, after)| after)
        } else if rest.starts_with(|c: char| c.is_ascii_alphabetic() || matches!(c, '/' | '!' | '?')) {
            tag(rest, page)
        } else {
            page.write("<");
            rest
        };
    }
    page.write(&unescape(html));
}

/// Reads a tag from after its `<`, and gives what follows it.
fn tag<'a>(html: &'a str, page: &mut Page) -> &'a str {
    let opens = !html.starts_with('/');
    let html = &html[usize::from(!opens)..];
    let (name, mut rest) = html.split_at(html.find([' ', '\t', '\r', '\n', '/', '>']).unwrap_or(html.len()));
    let name = name.to_ascii_lowercase();
    let (mut alt, mut style) = (None, None);
    loop {
        let Some(at) = rest.find(['=', '>']) else { return "" };
        let (before, after) = (&rest[..at], &rest[at + 1..]);
        if rest[at..].starts_with('>') {
            rest = after;
            break;
        }
        let after = after.trim_ascii_start();
        let value;
        (value, rest) = match after.chars().next() {
            Some(quote @ ('"' | '\'')) => after[1..].split_once(quote).unwrap_or(("", &after[1..])),
            _ => after.split_at(after.find([' ', '\t', '\r', '\n', '>']).unwrap_or(after.len())),
        };
        match before.split_ascii_whitespace().next_back() {
            Some(name) if name.eq_ignore_ascii_case("alt") => alt = Some(unescape(value)),
            Some(name) if name.eq_ignore_ascii_case("style") => style = Some(value),
            _ => {}
        }
    }
    page.tag(&name, opens, alt.as_deref(), style);
    if !opens || !is_hidden(&name) {
        return rest;
    }
    let closes =
        |at: &usize| rest.get(at + 2..at + 2 + name.len()).is_some_and(|end| end.eq_ignore_ascii_case(&name));
    rest.match_indices("</").map(|(at, _)| at).find(closes).map_or("", |at| &rest[at..])
}

fn unescape(text: &str) -> Cow<'_, str> {
    let Some((start, rest)) = text.split_once('&') else { return text.into() };
    let mut plain = start.to_owned();
    for piece in rest.split('&') {
        let name = piece
            .bytes()
            .take(LONGEST_ENTITY)
            .take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'#');
        let (name, after) = piece.split_at(name.count());
        match entity(name) {
            Some(character) => {
                plain.push(character);
                plain.push_str(after.strip_prefix(';').unwrap_or(after));
            }
            None => plain.extend(["&", piece]),
        }
    }
    plain.into()
}

fn entity(name: &str) -> Option<char> {
    let mut decoded = String::new();
    add_html_token(&mut decoded, ["&", name, ";"].concat().as_bytes(), false);
    match decoded.parse().ok()? {
        // Browsers read these numbers as Windows-1252.
        control @ '\u{80}'..='\u{9f}' => {
            WINDOWS_1252.decode_without_bom_handling(&[control as u8]).0.chars().next()
        }
        character => Some(character),
    }
}
