//! The primed model: TCA's trits under a model that is trained beforehand, so that a list decodes alone.
//!
//! A trit is two binary decisions. A decision's log-odds, in sixteenths, is a sum of table cells and a bias
//! that adapts within the list. Coding uses integers only; only training uses floating point.

mod hints;
mod train;
mod walk;

pub use train::train;

use super::range::{Decoder, Encoder, PROBABILITY_BITS};
use walk::{Judge, Walk};

const ONE: i32 = 1 << PROBABILITY_BITS;
/// Log-odds wrap around at this many sixteenths either way, which no trained model reaches.
const LOGIT_LIMIT: usize = 512;

/// The logistic function, by repeated fixed-point multiplication so that every platform has the same table.
static SQUASH: [u16; 2 * LOGIT_LIMIT] = {
    const EXP_MINUS_SIXTEENTH: u128 = 4_034_748_382;
    let mut table = [1; 2 * LOGIT_LIMIT];
    let mut odds_against: u128 = 1 << 32;
    let mut step = 0;
    while step < LOGIT_LIMIT {
        let exact = (((ONE as u128) << 32) / ((1 << 32) + odds_against)) as i32;
        let probability = if exact < ONE { exact } else { ONE - 1 };
        table[LOGIT_LIMIT + step] = probability as u16;
        table[LOGIT_LIMIT - step] = (ONE - probability) as u16;
        odds_against = (odds_against * EXP_MINUS_SIXTEENTH) >> 32;
        step += 1;
    }
    table
};

#[inline(always)]
fn squash(logit: i32) -> i32 {
    SQUASH[(logit as usize).wrapping_add(LOGIT_LIMIT) % SQUASH.len()].into()
}

/// What [`train`] gives, to be stored beside the lists.
#[derive(Default)]
pub struct Trained {
    /// One signed byte a cell.
    pub weights: Vec<u8>,
    /// One byte a document, or none where hints do not pay.
    pub hints: Vec<u8>,
}

#[derive(Clone, Copy)]
pub struct Model<'a> {
    weights: &'a [u8; walk::CELLS],
    hints: &'a [u8],
    universe: u32,
}

impl<'a> Model<'a> {
    pub fn new(weights: &'a [u8], hints: &'a [u8], universe: u32) -> Option<Self> {
        Some(Self { weights: weights.try_into().ok()?, hints, universe })
    }

    pub(super) fn encode(&self, list: &[u32], neighbour: &mut Neighbour, encoder: &mut Encoder) {
        let Some(&first) = list.first() else { return };
        let mut walk = Walk::new(self.hints, self.universe, list.len() as u32);
        let repeats = first == neighbour.first;
        if neighbour.is_possible(&walk) {
            encoder.bit(neighbour.probability(), repeats);
        }
        neighbour.record(first);
        if repeats {
            walk.skip_to(first, 1);
        }
        let mut judge = Coding::new(self.weights, |probability, truth| {
            encoder.bit(probability, truth);
            truth
        });
        for &id in &list[usize::from(repeats)..] {
            walk.next_id(&mut judge, id);
        }
    }

    /// `len` is at most the universe.
    pub(super) fn decode(
        &self,
        len: u32,
        neighbour: &mut Neighbour,
        decoder: &mut Decoder<'_>,
        ids: &mut Vec<u32>,
    ) -> Option<()> {
        if len == 0 {
            return Some(());
        }
        let start = ids.len();
        let mut walk = Walk::new(self.hints, self.universe, len);
        let repeats = neighbour.is_possible(&walk) && decoder.bit(neighbour.probability());
        if repeats {
            ids.push(neighbour.first);
            walk.skip_to(neighbour.first, 1);
        }
        // A local copy lives in registers.
        let mut local = *decoder;
        let mut judge = Coding::new(self.weights, |probability, _| local.bit(probability));
        ids.resize(start + len as usize, 0);
        for id in &mut ids[start + usize::from(repeats)..] {
            *id = walk.next_id(&mut judge, u32::MAX);
        }
        *decoder = local;
        neighbour.record(*ids.get(start)?);
        Some(())
    }
}

/// Where the previous list of the block began. Words that are neighbours in the dictionary, such as the
/// addresses in a stack trace, often first occur in the same message.
pub(super) struct Neighbour {
    first: u32,
    repeated: bool,
    /// The chance of a repeat, after a list that was not one and after a list that was.
    chances: [i32; 2],
}

impl Default for Neighbour {
    fn default() -> Self {
        Self { first: 0, repeated: false, chances: [ONE / 8, ONE / 2] }
    }
}

impl Neighbour {
    fn is_possible(&self, walk: &Walk<'_>) -> bool {
        (1..=walk.room()).contains(&self.first)
    }

    fn probability(&self) -> u32 {
        self.chances[usize::from(self.repeated)].clamp(64, ONE - 64) as u32
    }

    fn record(&mut self, first: u32) {
        let repeats = first == self.first;
        let chance = &mut self.chances[usize::from(self.repeated)];
        *chance += (i32::from(repeats) * ONE - *chance) >> 4;
        (self.first, self.repeated) = (first, repeats);
    }
}

/// Turns cells into probabilities for a coder, which gives back the decision.
struct Coding<'a, C> {
    weights: &'a [u8; walk::CELLS],
    /// Per depth, in units of 2^-16 of a sixteenth.
    bias: [i32; walk::DEPTHS],
    code: C,
}

impl<'a, C: FnMut(u32, bool) -> bool> Coding<'a, C> {
    fn new(weights: &'a [u8; walk::CELLS], code: C) -> Self {
        Self { weights, bias: [0; walk::DEPTHS], code }
    }

    #[inline(always)]
    fn sum(&self, cells: &[usize]) -> i32 {
        cells.iter().map(|&cell| i32::from(self.weights[cell % walk::CELLS] as i8)).sum()
    }
}

impl<C: FnMut(u32, bool) -> bool> Judge for Coding<'_, C> {
    #[inline(always)]
    fn stop(&mut self, cells: &[usize], depth: usize, truth: bool) -> bool {
        let bias = self.bias[depth];
        let probability = squash(self.sum(cells) + (bias >> PROBABILITY_BITS));
        let stop = (self.code)(probability as u32, truth);
        // Half the error, in sixteenths, is a learning rate of 1/32.
        self.bias[depth] = bias.wrapping_add((i32::from(stop) * ONE - probability) >> 1);
        stop
    }

    #[inline(always)]
    fn digit(&mut self, cells: &[usize], truth: bool) -> bool {
        let probability = squash(self.sum(cells));
        (self.code)(probability as u32, truth)
    }
}
