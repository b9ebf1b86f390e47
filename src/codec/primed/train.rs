//! Fits the primed model to a sample of the lists: the steps' cells by AdaGrad, and the CDFs by counting.

use std::ops::Range;

use super::cdf::{class_of, level, width_bits};
use super::context::{CDFS, CELLS, ContextState, ROW, start_cdf};
use super::hints::hints;
use super::prefix_sums::{Interval, MAX_HINTS, PrefixSumTable, PrefixSums};
use super::sources::find_sources;
use crate::codec::Lists;
use crate::codec::logistic::{ONE, squash};

/// Long lists are sampled in pieces, so that a few of them cannot fill the sample.
const PIECE: usize = 1024;
const SAMPLE_POSTINGS: usize = 2_000_000;
/// The part of the sample that decides whether hints save more than they cost.
const TRIAL_SHARE: usize = 4;
const RATE: f32 = 0.25;

/// What [`train`] gives, to be stored beside the lists.
#[derive(Default)]
pub struct Trained {
    pub weights: Vec<u8>,
    /// Empty where hints would cost more than they save.
    pub hints: Vec<u8>,
}

/// A list and a range of its postings.
type ListPiece<'a> = (&'a [u32], Range<usize>);

pub fn train(lists: &Lists) -> Trained {
    let universe = lists.universe();
    let pieces = sample(lists);
    let (trial, rest) = pieces.split_at(pieces.len() / TRIAL_SHARE);
    // A byte for each document costs too much where they outnumber the postings, and might not fit in memory.
    let may_pay = universe <= MAX_HINTS && universe as usize <= lists.postings();
    let hints = if may_pay { hints(lists) } else { Vec::new() };
    let sums = PrefixSumTable::new(&hints);
    let no_sums = PrefixSumTable::default();
    let try_out = |prefix_sums| {
        let mut learner = Learner::new(prefix_sums, universe);
        learner.fit(trial);
        learner
    };
    let (hinted, plain) = rayon::join(
        || try_out(PrefixSums::new(&hints, &sums, universe)),
        || try_out(PrefixSums::new(&[], &no_sums, universe)),
    );
    let trial_postings: usize = trial.iter().map(|(_, range)| range.len()).sum();
    let saved_bits = (plain.bits() - hinted.bits()) * lists.postings() as f64 / trial_postings.max(1) as f64;
    let hints_pay = saved_bits > 8.0 * hints.len() as f64;
    let mut learner = if hints_pay { hinted } else { plain };
    learner.fit(rest);
    let weights = [learner.weights(), find_sources(lists, &learner.prefix_sums)].concat();
    Trained { weights, hints: if hints_pay { hints } else { Vec::new() } }
}

/// A shuffled sample that is the same for the same lists.
fn sample(lists: &Lists) -> Vec<ListPiece<'_>> {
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
struct LearningCell {
    weight: f32,
    squared_errors: f32,
}

struct Learner<'a> {
    prefix_sums: PrefixSums<'a>,
    universe: u32,
    cells: Vec<LearningCell>,
    /// How often each CDF's classes were seen.
    counts: Vec<u32>,
    classes: usize,
    random: fastrand::Rng,
    /// The coding cost of the steps so far, less what the documents' widths save on the jumps.
    bits: f64,
    /// The product of the probabilities not yet added to the cost, so that one logarithm serves many decisions.
    likelihood: f64,
}

impl<'a> Learner<'a> {
    fn new(prefix_sums: PrefixSums<'a>, universe: u32) -> Self {
        let classes = class_of(prefix_sums.len) + 1;
        Self {
            prefix_sums,
            universe,
            // Starting above zero keeps rarely used cells near zero, where they compress.
            cells: vec![LearningCell { weight: 0.0, squared_errors: 0.3 }; CELLS],
            counts: vec![0; CDFS * classes],
            classes,
            random: fastrand::Rng::with_seed(0),
            bits: 0.0,
            likelihood: 1.0,
        }
    }

    fn fit(&mut self, pieces: &[ListPiece<'_>]) {
        for (list, range) in pieces {
            let len = list.len() as u32;
            if range.start == 0 {
                self.count_jump(start_cdf(len), 0, self.prefix_sums.interval(list[0] as usize));
            }
            let mut state = ContextState::new(&self.prefix_sums, list[range.start], len, self.universe);
            for &id in &list[range.start + 1..range.end] {
                let hint = self.prefix_sums.hint_after(state.id);
                let steps = id as usize == state.id + 1;
                let probability = self.learn_step(&state, hint, steps);
                if steps {
                    state.step(hint, probability);
                } else {
                    state.miss(hint, probability);
                    let to = self.prefix_sums.interval(id as usize);
                    self.count_jump(state.cdf(), state.offset, to);
                    state.jump(to);
                }
            }
        }
    }

    /// Takes one gradient step on the cells, and gives the probability of a step that they predicted.
    #[inline(always)]
    fn learn_step(&mut self, state: &ContextState, hint: u8, steps: bool) -> i32 {
        let row = &mut self.cells[state.sparsity * ROW..][..ROW];
        let cells = state.cells(hint);
        let logit: f32 = cells.iter().map(|&cell| row[cell].weight).sum();
        let probability = squash((logit * 16.0 + 1024.5) as i32 - 1024 + state.bias());
        let error = f32::from(u8::from(steps)) - probability as f32 / ONE as f32;
        for cell in cells {
            let cell = &mut row[cell];
            cell.squared_errors += error * error;
            cell.weight += RATE * error / cell.squared_errors.sqrt();
        }
        self.account(f64::from(1.0 - error.abs()));
        probability
    }

    /// A document may straddle classes, so one of its offsets is drawn at random to stand for it.
    #[inline(always)]
    fn count_jump(&mut self, cdf: usize, from: u64, to: Interval) {
        self.counts[cdf * self.classes + class_of(self.random.u64(to.start..to.end) - from)] += 1;
        self.account((to.end - to.start) as f64);
    }

    #[inline(always)]
    fn account(&mut self, factor: f64) {
        self.likelihood *= factor;
        if !(1e-30..1e30).contains(&self.likelihood) {
            self.bits -= std::mem::replace(&mut self.likelihood, 1.0).log2();
        }
    }

    /// The estimated cost of coding everything that was fitted.
    fn bits(&self) -> f64 {
        let mut bits = self.bits - self.likelihood.log2();
        for counts in self.counts.chunks(self.classes) {
            let total = f64::from(counts.iter().sum::<u32>());
            for (class, &count) in counts.iter().enumerate() {
                if count > 0 {
                    bits +=
                        f64::from(count) * ((total / f64::from(count)).log2() + f64::from(width_bits(class)));
                }
            }
        }
        bits
    }

    fn weights(&self) -> Vec<u8> {
        let cells = self.cells.iter().map(|cell| (cell.weight * 16.0).round() as i8 as u8);
        cells.chain(self.counts.iter().map(|&count| level(count as f32))).collect()
    }
}
