//! Follows each document with the most similar of the next few, by idf-weighted Jaccard similarity.

use rayon::prelude::*;

use super::term_set::TermSet;

/// One bit each in a `SlotSet`.
const CANDIDATES: usize = 256;
/// Stretches of this many documents are chained apart, in parallel.
const STRETCH: usize = 2048;
/// A weight is under 256, so the sum of this many fits 16 bits.
const TERMS_PER_SUM: usize = 256;

/// For each byte, eight lanes that are all ones where it has a bit.
static LANES: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        table[cell / 8][cell % 8] = if (cell / 8) >> (cell % 8) & 1 == 1 { u16::MAX } else { 0 };
        cell += 1;
    }
    table
};

type SlotSet = [u64; CANDIDATES / 64];
const NO_SLOTS: SlotSet = [0; CANDIDATES / 64];

pub fn chain(order: &mut [u32], sets: &[TermSet], frequencies: &[u32]) {
    let shared = frequencies.partition_point(|&frequency| frequency > 1);
    let idf = |&frequency: &u32| ((sets.len() as f32 / frequency as f32).log2() * 4.0) as u8 + 1;
    let weights: Vec<u8> = frequencies[..shared].iter().map(idf).collect();
    let new_window =
        || Window { sets, weights: &weights, holders: vec![NO_SLOTS; shared], shared_terms: Vec::new() };
    order.par_chunks_mut(STRETCH).for_each_init(new_window, |window, stretch| window.chain(stretch));
}

/// The candidates, each in a slot. Knowing which slots hold a term compares a document with all of them at
/// once.
struct Window<'a> {
    sets: &'a [TermSet],
    weights: &'a [u8],
    /// For each term that is in several documents. All zero between stretches.
    holders: Vec<SlotSet>,
    shared_terms: Vec<(SlotSet, u8)>,
}

#[derive(Clone, Copy)]
struct Candidate {
    id: u32,
    slot: usize,
    weight: u64,
}

impl Window<'_> {
    fn chain(&mut self, order: &mut [u32]) {
        let unchained = order.to_vec();
        let mut waiting = unchained.into_iter();
        let mut candidates: Vec<Candidate> =
            waiting.by_ref().take(CANDIDATES).zip(0..).map(|(id, slot)| self.insert(id, slot)).collect();
        let mut best = 0;
        for position in order {
            let last = candidates.remove(best);
            *position = last.id;
            best = most_similar(&candidates, last, &self.remove(last));
            if let Some(id) = waiting.next() {
                candidates.push(self.insert(id, last.slot));
            }
        }
    }

    fn insert(&mut self, id: u32, slot: usize) -> Candidate {
        let mut weight = 0;
        self.sets[id as usize].for_each(|term| {
            if let Some(holders) = self.holders.get_mut(term as usize) {
                holders[slot / 64] |= 1 << (slot % 64);
                weight += u64::from(self.weights[term as usize]);
            }
        });
        Candidate { id, slot, weight }
    }

    /// Gives the weight of the terms that the document has in common with each other slot.
    fn remove(&mut self, document: Candidate) -> [u32; CANDIDATES] {
        self.shared_terms.clear();
        self.sets[document.id as usize].for_each(|term| {
            if let Some(holders) = self.holders.get_mut(term as usize) {
                holders[document.slot / 64] &= !(1 << (document.slot % 64));
                if *holders != NO_SLOTS {
                    self.shared_terms.push((*holders, self.weights[term as usize]));
                }
            }
        });
        let mut in_common = [0; CANDIDATES];
        for terms in self.shared_terms.chunks(TERMS_PER_SUM) {
            // Sixty-four sums at a time stay in vector registers.
            for (quarter, totals) in in_common.chunks_mut(64).enumerate() {
                let mut sums = [[0_u16; 8]; 8];
                for &(holders, weight) in terms {
                    for (sums, byte) in sums.iter_mut().zip(holders[quarter].to_le_bytes()) {
                        let lanes = LANES[usize::from(byte)];
                        *sums = std::array::from_fn(|lane| sums[lane] + (lanes[lane] & u16::from(weight)));
                    }
                }
                for (total, sum) in totals.iter_mut().zip(sums.as_flattened()) {
                    *total += u32::from(*sum);
                }
            }
        }
        in_common
    }
}

/// The position among `candidates`; the first of equals.
fn most_similar(candidates: &[Candidate], last: Candidate, in_common: &[u32; CANDIDATES]) -> usize {
    let mut best = 0;
    let mut best_common = 0;
    let mut best_union = 1;
    for (at, candidate) in candidates.iter().enumerate() {
        let common = u64::from(in_common[candidate.slot]);
        let union = candidate.weight + last.weight - common;
        if common * best_union > best_common * union {
            (best, best_common, best_union) = (at, common, union);
        }
    }
    best
}
