//! A document's terms, in about 2.3 bytes each. These sets are most of a build's memory.

/// Term numbers in no particular order. Those under 2^16, which are the common ones, take half the room.
#[derive(Default)]
pub struct TermSet {
    small_terms: u32,
    halves: Box<[u16]>,
}

impl TermSet {
    pub fn new(terms: &[u32]) -> Self {
        let small_terms = terms.iter().filter(|&&term| term <= 0xffff).count();
        let mut halves = vec![0; 2 * terms.len() - small_terms].into_boxed_slice();
        let mut small = 0;
        let mut large = small_terms;
        for &term in terms {
            // Written without a branch, which would be unpredictable: a small term is stored twice.
            let is_large = usize::from(term > 0xffff);
            let at = if term > 0xffff { large } else { small };
            halves[at + is_large] = (term >> 16) as u16;
            halves[at] = term as u16;
            small += 1 - is_large;
            large += 2 * is_large;
        }
        Self { small_terms: small_terms as u32, halves }
    }

    pub fn retain(&mut self, keeps: impl Fn(u32) -> bool) {
        let mut kept = Vec::with_capacity(self.len());
        self.for_each(|term| {
            if keeps(term) {
                kept.push(term);
            }
        });
        *self = Self::new(&kept);
    }

    pub fn len(&self) -> usize {
        (self.halves.len() + self.small_terms as usize) / 2
    }

    #[inline(always)]
    pub fn for_each(&self, visit: impl FnMut(u32)) {
        visit_terms(&self.halves, self.small_terms, visit);
    }
}

/// Several sets in one allocation, which is large enough to return to the system when freed.
pub struct PackedSets {
    /// Each set's number of small terms, and its length in `halves`.
    shapes: Vec<(u32, u32)>,
    halves: Vec<u16>,
}

impl PackedSets {
    pub fn new(sets: &[&TermSet]) -> Self {
        let shapes = sets.iter().map(|set| (set.small_terms, set.halves.len() as u32)).collect();
        Self { shapes, halves: sets.iter().map(|set| &*set.halves).collect::<Vec<_>>().concat() }
    }

    /// Visits each term with its set's position.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(u32, u32)) {
        let mut rest = self.halves.as_slice();
        for (&(small_terms, len), position) in self.shapes.iter().zip(0..) {
            let halves;
            (halves, rest) = rest.split_at(len as usize);
            visit_terms(halves, small_terms, |term| visit(position, term));
        }
    }
}

#[inline(always)]
fn visit_terms(halves: &[u16], small_terms: u32, mut visit: impl FnMut(u32)) {
    let (small, large) = halves.split_at(small_terms as usize);
    for &term in small {
        visit(term.into());
    }
    for &[low, high] in large.as_chunks().0 {
        visit(u32::from(high) << 16 | u32::from(low));
    }
}
