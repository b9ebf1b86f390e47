//! What the index alone says of a query in one segment.

use fixedbitset::FixedBitSet;

use crate::query::Node;
use crate::schema::Fields;

/// Whether a message, or every message of a list, has what a term asks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    No,
    Maybe,
    Yes,
}

impl Match {
    pub fn yes_or_no(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }

    pub fn yes_or_maybe(is_certain: bool) -> Self {
        if is_certain { Self::Yes } else { Self::Maybe }
    }
}

#[derive(Clone)]
pub struct Candidates<'q> {
    /// The rows that match, and those that may.
    pub rows: FixedBitSet,
    /// Those that only may, and how to tell.
    pending: Option<(FixedBitSet, Check<'q>)>,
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
    pub fn new(rows: FixedBitSet, pending: Option<(FixedBitSet, Check<'q>)>) -> Self {
        Self { rows, pending: pending.filter(|(unverified, _)| !unverified.is_clear()) }
    }

    /// The rows of `exact` match the node, and those of `inexact` may.
    pub fn of_leaf(node: &'q Node, mut exact: FixedBitSet, inexact: Vec<(Fields, FixedBitSet)>) -> Self {
        let mut unverified = FixedBitSet::with_capacity(if inexact.is_empty() { 0 } else { exact.len() });
        inexact.iter().for_each(|(_, rows)| unverified.union_with(rows));
        unverified.difference_with(&exact);
        exact.union_with(&unverified);
        Self::new(exact, Some((unverified, Check::Leaf(node, inexact))))
    }

    pub fn unverified(&self) -> Option<&FixedBitSet> {
        self.pending.as_ref().map(|(unverified, _)| unverified)
    }

    /// `None` if the index settles the row.
    pub fn check_of(&self, row: u32) -> Option<&Check<'q>> {
        self.pending.as_ref().filter(|(unverified, _)| unverified[row as usize]).map(|(_, check)| check)
    }

    pub fn exact(&self) -> FixedBitSet {
        let mut exact = self.rows.clone();
        if let Some(unverified) = self.unverified() {
            exact.difference_with(unverified);
        }
        exact
    }

    /// Takes out those of `rows`, and gives them.
    pub fn split_off(&mut self, rows: &FixedBitSet) -> Self {
        let mut taken = self.clone();
        taken.rows.intersect_with(rows);
        self.rows.difference_with(rows);
        if let (Some((kept, _)), Some((moved, _))) = (&mut self.pending, &mut taken.pending) {
            moved.intersect_with(rows);
            kept.difference_with(rows);
        }
        taken
    }
}

/// How many candidates there are, and how many of them are unverified.
pub fn tally(by_segment: &[Candidates<'_>]) -> (usize, usize) {
    let all = by_segment.iter().map(|candidates| candidates.rows.count_ones(..));
    let unverified = by_segment.iter().filter_map(Candidates::unverified).map(|rows| rows.count_ones(..));
    (all.sum(), unverified.sum())
}
