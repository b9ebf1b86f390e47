//! Lays HTML out as plain text: blocks part words, inline tags do not, and quotations are marked as in mail.

use super::entities::{unescape, unescape_attribute};
use super::tokens::{HtmlTag, HtmlToken};

/// An end tag looks this far for its start, so that deep nesting takes linear time.
const REACH: usize = 32;

/// What an element does to the words on either side of its tags.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Parting {
    Joins,
    /// Browsers and mail clients may differ, so both are indexed.
    Doubtful,
    Space,
    Line,
}

/// A tag's name in lower case, if it is short enough to be one that we know.
type TagName = [u8; 12];

#[derive(Default)]
pub struct TextPage {
    pub text: String,
    /// Places in `text` where two words may have been joined.
    pub doubts: Vec<usize>,
    open: Vec<(TagName, Parting)>,
    open_quotes: usize,
    open_tables: usize,
    open_preformatted: usize,
    space_due: bool,
    doubt_due: bool,
}

impl TextPage {
    pub fn add(&mut self, token: &HtmlToken<'_>) {
        match token {
            HtmlToken::Text(text) => self.write(&unescape(text)),
            HtmlToken::Literal(text) => self.write(text),
            HtmlToken::Tag(tag) => self.tag(tag),
        }
    }

    fn tag(&mut self, tag: &HtmlTag<'_>) {
        if tag.opens && tag.name.contains('@') {
            // An address in brackets that nobody escaped.
            return self.write(&format!(" <{}> ", tag.name));
        }
        let mut padded = TagName::default();
        let len = tag.name.len().min(padded.len());
        padded[..len].copy_from_slice(&tag.name.as_bytes()[..len]);
        padded.make_ascii_lowercase();
        let name = &padded[..len];
        let step = |open: &mut usize| *open = if tag.opens { *open + 1 } else { open.saturating_sub(1) };
        match name {
            b"br" => return self.text.push('\n'),
            b"blockquote" => step(&mut self.open_quotes),
            b"table" => step(&mut self.open_tables),
            b"pre" | b"xmp" | b"plaintext" | b"listing" => step(&mut self.open_preformatted),
            _ => {}
        }
        let mut parting = parting_of(name);
        if tag.opens {
            if self.open_tables == 0 && matches!(name, b"td" | b"th" | b"tr" | b"tbody" | b"caption") {
                parting = Parting::Doubtful;
            }
            parting = parting.max(tag.style.map_or(Parting::Joins, parting_by_style));
            if !matches!(name, b"img" | b"hr" | b"input" | b"area" | b"meta" | b"link" | b"col" | b"wbr") {
                self.open.push((padded, parting));
            }
        } else {
            parting = self.close(padded, parting);
        }
        match parting {
            Parting::Joins => {}
            Parting::Doubtful => self.doubt_due = true,
            Parting::Space => self.space_due = true,
            Parting::Line if self.at_line_start() => {}
            Parting::Line => self.text.push('\n'),
        }
        if let Some(alt) = tag.alt.filter(|_| tag.opens) {
            self.write(&unescape_attribute(alt));
            self.space_due = true;
        }
    }

    /// Gives what the end tag does. `usual` is what its name says.
    fn close(&mut self, name: TagName, usual: Parting) -> Parting {
        let Some(depth) = self.open.iter().rev().take(REACH).position(|(open, _)| *open == name) else {
            // A browser ignores an end tag with no start, apart from a paragraph's.
            let is_stray = self.open.len() <= REACH && !name.starts_with(b"p\0");
            return if is_stray { usual.min(Parting::Doubtful) } else { usual };
        };
        let at = self.open.len() - 1 - depth;
        let (_, parting) = self.open.remove(at);
        if usual >= Parting::Space {
            self.open.truncate(at);
        }
        parting
    }

    fn write(&mut self, text: &str) {
        if self.open_preformatted > 0 {
            return text.split_inclusive('\n').for_each(|line| self.append(line));
        }
        for (position, word) in text.split([' ', '\t', '\r', '\n', '\u{a0}']).enumerate() {
            self.space_due |= position > 0;
            if !word.is_empty() {
                self.append(word);
            }
        }
    }

    fn append(&mut self, text: &str) {
        if self.at_line_start() {
            self.text.push_str(if self.open_quotes > 0 { "> " } else { "" });
        } else if self.space_due {
            self.text.push(' ');
        } else if self.doubt_due
            && self.text.ends_with(char::is_alphanumeric)
            && text.starts_with(char::is_alphanumeric)
        {
            self.doubts.push(self.text.len());
        }
        (self.space_due, self.doubt_due) = (false, false);
        self.text.push_str(text);
    }

    fn at_line_start(&self) -> bool {
        self.text.is_empty() || self.text.ends_with('\n')
    }
}

fn parting_of(name: &[u8]) -> Parting {
    match name {
        b"td" | b"th" | b"img" | b"input" | b"button" | b"option" | b"optgroup" | b"select" | b"textarea"
        | b"label" | b"area" | b"rt" | b"text" => Parting::Space,
        b"address" | b"article" | b"aside" | b"blockquote" | b"body" | b"caption" | b"center" | b"dd"
        | b"details" | b"dialog" | b"dir" | b"div" | b"dl" | b"dt" | b"fieldset" | b"figcaption"
        | b"figure" | b"footer" | b"form" | b"h1" | b"h2" | b"h3" | b"h4" | b"h5" | b"h6" | b"header"
        | b"hgroup" | b"hr" | b"iframe" | b"legend" | b"li" | b"listing" | b"main" | b"menu" | b"nav"
        | b"noscript" | b"ol" | b"p" | b"plaintext" | b"pre" | b"section" | b"summary" | b"table"
        | b"tbody" | b"tfoot" | b"thead" | b"title" | b"tr" | b"ul" | b"xmp" => Parting::Line,
        b"sup" | b"q" | b"marquee" | b"noframes" | b"object" | b"svg" | b"html" => Parting::Doubtful,
        _ => Parting::Joins,
    }
}

fn parting_by_style(style: &str) -> Parting {
    let mut parting = Parting::Joins;
    for colon in memchr::memchr_iter(b':', style.as_bytes()) {
        let property = style.as_bytes()[..colon].trim_ascii_end();
        if !property.last_chunk::<7>().is_some_and(|name| name.eq_ignore_ascii_case(b"display")) {
            continue;
        }
        let value = style.as_bytes()[colon + 1..].trim_ascii_start();
        let is = |known: &str| {
            value.get(..known.len()).is_some_and(|start| start.eq_ignore_ascii_case(known.as_bytes()))
        };
        if ["block", "flex", "grid", "table", "list-item"].into_iter().any(is) {
            parting = Parting::Space;
        } else if is("inline-") || is("none") {
            parting = parting.max(Parting::Doubtful);
        }
    }
    parting
}
