//! Matches that stand close to one another.

use std::ops::Range;

use crate::text::Analyzer;

/// Those of the two sides' spans that have one of the other side at most `distance` words away, in order.
pub fn close_spans(
    analyzer: &Analyzer,
    text: &str,
    sides: [Vec<Range<usize>>; 2],
    distance: usize,
) -> Vec<Range<usize>> {
    // 1 means side by side, and any more is the number of words between.
    let distance = if distance == 1 { 1 } else { distance.saturating_add(1) };
    let mut starts = Vec::new();
    analyzer.words(text, |word| starts.push(word.span.start));
    // A span's first word and its last, counted from 1.
    let words_of = |span: &Range<usize>| {
        let first = starts.partition_point(|&start| start <= span.start);
        (first, starts.partition_point(|&start| start < span.end).max(first))
    };
    let mut close = Vec::new();
    for (own, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
        let (mut firsts, mut lasts): (Vec<usize>, Vec<usize>) = other.iter().map(words_of).unzip();
        firsts.sort_unstable();
        lasts.sort_unstable();
        for span in own {
            let (first, last) = words_of(span);
            let next = firsts.get(firsts.partition_point(|&word| word <= last));
            let previous = lasts[..lasts.partition_point(|&word| word < first)].last();
            if next.is_some_and(|next| next - last <= distance)
                || previous.is_some_and(|previous| first - previous <= distance)
            {
                close.push(span.clone());
            }
        }
    }
    close.sort_by_key(|span| span.start);
    close
}
