//! Walks a tree, and gathers the lines of each quotation, list item and cell until that ends.

use ego_tree::iter::Edge;
use html5ever::{LocalName, local_name};
use scraper::node::Element;
use scraper::{Html, Node};

use super::hidden::{HiddenSelectors, is_tiny};
use super::line::{Line, trim};
use super::table::{Cell, Table};
use super::{Layout, LayoutOptions, StyledText, TextStyle};
use crate::message::body::html::POSSIBLE_BREAK;
use crate::message::body::html::element::{self, Break, attribute, starts_with, style_values};
use crate::present::links::LinkList;

/// Lines are moved once for each block around them, so deeper blocks are laid out as paragraphs.
const MAX_BLOCKS: usize = 96;
const RULE_WIDTH: usize = 32;
const TAB: &str = "    ";

enum BlockKind {
    Quotation,
    /// With the number of its next item, if they are numbered, and the `type` that says how.
    List(Option<i64>, char),
    /// With its bullet or number.
    Item(String),
    Table(Table),
    Cell,
}

struct Block {
    kind: BlockKind,
    lines: Vec<Line>,
}

/// What holds inside an element.
#[derive(Clone, Copy, Default)]
struct Scope {
    style: TextStyle,
    is_code: bool,
    is_preformatted: bool,
    is_struck: bool,
    is_hidden: bool,
    is_tiny: bool,
}

impl Scope {
    fn is_unseen(self) -> bool {
        self.is_hidden || self.is_tiny
    }
}

/// What an element's end tag has to undo.
struct OpenElement {
    outer: Scope,
    has_block: bool,
}

pub struct LayoutWriter<'a> {
    options: LayoutOptions,
    shows_hidden: bool,
    links: &'a mut LinkList,
    hidden_selectors: HiddenSelectors,
    hidden: String,
    lines: Vec<Line>,
    blocks: Vec<Block>,
    line: Line,
    scope: Scope,
    is_space_due: bool,
    /// The line has a no-break space, so it takes up room even with no word.
    is_line_kept: bool,
    /// Whether the latest word was marked as struck out, and as hidden.
    is_in_struck: bool,
    is_in_hidden: bool,
    /// The text of the link that is open.
    label: Option<String>,
    /// An unclosed link is copied into each later paragraph, and the copies share their `href`.
    seen_hrefs: foldhash::HashSet<*const u8>,
}

impl<'a> LayoutWriter<'a> {
    pub fn new(options: LayoutOptions, shows_hidden: bool, links: &'a mut LinkList) -> Self {
        Self {
            options,
            shows_hidden,
            links,
            hidden_selectors: HiddenSelectors::default(),
            hidden: String::new(),
            lines: Vec::new(),
            blocks: Vec::new(),
            line: Line::default(),
            scope: Scope::default(),
            is_space_due: false,
            is_line_kept: false,
            is_in_struck: false,
            is_in_hidden: false,
            label: None,
            seen_hrefs: Default::default(),
        }
    }

    pub fn add_tree(&mut self, html: &Html) {
        self.hidden_selectors.add_tree(html);
        self.seen_hrefs.clear();
        let mut open = Vec::new();
        for edge in html.tree.root().traverse() {
            match edge {
                Edge::Open(node) => match node.value() {
                    Node::Element(element) => open.push(self.open(element)),
                    Node::Text(text) if !self.scope.is_code => self.write(text),
                    _ => {}
                },
                Edge::Close(node) => {
                    if let Some(element) = node.value().as_element()
                        && let Some(opened) = open.pop()
                    {
                        self.close(element, &opened);
                        self.scope = opened.outer;
                    }
                }
            }
        }
    }

    pub fn finish(mut self) -> Layout {
        self.end_line();
        trim(&mut self.lines);
        self.lines.dedup_by(|line, above| line.is_blank() && above.is_blank());
        let columns = if self.options.wraps { self.options.width } else { usize::MAX };
        let mut visible = StyledText::default();
        for row in self.lines.iter().flat_map(|line| line.rows(columns)) {
            visible.push(if visible.text.is_empty() { "" } else { "\n" }, TextStyle::empty());
            visible.append(&row);
        }
        Layout { visible, hidden: self.hidden }
    }

