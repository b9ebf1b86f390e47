//! TCA as published: symbol counts per hybrid context, which adapt from list to list.

use super::gaps;
use super::range::{Decoder, Encoder};
use super::trits::{History, STOP, Shape, read_list, trits};

/// The paper's `k` for a collection of this many postings.
pub fn published_k(postings: usize) -> u32 {
    let fitted = ((postings.max(1) as f64).ln() / 1.67264 - 2.24758 + 0.5).floor() as u32;
    fitted.clamp(7, Shape::MAX_K)
}

pub const fn shape_for(k: u32) -> Shape {
    Shape { k, w: k, k_init: if 2 * k - 1 < 8 { 2 * k - 1 } else { 8 } }
}

#[derive(Clone, Copy)]
struct Context<const SYMBOLS: usize> {
    counts: [u32; SYMBOLS],
    uses: u32,
}

/// Adaptive counts for trits, or with `SYMBOLS = 4` for the paper's quatrits.
pub struct Adaptive<const SYMBOLS: usize> {
    shape: Shape,
    halve_after: u32,
    contexts: Vec<Context<SYMBOLS>>,
}

impl<const SYMBOLS: usize> Adaptive<SYMBOLS> {
    pub fn new(shape: Shape) -> Self {
        let fresh = Context { counts: [1; SYMBOLS], uses: 0 };
        Self { shape, halve_after: 1 << shape.k.clamp(8, 16), contexts: vec![fresh; shape.contexts()] }
    }

    pub fn start_list(&self) -> History {
        History::new(self.shape)
    }

    #[inline(always)]
    pub fn encode(&mut self, history: &mut History, symbol: usize, encoder: &mut Encoder) {
        self.step(history, |counts| {
            encoder.choice(counts, symbol);
            symbol
        });
    }

    #[inline(always)]
    pub fn decode(&mut self, history: &mut History, decoder: &mut Decoder<'_>) -> usize {
        self.step(history, |counts| decoder.choice(counts))
    }

    #[inline(always)]
    fn step(&mut self, history: &mut History, code: impl FnOnce(&[u32; SYMBOLS]) -> usize) -> usize {
        let context = &mut self.contexts[history.context()];
        let symbol = code(&context.counts);
        context.counts[symbol] += 1;
        context.uses += 1;
        if context.uses == self.halve_after {
            *context = Context { counts: context.counts.map(|count| count.div_ceil(2)), uses: 0 };
        }
        history.push(symbol == STOP);
        symbol
    }

    pub fn encode_list(&mut self, list: &[u32], encoder: &mut Encoder) {
        let mut history = self.start_list();
        for gap in gaps(list) {
            trits(gap).for_each(|trit| self.encode(&mut history, trit, encoder));
        }
    }
}

impl Adaptive<3> {
    pub fn decode_list(
        &mut self,
        len: usize,
        universe: u32,
        decoder: &mut Decoder<'_>,
        ids: &mut Vec<u32>,
    ) -> Option<()> {
        let mut history = self.start_list();
        // A local copy lives in registers.
        let mut local = *decoder;
        let read = read_list(len, universe, ids, || self.decode(&mut history, &mut local));
        *decoder = local;
        read
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn context_grows_with_the_collection() {
        assert_eq!(shape_for(published_k(705_989)), Shape { k: 7, w: 7, k_init: 8 });
        assert_eq!(published_k(27_700_000), 8);
    }
}
