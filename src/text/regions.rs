//! Narrows a text to the stretches where a word can be, which is much quicker than splitting all of it.

use std::ops::Range;

use memchr::memmem::Finder;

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

/// False only if the text is ASCII, and `accepts` takes none of the positions where it has this folded word in
/// any case. It may also be offered a position that has other bytes.
pub fn may_hold(text: &[u8], word: &str, accepts: impl Fn(usize) -> bool) -> bool {
    const WINDOW: usize = 2048;
    if word.len() > WINDOW / 2 {
        return true;
    }
    let finder = Finder::new(word);
    let mut window = [0; WINDOW];
    for start in (0..text.len()).step_by(WINDOW + 1 - word.len()) {
        let piece = &text[start..text.len().min(start + WINDOW)];
        let mut all_bits = 0;
        for (lower, byte) in window.iter_mut().zip(piece) {
            // That lowers letters and keeps digits.
            *lower = byte | 0x20;
            all_bits |= byte;
        }
        if !all_bits.is_ascii() {
            return true;
        }
        let mut from = 0;
        while let Some(at) = finder.find(&window[from..piece.len()]) {
            if accepts(start + from + at) {
                return true;
            }
            from += at + 1;
        }
    }
    false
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
