//! The pictures that can be searched for like words.

use std::ops::Range;

/// Emoji, with the symbols and dingbats that are drawn as such. Currency signs, arrows and box lines are not.
pub fn is_emoji(sign: char) -> bool {
    let is_picture = matches!(
        sign,
        '\u{231a}'..='\u{231b}' | '\u{23e9}'..='\u{23fa}' | '\u{2600}'..='\u{27bf}' | '\u{2b05}'..='\u{2b55}'
        | '\u{1f000}'..='\u{1faff}' | '‼' | '⁉' | '▶' | '◀' | '⌨'
    );
    is_picture && !sign.is_alphanumeric()
}

/// Joiners, tags and the choice of colour or outline, which mailers add and drop freely.
fn is_glue(sign: char) -> bool {
    matches!(sign, '\u{200d}' | '\u{fe0e}' | '\u{fe0f}' | '\u{e0020}'..='\u{e007f}')
}

/// Each unbroken run of emoji in a text, without its glue.
pub fn runs(text: &str) -> Vec<String> {
    let pieces = text.split(|sign| !is_emoji(sign) && !is_glue(sign));
    pieces.map(|piece| piece.replace(is_glue, "")).filter(|run| !run.is_empty()).collect()
}

/// The span of each occurrence of one of [`runs`].
pub fn find(run: &str, text: &str) -> Vec<Range<usize>> {
    let Some(first) = run.chars().next() else { return Vec::new() };
    let span_from = |(start, _): (usize, &str)| {
        let mut rest = &text[start..];
        for sign in run.chars() {
            rest = rest.strip_prefix(sign)?.trim_start_matches(is_glue);
        }
        Some(start..text.len() - rest.len())
    };
    text.match_indices(first).filter_map(span_from).collect()
}
