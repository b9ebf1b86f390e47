//! The pieces of text on a page to lines of words.
//!
//! A PDF places glyphs, and often no spaces. Nearly every writer draws them in reading order, so that order is
//! kept, and each gap is judged by its width. The library's layout analysis is slower, and shuffles lines that
//! overlap into each other. It serves for the pages on which drawing order will not do.

use pdfboss_output::{Output, Text, page_layout};
use pdfboss_text::{ReadingOrder, TextSpan};

use super::hyphens;
use crate::document::formats::readings::lines_with_other_words;

// Distances are in multiples of the font's size.
/// A wider gap separates two words.
const WORD_GAP: f32 = 0.1;
/// A space that leaves no more than this was drawn over the word, and does not split it.
const TOUCHING: f32 = 0.02;
/// Gaps between these may be tight spaces or loose kerning, so their line is read both ways.
const DOUBTFUL_GAPS: [f32; 2] = [0.05, 0.15];
/// The letters of a spaced heading are no further apart.
const MAX_LETTER_GAP: f32 = 0.6;
/// Text this far off the baseline is on another line.
const LINE_OFFSET: f32 = 0.6;
/// Smaller text that is raised by this much is a note's mark or an exponent.
const SUPERSCRIPT_OFFSET: f32 = 0.2;
/// Text that starts this far back is no continuation.
const MAX_OVERLAP: f32 = 0.9;

/// A span on its line, with the gap before it.
struct LinePiece<'a> {
    span: &'a TextSpan,
    gap: f32,
}

pub fn page_text(spans: &[TextSpan]) -> String {
    let laid_out = || Text.render(&[page_layout(spans, ReadingOrder::Content)]);
    if spans.iter().any(|span| !span.text.is_ascii() && span.text.chars().any(is_right_to_left)) {
        return hyphens::with_both_readings(&laid_out());
    }
    let lines = split_lines(spans);
    let mut text = String::new();
    let mut other_readings = String::new();
    for line in &lines {
        push_line(&mut text, line, WORD_GAP);
        for word_gap in other_word_gaps(line) {
            push_line(&mut other_readings, line, word_gap);
        }
    }
    let mut text = hyphens::with_both_readings(&text) + &other_readings;
    if has_scattered_word(&lines) {
        text += &lines_with_other_words(&laid_out(), &text);
    }
    text
}

fn split_lines(spans: &[TextSpan]) -> Vec<Vec<LinePiece<'_>>> {
    let mut lines = Vec::new();
    let mut line: Vec<LinePiece> = Vec::new();
    let mut after_space = false;
    for span in spans {
        if span.text.trim().is_empty() {
            after_space |= !span.text.is_empty();
            continue;
        }
        let mut gap = f32::INFINITY;
        if let Some(LinePiece { span: previous, .. }) = line.last() {
            let size = visible_size(span).max(visible_size(previous));
            // Bold type is imitated by drawing twice.
            let shift = (span.x - previous.x).abs() + (span.y - previous.y).abs();
            if span.text == previous.text && shift < (0.1 * size).min(length(previous) / 2.0) {
                continue;
            }
            let (along, across) = offset(previous, span);
            let along = along / size;
            let across = across / size;
            let is_ordinal =
                previous.text.ends_with(char::is_numeric) && span.text.starts_with(char::is_alphabetic);
            let is_superscript = (across > SUPERSCRIPT_OFFSET && span.size < previous.size && !is_ordinal)
                || (across < -SUPERSCRIPT_OFFSET && span.size > previous.size && previous.text.len() <= 3);
            if across.abs() > LINE_OFFSET || along < -MAX_OVERLAP {
                lines.push(std::mem::take(&mut line));
            } else if !is_superscript && (!after_space || along.abs() <= TOUCHING) {
                gap = along;
            }
        }
        line.push(LinePiece { span, gap });
        after_space = false;
    }
    lines.push(line);
    lines
}

fn length(span: &TextSpan) -> f32 {
    (span.end_x - span.x).hypot(span.end_y - span.y)
}

/// A Type 3 font may draw glyphs of any size, whatever size it is set in.
fn visible_size(span: &TextSpan) -> f32 {
    let stated = span.size.abs();
    let glyph_width = length(span) / span.text.len() as f32;
    if glyph_width > 8.0 * stated { 2.0 * glyph_width } else { stated.max(f32::MIN_POSITIVE) }
}