    fn is_left_out(&self) -> bool {
        self.scope.is_hidden && !self.shows_hidden
    }

    fn open(&mut self, element: &Element) -> OpenElement {
        let outer = self.scope;
        self.scope = self.scope_inside(element);
        if self.is_left_out() {
            self.hidden.push_str(if Break::of(element) > Break::Possible { "\n" } else { "" });
            if let Some(href) = self.new_href(element) {
                self.hidden.extend(["\n", &element::link_target(href), "\n"]);
            }
            self.write_alt(element);
            return OpenElement { outer, has_block: false };
        }
        match element.name() {
            "br" if self.line.is_blank() => self.add_blank_line(),
            "hr" => {
                self.end_line();
                self.line.content.push(&"─".repeat(RULE_WIDTH.min(self.options.width)), TextStyle::MARKUP);
            }
            "tr" => {
                if let Some(Block { kind: BlockKind::Table(table), .. }) = self.blocks.last_mut() {
                    table.start_row();
                }
            }
            "sup" if self.line.content.text.ends_with(|c: char| c.is_ascii_digit()) => {
                self.line.content.push("^", TextStyle::MARKUP)
            }
            _ => {}
        }
        self.add_break(element);
        if element::href(element).is_some() {
            self.label = Some(String::new());
        }
        self.write_alt(element);
        let block = if self.blocks.len() < MAX_BLOCKS { self.block_of(element) } else { None };
        let has_block = block.is_some();
        if has_block {
            // What came before belongs to the block outside.
            self.end_line();
        }
        self.blocks.extend(block.map(|kind| Block { kind, lines: Vec::new() }));
        OpenElement { outer, has_block }
    }

    fn close(&mut self, element: &Element, opened: &OpenElement) {
        if self.is_left_out() {
            return self.hidden.push_str(if Break::of(element) > Break::Possible { "\n" } else { "" });
        }
        if element::href(element).is_some() {
            self.close_link(element);
        }
        if opened.has_block {
            self.end_line();
            if let Some(block) = self.blocks.pop() {
                self.close_block(block, element);
            }
        }
        self.add_break(element);
    }

    fn scope_inside(&self, element: &Element) -> Scope {
        let mut scope = self.scope;
        let name = element.name();
        let has_style =
            |property, wanted| style_values(element, property).any(|value| value.contains(wanted));
        scope.is_code = element::is_code(element);
        scope.is_preformatted |= element::is_preformatted(element);
        scope.is_struck |= matches!(name, "s" | "strike" | "del")
            || has_style("text-decoration", "line-through")
            || has_style("text-decoration-line", "line-through");
        scope.is_hidden |= name == "title" || self.hidden_selectors.hides(element);
        scope.is_tiny = is_tiny(element).unwrap_or(scope.is_tiny);
        if matches!(name, "b" | "strong" | "th") || is_heading(name) {
            scope.style |= TextStyle::STRONG;
        }
        if element::href(element).is_some() {
            scope.style |= TextStyle::LINK;
        }
        scope
    }

    fn block_of(&mut self, element: &Element) -> Option<BlockKind> {
        let number = |name| number_of::<i32>(element, name).map(i64::from);
        Some(match (element.name(), self.blocks.last_mut().map(|block| &mut block.kind)) {
            _ if element::is_quotation(element) => BlockKind::Quotation,
            ("ul" | "menu" | "dir", _) => BlockKind::List(None, '1'),
            ("ol", _) => {
                let kind = attribute(element, local_name!("type")).and_then(|kind| kind.chars().next());
                BlockKind::List(number(local_name!("start")).or(Some(1)), kind.unwrap_or('1'))
            }
            ("li", Some(BlockKind::List(Some(next), kind))) => {
                let own = number(local_name!("value")).unwrap_or(*next);
                *next = own + 1;
                BlockKind::Item(format!("{}. ", numeral(own, *kind)))
            }
            ("li", _) => BlockKind::Item("• ".into()),
            ("dd", _) => BlockKind::Item("  ".into()),
            ("table", _) => BlockKind::Table(Table::default()),
            ("td" | "th", Some(BlockKind::Table(_))) => BlockKind::Cell,
            _ => return None,
        })
    }

