//! Chooses the rows and prices each.

use serde::Serialize;

use super::meter::Meter;
use super::price::{Price, contenders};
use super::rivals::Overrides;
use crate::codec::Lists;
use crate::error::{Error, Result};

/// The row that the others are measured against.
const BASELINE: &str = "interp";

/// Which rows to price, and how.
#[derive(Default)]
pub struct RowChoice {
    /// Names of codecs. With none, all are priced that would not take too long.
    pub only: Vec<String>,
    /// Whether to price the baseline even if it is not among the rows.
    pub with_baseline: bool,
    pub overrides: Overrides,
}

#[derive(Serialize)]
pub struct Comparison {
    pub documents: usize,
    pub terms: usize,
    pub postings: usize,
    pub codecs: Vec<Price>,
    pub skipped: Vec<SkippedRow>,
    /// The bits per posting of `interp`, if it was priced.
    #[serde(skip)]
    pub baseline: Option<f64>,
}

#[derive(Serialize)]
pub struct SkippedRow {
    pub name: &'static str,
    pub reason: String,
}

impl RowChoice {
    /// Refuses a name that no codec has.
    pub fn check(&self) -> Result<()> {
        let names: Vec<&str> = contenders(self.overrides).iter().map(|row| row.codec().name()).collect();
        match self.only.iter().find(|name| !names.contains(&name.as_str())) {
            Some(unknown) => {
                Err(Error::Invalid(format!("`{unknown}` is no codec; choose from {}", names.join(", "))))
            }
            None => Ok(()),
        }
    }

    fn shows(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|wanted| wanted == name)
    }
}

/// `progress` is told the row at work, and the share of all rows that is done.
pub fn tabulate(
    lists: &Lists,
    choice: &RowChoice,
    progress: &(dyn Fn(&'static str, f64) + Sync),
) -> Result<Comparison> {
    let mut comparison = Comparison {
        documents: lists.universe() as usize,
        terms: lists.len(),
        postings: lists.postings(),
        codecs: Vec::new(),
        skipped: Vec::new(),
        baseline: None,
    };
    let mut rows = Vec::new();
    for contender in contenders(choice.overrides) {
        let name = contender.codec().name();
        match contender.codec().objection(lists) {
            Some(reason) if choice.only.is_empty() => comparison.skipped.push(SkippedRow { name, reason }),
            _ if choice.shows(name) || (choice.with_baseline && name == BASELINE) => rows.push(contender),
            _ => {}
        }
    }
    let count = rows.len() as f64;
    for (done, contender) in rows.iter().enumerate() {
        let name = contender.codec().name();
        let report = |share: f64| progress(name, (done as f64 + share) / count);
        report(0.0);
        let price = contender.price(lists, Meter::new(&report))?;
        if name == BASELINE {
            comparison.baseline = Some(price.bits_per_posting);
        }
        if choice.shows(name) {
            comparison.codecs.push(price);
        }
    }
    Ok(comparison)
}
