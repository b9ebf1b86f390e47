//! Fits the primed model's tables to a sample of the lists, by AdaGrad.

use std::ops::Range;

use super::walk::{CELLS, DEPTHS, Judge, Walk};
use super::{ONE, Trained, hints::hints, squash};
use crate::codec::Lists;

/// Long lists are sampled in pieces, so that a few of them cannot fill the sample.
const PIECE: usize = 1024;
const SAMPLE_POSTINGS: usize = 1_000_000;
/// The part of the sample that decides whether hints pay.
const TRIAL_SHARE: usize = 4;
const RATE: f32 = 0.25;
const BIAS_RATE: f32 = 1.0 / 32.0;

/// A list and a range of its postings.
type Piece<'a> = (&'a [u32], Range<usize>);

pub fn train(lists: &Lists) -> Trained {
    let pieces = sample(lists);
    let (trial, rest) = pieces.split_at(pieces.len() / TRIAL_SHARE);
    // A byte for each document cannot pay where they outnumber the postings, and might not fit in memory.
    let hints = if lists.universe() as usize <= lists.postings() { hints(lists) } else { Vec::new() };
    let try_out = |hints: &[u8]| {
        let mut learner = Learner::new();
        learner.study(trial, hints, lists.universe());
        learner
    };
    let (hinted, plain) = rayon::join(|| try_out(&hints), || try_out(&[]));
    let trial_postings: usize = trial.iter().map(|(_, range)| range.len()).sum();
    let saved_bytes =
        (plain.bits - hinted.bits) / 8.0 * lists.postings() as f64 / trial_postings.max(1) as f64;
    let (mut learner, hints) =
        if saved_bytes > hints.len() as f64 { (hinted, hints) } else { (plain, Vec::new()) };
    learner.study(rest, &hints, lists.universe());
    if lists.postings() < SAMPLE_POSTINGS {
        learner.study(&pieces, &hints, lists.universe());
    }
    let weights = learner.cells.iter().map(|cell| (cell.weight * 16.0).round() as i8 as u8).collect();
    Trained { weights, hints }
}

/// A shuffled sample that is the same for the same lists.
fn sample(lists: &Lists) -> Vec<Piece<'_>> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut pieces = Vec::new();
    for list in lists.iter() {
        for start in (0..list.len()).step_by(PIECE) {
            if random.usize(..lists.postings()) < SAMPLE_POSTINGS {
                pieces.push((list, start..list.len().min(start + PIECE)));
            }
        }
    }
    random.shuffle(&mut pieces);
    pieces
}

#[derive(Clone, Copy)]
struct Cell {
    weight: f32,
    squared_errors: f32,
}

struct Learner {
    cells: Vec<Cell>,
    bias: [f32; DEPTHS],
    /// What the decisions so far would have cost.
    bits: f64,
    /// The probability of the decisions not yet counted in `bits`: one logarithm serves many.
    likelihood: f64,
}

impl Learner {
    fn new() -> Self {
        // Starting above zero keeps rarely used cells near zero, where they compress.
        let cells = vec![Cell { weight: 0.0, squared_errors: 0.3 }; CELLS];
        Self { cells, bias: [0.0; DEPTHS], bits: 0.0, likelihood: 1.0 }
    }

    fn study(&mut self, pieces: &[Piece<'_>], hints: &[u8], universe: u32) {
        for (list, range) in pieces {
            self.bias = [0.0; DEPTHS];
            let mut walk = Walk::new(hints, universe, list.len() as u32);
            if let Some(&last_skipped) = list[..range.start].last() {
                walk.skip_to(last_skipped, range.start as u32);
            }
            for &id in &list[range.clone()] {
                walk.next_id(self, id);
            }
        }
    }

    /// Moves the cells towards `truth`, and gives the error of their prediction.
    #[inline(always)]
    fn learn(&mut self, cells: &[usize], bias: f32, truth: bool) -> f32 {
        let table = &mut self.cells[..CELLS];
        let logit = bias + cells.iter().map(|&cell| table[cell % CELLS].weight).sum::<f32>();
        let probability = squash((logit * 16.0 + 1024.5) as i32 - 1024) as f32 / ONE as f32;
        let error = f32::from(u8::from(truth)) - probability;
        for &cell in cells {
            let cell = &mut table[cell % CELLS];
            cell.squared_errors += error * error;
            cell.weight += RATE * error / cell.squared_errors.sqrt();
        }
        self.likelihood *= f64::from(1.0 - error.abs());
        if self.likelihood < 1e-30 {
            self.bits -= std::mem::replace(&mut self.likelihood, 1.0).log2();
        }
        error
    }
}

impl Judge for Learner {
    #[inline(always)]
    fn stop(&mut self, cells: &[usize], depth: usize, truth: bool) -> bool {
        self.bias[depth] += BIAS_RATE * self.learn(cells, self.bias[depth], truth);
        truth
    }

    #[inline(always)]
    fn digit(&mut self, cells: &[usize], truth: bool) -> bool {
        self.learn(cells, 0.0, truth);
        truth
    }
}
