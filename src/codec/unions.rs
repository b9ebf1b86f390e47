//! Finds union lists: those that are exactly a few other lists put together, so that they name those parts and
//! store no ids. A surname's list is that of its few bearers, and the words of one signature all have one list.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::lists::Lists;

/// Each part is one more block for a query to decode.
const MAX_MEMBERS: usize = 32;
/// Longer lists are cheap for their length, and slow to try.
const MAX_UNION_LIST_LEN: usize = 20_000;
/// Of the lists that start at one id, only the longest are tried.
const MAX_TRIED: usize = 200;
/// In bits: what naming a part costs, and what a union must save to be worth the extra decoding.
const MEMBER_COST: u32 = 20;
const MIN_SAVING: u32 = 16;

/// For each union list, by rising number, its parts. Those share no id, and are not
/// unions themselves.
pub fn find(lists: &Lists) -> Vec<(u32, Vec<u32>)> {
    // A set of ids for each thread could not be afforded where documents outnumber postings.
    if lists.universe() as usize > 64 * lists.postings().max(1 << 16) {
        return Vec::new();
    }
    let by_start = ListsByStart::new(lists);
    let no_ids = || FixedBitSet::with_capacity(lists.universe() as usize + 1);
    let try_list = |uncovered: &mut FixedBitSet, number: u32| {
        let whole = lists.get(number as usize);
        let most = affordable_members(whole);
        if most == 0 {
            return None;
        }
        whole.iter().for_each(|&id| uncovered.insert(id as usize));
        let members = by_start.cover(number, most, uncovered);
        whole.iter().for_each(|&id| uncovered.remove(id as usize));
        Some((number, members?))
    };
    let numbers = (0..lists.len() as u32).into_par_iter().with_min_len(4096);
    let mut found: Vec<(u32, Vec<u32>)> = numbers.map_init(no_ids, try_list).flatten_iter().collect();

    // A part is shorter than its union, or as long and earlier. So in this order it is settled first.
    found.sort_unstable_by_key(|&(number, _)| (lists.get(number as usize).len(), number));
    let mut settled: foldhash::HashMap<u32, Vec<u32>> = foldhash::HashMap::default();
    for (number, direct) in found {
        let mut members = Vec::new();
        for member in direct {
            members.extend(settled.get(&member).map_or(&[member][..], Vec::as_slice));
        }
        if members.len() <= affordable_members(lists.get(number as usize)) {
            members.sort_unstable();
            settled.insert(number, members);
        }
    }
    let mut found: Vec<_> = settled.into_iter().collect();
    found.sort_unstable();
    found
}

/// The most parts that cost less than storing the list, by an estimate from its gaps.
fn affordable_members(list: &[u32]) -> usize {
    if list.len() > MAX_UNION_LIST_LEN {
        return 0;
    }
    let mut bits = 0;
    let mut previous = 0;
    for &id in list {
        bits += if id - previous == 1 { 1 } else { (id - previous).ilog2() + 3 };
        previous = id;
    }
    ((bits.saturating_sub(MIN_SAVING) / MEMBER_COST) as usize).min(MAX_MEMBERS)
}

/// By first id, and then the longest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    first: u32,
    len: Reverse<u32>,
    number: u32,
    /// A quick test that rules out most candidates.
    last: u32,
}

struct ListsByStart<'a> {
    lists: &'a Lists,
    members: Vec<Member>,
}

impl<'a> ListsByStart<'a> {
    fn new(lists: &'a Lists) -> Self {
        let mut members = Vec::with_capacity(lists.len());
        for (list, number) in lists.iter().zip(0..).filter(|(list, _)| !list.is_empty()) {
            members.push(Member {
                first: list[0],
                len: Reverse(list.len() as u32),
                number,
                last: list[list.len() - 1],
            });
        }
        members.par_sort_unstable();
        Self { lists, members }
    }

    /// A greedy cover: repeatedly takes the longest list that starts at the first uncovered id and has only
    /// uncovered ids.
    fn cover(&self, number: u32, most: usize, uncovered: &mut FixedBitSet) -> Option<Vec<u32>> {
        let whole = self.lists.get(number as usize);
        let mut left = whole.len() as u32;
        let mut chosen = Vec::new();
        let mut later = &self.members[..];
        for &first in whole {
            if !uncovered[first as usize] {
                continue;
            }
            if chosen.len() == most {
                return None;
            }
            later =
                &later[later.partition_point(|member| (member.first, member.len) < (first, Reverse(left)))..];
            let fits = |member: &&Member| {
                uncovered[member.last as usize]
                    && ((member.len.0 as usize) < whole.len() || member.number < number)
                    && self.lists.get(member.number as usize).iter().all(|&id| uncovered[id as usize])
            };
            let member =
                later.iter().take(MAX_TRIED).take_while(|member| member.first == first).find(fits)?;
            self.lists.get(member.number as usize).iter().for_each(|&id| uncovered.remove(id as usize));
            left -= member.len.0;
            chosen.push(member.number);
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
