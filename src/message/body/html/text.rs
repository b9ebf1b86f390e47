//! The text of a tree as it is indexed: blocks part words, inline tags do not, and quoted lines start with `>
//! `.

use ego_tree::iter::Edge;
use html5ever::local_name;
use scraper::node::Element;
use scraper::{Html, Node};

use super::element::{self, Break, attribute};
use super::{Link, POSSIBLE_BREAK};

#[derive(Default)]
pub struct TextWriter {
    pub text: String,
    pub links: Vec<Link>,
    pub resources: Vec<String>,
    /// Offsets in `text` where two words may have been joined.
    joins: Vec<usize>,
    /// What must come before the next word.
    break_due: Break,
    is_below_reply_header: bool,
}

/// What holds inside an element.
#[derive(Clone, Copy, Default)]
struct Scope {
    /// What the end tag puts after it.
    end: Break,
    is_code: bool,
    is_preformatted: bool,
    is_quoted: bool,
    /// The number of the link that its text belongs to.
    link: Option<usize>,
}

impl TextWriter {
    pub fn add_tree(&mut self, html: &Html) {
        let mut outer = Vec::new();
        let mut scope = Scope::default();
        // An unclosed link is copied into each later paragraph, and the copies share their `href`.
        let mut hrefs = foldhash::HashMap::default();
        for edge in html.tree.root().traverse() {
            match edge {
                Edge::Open(node) => match node.value() {
                    Node::Element(element) => {
                        outer.push(scope);
                        if let Some(href) = element::href(element) {
                            scope.link =
                                Some(*hrefs.entry(href.as_ptr()).or_insert_with(|| self.add_link(href)));
                        }
                        self.open(element, &mut scope);
                    }
                    Node::Text(text) if !scope.is_code => self.write(text, scope),
                    _ => {}
                },
                Edge::Close(node) if node.value().is_element() => {
                    self.add_break(scope.end);
                    scope = outer.pop().unwrap_or_default();
                }
                Edge::Close(_) => {}
            }
        }
    }

    /// The text with a space wherever two words may have been joined, if there is such a place.
    pub fn parted_text(&self) -> Option<String> {
        let mut parted = String::new();
        let mut from = 0;
        for &at in &self.joins {
            parted.extend([&self.text[from..at], " "]);
            from = at;
        }
        (from > 0).then(|| parted + &self.text[from..])
    }

    fn add_link(&mut self, href: &str) -> usize {
        self.links.push(Link { text: String::new(), target: element::link_target(href) });
        self.links.len() - 1
    }

    fn open(&mut self, element: &Element, scope: &mut Scope) {
        if element.name.local == local_name!("br") {
            self.text.push('\n');
        }
        scope.end = Break::of(element);
        scope.is_code = element::is_code(element);
        scope.is_preformatted |= element::is_preformatted(element);
        scope.is_quoted |= element::is_quotation(element);
        self.add_break(scope.end);
        if element.attrs.is_empty() {
            return;
        }
        self.is_below_reply_header |= element::is_reply_header(element);
        let resource =
            attribute(element, local_name!("src")).or(attribute(element, local_name!("background")));
        self.resources.extend(resource.filter(|name| !name.starts_with("data:")).map(str::to_owned));
        if let Some(alt) = attribute(element, local_name!("alt")) {
            self.write(alt, *scope);
            self.add_break(Break::Space);
        }
    }

    fn add_break(&mut self, kind: Break) {
        if kind != Break::Line {
            self.break_due = self.break_due.max(kind);
        } else if !self.is_at_line_start() {
            self.text.push('\n');
        }
    }

    fn write(&mut self, text: &str, scope: Scope) {
        for (position, run) in text.split(POSSIBLE_BREAK).enumerate() {
            if position > 0 {
                self.add_break(Break::Possible);
            }
            if scope.is_preformatted {
                run.split_inclusive('\n').for_each(|line| self.append(line, scope));
                continue;
            }
            for (position, word) in run.split([' ', '\t', '\r', '\n', '\u{a0}']).enumerate() {
                if position > 0 {
                    self.add_break(Break::Space);
                }
                if !word.is_empty() {
                    self.append(word, scope);
                }
            }
        }
    }

    fn append(&mut self, word: &str, scope: Scope) {
        let is_parted = self.is_at_line_start() || self.break_due >= Break::Space;
        if self.is_at_line_start() {
            self.text.push_str(if scope.is_quoted || self.is_below_reply_header { "> " } else { "" });
        } else if self.break_due >= Break::Space {
            let is_between_figures =
                self.text.ends_with(char::is_numeric) && word.starts_with(char::is_numeric);
            self.text.push(if self.break_due == Break::Cell && is_between_figures { '\t' } else { ' ' });
        } else if self.break_due == Break::Possible
            && self.text.ends_with(char::is_alphanumeric)
            && word.starts_with(char::is_alphanumeric)
        {
            self.joins.push(self.text.len());
        }
        self.break_due = Break::None;
        self.text.push_str(word);
        if let Some(link) = scope.link {
            let label = &mut self.links[link].text;
            label.extend([if is_parted && !label.is_empty() { " " } else { "" }, word.trim()]);
        }
    }

    fn is_at_line_start(&self) -> bool {
        self.text.is_empty() || self.text.ends_with('\n')
    }
}
