//! Gives the documents of some lists new ids.

use std::borrow::Cow;
use std::cmp::Reverse;

use crate::codec::Lists;
use crate::reorder::{Order, TermSet, reorder};

/// The lists over a universe that is no larger than their postings, so that a table with an entry for each
/// document fits in memory. If it is larger, the documents that are in no list are dropped.
pub fn compacted(lists: &Lists) -> Cow<'_, Lists> {
    if lists.universe() as usize <= lists.postings() {
        return Cow::Borrowed(lists);
    }
    let mut used = Vec::with_capacity(lists.postings());
    for list in lists.iter() {
        used.extend_from_slice(list);
    }
    used.sort_unstable();
    used.dedup();
    Cow::Owned(renumbered(lists, used.len() as u32, |id| used.partition_point(|&other| other <= id) as u32))
}

/// The lists after their documents have been reordered. The present order stands for the dates. Documents
/// that [`compacted`] drops go last.
pub fn reordered(lists: Lists, method: Order) -> Lists {
    if method == Order::Date {
        return lists;
    }
    let compact = compacted(&lists);
    let mut by_frequency: Vec<&[u32]> = compact.iter().collect();
    by_frequency.sort_by_key(|list| Reverse(list.len()));
    let mut terms = vec![Vec::new(); compact.universe() as usize];
    for (list, term) in by_frequency.iter().zip(0..) {
        for &id in *list {
            terms[id as usize - 1].push(term);
        }
    }
    let documents: Vec<TermSet> = terms.into_iter().map(|terms| TermSet::new(&terms)).collect();
    let frequencies: Vec<u32> = by_frequency.iter().map(|list| list.len() as u32).collect();
    let mut order: Vec<u32> = (0..compact.universe()).collect();
    reorder(&mut order, &documents, &frequencies, method);
    let mut new_ids = vec![0; order.len()];
    for (&document, id) in order.iter().zip(1..) {
        new_ids[document as usize] = id;
    }
    renumbered(&compact, lists.universe(), |id| new_ids[id as usize - 1])
}

fn renumbered(lists: &Lists, universe: u32, new_id: impl Fn(u32) -> u32) -> Lists {
    let mut result = Lists::new(universe);
    let mut ids = Vec::new();
    for list in lists.iter() {
        ids.clear();
        ids.extend(list.iter().map(|&id| new_id(id)));
        ids.sort_unstable();
        result.push(&ids);
    }
    result
}
