//! One byte a document that says how it differs from the one before. Replies quote, so this predicts a lot.

use super::ruler::{MEAN_WIDTH, WIDEST, hint_count};
use crate::codec::Lists;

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
    let all_new: u64 = documents.iter().map(|counts| u64::from(counts.new)).sum();
    let width_of_a_term = MEAN_WIDTH as f32 * lists.universe() as f32 / all_new.max(1) as f32;
    let mut hints = Vec::with_capacity(hint_count(lists.universe()));
    for &[before, TermCounts { kept, new }] in documents.array_windows() {
        let odds = (kept as f32 + 0.5) / ((before.kept + before.new - kept) as f32 + 0.5);
        let kept_level = (odds.ln() * 1.5 + 6.5).clamp(0.0, 15.0) as u8;
        let width = ((new as f32 * width_of_a_term + 0.5) as u8).clamp(u8::from(new > 0), WIDEST);
        hints.push(kept_level << 4 | width);
    }
    hints.resize(hint_count(lists.universe()), 0);
    hints
}
