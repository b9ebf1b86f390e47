//! Builds scraper's tree from tokens, so that no word of a mail is lost and no page is slow or huge.
//!
//! html5ever's tree builder does the work. Its time is quadratic in the depth of the tree, and a node takes far
//! more memory than its tag. So a tree that grows too deep or too large is finished, and another is begun.

use std::cell::Cell;

use ego_tree::NodeId;
use html5ever::tokenizer::states::RawKind;
use html5ever::tokenizer::{Tag, TagKind, Token, TokenSink, TokenSinkResult};
use html5ever::tree_builder::{Tracer, TreeBuilder, TreeBuilderOpts, TreeSink};
use scraper::{Html, HtmlTreeSink};

use super::element::Break;

/// Stands in the tree's text before a word that a tag may part from the word before. The tree alone cannot
/// tell, since it drops stray tags and moves text out of tables. Unicode keeps this character for such uses.
pub const POSSIBLE_BREAK: char = '\u{fdd0}';

/// Open elements, with formatting such as `<b>` counted twice.
const MAX_DEPTH: usize = 512;
const MAX_NODES: usize = 200_000;
/// Unclosed formatting is copied into each later paragraph, so a few tags can make many nodes.
const MAX_NODES_PER_TAG: usize = 32;
const MAX_ATTRIBUTES: usize = 64;
const MAX_COPIED_LEN: usize = 256;
/// The tree is measured once in this many tags.
const MEASURE_EVERY: usize = 32;

pub struct MailTreeBuilder<'a> {
    builder: TreeBuilder<NodeId, HtmlTreeSink>,
    use_tree: &'a mut dyn FnMut(&Html),
    /// The text since the latest tag.
    text: String,
    is_break_due: bool,
    is_in_word: bool,
    /// Inside `<style>` or the like, where the tokenizer looks for nothing but the end tag.
    is_in_raw_text: bool,
    /// Elements that have no end tag in the rest of the source, which need not be searched again.
    never_closed: Vec<String>,
    tags_in_tree: usize,
    is_full: bool,
}

impl<'a> MailTreeBuilder<'a> {
    pub fn new(use_tree: &'a mut dyn FnMut(&Html)) -> Self {
        Self {
            builder: tree_builder(),
            use_tree,
            text: String::new(),
            is_break_due: false,
            is_in_word: false,
            is_in_raw_text: false,
            never_closed: Vec::new(),
            tags_in_tree: 0,
            is_full: false,
        }
    }

    pub fn is_in_raw_text(&self) -> bool {
        self.is_in_raw_text
    }

    pub fn add_text(&mut self, text: &str) {
        if std::mem::take(&mut self.is_break_due) && text.starts_with(char::is_alphanumeric) {
            self.text.push(POSSIBLE_BREAK);
        }
        self.text.push_str(text);
    }

    pub fn add_possible_break(&mut self) {
        self.is_break_due = true;
    }

    /// `rest` is the source after the tag. Gives the state that the tokenizer must go on in.
    pub fn add_tag(&mut self, mut tag: Tag, rest: &str) -> TokenSinkResult<()> {
        let opens = tag.kind == TagKind::StartTag;
        if opens && tag.name.contains('@') {
            // An address in angle brackets that nobody escaped.
            self.add_text(&format!(" <{}> ", &*tag.name));
            return TokenSinkResult::Continue;
        }
        self.flush_text();
        self.is_break_due |= Break::of_tag(&tag.name) != Break::None;
        if opens && self.would_hide_text(&tag.name, rest) {
            return TokenSinkResult::Continue;
        }
        if self.is_full && !self.is_in_raw_text {
            if self.is_in_word && !self.is_break_due && !matches!(&*tag.name, "style" | "script") {
                // A new tree would split the word.
                self.is_break_due = true;
                return TokenSinkResult::Continue;
            }
            self.start_next_tree();
        }
        limit_attributes(&mut tag);
        let next_state = match self.builder.process_token(Token::TagToken(tag), 1) {
            // A `<!--` inside a script could otherwise hide the script's end tag.
            TokenSinkResult::RawData(RawKind::ScriptData) => TokenSinkResult::RawData(RawKind::Rawtext),
            TokenSinkResult::RawData(kind) => TokenSinkResult::RawData(kind),
            TokenSinkResult::Plaintext => TokenSinkResult::Plaintext,
            _ => TokenSinkResult::Continue,
        };
        self.is_in_raw_text = next_state != TokenSinkResult::Continue;
        self.tags_in_tree += 1;
        if self.tags_in_tree.is_multiple_of(MEASURE_EVERY) {
            self.is_full = self.is_over_limits();
        }
        next_state
    }