    fn close_block(&mut self, Block { kind, mut lines }: Block, element: &Element) {
        trim(&mut lines);
        match kind {
            BlockKind::Quotation => lines.iter_mut().for_each(|line| line.indent_by("> ", "> ")),
            // A list directly inside a list is meant as part of the item above.
            BlockKind::List(..)
                if matches!(self.blocks.last(), Some(Block { kind: BlockKind::List(..), .. })) =>
            {
                lines.iter_mut().for_each(|line| line.indent_by("  ", "  "))
            }
            BlockKind::List(..) => {}
            BlockKind::Item(bullet) => {
                let spaces = " ".repeat(bullet.chars().count());
                for (number, line) in lines.iter_mut().enumerate() {
                    line.indent_by(if number == 0 { &bullet } else { &spaces }, &spaces);
                }
            }
            BlockKind::Table(table) => {
                let is_indented =
                    |block: &&Block| matches!(block.kind, BlockKind::Quotation | BlockKind::Item(_));
                let room =
                    self.options.width.saturating_sub(2 * self.blocks.iter().filter(is_indented).count());
                lines.extend(table.into_lines(room));
                if lines.len() > 1 {
                    lines.insert(0, Line::default());
                    lines.push(Line::default());
                }
            }
            BlockKind::Cell => {
                if let Some(Block { kind: BlockKind::Table(table), .. }) = self.blocks.last_mut() {
                    let mut cell = Cell::default();
                    cell.lines = std::mem::take(&mut lines);
                    cell.is_header = element.name() == "th";
                    cell.is_right_aligned = style_values(element, "text-align")
                        .chain(attribute(element, local_name!("align")))
                        .any(|side| starts_with(side, "right"));
                    let span = |name| number_of(element, name).unwrap_or(1);
                    table.add_cell(cell, span(local_name!("colspan")), span(local_name!("rowspan")));
                }
            }
        }
        self.lines_here().append(&mut lines);
    }

