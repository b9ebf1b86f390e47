//! Gaps as trits, and the hybrid context of Barsamian and Chailloux.

/// The trit that ends a gap.
pub const STOP: usize = 2;

/// A gap's binary digits without the leading 1, then [`STOP`].
#[inline]
pub fn trits(gap: u32) -> impl Iterator<Item = usize> {
    (0..gap.ilog2()).rev().map(move |shift| (gap >> shift & 1) as usize).chain([STOP])
}

/// Reads one list back from its trits, stopping at the first id past `universe`.
#[inline(always)]
pub fn read_list(
    len: usize,
    universe: u32,
    ids: &mut Vec<u32>,
    mut next: impl FnMut() -> usize,
) -> Option<()> {
    let mut previous = 0;
    for _ in 0..len {
        let mut gap = 1_u64;
        loop {
            let trit = next();
            if trit == STOP {
                break;
            }
            gap = gap << 1 | trit as u64;
            if gap > universe.into() {
                return None;
            }
        }
        previous = u32::try_from(u64::from(previous) + gap).ok().filter(|&id| id <= universe)?;
        ids.push(previous);
    }
    Some(())
}

/// The sizes of a hybrid context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The last `k` trits count by their pattern of 2s.
    pub k: u32,
    /// The `w` trits before them count by their number of 2s.
    pub w: u32,
    /// The pattern length used until a list has `k + w` trits.
    pub k_init: u32,
}

impl Shape {
    pub const MAX_K: u32 = 16;
    pub const MAX_W: u32 = 47;

    pub fn contexts(self) -> usize {
        self.settled_contexts() + (2 << self.k_init)
    }

    fn settled_contexts(self) -> usize {
        (self.w as usize + 1) << self.k
    }
}

/// Which of a list's trits so far were 2s.
pub struct History {
    shape: Shape,
    stops: u64,
    stops_in_window: usize,
    seen: u32,
}

impl History {
    pub fn new(shape: Shape) -> Self {
        Self { shape, stops: 0, stops_in_window: 0, seen: 0 }
    }

    #[inline(always)]
    pub fn context(&self) -> usize {
        let Shape { k, w, k_init } = self.shape;
        let pattern = |len: u32| (self.stops & ((1 << len) - 1)) as usize;
        if self.seen >= k + w {
            return self.stops_in_window << k | pattern(k);
        }
        let len = self.seen.min(k_init);
        self.shape.settled_contexts() + (1 << len | pattern(len))
    }

    #[inline(always)]
    pub fn push(&mut self, stop: bool) {
        let Shape { k, w, .. } = self.shape;
        self.stops = self.stops << 1 | u64::from(stop);
        self.stops_in_window += (self.stops >> k & 1) as usize;
        self.stops_in_window -= (self.stops >> (k + w) & 1) as usize;
        self.seen = self.seen.saturating_add(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::gaps;

    fn spelled(list: &[u32]) -> String {
        gaps(list).flat_map(trits).map(|trit| trit.to_string()).collect()
    }

    #[test]
    fn the_papers_worked_examples() {
        assert_eq!(spelled(&[19]), "00112");
        assert_eq!(spelled(&[2, 7, 8, 10, 11, 13]), "02012202202");
        let mut digits = "02012202202".bytes().map(|digit| usize::from(digit - b'0'));
        let mut ids = Vec::new();
        read_list(6, 13, &mut ids, || digits.next().unwrap()).unwrap();
        assert_eq!(ids, [2, 7, 8, 10, 11, 13]);
    }

    #[test]
    fn context_is_a_pattern_and_a_count() {
        let shape = Shape { k: 2, w: 3, k_init: 1 };
        let mut history = History::new(shape);
        assert_eq!(history.context(), 16 + 1);
        history.push(true);
        assert_eq!(history.context(), 16 + 0b11);
        [true, false, true, true, false].into_iter().for_each(|stop| history.push(stop));
        assert_eq!(history.context(), 2 << 2 | 0b10);
    }
}
