//! Predicts a list's first id from that of the previous list in its block.

use super::logistic::ONE;

/// Where the previous list of the block began. Words that are neighbours in the dictionary, such as the
/// addresses in a stack trace, often first occur in the same message.
pub struct Neighbour {
    pub first: u32,
    repeated: bool,
    /// The probability that a list starts at the same id, by whether the previous list did.
    chances: [i32; 2],
}

impl Default for Neighbour {
    fn default() -> Self {
        Self { first: 0, repeated: false, chances: [ONE / 8, ONE / 2] }
    }
}

impl Neighbour {
    /// Whether a list of `len` ids, from 1 to `universe`, has room to begin there too.
    pub fn is_possible(&self, len: u32, universe: u32) -> bool {
        (1..=universe - (len - 1)).contains(&self.first)
    }

    pub fn probability(&self) -> u32 {
        self.chances[usize::from(self.repeated)].clamp(64, ONE - 64) as u32
    }

    pub fn record(&mut self, first: u32) {
        let repeats = first == self.first;
        let chance = &mut self.chances[usize::from(self.repeated)];
        *chance += (i32::from(repeats) * ONE - *chance) >> 4;
        (self.first, self.repeated) = (first, repeats);
    }
}
