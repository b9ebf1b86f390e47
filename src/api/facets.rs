//! When, from whom and where the matches are, each with the term that keeps just those.

use super::completion::field_term;
use super::search::Search;
use crate::error::Result;
use crate::schema::{Field, Fields};
use crate::search::facets::{tally_folders, tally_periods};
use crate::search::order::Sort;
use crate::search::people::tally_people;

pub struct Facet {
    /// Text from the mail, as it is.
    pub label: String,
    pub messages: usize,
    /// Such as `date:2024-05`.
    pub term: String,
}

pub struct Facets {
    /// The latest first.
    pub periods: Vec<Facet>,
    /// These two have the commonest first.
    pub senders: Vec<Facet>,
    pub folders: Vec<Facet>,
}

impl Search<'_> {
    /// Counts every match, so all doubtful candidates are read.
    pub fn facets(&self) -> Result<Facets> {
        let context = &self.matches.context;
        let mut rows: Vec<_> = context.snapshot.segments.iter().map(|segment| segment.no_rows()).collect();
        let mut times = Vec::new();
        for key in self.matches.page(Sort::Newest, 0..usize::MAX)?.keys {
            rows[key.segment as usize].insert(key.row as usize);
            times.push(self.date_of(key)?);
        }
        let named = |field: &str, tallies: Vec<(String, usize)>| {
            let facet = |(label, messages): (String, usize)| Facet {
                term: field_term(field, &label),
                label,
                messages,
            };
            tallies.into_iter().map(facet).collect()
        };
        let mut senders = Vec::new();
        for person in tally_people(context, &rows, Fields::of(&[Field::From]), |_, _| true)? {
            let term = field_term("from", &person.address);
            let label = if person.name.is_empty() {
                person.address
            } else {
                format!("{} <{}>", person.name, person.address)
            };
            senders.push(Facet { label, messages: person.count, term });
        }
        Ok(Facets {
            periods: named("date", tally_periods(times)),
            senders,
            folders: named("folder", tally_folders(context, &rows)?),
        })
    }
}
