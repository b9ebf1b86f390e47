//! Lists of document ids to bytes and back. Knows nothing of mail or files.
//!
//! Ids run from 1 to the size of the universe, and rise strictly within a list.
//!
//! `Lists` holds them in memory. A `BlockCodec` codes a few at a time, under the `primed` model, or under
//! `tca`, which writes gaps as `trits` for the arithmetic coder in `range`.

pub mod block;
mod lists;
pub mod logistic;
pub mod neighbour;
pub mod primed;
pub mod range;
pub mod tca;
#[cfg(test)]
mod tests;
pub mod trits;
pub mod unions;

pub use lists::Lists;

use serde::{Deserialize, Serialize};

/// How an index stores its lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Codec {
    /// Arithmetic coding under a model that is trained at build time. The smallest.
    #[default]
    Primed,
    /// Trits under the published adaptive model, restarted in blocks.
    Tca,
}

impl Codec {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Primed => "primed",
            Self::Tca => "tca",
        }
    }
}

/// The differences between successive ids, the first from 0.
pub fn gaps(list: &[u32]) -> impl Iterator<Item = u32> {
    let mut previous = 0;
    list.iter().map(move |&id| id - std::mem::replace(&mut previous, id))
}

/// The number of binary digits.
pub fn bit_length(value: u32) -> u32 {
    u32::BITS - value.leading_zeros()
}
