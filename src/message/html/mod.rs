//! The text of an HTML part: blocks part words, inline tags do not, and styles and scripts are dropped.

mod strip;

use ego_tree::iter::Edge;
use html5ever::tendril::TendrilSink;
use scraper::{Html, HtmlTreeSink, Node};

/// The tree builder is quadratic in depth and in a tag's attributes, and a tree is many times the size of
/// its source. Past any of these limits the text comes from a linear scan instead, and none is lost.
const DEPTH_LIMIT: usize = 256;
const TREE_SOURCE_LIMIT: usize = 2 << 20;
const TOKEN_LIMIT: usize = 16 << 10;
/// The limits are checked after each piece of this size.
const PIECE: usize = 2048;

pub fn to_text(html: &str) -> String {
    let mut page = Page::default();
    match parse(html) {
        Some(document) => walk(&document, &mut page),
        None => strip::strip(html, &mut page),
    }
    page.text
}

fn parse(mut html: &str) -> Option<Html> {
    let source_len = html.len();
    if source_len > TREE_SOURCE_LIMIT {
        return None;
    }
    let mut options = html5ever::ParseOpts::default();
    // Mail clients run no scripts, so they show what is inside <noscript>.
    options.tree_builder.scripting_enabled = false;
    let mut parser = html5ever::parse_document(HtmlTreeSink::new(Html::new_document()), options);
    let (mut nodes, mut since_last_node) = (0, 0);
    while !html.is_empty() {
        let piece;
        (piece, html) = html.split_at(html.floor_char_boundary(PIECE));
        parser.process(piece.into());
        let document = parser.tokenizer.sink.sink.0.borrow();
        let grown = document.tree.nodes().len();
        since_last_node = if grown > nodes { 0 } else { since_last_node + piece.len() };
        nodes = grown;
        let too_deep = document.tree.nodes().next_back()?.ancestors().nth(DEPTH_LIMIT).is_some();
        if too_deep || since_last_node > TOKEN_LIMIT || nodes > source_len {
            return None;
        }
    }
    Some(parser.finish())
}

fn walk(document: &Html, page: &mut Page) {
    let mut hidden = 0;
    for edge in document.tree.root().traverse() {
        let (Edge::Open(node) | Edge::Close(node)) = edge;
        let opens = matches!(edge, Edge::Open(_));
        match node.value() {
            Node::Element(element) if is_hidden(element.name()) => hidden += if opens { 1 } else { -1 },
            Node::Element(element) => page.tag(element.name(), opens, element.attr("alt").filter(|_| opens)),
            Node::Text(text)
                if opens && hidden == 0 && is_raw_markup(node.parent().map(|parent| parent.value())) =>
            {
                strip::strip(text, page);
            }
            Node::Text(text) if opens && hidden == 0 => page.write(text),
            _ => {}
        }
    }
}

fn is_hidden(tag: &str) -> bool {
    matches!(tag, "style" | "script")
}

/// The parser leaves the content of these elements unparsed, up to the end if they are not closed.
fn is_raw_markup(parent: Option<&Node>) -> bool {
    let name = parent.and_then(Node::as_element).map(|element| element.name());
    matches!(name, Some("title" | "iframe" | "noframes" | "noembed" | "textarea"))
}

/// Plain text in the making, with quotations marked as mail marks them.
#[derive(Default)]
struct Page {
    text: String,
    open_quotes: usize,
    open_preformatted: usize,
    space_due: bool,
}

impl Page {
    fn tag(&mut self, name: &str, opens: bool, alt: Option<&str>) {
        let step = |open: &mut usize| *open = if opens { *open + 1 } else { open.saturating_sub(1) };
        match name {
            "blockquote" => step(&mut self.open_quotes),
            "pre" => step(&mut self.open_preformatted),
            _ => {}
        }
        match name {
            "br" if opens => self.text.push('\n'),
            "td" | "th" | "img" | "input" | "button" | "option" | "select" | "textarea" | "label"
            | "area" | "rt" => {
                self.space_due = true;
            }
            "address" | "article" | "aside" | "blockquote" | "body" | "caption" | "center" | "dd"
            | "details" | "div" | "dl" | "dt" | "fieldset" | "figcaption" | "figure" | "footer" | "form"
            | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "header" | "hr" | "iframe" | "legend" | "li"
            | "main" | "nav" | "noscript" | "ol" | "p" | "pre" | "section" | "summary" | "table"
            | "title" | "tr" | "ul"
                if !self.at_line_start() =>
            {
                self.text.push('\n');
            }
            _ => {}
        }
        if let Some(alt) = alt {
            self.write(alt);
            self.space_due = true;
        }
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
        }
        self.space_due = false;
        self.text.push_str(text);
    }

    fn at_line_start(&self) -> bool {
        self.text.is_empty() || self.text.ends_with('\n')
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_and_the_scan_read_alike() {
        let html = "<title>T</title><STYLE>p>a{}</STYLE><!-- <p>no --><p title='a>b'>c&oelig;ur 1 < 2 &amp; &#233;</p>\
            king<b>fish</b>er<br><img alt=\"wren\"><blockquote>old</blockquote><table><tr><td>a<td>b</table>";
        let mut page = Page::default();
        strip::strip(html, &mut page);
        assert_eq!(to_text(html), "T\ncœur 1 < 2 & é\nkingfisher\nwren\n> old\na b\n");
        assert_eq!(page.text, to_text(html));
    }
}