/// How far `next` starts beyond the end of `previous`, and above its baseline, at whatever angle that runs.
fn offset(previous: &TextSpan, next: &TextSpan) -> (f32, f32) {
    let length = length(previous);
    let (cosine, sine) = match length > 0.0 {
        true => ((previous.end_x - previous.x) / length, (previous.end_y - previous.y) / length),
        false => (1.0, 0.0),
    };
    let x = next.x - previous.end_x;
    let y = next.y - previous.end_y;
    (x * cosine + y * sine, y * cosine - x * sine)
}

fn push_line(text: &mut String, line: &[LinePiece], word_gap: f32) {
    for (index, piece) in line.iter().enumerate() {
        let mut rest = piece.span.text.as_str();
        if index > 0 && piece.gap > word_gap {
            if !text.ends_with(' ') && !rest.starts_with(' ') {
                text.push(' ');
            }
        } else if piece.gap < -WORD_GAP {
            rest = join_accent(text, rest);
        }
        text.push_str(rest);
    }
    text.push('\n');
}

/// An accent may be a glyph of its own, drawn over its letter before or after it. Returns the rest of `next`.
fn join_accent<'a>(text: &mut String, next: &'a str) -> &'a str {
    let mut rest = next.chars();
    let (Some(last), Some(first)) = (text.chars().next_back(), rest.next()) else { return next };
    match (combining(last), combining(first)) {
        (None, Some(accent)) => text.push(accent),
        (Some(accent), None) => {
            text.pop();
            text.extend([if first == 'ı' { 'i' } else { first }, accent]);
        }
        _ => return next,
    }
    rest.as_str()
}

fn combining(accent: char) -> Option<char> {
    Some(match accent {
        '`' => '\u{300}',
        '´' => '\u{301}',
        'ˆ' => '\u{302}',
        '˜' => '\u{303}',
        '¯' => '\u{304}',
        '˘' => '\u{306}',
        '˙' => '\u{307}',
        '¨' => '\u{308}',
        '˚' => '\u{30A}',
        '˝' => '\u{30B}',
        'ˇ' => '\u{30C}',
        '¸' => '\u{327}',
        '˛' => '\u{328}',
        _ => return None,
    })
}

/// Other gap widths at which the line might split into words.
fn other_word_gaps(line: &[LinePiece]) -> Vec<f32> {
    let [tight, loose] = DOUBTFUL_GAPS;
    let mut has_tight = false;
    let mut has_loose = false;
    let mut spaced_letters = 0;
    let mut letter_gap = None;
    for pair in line.windows(2) {
        let before = &pair[0].span.text;
        let after = &pair[1].span.text;
        let gap = pair[1].gap;
        let between_letters =
            gap > tight && before.ends_with(char::is_alphabetic) && after.starts_with(char::is_alphabetic);
        has_tight |= between_letters && gap <= WORD_GAP && before.len() + after.len() > 2;
        has_loose |= between_letters && gap > WORD_GAP && gap <= loose;
        let is_spaced = between_letters && gap > loose && gap < MAX_LETTER_GAP && before.chars().count() == 1;
        spaced_letters = if is_spaced { spaced_letters + 1 } else { 0 };
        if spaced_letters == 3 {
            letter_gap = Some(gap + WORD_GAP);
        }
    }
    let mut gaps = Vec::from_iter(letter_gap);
    if has_tight {
        gaps.push(tight);
    }
    if has_loose {
        gaps.push(loose);
    }
    gaps
}

/// Whether letters touch that were not drawn one after the other, as when a writer draws font by font.
fn has_scattered_word(lines: &[Vec<LinePiece>]) -> bool {
    let upright = lines.iter().flatten().map(|piece| piece.span).filter(|span| span.rotate == 0);
    let mut spans: Vec<(usize, &TextSpan)> = upright.enumerate().collect();
    spans.sort_by(|(_, a), (_, b)| b.y.round().total_cmp(&a.y.round()).then(a.x.total_cmp(&b.x)));
    spans.windows(2).any(|pair| {
        let [(left_index, left), (right_index, right)] = [pair[0], pair[1]];
        right_index != left_index + 1
            && left.y.round() == right.y.round()
            && (right.x - left.end_x).abs() < WORD_GAP * left.size
            && left.text.ends_with(char::is_alphanumeric)
            && right.text.starts_with(char::is_alphanumeric)
    })
}

fn is_right_to_left(character: char) -> bool {
    matches!(character, '\u{590}'..='\u{8FF}' | '\u{FB1D}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}')
}
