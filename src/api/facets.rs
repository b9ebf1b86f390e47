//! When, from whom and where the matches are, each with the term that keeps just those.

use super::index::Index;
use super::library::Found;
use super::search::Search;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::query::typed::field_term;
use crate::schema::{Field, Fields};
use crate::search::facets::{tally_folders, tally_periods};
use crate::search::order::Sort;
use crate::search::people::tally_people;

/// The matches of one period, sender or folder.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Facet {
    /// Its name. That of a sender or a folder comes from the mail as it is.
    pub label: String,
    /// How many matches it has.
    pub messages: usize,
    /// What to add to the query to keep just those, such as `date:2024-05`.
    pub term: String,
}

/// When, from whom and where a query's matches are.
#[derive(Debug)]
#[non_exhaustive]
pub struct Overview {
    /// Has no hits, but the total, and all that a search says besides.
    pub found: Found,
    /// Local days, months or years, whichever are the finest that give at most 40. The latest comes first.
    pub periods: Vec<Facet>,
    /// The commonest first.
    pub senders: Vec<Facet>,
    /// Folders and labels, the fullest first.
    pub folders: Vec<Facet>,
}

impl Index {
    /// Counts all matches of a query by period, sender and folder.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let overview = index.overview("tornado", &mailidx::Cancel::default())?;
    /// assert_eq!(overview.found.total, Some(3));
    /// let top = &overview.senders[0];
    /// assert_eq!(index.count(&format!("tornado {}", top.term))?, top.messages);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn overview(&self, query: &str, cancel: &Cancel) -> Result<Overview> {
        let query = self.parse(query)?;
        let search = Search::new(self, &query, cancel.clone());
        let Facets { periods, senders, folders } = search.facets()?;
        let total = periods.iter().map(|period| period.messages).sum();
        let found = Found {
            hits: Vec::new(),
            total: Some(total),
            excluded: search.matches.left_out()?.0,
            notices: search.library_notices(total == 0),
            unreadable: search.take_read_errors(),
        };
        Ok(Overview { found, periods, senders, folders })
    }
}

pub struct Facets {
    /// The latest first.
    pub periods: Vec<Facet>,
    /// These two have the commonest first.
    pub senders: Vec<Facet>,
    pub folders: Vec<Facet>,
}

impl Search<'_> {
    /// Counts every match, so all unverified candidates are read.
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
