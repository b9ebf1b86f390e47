//! What the index alone says of a query in one segment.

use fixedbitset::FixedBitSet;

use crate::query::Node;
use crate::schema::Fields;

#[derive(Clone)]
pub struct Candidates<'q> {
    /// The rows that match, and those that may.
    pub rows: FixedBitSet,
    /// Those that only may, and how to tell.
    doubt: Option<(FixedBitSet, Check<'q>)>,
}

#[derive(Clone)]
pub enum Check<'q> {
    /// A node without children. Each set of rows has the fields in which its messages need be looked at.
    Leaf(&'q Node, Vec<(Fields, FixedBitSet)>),
    And(Vec<Candidates<'q>>),
    Or(Vec<Candidates<'q>>),
    Not(Box<Candidates<'q>>),
}

impl<'q> Candidates<'q> {
    pub fn new(rows: FixedBitSet, doubt: Option<(FixedBitSet, Check<'q>)>) -> Self {
        Self { rows, doubt: doubt.filter(|(doubtful, _)| !doubtful.is_clear()) }
    }

    /// The rows of `sure` match the node, and those of `unsure` may.
    pub fn of_leaf(node: &'q Node, mut sure: FixedBitSet, unsure: Vec<(Fields, FixedBitSet)>) -> Self {
        let mut doubtful = FixedBitSet::with_capacity(if unsure.is_empty() { 0 } else { sure.len() });
        unsure.iter().for_each(|(_, rows)| doubtful.union_with(rows));
        doubtful.difference_with(&sure);
        sure.union_with(&doubtful);
        Self::new(sure, Some((doubtful, Check::Leaf(node, unsure))))
    }

    pub fn doubtful(&self) -> Option<&FixedBitSet> {
        self.doubt.as_ref().map(|(doubtful, _)| doubtful)
    }

    /// `None` if the index settles the row.
    pub fn check_of(&self, row: u32) -> Option<&Check<'q>> {
        self.doubt.as_ref().filter(|(doubtful, _)| doubtful[row as usize]).map(|(_, check)| check)
    }

    pub fn sure(&self) -> FixedBitSet {
        let mut sure = self.rows.clone();
        if let Some(doubtful) = self.doubtful() {
            sure.difference_with(doubtful);
        }
        sure
    }

    /// Takes out those of `rows`, and gives them.
    pub fn split_off(&mut self, rows: &FixedBitSet) -> Self {
        let mut taken = self.clone();
        taken.rows.intersect_with(rows);
        self.rows.difference_with(rows);
        if let (Some((kept, _)), Some((moved, _))) = (&mut self.doubt, &mut taken.doubt) {
            moved.intersect_with(rows);
            kept.difference_with(rows);
        }
        taken
    }
}

/// How many candidates there are, and how many of them are doubtful.
pub fn tally(by_segment: &[Candidates<'_>]) -> (usize, usize) {
    let all = by_segment.iter().map(|candidates| candidates.rows.count_ones(..));
    let doubtful = by_segment.iter().filter_map(Candidates::doubtful).map(|rows| rows.count_ones(..));
    (all.sum(), doubtful.sum())
}
