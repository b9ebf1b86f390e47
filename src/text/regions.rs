//! Narrows a text to the stretches where a word can be, which is much quicker than splitting all of it.

use std::ops::Range;

use memchr::memmem::Finder;

use super::WordPart;

/// Stretches that hold every word containing `literal`, each with at least `margin` words on either side.
///
/// They are cut at spaces, which no word or URL spans. Anything outside ASCII may fold to the literal, so a
/// text with much of that, or with the literal all over, is one stretch.
pub fn around(text: &str, literal: &[u8], margin: usize) -> Vec<Range<usize>> {
    const FOREIGN: u8 = 0x80;
    const BYTES_PER_HIT: usize = 48;
    let lowered: Vec<u8> = text.bytes().map(|byte| byte.to_ascii_lowercase().min(FOREIGN)).collect();
    let finder = Finder::new(literal);
    let max_hits = text.len() / BYTES_PER_HIT + 1;
    let mut hits: Vec<usize> =
        memchr::memchr_iter(FOREIGN, &lowered).chain(finder.find_iter(&lowered)).take(max_hits).collect();
    // Stretches may overlap, and walking them must not cost more than the text would.
    let mut allowance = text.len();
    let whole = || std::iter::once(0..text.len()).collect();
    if hits.len() == max_hits {
        return whole();
    }
    hits.sort_unstable();
    let mut regions: Vec<Range<usize>> = Vec::new();
    for at in hits {
        let region = at - len_of_words(lowered[..at].iter().rev(), margin)
            ..at + len_of_words(lowered[at..].iter(), margin);
        let Some(left) = allowance.checked_sub(region.len()) else { return whole() };
        allowance = left;
        match regions.last_mut() {
            Some(last) if region.start <= last.end => last.end = last.end.max(region.end),
            _ => regions.push(region),
        }
    }
    regions
}

/// False only if the text is ASCII, and `accepts` takes none of the positions where it has this part in any case.
/// It may also be offered a position that has other bytes.
pub fn may_hold(text: &[u8], part: &WordPart, accepts: impl Fn(usize) -> bool) -> bool {
    const LANES: usize = 32;
    let word = part.text.as_bytes();
    let (Some(&first), Some(&last)) = (word.first(), word.last()) else { return true };
    // Setting this bit lowers a letter and keeps a digit.
    let lower = |byte: u8| byte | 0x20;
    let is_found = |at: usize| !text[at].is_ascii() || (lower(text[at]) == first && accepts(at));
    let letters = |is_open: bool| if is_open { 0 } else { 26 };
    let (letters_before, letters_after) = (letters(part.leading_wildcard), letters(part.trailing_wildcard));
    let is_boundary = |byte: u8, letters: u8| lower(byte).wrapping_sub(b'a') >= letters;
    let lanes_at = |at: usize| text.get(at..).and_then(<[u8]>::first_chunk::<LANES>);

    // Testing both ends of the word and its neighbours, with no branch, compiles to vector instructions.
    let mut start = 1;
    while let [Some(before), Some(firsts), Some(lasts), Some(after)] =
        [start - 1, start, start + word.len() - 1, start + word.len()].map(lanes_at)
    {
        let mut likely = [0_u8; LANES];
        for lane in 0..LANES {
            let fits = (lower(firsts[lane]) == first)
                & (lower(lasts[lane]) == last)
                & is_boundary(before[lane], letters_before)
                & is_boundary(after[lane], letters_after);
            likely[lane] = (u8::from(fits).wrapping_neg() | firsts[lane]) & 0x80;
        }
        if likely != [0; LANES] {
            for (first_lane, eight) in (0..).step_by(8).zip(likely.as_chunks::<8>().0) {
                let mut marks = u64::from_le_bytes(*eight);
                while marks != 0 {
                    if is_found(start + first_lane + marks.trailing_zeros() as usize / 8) {
                        return true;
                    }
                    marks &= marks - 1;
                }
            }
        }
        start += LANES;
    }
    (0..text.len().min(1)).chain(start..text.len()).any(is_found)
}

/// The distance to the space that ends the present run of text and `words` more runs that hold a word.
fn len_of_words<'a>(bytes: impl Iterator<Item = &'a u8>, mut words: usize) -> usize {
    let mut holds_word = true;
    let goes_on = |byte: &&u8| {
        if byte.is_ascii_whitespace() && std::mem::take(&mut holds_word) {
            return words.checked_sub(1).map(|left| words = left).is_some();
        }
        holds_word |= byte.is_ascii_alphanumeric();
        true
    };
    bytes.take_while(goes_on).count()
}

#[cfg(test)]
mod tests {
    use crate::text::Analyzer;

    #[test]
    fn no_word_near_a_clue_is_missed() {
        let mut random = fastrand::Rng::with_seed(10);
        let pieces = ["Heron", "hé\u{ad}ron", "herons", "http://a.b/c?heron", "-", "> ", "\n", ".", "北"];
        let analyzer = Analyzer::new(30);
        for _ in 0..500 {
            let piece = |_| {
                if random.u8(..) < 12 {
                    random.choice(pieces).unwrap()
                } else {
                    random.choice(["padding ", " ", "x"]).unwrap()
                }
            };
            let text: String = (0..300).map(piece).collect();
            let all = analyzer.tokens(&text);
            let mut near = Vec::new();
            analyzer.words_near(&text, b"heron", 2, |word| near.extend(word.map(|word| word.to_token())));
            for at in (0..all.len()).filter(|&at| all[at].text.contains("heron")) {
                let wanted = &all[at.saturating_sub(2)..all.len().min(at + 3)];
                assert!(near.windows(wanted.len()).any(|found| found == wanted), "{text:?}");
            }
        }
    }
}