    fn new_href<'e>(&mut self, element: &'e Element) -> Option<&'e str> {
        element::href(element).filter(|href| self.seen_hrefs.insert(href.as_ptr()))
    }

    fn close_link(&mut self, element: &Element) {
        let label = self.label.take().unwrap_or_default();
        let Some(href) = self.new_href(element) else { return };
        // A link with nothing to mark gets its number after the others.
        if label.is_empty() {
            return;
        }
        let number = self.links.add(&label, element::link_target(href));
        if !self.options.numbers_links {
            return;
        }
        // A terminal would take the number for part of a written address.
        let gap = if label.contains("://") || label.starts_with("www.") { " " } else { "" };
        // A link around a paragraph ends after its last line has.
        let line = match self.blocks.last_mut().map_or(&mut self.lines, |block| &mut block.lines) {
            lines if self.line.is_blank() => lines.iter_mut().rfind(|line| !line.is_blank()),
            _ => None,
        };
        line.unwrap_or(&mut self.line).content.push(&format!("{gap}[{number}]"), TextStyle::MARKUP);
    }

    fn add_break(&mut self, element: &Element) {
        let is_nested = || self.blocks.iter().any(|block| matches!(block.kind, BlockKind::Item(_)));
        let has_margin = match element.name() {
            "p" => !is_outlook_line(element),
            "ul" | "ol" | "dl" => !is_nested(),
            "blockquote" | "pre" => true,
            name => is_heading(name),
        };
        let is_block = || style_values(element, "display").any(|display| starts_with(display, "block"));
        match Break::of(element) {
            _ if has_margin => self.add_blank_line(),
            Break::Line => self.end_line(),
            Break::Space | Break::Cell if element.name() != "img" && is_block() => self.end_line(),
            Break::Space | Break::Cell => self.is_space_due = true,
            Break::Possible if style_values(element, "display").next().is_some() => self.is_space_due = true,
            Break::Possible | Break::None => {}
        }
    }

    fn write_alt(&mut self, element: &Element) {
        let alt = attribute(element, local_name!("alt")).unwrap_or_default().trim().trim_matches(['[', ']']);
        if alt.contains(char::is_alphanumeric) {
            self.write(&format!(" [{alt}] "));
        }
    }

    fn write(&mut self, text: &str) {
        let text = text.replace([POSSIBLE_BREAK, '\u{ad}'], "");
        if self.scope.is_unseen() && !self.shows_hidden {
            self.is_space_due |= !self.scope.is_hidden && text.contains(char::is_whitespace);
            return self.hidden.push_str(&text);
        }
        if self.scope.is_preformatted {
            for (number, line) in text.split('\n').enumerate() {
                match number {
                    0 => {}
                    _ if self.line.is_blank() => self.add_blank_line(),
                    _ => self.end_line(),
                }
                self.line.is_fixed = true;
                self.write_word(&line.trim_end_matches('\r').replace('\t', TAB));
            }
            return;
        }
        self.is_line_kept |= text.contains('\u{a0}');
        for (number, word) in text.split(char::is_whitespace).enumerate() {
            self.is_space_due |= number > 0;
            // Newsletters pad their teasers with characters of no width.
            if !word.chars().all(|c| matches!(c, '\u{200b}'..='\u{200d}' | '\u{34f}' | '\u{feff}')) {
                self.write_word(word);
            }
        }
    }

    fn write_word(&mut self, word: &str) {
        if word.is_empty() {
            return;
        }
        self.end_marks(self.scope);
        let content = &mut self.line.content;
        let is_parted = std::mem::take(&mut self.is_space_due) || content.text.is_empty();
        if is_parted && !content.text.is_empty() {
            let before = content.styles.last().filter(|(span, _)| span.end == content.text.len());
            content.push(" ", before.map_or(TextStyle::empty(), |(_, style)| *style & self.scope.style));
        }
        if self.scope.is_unseen() && !std::mem::replace(&mut self.is_in_hidden, true) {
            content.push("[hidden: ", TextStyle::MARKUP);
        }
        if self.scope.is_struck && !std::mem::replace(&mut self.is_in_struck, true) {
            content.push("~~", TextStyle::MARKUP);
        }
        content.push(word, self.scope.style);
        if let Some(label) = &mut self.label {
            label.extend([if is_parted && !label.is_empty() { " " } else { "" }, word]);
        }
    }

    /// Ends the marks that do not hold in `next`.
    fn end_marks(&mut self, next: Scope) {
        if !next.is_struck && std::mem::take(&mut self.is_in_struck) {
            self.line.content.push("~~", TextStyle::MARKUP);
        }
        if !next.is_unseen() && std::mem::take(&mut self.is_in_hidden) {
            self.line.content.push("]", TextStyle::MARKUP);
        }
    }

    fn lines_here(&mut self) -> &mut Vec<Line> {
        self.blocks.last_mut().map_or(&mut self.lines, |block| &mut block.lines)
    }

    fn end_line(&mut self) {
        self.end_marks(Scope::default());
        let is_kept = std::mem::take(&mut self.is_line_kept);
        let line = std::mem::take(&mut self.line);
        if !line.content.text.trim().is_empty() {
            self.lines_here().push(line);
        } else if is_kept {
            self.add_blank_line();
        }
    }

    fn add_blank_line(&mut self) {
        self.end_line();
        if !self.lines_here().last().is_some_and(Line::is_blank) {
            self.lines_here().push(Line::default());
        }
    }
}

fn is_heading(name: &str) -> bool {
    matches!(name, "h1" | "h2" | "h3" | "h4" | "h5" | "h6")
}

/// Outlook makes a paragraph of each line.
fn is_outlook_line(element: &Element) -> bool {
    let class = attribute(element, local_name!("class")).unwrap_or_default();
    class.ends_with("MsoNormal") || class.ends_with("MsoPlainText")
}

fn number_of<T: std::str::FromStr>(element: &Element, name: LocalName) -> Option<T> {
    attribute(element, name)?.trim().parse().ok()
}

/// An item's number, in the form that its list's `type` asks for.
fn numeral(number: i64, kind: char) -> String {
    const ROMAN_UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
    let lower = match (kind, number) {
        ('a' | 'A', 1..=26) => char::from(b'a' - 1 + number as u8).to_string(),
        ('i' | 'I', 1..40) => "x".repeat(number as usize / 10) + ROMAN_UNITS[number as usize % 10],
        _ => number.to_string(),
    };
    if kind.is_ascii_uppercase() { lower.to_uppercase() } else { lower }
}
