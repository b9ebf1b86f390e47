//! A regular expression, which matches in time linear in the text.

use std::ops::Range;

use regex_automata::meta::Regex;
use regex_syntax::ParserBuilder;

use super::literals::{RequiredLiteral, literals};
use crate::text::{Analyzer, may_hold};

/// In bytes, once compiled. The time for each byte of mail is bounded by it too.
const SIZE_LIMIT: usize = 10 << 20;

#[derive(Debug)]
pub struct TextRegex {
    pub source: String,
    /// Every text that matches has each of these.
    pub literals: Vec<RequiredLiteral>,
    compiled: Regex,
}

#[derive(Debug)]
pub struct BadRegex {
    pub message: String,
    /// In bytes of the source.
    pub offset: usize,
}

impl TextRegex {
    pub fn new(source: &str, analyzer: &Analyzer) -> Result<Self, BadRegex> {
        let parse = |is_blind_to_case: bool| {
            let mut parser = ParserBuilder::new();
            parser.multi_line(true).crlf(true).nest_limit(64).case_insensitive(is_blind_to_case);
            parser.build().parse(source).map_err(BadRegex::new)
        };
        let mut builder = Regex::builder();
        // Blind to case, the engine's own search for literals finds single letters, and falls to its slowest
        // path.
        builder.configure(Regex::config().nfa_size_limit(Some(SIZE_LIMIT)).auto_prefilter(false));
        let compiled = builder.build_from_hir(&parse(true)?).map_err(|error| {
            let message = match error.size_limit() {
                Some(_) => "this regular expression takes over 10 MB; lower its counts".to_owned(),
                None => format!("bad regular expression: {error}"),
            };
            BadRegex { message, offset: 0 }
        })?;
        Ok(Self { source: source.into(), literals: literals(&parse(false)?, analyzer), compiled })
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.compiled.is_match(text)
            || (text.contains('\r') && self.compiled.is_match(&text.replace("\r\n", "\n")))
    }

    /// Looking for a literal is ten times quicker than running the expression.
    pub fn may_be_in(&self, text: &[u8]) -> bool {
        let Some(literal) = self.literals.first().filter(|literal| literal.parts.len() <= 4) else {
            return true;
        };
        literal.parts.iter().any(|part| may_hold(text, &part.text, |_| true))
    }

    /// A line may end in CRLF where the expression has one character for it.
    pub fn find(&self, text: &str) -> Vec<Range<usize>> {
        let spans = self.spans(text);
        if !spans.is_empty() || !text.contains('\r') {
            return spans;
        }
        let line_ends: Vec<usize> =
            text.match_indices("\r\n").zip(0..).map(|((at, _), removed)| at - removed).collect();
        let in_original = |at: usize| at + line_ends.partition_point(|&end| end < at);
        self.spans(&text.replace("\r\n", "\n"))
            .into_iter()
            .map(|span| in_original(span.start)..in_original(span.end))
            .collect()
    }

    fn spans(&self, text: &str) -> Vec<Range<usize>> {
        // Each match may look far past its end, so finding all of them would not be linear.
        const MAX_MATCHES: usize = 1000;
        let spans = self.compiled.find_iter(text).take(MAX_MATCHES).map(|found| found.range());
        spans.filter(|span| !span.is_empty()).collect()
    }
}

impl BadRegex {
    fn new(error: regex_syntax::Error) -> Self {
        let (cause, offset) = match &error {
            regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span().start.offset),
            regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span().start.offset),
            other => (other.to_string(), 0),
        };
        Self { message: format!("bad regular expression: {cause}"), offset }
    }
}
