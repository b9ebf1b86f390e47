//! Text that is not UTF-8. Quotations and footers often keep their own charsets, so each line is judged alone.

use std::ops::Range;

use super::legacy::{LegacyCharset, has_accents};
use super::plausible::{self, CharsetFit};
use super::readings::Readings;
use crate::message::lines::lines;

/// With this many bytes outside ASCII, detection is rarely wrong.
const SURE_FROM: usize = 40;
/// The charsets that are tried in turn on the lines that still do not fit.
const ROUNDS: usize = 4;
/// Another reading repeats this much ASCII between two of its lines, so that phrases and tags stay whole.
const MAX_GAP: usize = 4096;

/// A line with bytes outside ASCII.
struct ForeignLine {
    span: Range<usize>,
    shown: String,
    fit: CharsetFit,
}

struct MixedText<'a> {
    bytes: &'a [u8],
    lines: Vec<ForeignLine>,
}

pub fn read(bytes: &[u8], labelled: Option<LegacyCharset>, says_utf8: bool) -> Readings<'static> {
    let mut text = MixedText { bytes, lines: Vec::new() };
    let mut unread = Vec::new();
    let mut start = 0;
    for line in lines(bytes) {
        let span = start..start + line.len();
        start = span.end;
        if line.is_ascii() {
            continue;
        }
        let shown = mostly_utf8(line, says_utf8)
            .filter(|shown| !plausible::may_be_chance_utf8(shown, labelled) || says_utf8);
        if shown.is_none() {
            unread.push(text.lines.len());
        }
        text.lines.push(ForeignLine { span, shown: shown.unwrap_or_default(), fit: CharsetFit::Garbled });
    }

    // Each charset that was tried, with the lines that it was tried on.
    let mut tried: Vec<(LegacyCharset, Vec<usize>)> = Vec::new();
    let mut too_short = Vec::new();
    while !unread.is_empty() && tried.len() < ROUNDS {
        let charset = match labelled.filter(|_| tried.is_empty()) {
            Some(labelled) => labelled,
            None => {
                let sample = unread.iter().map(|&line| text.bytes_of(line)).collect::<Vec<_>>().concat();
                if too_short.is_empty() && sample.iter().filter(|byte| !byte.is_ascii()).count() <= SURE_FROM
                {
                    too_short.clone_from(&unread);
                }
                let of_all = LegacyCharset::detected(&sample);
                // One line of another charset rules out the right one for all, so the heaviest is detected
                // alone.
                let weight = |line: &&[u8]| line.iter().filter(|byte| !byte.is_ascii()).count();
                match unread.iter().map(|&line| text.bytes_of(line)).max_by_key(weight) {
                    Some(line) if tried.iter().any(|(earlier, _)| earlier.is(of_all)) => {
                        LegacyCharset::detected(line)
                    }
                    _ => of_all,
                }
            }
        };
        if tried.iter().any(|(earlier, _)| earlier.is(charset)) {
            break;
        }
        let misfits = text.try_charset(charset, &unread);
        tried.push((charset, std::mem::replace(&mut unread, misfits)));
    }

    let mut readings = Readings::only(text.joined(usize::MAX, |_| None));
    let mut add = |read_line: &dyn Fn(usize) -> Option<String>| {
        if (0..text.lines.len())
            .any(|line| read_line(line).is_some_and(|other| other != text.lines[line].shown))
        {
            readings.add(text.joined(MAX_GAP, read_line));
        }
    };
    if let Some(labelled) = labelled {
        add(&|line| Some(labelled.decode(text.bytes_of(line))));
    }
    // Where a line has some UTF-8, its other bytes may be a Western letter or a character cut in half.
    add(&|line| Some(with_stray_bytes(text.bytes_of(line))).filter(|_| has_utf8_word(text.bytes_of(line))));
    add(&|line| {
        Some(String::from_utf8_lossy(text.bytes_of(line)).into())
            .filter(|_| has_utf8_word(text.bytes_of(line)))
    });
    for (charset, its_lines) in &tried {
        add(&|line| its_lines.binary_search(&line).ok().map(|_| charset.decode(text.bytes_of(line))));
    }
    let mut guesses: Vec<LegacyCharset> = Vec::new();
    for guess in too_short.iter().flat_map(|&line| LegacyCharset::likely_for(text.bytes_of(line))) {
        if !guesses.iter().any(|earlier| earlier.is(guess)) {
            guesses.push(guess);
            add(&|line| {
                too_short.binary_search(&line).ok().and_then(|_| guess.decode_cleanly(text.bytes_of(line)))
            });
        }
    }
    readings
}

