//! The text of an HTML part: blocks part words, inline tags do not, and styles and scripts are dropped.

mod strip;

use ego_tree::iter::Edge;
use scraper::{Html, Node};

/// Building a tree is quadratic in depth and in a tag's attributes, and at best several times slower than a
/// scan. A longer document is scanned instead, at any depth, and no text is lost.
const TREE_LIMIT: usize = 8 << 10;

pub fn to_text(html: &str) -> String {
    let mut page = Page::default();
    if html.len() <= TREE_LIMIT {
        walk(&Html::parse_document(html), &mut page);
    } else {
        strip::strip(html, &mut page);
    }
    page.text
}

fn walk(document: &Html, page: &mut Page) {
    let mut hidden = 0;
    for edge in document.tree.root().traverse() {
        let (Edge::Open(node) | Edge::Close(node)) = edge;
        let opens = matches!(edge, Edge::Open(_));
        match node.value() {
            Node::Element(element) if is_hidden(element.name()) => hidden += if opens { 1 } else { -1 },
            Node::Element(element) => {
                page.tag(element.name(), opens, element.attr("alt").filter(|_| opens), element.attr("style"))
            }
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
    matches!(name, Some("title" | "iframe" | "noframes" | "noembed" | "noscript" | "textarea"))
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
    fn tag(&mut self, name: &str, opens: bool, alt: Option<&str>, style: Option<&str>) {
        self.space_due |= style.is_some_and(|style| {
            style
                .split("display")
                .skip(1)
                .any(|rest| rest.trim_start_matches([':', ' ']).starts_with("block"))
        });
        if opens && name.contains('@') {
            // An address in brackets that nobody escaped.
            self.write(&format!(" <{name}> "));
        }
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
        let html = "<title>T</title><STYLE>p>a{}</STYLE><!-- <p>no -->\
            <p title='a>b'>c&oelig;ur 1 < 2 &amp; &#233; &eacute &#156; AT&T</p>\
            king<b>fish</b>er<br><img alt=\"wren\"><blockquote>old</blockquote><table><tr><td>a<td>b</table>";
        let mut page = Page::default();
        strip::strip(html, &mut page);
        assert_eq!(to_text(html), "T\ncœur 1 < 2 & é é œ AT&T\nkingfisher\nwren\n> old\na b\n");
        assert_eq!(page.text, to_text(html));
    }
}
