//! Recursive graph bisection (Dhulipala and others, 2016), with the cooling of Mackenzie, Petri and Moffat.
//!
//! Halve the documents, swap those whose move lowers the estimated cost of the lists, and recurse.

use rayon::prelude::*;

use super::term_set::TermSet;

const LEAF: usize = 16;
const ROUNDS: i32 = 12;
/// Gains are in units of 1/256 bit.
const BIT: i32 = 256;
/// Below this many documents a task is not worth sharing between threads.
const PARALLEL_FROM: usize = 8192;
/// Only this many of the most frequent terms steer, so that a term is two bytes and the gains stay in cache.
const STEERING_TERMS: usize = 1 << 16;

struct Mover<'a> {
    id: u32,
    gain: i32,
    /// Numbered afresh for each subtree.
    terms: &'a mut [u16],
}

pub fn bisect(order: &mut [u32], sets: &[TermSet], frequencies: &[u32]) {
    // A term in one document has no gap to shorten, and a term in very many says little about any.
    let too_common =
        frequencies.partition_point(|&frequency| frequency as usize > (sets.len() / 8).max(LEAF));
    let shared = frequencies.partition_point(|&frequency| frequency > 1);
    let steering = too_common as u32..shared.min(too_common + STEERING_TERMS) as u32;
    let mut arena =
        Vec::with_capacity(frequencies[too_common..steering.end as usize].iter().map(|&n| n as usize).sum());
    let mut lengths = Vec::with_capacity(order.len());
    for &id in order.iter() {
        let start = arena.len();
        sets[id as usize].for_each(|term| {
            if steering.contains(&term) {
                arena.push((term - steering.start) as u16);
            }
        });
        lengths.push(arena.len() - start);
    }
    let mut rest = arena.as_mut_slice();
    let mut documents: Vec<_> = (order.iter().zip(lengths))
        .map(|(&id, len)| Mover { id, gain: 0, terms: rest.split_off_mut(..len).unwrap_or_default() })
        .collect();
    split(&mut documents, steering.len(), &savings(order.len()));
    for (slot, document) in order.iter_mut().zip(&documents) {
        *slot = document.id;
    }
}

/// A term in `d` of a half's `n` documents costs `d (log2 n - log2 (d + 1))` bits. The halves are equal, so
/// only the second part matters: entry `d` is what the `d`th document saves.
fn savings(documents: usize) -> Vec<i32> {
    let saved = |d: usize| d as f64 * (d as f64 + 1.0).log2();
    (0..documents + 2).map(|d| ((saved(d) - saved(d.saturating_sub(1))) * f64::from(BIT)) as i32).collect()
}

fn split(documents: &mut [Mover<'_>], terms: usize, savings: &[i32]) {
    if documents.len() <= LEAF {
        return;
    }
    let parallel = documents.len() >= PARALLEL_FROM;
    let (left, right) = documents.split_at_mut(documents.len() / 2);
    let mut left = Half::new(left, terms);
    let mut right = Half::new(right, terms);
    for round in 0..ROUNDS {
        left.rank(&right.degrees, savings, parallel);
        right.rank(&left.degrees, savings, parallel);
        if exchange(&mut left, &mut right, round * BIT * 5 / 3) == 0 {
            break;
        }
    }
    // The documents most like the other half go next to it.
    left.documents.reverse();
    if parallel {
        rayon::join(|| left.descend(savings), || right.descend(savings));
    } else {
        left.descend(savings);
        right.descend(savings);
    }
}

/// Swaps the pairs that gain more than `threshold`, and counts them.
fn exchange<'a>(left: &mut Half<'_, 'a>, right: &mut Half<'_, 'a>, threshold: i32) -> usize {
    let mut swaps = 0;
    for (a, b) in left.documents.iter_mut().zip(right.documents.iter_mut()) {
        if a.gain + b.gain <= threshold {
            break;
        }
        for &term in a.terms.iter() {
            left.degrees[usize::from(term)] -= 1;
            right.degrees[usize::from(term)] += 1;
        }
        for &term in b.terms.iter() {
            left.degrees[usize::from(term)] += 1;
            right.degrees[usize::from(term)] -= 1;
        }
        std::mem::swap(a, b);
        swaps += 1;
    }
    swaps
}

struct Half<'d, 'a> {
    documents: &'d mut [Mover<'a>],
    /// How many of the documents hold each term.
    degrees: Vec<u32>,
    /// What moving a term's document to the other half saves.
    gains: Vec<i16>,
}

impl<'d, 'a> Half<'d, 'a> {
    fn new(documents: &'d mut [Mover<'a>], terms: usize) -> Self {
        let mut degrees = vec![0; terms];
        for document in documents.iter() {
            document.terms.iter().for_each(|&term| degrees[usize::from(term)] += 1);
        }
        Self { documents, degrees, gains: vec![0; terms] }
    }

    /// Sorts the documents by what each gains from moving, most first.
    fn rank(&mut self, other_degrees: &[u32], savings: &[i32], parallel: bool) {
        for (gain, (&here, &there)) in self.gains.iter_mut().zip(self.degrees.iter().zip(other_degrees)) {
            *gain = (savings[there as usize + 1] - savings[here as usize]) as i16;
        }
        let gains = self.gains.as_slice();
        let weigh = |document: &mut Mover<'_>| {
            document.gain = document.terms.iter().map(|&term| i32::from(gains[usize::from(term)])).sum();
        };
        let by_falling_gain =
            |document: &Mover<'_>| (-i64::from(document.gain)) << 32 | i64::from(document.id);
        if parallel {
            self.documents.par_iter_mut().with_min_len(1024).for_each(weigh);
            self.documents.par_sort_unstable_by_key(by_falling_gain);
        } else {
            self.documents.iter_mut().for_each(weigh);
            self.documents.sort_unstable_by_key(by_falling_gain);
        }
    }

    /// Drops the terms that no two documents share any longer, renumbers the rest, and splits again.
    fn descend(self, savings: &[i32]) {
        const DROPPED: u32 = u32::MAX;
        if self.documents.len() <= LEAF {
            return;
        }
        let mut numbers = self.degrees;
        let mut terms = 0;
        for number in &mut numbers {
            let shared = *number > 1;
            *number = if shared { terms } else { DROPPED };
            terms += u32::from(shared);
        }
        for document in self.documents.iter_mut() {
            let mut kept = 0;
            for at in 0..document.terms.len() {
                let number = numbers[usize::from(document.terms[at])];
                document.terms[kept] = number as u16;
                kept += usize::from(number != DROPPED);
            }
            document.terms = &mut std::mem::take(&mut document.terms)[..kept];
        }
        drop((numbers, self.gains));
        split(self.documents, terms as usize, savings);
    }
}
