//! One byte a document that says how it differs from the one before. Replies quote, so this predicts a lot.

use crate::codec::Lists;

/// High half: the log-odds that a term of the preceding document is kept. Low half: the log of how many
/// terms are new.
pub fn hints(lists: &Lists) -> Vec<u8> {
    #[derive(Clone, Copy, Default)]
    struct Terms {
        all: u32,
        kept: u32,
    }
    let mut documents = vec![Terms::default(); lists.universe() as usize + 1];
    for list in lists.iter() {
        let mut previous = None;
        for &id in list {
            documents[id as usize].all += 1;
            documents[id as usize].kept += u32::from(previous == Some(id - 1));
            previous = Some(id);
        }
    }
    let hint = |pair: &[Terms]| {
        let (before, Terms { all, kept }) = (pair[0].all, pair[1]);
        let odds = (kept as f32 + 0.5) / ((before - kept) as f32 + 0.5);
        let kept_level = (odds.ln() * 1.5 + 6.5).clamp(0.0, 15.0) as u8;
        let new_level = (((all - kept) as f32 + 1.0).log2() * 1.4).min(15.0) as u8;
        kept_level << 4 | new_level
    };
    documents.windows(2).map(hint).collect()
}
