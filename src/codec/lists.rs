//! Many lists in one allocation.

/// Posting lists over one universe of ids. A list may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists {
    universe: u32,
    ids: Vec<u32>,
    /// List `n` is `ids[bounds[n]..bounds[n + 1]]`.
    bounds: Vec<usize>,
}

impl Lists {
    pub fn new(universe: u32) -> Self {
        Self { universe, ids: Vec::new(), bounds: vec![0] }
    }

    pub fn from_parts(universe: u32, ids: Vec<u32>, bounds: Vec<usize>) -> Self {
        Self { universe, ids, bounds }
    }

    pub fn collect<'a>(universe: u32, lists: impl IntoIterator<Item = &'a [u32]>) -> Self {
        let mut all = Self::new(universe);
        lists.into_iter().for_each(|list| all.push(list));
        all
    }

    pub fn push(&mut self, list: &[u32]) {
        self.ids.extend_from_slice(list);
        self.bounds.push(self.ids.len());
    }

    /// Adds the list that `write` appends to the ids.
    pub fn push_with(&mut self, write: impl FnOnce(&mut Vec<u32>) -> Option<()>) -> Option<()> {
        write(&mut self.ids)?;
        self.bounds.push(self.ids.len());
        Some(())
    }

    /// Removes all lists, and keeps the allocation.
    pub fn clear(&mut self) {
        self.ids.clear();
        self.bounds.truncate(1);
    }

    pub fn universe(&self) -> u32 {
        self.universe
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn postings(&self) -> usize {
        self.ids.len()
    }

    pub fn get(&self, index: usize) -> &[u32] {
        &self.ids[self.bounds[index]..self.bounds[index + 1]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.bounds.windows(2).map(|bounds| &self.ids[bounds[0]..bounds[1]])
    }
}
