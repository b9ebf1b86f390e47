//! Feeds HTML to html5ever's tokenizer, and reads on where a browser would hide all the rest.

use std::cell::{Cell, RefCell};

use html5ever::tokenizer::{BufferQueue, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts};
use memchr::memchr_iter;
use scraper::Html;

use super::builder::MailTreeBuilder;

/// The tokenizer gets this many bytes at a time, so that an endless tag is noticed.
const PIECE_LEN: usize = 4096;
/// The tokenizer compares each attribute of a tag with all before it. A tag is closed by force once it has
/// more of the spaces and slashes that may part attributes than this, or more quotation marks than this.
const MAX_SEPARATORS: usize = 1024;
const MAX_QUOTES: usize = 128;
/// Each unclosed tag or comment costs another pass over the rest. After this many, the rest is plain text.
const MAX_UNCLOSED: usize = 16;

/// Calls `use_tree` with the page's tree, or with one tree after another if it is very deep or very large.
pub fn parse(source: &str, mut use_tree: impl FnMut(&Html)) {
    let sink = Sink {
        source,
        input: BufferQueue::default(),
        builder: RefCell::new(MailTreeBuilder::new(&mut use_tree)),
        fed: Cell::new(0),
        markup_end: Cell::new(0),
        has_token: Cell::new(false),
    };
    let mut start = 0;
    for pass in 0..=MAX_UNCLOSED {
        let Some(unclosed) = sink.tokenize(start) else { break };
        start = if pass < MAX_UNCLOSED { unclosed + 1 } else { source.len() };
        sink.builder.borrow_mut().add_text(&source[unclosed..start]);
    }
    sink.builder.into_inner().finish();
}

/// Hands tokens to the builder, and keeps track of where they are in the source.
struct Sink<'a> {
    source: &'a str,
    input: BufferQueue,
    builder: RefCell<MailTreeBuilder<'a>>,
    /// The end of the latest piece of `source` that was put into `input`.
    fed: Cell<usize>,
    /// The end of the latest tag, comment or doctype.
    markup_end: Cell<usize>,
    /// The latest piece gave a token.
    has_token: Cell<bool>,
}

impl Sink<'_> {
    /// Reads from `start` to the end. Gives the offset of the `<` of a tag or comment that is never closed.
    fn tokenize(&self, start: usize) -> Option<usize> {
        let tokenizer = Tokenizer::new(self, TokenizerOpts { discard_bom: false, ..Default::default() });
        let feed = |piece: &str| {
            self.input.push_back(piece.into());
            _ = tokenizer.feed(&self.input);
        };
        self.markup_end.set(start);
        let mut rest = &self.source[start..];
        let mut separators = 0;
        let mut quotes = 0;
        while !rest.is_empty() {
            let piece;
            (piece, rest) = rest.split_at(end_of_piece(rest));
            self.fed.set(self.source.len() - rest.len());
            feed(piece);
            if self.has_token.take() {
                (separators, quotes) = (0, 0);
                continue;
            }
            separators += piece.bytes().filter(|&byte| is_separator(byte)).count();
            quotes += piece.bytes().filter(|&byte| is_quote(byte)).count();
            // Neither does harm inside a comment, and a lone `>` does none inside a long `data:` URL.
            if quotes > MAX_QUOTES {
                feed("x\"'>");
            } else if separators > MAX_SEPARATORS {
                feed(">");
            }
        }
        let markup_end = self.markup_end.get();
        tokenizer.end();
        if self.builder.borrow().is_in_raw_text() {
            return None;
        }
        let after = &self.source.as_bytes()[markup_end..];
        memchr_iter(b'<', after).find(|&at| starts_markup(&after[at + 1..])).map(|at| markup_end + at)
    }

    fn position(&self) -> usize {
        let unread = self.input.peek_front_chunk_mut().map_or(0, |chunk| chunk.len());
        self.source.floor_char_boundary(self.fed.get().saturating_sub(unread))
    }
}

impl TokenSink for &Sink<'_> {
    type Handle = ();

    fn process_token(&self, token: Token, _line: u64) -> TokenSinkResult<()> {
        let mut builder = self.builder.borrow_mut();
        let mut next_state = TokenSinkResult::Continue;
        match token {
            Token::CharacterTokens(text) => builder.add_text(&text),
            Token::NullCharacterToken => builder.add_possible_break(),
            Token::TagToken(tag) => {
                self.markup_end.set(self.position());
                next_state = builder.add_tag(tag, &self.source[self.markup_end.get()..]);
            }
            Token::CommentToken(_) | Token::DoctypeToken(_) => self.markup_end.set(self.position()),
            Token::ParseError(_) | Token::EOFToken => return next_state,
        }
        self.has_token.set(true);
        next_state
    }
}

/// A piece ends before a separator or a quotation mark, so what is put in after it splits no word and no `-->`.
fn end_of_piece(rest: &str) -> usize {
    let beyond = rest.as_bytes().get(PIECE_LEN..).unwrap_or_default();
    let end = beyond.iter().position(|&byte| is_separator(byte) || is_quote(byte));
    end.map_or(rest.len(), |end| PIECE_LEN + end)
}

fn is_separator(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == b'/'
}

fn is_quote(byte: u8) -> bool {
    matches!(byte, b'"' | b'\'')
}

/// Whether a `<` before these bytes starts a tag or a comment.
fn starts_markup(after: &[u8]) -> bool {
    match after {
        [b'/', next, ..] => *next != b'>',
        [first, ..] => first.is_ascii_alphabetic() || matches!(first, b'!' | b'?'),
        [] => false,
    }
}
