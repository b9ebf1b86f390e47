//! Splits text into folded words. ASCII, which is most mail, is classified 64 bytes at a time.

use std::ops::Range;

use super::fold::{clusters, fold_cluster, is_cjk, is_word_char};

const CHUNK: usize = 64;
/// Bytes lower-cased at once: small enough to stay in the first-level cache.
const WINDOW: usize = 4096;

/// A folded word, borrowed from the splitter.
#[derive(Clone)]
pub struct Word<'a> {
    /// The word and whatever follows it in the splitter's buffer, so that it can be loaded at a fixed width.
    padded: &'a [u8],
    len: usize,
    /// Where the word stands in the original text.
    pub span: Range<usize>,
    /// One character of a script that is written without spaces.
    pub cjk: bool,
    /// CJK, and directly after another such character.
    pub joined: bool,
}

/// An owned [`Word`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub text: String,
    pub span: Range<usize>,
    pub cjk: bool,
    pub joined: bool,
}

impl<'a> Word<'a> {
    pub fn standalone(bytes: &'a [u8]) -> Self {
        Self { padded: bytes, len: bytes.len(), span: 0..0, cjk: false, joined: false }
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        &self.padded[..self.len]
    }

    pub fn text(&self) -> &'a str {
        str::from_utf8(self.bytes()).unwrap_or_default()
    }

    /// A word of up to 15 bytes as a number whose top byte is free.
    #[inline]
    pub fn packed(&self) -> Option<u128> {
        if self.len > 15 {
            return None;
        }
        Some(match self.padded.first_chunk() {
            Some(&wide) => u128::from_le_bytes(wide) & ((1 << (8 * self.len)) - 1),
            None => self.bytes().iter().rfold(0, |packed, &byte| packed << 8 | u128::from(byte)),
        })
    }

    pub fn to_token(&self) -> Token {
        Token { text: self.text().to_owned(), span: self.span.clone(), cjk: self.cjk, joined: self.joined }
    }
}

#[inline]
pub fn words(text: &str, range: Range<usize>, mut visit: impl FnMut(Word<'_>)) {
    let bytes = text.as_bytes();
    let mut lowered = Vec::with_capacity(range.len().min(WINDOW) + 2 * CHUNK);
    let mut unicode = UnicodeSplitter::default();
    let mut base = range.start;
    while base < range.end {
        let mut end = range.end.min(base + WINDOW);
        end += bytes[end..range.end].iter().take_while(|&&byte| is_run_byte(byte)).count();
        let window = &bytes[base..end];
        lowered.clear();
        lowered.extend(window.iter().map(u8::to_ascii_lowercase));
        lowered.resize((window.len() + 16).next_multiple_of(CHUNK), 0);
        let all_ascii = window.is_ascii();
        runs(
            &lowered,
            #[inline(always)]
            |run| {
                let span = base + run.start..base + run.end;
                if all_ascii || lowered[run.clone()].is_ascii() {
                    visit(Word {
                        padded: &lowered[run.start..],
                        len: run.len(),
                        span,
                        cjk: false,
                        joined: false,
                    });
                } else {
                    unicode.split(text, span, &mut visit);
                }
            },
        );
        base = end;
    }
}

fn is_run_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii()
}

/// Visits each run of letters, digits and non-ASCII bytes. `lowered` is whole chunks, and ends in a zero.
#[inline]
fn runs(lowered: &[u8], mut visit: impl FnMut(Range<usize>)) {
    let mut start = 0;
    let mut inside = 0;
    for (index, chunk) in lowered.as_chunks::<CHUNK>().0.iter().enumerate() {
        let mask = run_mask(chunk);
        let shifted = mask << 1 | inside;
        let mut starts = mask & !shifted;
        let mut ends = !mask & shifted;
        let place = |bits: u64| index * CHUNK + bits.trailing_zeros() as usize;
        if inside == 0 {
            start = place(starts);
            starts &= starts.wrapping_sub(1);
        }
        while ends != 0 {
            visit(start..place(ends));
            ends &= ends - 1;
            start = place(starts);
            starts &= starts.wrapping_sub(1);
        }
        inside = mask >> 63;
    }
}

/// One bit per byte. The first loop vectorises; the multiplication gathers eight flags into a byte.
#[inline]
fn run_mask(chunk: &[u8; CHUNK]) -> u64 {
    let mut flags = [0; CHUNK];
    for (flag, &byte) in flags.iter_mut().zip(chunk) {
        *flag = u8::from((byte.wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10) | (byte >= 0x80));
    }
    let gather = |group: &[u8; 8]| u64::from_le_bytes(*group).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks::<8>().0.iter().rfold(0, |mask, group| mask << 8 | gather(group))
}

#[derive(Default)]
struct UnicodeSplitter {
    word: String,
    span: Range<usize>,
    last_cjk_end: Option<usize>,
}

impl UnicodeSplitter {
    #[inline(never)]
    fn split(&mut self, text: &str, run: Range<usize>, visit: &mut dyn FnMut(Word<'_>)) {
        let mut folded = String::new();
        for (offset, cluster) in clusters(&text[run.clone()]) {
            let span = run.start + offset..run.start + offset + cluster.len();
            folded.clear();
            fold_cluster(cluster, &mut folded);
            if folded.is_empty() && self.last_cjk_end == Some(span.start) {
                self.last_cjk_end = Some(span.end);
            }
            for c in folded.chars() {
                if !is_word_char(c) {
                    self.flush(visit);
                } else if is_cjk(c) {
                    self.flush(visit);
                    let joined = self.last_cjk_end.is_some_and(|end| joins(text.get(end..span.start)));
                    let mut buffer = [0; 4];
                    let alone = Word::standalone(c.encode_utf8(&mut buffer).as_bytes());
                    visit(Word { span: span.clone(), cjk: true, joined, ..alone });
                    self.last_cjk_end = Some(span.end);
                } else {
                    self.span = if self.word.is_empty() { span.start } else { self.span.start }..span.end;
                    self.word.push(c);
                }
            }
        }
        self.flush(visit);
    }

    fn flush(&mut self, visit: &mut dyn FnMut(Word<'_>)) {
        if !self.word.is_empty() {
            visit(Word { span: self.span.clone(), ..Word::standalone(self.word.as_bytes()) });
            self.word.clear();
        }
    }
}

/// Mail is wrapped in mid-word in scripts without spaces, so a line break, quoted or not, parts nothing.
/// There is no gap between two characters of one cluster.
fn joins(gap: Option<&str>) -> bool {
    gap.is_none_or(|gap| {
        gap.is_empty() || gap.chars().all(|c| c.is_whitespace() || c == '>') && gap.matches('\n').count() == 1
    })
}