    pub fn finish(mut self) {
        self.flush_text();
        (self.use_tree)(&finished(self.builder));
    }

    fn flush_text(&mut self) {
        if self.text.is_empty() {
            return;
        }
        // Inside a table, white space stays behind when the words on both sides of it are moved out.
        self.is_break_due |= self.text.trim_ascii_start().is_empty();
        if !self.is_in_raw_text {
            self.is_in_word = self.text.ends_with(char::is_alphanumeric);
        }
        _ = self.builder.process_token(Token::CharacterTokens(self.text.as_str().into()), 1);
        self.text.clear();
    }

    /// Whether a browser would drop what follows this start tag, or take its tags for text.
    fn would_hide_text(&mut self, name: &str, rest: &str) -> bool {
        match name {
            "frameset" | "iframe" | "noembed" | "noframes" | "noscript" | "template" => true,
            "title" => !rest.split_once('<').is_some_and(|(_, after)| is_end_tag(after.as_bytes(), name)),
            "script" | "style" | "textarea" | "xmp" => !self.is_closed(name, rest.as_bytes()),
            _ => false,
        }
    }

    fn is_closed(&mut self, name: &str, rest: &[u8]) -> bool {
        if self.never_closed.iter().any(|known| known == name) {
            return false;
        }
        let is_closed = memchr::memchr_iter(b'<', rest).any(|at| is_end_tag(&rest[at + 1..], name));
        if !is_closed {
            self.never_closed.push(name.to_owned());
        }
        is_closed
    }

    fn is_over_limits(&self) -> bool {
        let depth = HandleCounter::default();
        self.builder.trace_handles(&depth);
        let nodes = self.builder.sink.0.borrow().tree.nodes().len();
        depth.0.get() > MAX_DEPTH || nodes > MAX_NODES.min(MAX_NODES_PER_TAG * self.tags_in_tree)
    }

    fn start_next_tree(&mut self) {
        (self.use_tree)(&finished(std::mem::replace(&mut self.builder, tree_builder())));
        self.tags_in_tree = 0;
        self.is_full = false;
        // The cut may be inside a table, and rows and cells are ignored outside one.
        for name in ["table", "td"] {
            let tag = Tag {
                kind: TagKind::StartTag,
                name: name.into(),
                self_closing: false,
                attrs: Vec::new(),
                had_duplicate_attributes: false,
            };
            _ = self.builder.process_token(Token::TagToken(tag), 1);
        }
    }
}

fn tree_builder() -> TreeBuilder<NodeId, HtmlTreeSink> {
    TreeBuilder::new(HtmlTreeSink::new(Html::new_document()), TreeBuilderOpts::default())
}

fn finished(builder: TreeBuilder<NodeId, HtmlTreeSink>) -> Html {
    _ = builder.process_token(Token::EOFToken, 1);
    builder.sink.finish()
}

/// Formatting is copied with its attributes, so it keeps no long one that would be read out of each copy.
fn limit_attributes(tag: &mut Tag) {
    const FORMATTING: [&str; 14] =
        ["a", "b", "big", "code", "em", "font", "i", "nobr", "s", "small", "strike", "strong", "tt", "u"];
    tag.attrs.truncate(MAX_ATTRIBUTES);
    tag.attrs.retain(|attribute| {
        let is_read = matches!(&*attribute.name.local, "alt" | "src" | "background");
        !is_read || attribute.value.len() <= MAX_COPIED_LEN || !FORMATTING.contains(&&*tag.name)
    });
}

/// `after` is what follows a `<`.
fn is_end_tag(after: &[u8], name: &str) -> bool {
    let Some((found, rest)) = after.strip_prefix(b"/").and_then(|tag| tag.split_at_checked(name.len()))
    else {
        return false;
    };
    found.eq_ignore_ascii_case(name.as_bytes())
        && rest.first().is_some_and(|&next| next.is_ascii_whitespace() || matches!(next, b'/' | b'>'))
}

/// Counts the elements that the tree builder holds open, which it does not tell otherwise.
#[derive(Default)]
struct HandleCounter(Cell<usize>);

impl Tracer for HandleCounter {
    type Handle = NodeId;

    fn trace_handle(&self, _: &NodeId) {
        self.0.update(|count| count + 1);
    }
}
