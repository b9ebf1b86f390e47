//! Finds lists that are exactly a few other lists put together, so that they can borrow those and store
//! nothing. A surname's list is that of its few bearers, and the words of one signature all have one list.

use rayon::prelude::*;

use super::lists::Lists;

/// Each lender is one more block for a query to decode.
const MOST_LENDERS: usize = 32;
/// Longer lists are cheap for their length, and slow to try.
const LONGEST_BORROWER: usize = 20_000;
/// Of the lists that start at one id, only the longest are tried.
const MOST_TRIED: usize = 200;
/// In bits: what naming a lender costs, and what a list must save to be worth the detour.
const LENDER_COST: u32 = 20;
const LEAST_SAVING: u32 = 16;

/// For each borrowing list, by rising number, the lists that it is made of. Those share no id, and borrow
/// nothing themselves.
pub fn find(lists: &Lists) -> Vec<(u32, Vec<u32>)> {
    let mut by_start: Vec<(u32, u32, u32)> = Vec::with_capacity(lists.len());
    for (list, number) in lists.iter().zip(0..).filter(|(list, _)| !list.is_empty()) {
        by_start.push((list[0], !(list.len() as u32), number));
    }
    by_start.par_sort_unstable();
    let mut covers: Vec<(u32, Vec<u32>)> = (0..lists.len() as u32)
        .into_par_iter()
        .filter_map(|number| Some((number, cover(lists, &by_start, number)?)))
        .collect();

    // A lender is shorter than its borrower, or as long and earlier. So in this order it is settled first.
    covers.sort_unstable_by_key(|&(number, _)| (lists.get(number as usize).len(), number));
    let mut settled: foldhash::HashMap<u32, Vec<u32>> = foldhash::HashMap::default();
    for (number, direct) in covers {
        let mut lenders = Vec::new();
        for lender in direct {
            lenders.extend(settled.get(&lender).map_or(&[lender][..], Vec::as_slice));
        }
        if lenders.len() <= affordable_lenders(lists.get(number as usize)) {
            lenders.sort_unstable();
            settled.insert(number, lenders);
        }
    }
    let mut covers: Vec<_> = settled.into_iter().collect();
    covers.sort_unstable();
    covers
}

/// How many lenders cost less than the list would, by a rough price of its gaps.
fn affordable_lenders(list: &[u32]) -> usize {
    if list.len() > LONGEST_BORROWER {
        return 0;
    }
    let (mut bits, mut previous) = (0, 0);
    for &id in list {
        bits += if id - previous == 1 { 1 } else { (id - previous).ilog2() + 3 };
        previous = id;
    }
    ((bits.saturating_sub(LEAST_SAVING) / LENDER_COST) as usize).min(MOST_LENDERS)
}

/// Takes again and again the longest list that starts at the first id still uncovered and stays within them.
fn cover(lists: &Lists, by_start: &[(u32, u32, u32)], number: u32) -> Option<Vec<u32>> {
    let whole = lists.get(number as usize);
    let most = affordable_lenders(whole);
    if most == 0 {
        return None;
    }
    let (mut rest, mut lenders) = (whole.to_vec(), Vec::new());
    while let Some(&first) = rest.first() {
        if lenders.len() == most {
            return None;
        }
        let from = by_start.partition_point(|&entry| entry < (first, !(rest.len() as u32), 0));
        let starting_there = by_start[from..].iter().take(MOST_TRIED).take_while(|entry| entry.0 == first);
        let lender = starting_there.map(|entry| entry.2).find(|&other| {
            let part = lists.get(other as usize);
            (part.len() < whole.len() || other < number)
                && part.iter().rev().all(|id| rest.binary_search(id).is_ok())
        })?;
        let mut taken = lists.get(lender as usize).iter().peekable();
        rest.retain(|id| taken.next_if_eq(&id).is_none());
        lenders.push(lender);
    }
    Some(lenders)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_union_borrows_from_lists_that_are_stored() {
        let spread = |start: u32| (0..20).map(|n| start + 1000 * n).collect::<Vec<u32>>();
        let mut both = [spread(1), spread(2)].concat();
        both.sort_unstable();
        let with_one_more = [&both[..], &[90_000]].concat();
        let lists = Lists::collect(
            90_000,
            [&both[..], &spread(1), &spread(2), &spread(2), &both, &with_one_more, &[7], &[7]],
        );
        assert_eq!(find(&lists), [(0, vec![1, 2]), (3, vec![2]), (4, vec![1, 2])]);
    }
}
