//! Turns each document's words into each word's documents, in the order that compresses best.

use rayon::prelude::*;

use crate::codec::Lists;
use crate::reorder::{Order, PackedSets, TermSet, reorder};

/// Documents whose sets are freed together.
const PACKED: usize = 16_384;

/// `sets` hold word numbers, and `list_of` gives each word's list. `order` is the documents' order to start
/// from, and becomes the order of the ids.
pub fn invert_reordered(mut sets: Vec<TermSet>, list_of: &[u32], order: &mut [u32], method: Order) -> Lists {
    let list_count = list_of.iter().max().map_or(0, |&last| last as usize + 1);
    let mut estimates = vec![0; list_count];
    for (&list, count) in list_of.iter().zip(count_terms(&sets, list_of.len())) {
        estimates[list as usize] += count;
    }
    // Numbering lists from the most frequent keeps the hot part of every table below in cache.
    let mut lists_by_rank: Vec<u32> = (0..list_count as u32).collect();
    lists_by_rank
        .par_sort_unstable_by_key(|&list| u64::from(!estimates[list as usize]) << 32 | u64::from(list));
    let mut ranks = vec![0; list_count];
    lists_by_rank.iter().zip(0..).for_each(|(&list, rank)| ranks[list as usize] = rank);
    renumber(&mut sets, &list_of.iter().map(|&list| ranks[list as usize]).collect::<Vec<_>>(), list_count);

    let by_rank: Vec<u32> = lists_by_rank.iter().map(|&list| estimates[list as usize]).collect();
    drop((estimates, lists_by_rank));
    reorder(order, &sets, &by_rank, method);
    invert(sets, order, &ranks)
}

fn count_terms(sets: &[TermSet], terms: usize) -> Vec<u32> {
    let mut counts = vec![0; terms];
    sets.iter().for_each(|set| set.for_each(|term| counts[term as usize] += 1));
    counts
}

/// Several words can share a stem, so this also removes repeats.
fn renumber(sets: &mut [TermSet], numbers: &[u32], terms: usize) {
    sets.par_chunks_mut(4096).for_each(|sets| {
        let mut seen = vec![false; terms];
        let mut kept = Vec::new();
        for set in sets {
            kept.resize(set.len(), 0);
            let mut len = 0;
            set.for_each(|term| {
                let number = numbers[term as usize];
                kept[len] = number;
                len += usize::from(!std::mem::replace(&mut seen[number as usize], true));
            });
            kept[..len].iter().for_each(|&number| seen[number as usize] = false);
            *set = TermSet::new(&kept[..len]);
        }
    });
}

fn invert(sets: Vec<TermSet>, order: &[u32], ranks: &[u32]) -> Lists {
    let lengths = count_terms(&sets, ranks.len());
    let mut bounds = Vec::with_capacity(ranks.len() + 1);
    let mut next_free = vec![0; ranks.len()];
    let mut end = 0;
    for &rank in ranks {
        bounds.push(end);
        next_free[rank as usize] = end;
        end += lengths[rank as usize] as usize;
    }
    bounds.push(end);
    // The lists grow as the sets shrink, so the two are never held whole at once.
    return_freed_memory();
    let pack = |documents: &[u32]| {
        PackedSets::new(&documents.iter().map(|&at| &sets[at as usize]).collect::<Vec<_>>())
    };
    let packed: Vec<PackedSets> = order.par_chunks(PACKED).map(pack).collect();
    drop(sets);
    let mut ids = vec![0; end];
    for (sets, first_id) in packed.into_iter().zip((1..).step_by(PACKED)) {
        return_freed_memory();
        sets.for_each(|position, rank| {
            ids[next_free[rank as usize]] = first_id + position;
            next_free[rank as usize] += 1;
        });
    }
    Lists::from_parts(order.len() as u32, ids, bounds)
}

/// The ids are a build's largest allocation, and cannot reuse the small pieces that were freed before them.
/// Handing those back to the system first lowers the peak by a fifth on a large mailbox.
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` takes no pointer, and is thread-safe.
    #[allow(unsafe_code)]
    unsafe {
        libc::malloc_trim(0);
    }
}
