//! Finds lists that are exactly a few other lists put together, so that they can borrow those and store
//! nothing. A surname's list is that of its few bearers, and the words of one signature all have one list.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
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
    // A set of ids for each thread could not be afforded where documents outnumber postings.
    if lists.universe() as usize > 64 * lists.postings().max(1 << 16) {
        return Vec::new();
    }
    let by_start = ListsByStart::new(lists);
    let no_ids = || FixedBitSet::with_capacity(lists.universe() as usize + 1);
    let try_list = |uncovered: &mut FixedBitSet, number: u32| {
        let whole = lists.get(number as usize);
        let most = affordable_lenders(whole);
        if most == 0 {
            return None;
        }
        whole.iter().for_each(|&id| uncovered.insert(id as usize));
        let lenders = by_start.cover(number, most, uncovered);
        whole.iter().for_each(|&id| uncovered.remove(id as usize));
        Some((number, lenders?))
    };
    let numbers = (0..lists.len() as u32).into_par_iter().with_min_len(4096);
    let mut covers: Vec<(u32, Vec<u32>)> = numbers.map_init(no_ids, try_list).flatten_iter().collect();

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

/// By first id, and then the longest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Lender {
    first: u32,
    len: Reverse<u32>,
    number: u32,
    /// This alone rules out most.
    last: u32,
}

struct ListsByStart<'a> {
    lists: &'a Lists,
    lenders: Vec<Lender>,
}

impl<'a> ListsByStart<'a> {
    fn new(lists: &'a Lists) -> Self {
        let mut lenders = Vec::with_capacity(lists.len());
        for (list, number) in lists.iter().zip(0..).filter(|(list, _)| !list.is_empty()) {
            lenders.push(Lender {
                first: list[0],
                len: Reverse(list.len() as u32),
                number,
                last: list[list.len() - 1],
            });
        }
        lenders.par_sort_unstable();
        Self { lists, lenders }
    }

    /// Takes again and again the longest list that starts at the first id still uncovered and stays within them.
    fn cover(&self, number: u32, most: usize, uncovered: &mut FixedBitSet) -> Option<Vec<u32>> {
        let whole = self.lists.get(number as usize);
        let (mut left, mut chosen, mut later) = (whole.len() as u32, Vec::new(), &self.lenders[..]);
        for &first in whole {
            if !uncovered[first as usize] {
                continue;
            }
            if chosen.len() == most {
                return None;
            }
            later =
                &later[later.partition_point(|lender| (lender.first, lender.len) < (first, Reverse(left)))..];
            let fits = |lender: &&Lender| {
                uncovered[lender.last as usize]
                    && ((lender.len.0 as usize) < whole.len() || lender.number < number)
                    && self.lists.get(lender.number as usize).iter().all(|&id| uncovered[id as usize])
            };
            let lender =
                later.iter().take(MOST_TRIED).take_while(|lender| lender.first == first).find(fits)?;
            self.lists.get(lender.number as usize).iter().for_each(|&id| uncovered.remove(id as usize));
            left -= lender.len.0;
            chosen.push(lender.number);
        }
        Some(chosen)
    }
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
