//! The folders and labels that `exclude` leaves out of a search.

use fixedbitset::FixedBitSet;

use super::filters::RowFilter;
use crate::error::Result;
use crate::query::names::FolderName;
use crate::query::{Node, Query};

/// A copy stands as the highest of its folder and labels does.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    #[default]
    Ordinary,
    Excluded,
    AskedFor,
}

pub struct Exclusion<'q> {
    excluded: Vec<FolderName>,
    /// The query's own.
    named: Vec<&'q FolderName>,
}

impl<'q> Exclusion<'q> {
    /// `None` if nothing is to be left out.
    pub fn new(exclude: &[String], query: &'q Query) -> Option<Self> {
        let mut named = Vec::new();
        for node in query.nodes() {
            match node {
                Node::Anywhere => return None,
                Node::Folder(name) => named.push(name),
                _ => {}
            }
        }
        let excluded: Vec<FolderName> = exclude.iter().map(|name| FolderName::new(name, false)).collect();
        if excluded.is_empty() { None } else { Some(Self { excluded, named }) }
    }

    /// The rows of which every copy is left out.
    pub fn rows(&self, filter: &RowFilter<'_>) -> Result<FixedBitSet> {
        let standing = |name: &str| {
            if !self.excluded.iter().any(|excluded| excluded.matches(name)) {
                Standing::Ordinary
            } else if self.named.iter().any(|named| named.matches(name)) {
                Standing::AskedFor
            } else {
                Standing::Excluded
            }
        };
        let mut rows = filter.within.clone();
        rows.difference_with(&filter.by_names(standing, |standing| standing != Standing::Excluded)?);
        Ok(rows)
    }
}