impl MixedText<'_> {
    fn bytes_of(&self, line: usize) -> &[u8] {
        &self.bytes[self.lines[line].span.clone()]
    }

    /// Shows in this charset the lines that have nothing better. Gives those that do not fit it well.
    fn try_charset(&mut self, charset: LegacyCharset, unread: &[usize]) -> Vec<usize> {
        let decoded: Vec<String> = unread.iter().map(|&line| charset.decode(self.bytes_of(line))).collect();
        let mut fits: Vec<CharsetFit> = decoded.iter().map(|text| plausible::fit(text, charset)).collect();
        // Any byte is some letter, so in a wrong alphabet a line with a short word fits by chance.
        let garbled = fits.iter().filter(|&&fit| fit == CharsetFit::Garbled).count();
        if !charset.is_multi_byte() && garbled * 2 >= fits.len() {
            fits.iter_mut().for_each(|fit| *fit = CharsetFit::Doubtful.min(*fit));
        }
        let mut misfits = Vec::new();
        for ((&at, shown), fit) in unread.iter().zip(decoded).zip(fits) {
            let line = &mut self.lines[at];
            let is_outvoted = garbled * 4 >= unread.len() * 3 && !charset.is_multi_byte();
            if line.shown.is_empty() || (line.fit == CharsetFit::Garbled && fit > CharsetFit::Garbled) {
                (line.shown, line.fit) = (shown, if is_outvoted { CharsetFit::Garbled } else { fit });
            }
            if fit != CharsetFit::Good {
                misfits.push(at);
            }
        }
        misfits
    }

    /// The whole text, with each line as `read_line` gives it or else as it is shown. Of ASCII that is longer
    /// than `widest_gap` only the first and last lines are kept.
    fn joined(&self, widest_gap: usize, read_line: impl Fn(usize) -> Option<String>) -> String {
        let mut joined = String::new();
        let add_gap = |joined: &mut String, gap: Range<usize>| {
            let gap = String::from_utf8_lossy(&self.bytes[gap]);
            if gap.len() <= widest_gap {
                return joined.push_str(&gap);
            }
            let mut lines = gap.split_inclusive('\n');
            joined.extend([lines.next(), lines.next_back()].map(Option::unwrap_or_default));
        };
        let mut end = 0;
        for (at, line) in self.lines.iter().enumerate() {
            add_gap(&mut joined, end..line.span.start);
            joined.push_str(read_line(at).as_ref().unwrap_or(&line.shown));
            end = line.span.end;
        }
        add_gap(&mut joined, end..self.bytes.len());
        joined
    }
}

/// UTF-8, perhaps with a few stray bytes, such as a Latin-1 name in it or a character cut in half.
fn mostly_utf8(line: &[u8], says_utf8: bool) -> Option<String> {
    let mut good = 0;
    let mut bad = 0;
    for chunk in line.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    if good < if says_utf8 { bad } else { 3 * bad } {
        return None;
    }
    Some(with_stray_bytes(line))
}

/// Chinese, Japanese and Korean bytes are often UTF-8 for one character, but seldom beside an ASCII letter,
/// or for most of a line.
fn has_utf8_word(line: &[u8]) -> bool {
    mostly_utf8(line, true).is_some() || line.utf8_chunks().any(|chunk| has_accents(chunk.valid().as_bytes()))
}

fn with_stray_bytes(line: &[u8]) -> String {
    let mut text = String::with_capacity(line.len());
    for chunk in line.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&LegacyCharset::WESTERN.decode(chunk.invalid()));
    }
    text
}
