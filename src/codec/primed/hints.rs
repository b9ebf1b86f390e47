//! One byte a document that says how it differs from the one before. Replies quote, so this predicts a lot.

use super::prefix_sums::{MAX_WIDTH, hint_count};
use crate::codec::Lists;

/// Wider would tell small documents apart better, and cut off more of the large ones.
const MEAN_WIDTH: f32 = 3.3;

#[derive(Clone, Copy, Default)]
struct TermCounts {
    /// The terms that the document before has too.
    kept: u32,
    new: u32,
}

/// High half: the log-odds that a term of the preceding document is kept. Low half: the document's width,
/// which is in proportion to its new terms, and 0 only if it has none.
pub fn hints(lists: &Lists) -> Vec<u8> {
    let mut documents = vec![TermCounts::default(); lists.universe() as usize + 1];
    for list in lists.iter() {
        let mut previous = None;
        for &id in list {
            let is_kept = previous == Some(id - 1);
            documents[id as usize].kept += u32::from(is_kept);
            documents[id as usize].new += u32::from(!is_kept);
            previous = Some(id);
        }
    }
    let width_of_a_term = width_of_a_term(&documents);
    let mut hints = Vec::with_capacity(hint_count(lists.universe()));
    for &[before, TermCounts { kept, new }] in documents.array_windows() {
        let odds = (kept as f32 + 0.5) / ((before.kept + before.new - kept) as f32 + 0.5);
        let kept_level = (odds.ln() * 1.8 + 7.0).clamp(0.0, 15.0) as u8;
        let width = ((new as f32 * width_of_a_term + 0.5) as u8).clamp(u8::from(new > 0), MAX_WIDTH);
        hints.push(kept_level << 4 | width);
    }
    hints.resize(hint_count(lists.universe()), 0);
    hints
}

/// The scale at which documents have the mean width. A few huge ones must not leave the rest too narrow to tell
/// apart, so each round counts a document for no more than the last round's widest.
fn width_of_a_term(documents: &[TermCounts]) -> f32 {
    let mut width = 0.0;
    let mut max_terms = u32::MAX;
    for _ in 0..4 {
        let terms: u64 = documents.iter().map(|counts| u64::from(counts.new.min(max_terms))).sum();
        width = MEAN_WIDTH * documents.len() as f32 / terms.max(1) as f32;
        max_terms = (f32::from(MAX_WIDTH) / width) as u32 + 1;
    }
    width
}
