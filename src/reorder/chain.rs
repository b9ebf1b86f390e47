//! Follows each document with the most similar of the next few, by idf-weighted Jaccard similarity.

use rayon::prelude::*;

use super::TermSet;

const CANDIDATES: usize = 64;
/// Stretches of this many documents are chained apart, in parallel.
const STRETCH: usize = 2048;

pub fn chain(order: &mut [u32], sets: &[TermSet], frequencies: &[u32]) {
    let shared = frequencies.partition_point(|&frequency| frequency > 1);
    let idf = |&frequency: &u32| ((sets.len() as f32 / frequency as f32).log2() * 4.0) as u8 + 1;
    let weights: Vec<u8> = frequencies[..shared].iter().map(idf).collect();
    order.par_chunks_mut(STRETCH).for_each(|stretch| chain_stretch(stretch, sets, &weights));
}

fn chain_stretch(order: &mut [u32], sets: &[TermSet], weights: &[u8]) {
    let weigh = |id: u32, table: &[u8]| {
        let mut sum = 0;
        sets[id as usize]
            .for_each(|term| sum += table.get(term as usize).map_or(0, |&weight| u64::from(weight)));
        sum
    };
    let mut documents: Vec<(u32, u64)> = order.iter().map(|&id| (id, weigh(id, weights))).collect();
    // The weights of the last placed document's terms, and zero for the rest.
    let mut marked = vec![0; weights.len()];
    for next in 1..documents.len() {
        let (last, last_weight) = documents[next - 1];
        let mark = |marked: &mut [u8], keep: u8| {
            sets[last as usize].for_each(|term| {
                if let Some(slot) = marked.get_mut(term as usize) {
                    *slot = weights[term as usize] & keep;
                }
            });
        };
        mark(&mut marked, 0xff);
        let (mut best, mut best_common, mut best_union) = (0, 0, 1);
        for (at, &(id, weight)) in documents[next..].iter().take(CANDIDATES).enumerate() {
            let could_win = weight.min(last_weight) * best_union > best_common * weight.max(last_weight);
            if could_win {
                let common = weigh(id, &marked);
                let union = weight + last_weight - common;
                if common * best_union > best_common * union {
                    (best, best_common, best_union) = (at, common, union);
                }
            }
        }
        mark(&mut marked, 0);
        documents[next..=next + best].rotate_right(1);
    }
    for (slot, (id, _)) in order.iter_mut().zip(documents) {
        *slot = id;
    }
}
