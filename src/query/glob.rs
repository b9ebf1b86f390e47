//! A file name with stars in it.

use std::ops::Range;

use crate::text::{Analyzer, WordPart, fold, is_cjk};

#[derive(Debug)]
pub struct Glob {
    /// Folded.
    pub pattern: String,
    /// A name that matches has a word that fits each of these.
    pub parts: Vec<WordPart>,
}

impl Glob {
    /// `None` where the stars only mark the start or the end of a word, as in `invoice*` and `*voice*`.
    pub fn new(typed: &str, analyzer: &Analyzer) -> Option<Self> {
        if !(typed.trim_matches('*').contains('*') || (typed.starts_with('*') && typed.contains('.'))) {
            return None;
        }
        let pattern = fold(typed);
        let mut parts = Vec::new();
        for token in analyzer.tokens(&pattern) {
            let is_cjk = token.text.starts_with(is_cjk);
            parts.push(WordPart {
                leading_wildcard: !is_cjk && pattern[..token.span.start].ends_with('*'),
                trailing_wildcard: is_cjk || pattern[token.span.end..].starts_with('*'),
                text: token.text,
            });
        }
        Some(Self { pattern, parts })
    }

    /// A file in an archive also matches without its folders.
    pub fn find(&self, name: &str) -> Option<Range<usize>> {
        let last_part = name.rfind(['/', '\\']).map_or(0, |slash| slash + 1);
        [last_part, 0]
            .into_iter()
            .find(|&start| fits_stars(&self.pattern, &fold(name[start..].trim())))
            .map(|start| start..name.len())
    }
}

/// Whether `text` is `pattern` with anything in place of each `*`.
pub fn fits_stars(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    inside
        .and_then(|inside| middle.split('*').try_fold(inside, |left, piece| Some(left.split_once(piece)?.1)))
        .is_some()
}
