//! Lays the documents end to end, each as wide as its hint says, and finds the one at a given offset.
//!
//! A list is likelier to jump to a document with many new terms, and passes a copy at no cost. Measuring
//! jumps in summed widths captures both. Without hints, all documents are equally wide.

/// The documents in a group, whose start is kept in a table. Within a group, widths are added a word at a time.
const GROUP: usize = 16;
/// The low half of a hint. Eight of these add up to less than 128, which [`PrefixSums::find`] relies on.
pub const MAX_WIDTH: u8 = 15;
/// Every document's, where there are no hints.
const EVEN_WIDTH: u64 = 4;
/// With more, offsets would not fit 32 bits.
pub const MAX_HINTS: u32 = 1 << 28;
/// The guide has an entry for every this many offsets.
const GUIDE_STEP: u32 = 64;
const EACH_BYTE: u64 = u64::MAX / 255;

/// A document, and the interval of offsets that it covers.
#[derive(Clone, Copy, Default)]
pub struct Interval {
    pub id: usize,
    pub start: u64,
    pub end: u64,
}

impl Interval {
    #[inline(always)]
    fn without_hints(id: usize) -> Self {
        Self { id, start: EVEN_WIDTH * (id as u64 - 1), end: EVEN_WIDTH * id as u64 }
    }
}

/// The hints of a universe are padded with zeros to a whole group.
pub fn hint_count(universe: u32) -> usize {
    (universe as usize).next_multiple_of(GROUP)
}

/// What a [`PrefixSums`] derives from the hints.
#[derive(Default)]
pub struct PrefixSumTable {
    /// Where each group starts, and the last ends. Two of the largest number follow.
    starts: Vec<u32>,
    /// The group at each multiple of the guide's step.
    guide: Vec<u32>,
}

impl PrefixSumTable {
    /// There are at most [`MAX_HINTS`].
    pub fn new(hints: &[u8]) -> Self {
        if hints.is_empty() {
            return Self::default();
        }
        let groups = hints.as_chunks().0;
        let mut starts = Vec::with_capacity(groups.len() + 3);
        let mut end = 0;
        starts.push(end);
        starts.extend(groups.iter().map(|group| {
            let [low, high] = running_widths(group);
            end += ((low >> 56) + (high >> 56)) as u32;
            end
        }));
        // A group covers at most four steps. Later groups overwrite those that it does not, without a branch.
        let mut guide = vec![0; (end / GUIDE_STEP) as usize + 5];
        for (&start, group) in starts[..groups.len()].iter().zip(0..) {
            guide[start.div_ceil(GUIDE_STEP) as usize..][..4].fill(group);
        }
        starts.extend([u32::MAX; 2]);
        Self { starts, guide }
    }
}

/// For each half of a group: in each byte, the sum of the widths up to and including that document's.
#[inline(always)]
fn running_widths(group: &[u8; GROUP]) -> [u64; 2] {
    let both = u128::from_le_bytes(*group);
    [both as u64, (both >> 64) as u64]
        .map(|half| (half & (EACH_BYTE * u64::from(MAX_WIDTH))).wrapping_mul(EACH_BYTE))
}

#[derive(Clone, Copy)]
pub struct PrefixSums<'a> {
    hints: &'a [u8],
    starts: &'a [u32],
    guide: &'a [u32],
    pub len: u64,
}

impl<'a> PrefixSums<'a> {
    pub fn new(hints: &'a [u8], sums: &'a PrefixSumTable, universe: u32) -> Self {
        let len = if hints.is_empty() {
            EVEN_WIDTH * u64::from(universe)
        } else {
            sums.starts[hints.len() / GROUP].into()
        };
        Self { hints, starts: &sums.starts, guide: &sums.guide, len }
    }

    /// The hint of the document after `id`.
    #[inline(always)]
    pub fn hint_after(&self, id: usize) -> u8 {
        self.hints.get(id).copied().unwrap_or(EVEN_WIDTH as u8)
    }

    /// `id` is within the universe.
    #[inline(always)]
    pub fn interval(&self, id: usize) -> Interval {
        let index = id - 1;
        let Some(group) = self.hints.as_chunks().0.get(index / GROUP) else {
            return Interval::without_hints(id);
        };
        let [low, high] = running_widths(group);
        let all = u128::from(high + (low >> 56) * EACH_BYTE) << 64 | u128::from(low);
        let end = u64::from(self.starts[index / GROUP]) + u64::from((all >> (8 * (index % GROUP))) as u8);
        Interval { id, start: end - u64::from(group[index % GROUP] & MAX_WIDTH), end }
    }

    /// The group that covers `offset`, or `None` past the total width.
    #[inline(always)]
    pub fn group_at(&self, offset: u64) -> Option<usize> {
        if offset >= self.len {
            return None;
        }
        let Some(&group) = self.guide.get(offset as usize / GUIDE_STEP as usize) else { return Some(0) };
        let mut group = group as usize;
        let offset = offset as u32;
        // Two groups further is nearly always enough, and takes no branch.
        let &[next, second, third] = self.starts.get(group + 1..group + 4)? else { return None };
        group += usize::from(next <= offset) + usize::from(second <= offset);
        if third <= offset {
            // Doubling first keeps the search short, and bounds it after any number of empty documents.
            let later = &self.starts[group + 1..];
            let mut bound = 4;
            while later.get(bound).is_some_and(|&start| start <= offset) {
                bound *= 2;
            }
            group += later[..bound.min(later.len())].partition_point(|&start| start <= offset);
        }
        Some(group)
    }

    /// The document that covers `offset`, which is in `group`.
    #[inline(always)]
    pub fn find(&self, offset: u64, group: usize) -> Interval {
        let Some(hints) = self.hints.as_chunks().0.get(group) else {
            return Interval::without_hints((offset / EVEN_WIDTH) as usize + 1);
        };
        let ([low, high], start) = (running_widths(hints), u64::from(self.starts[group]));
        let middle = start + (low >> 56);
        let (start, sums, before) =
            std::hint::select_unpredictable(offset < middle, (start, low, 0), (middle, high, 8));
        // A byte's top bit stays set if its sum is past the offset. The lowest such byte is the document's.
        let past = ((sums | (EACH_BYTE << 7)) - (offset - start + 1) * EACH_BYTE) & (EACH_BYTE << 7);
        let shift = past.trailing_zeros() & 56;
        Interval {
            id: group * GROUP + before + shift as usize / 8 + 1,
            start: start + (sums << 8 >> shift & 255),
            end: start + (sums >> shift & 255),
        }
    }
}
