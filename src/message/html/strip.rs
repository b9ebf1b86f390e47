//! Takes text from HTML in one pass and no tree, for documents that would make the tree builder crawl.

use mail_parser::decoders::html::add_html_token;

use super::{Page, is_hidden};

const LONGEST_ENTITY: usize = 34;

pub fn strip(mut html: &str, page: &mut Page) {
    while let Some((text, rest)) = html.split_once('<') {
        page.write(&unescape(text));
        html = if let Some(comment) = rest.strip_prefix("!--") {
            comment.split_once("-->").map_or("", |(_, after)| after)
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
    let mut alt = None;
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
        if before.split_ascii_whitespace().next_back().is_some_and(|name| name.eq_ignore_ascii_case("alt")) {
            alt = Some(unescape(value));
        }
    }
    page.tag(&name, opens, alt.as_deref());
    if !opens || !is_hidden(&name) {
        return rest;
    }
    let closes =
        |at: &usize| rest.get(at + 2..at + 2 + name.len()).is_some_and(|end| end.eq_ignore_ascii_case(&name));
    rest.match_indices("</").map(|(at, _)| at).find(closes).map_or("", |at| &rest[at..])
}

fn unescape(mut text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    while let Some(at) = text.find('&') {
        plain.push_str(&text[..at]);
        text = &text[at..];
        let name =
            text.bytes().skip(1).take(LONGEST_ENTITY).take_while(|&b| b.is_ascii_alphanumeric() || b == b'#');
        let end = 1 + name.count();
        let len = end + usize::from(text[end..].starts_with(';'));
        add_html_token(&mut plain, &text.as_bytes()[..len], false);
        text = &text[len..];
    }
    plain + text
}
