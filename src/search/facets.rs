//! Counts a set of messages by folder and by period, without reading any mail.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use jiff::civil::Date;

use super::context::SearchContext;
use crate::display::local_time;
use crate::error::Result;
use crate::store::locations::{Depth, touches};

/// A timeline takes the finest of days, months and years that gives no more periods than this.
const MAX_PERIODS: usize = 40;

/// The folders and labels of each segment's `rows`, fullest first. Copies in one folder count once.
pub fn tally_folders(context: &SearchContext<'_>, rows: &[FixedBitSet]) -> Result<Vec<(String, usize)>> {
    let mut numbers: HashMap<String, usize> = HashMap::default();
    let mut number_of = |name: &str| match numbers.get(name) {
        Some(&number) => number,
        None => {
            numbers.insert(name.to_owned(), numbers.len());
            numbers.len() - 1
        }
    };
    let mut counts: HashMap<usize, usize> = HashMap::default();
    for (segment, rows) in context.snapshot.segments.iter().zip(rows) {
        for block in segment.locations.blocks().filter(|&block| touches(rows, block)) {
            context.check_cancelled()?;
            let mut filed = Vec::new();
            let is_wanted = |row: u32| rows.contains(row as usize);
            segment.locations.scan(block, Depth::Flags, is_wanted, |location| {
                let folder = context.snapshot.folder(location.folder).map_or("", |folder| &folder.name);
                for name in location.labels.lines().chain([folder]).filter(|name| !name.is_empty()) {
                    filed.push((number_of(name), location.row));
                }
            })?;
            filed.sort_unstable();
            filed.dedup();
            for (number, _) in filed {
                *counts.entry(number).or_default() += 1;
            }
        }
    }
    let mut tallies: Vec<_> = numbers.into_iter().map(|(name, number)| (name, counts[&number])).collect();
    tallies.sort_unstable_by(|a, b| (Reverse(a.1), &a.0).cmp(&(Reverse(b.1), &b.0)));
    Ok(tallies)
}

/// The local days, months or years that hold any of these times, latest first, spelt as `date:` takes them.
pub fn tally_periods(mut times: Vec<i64>) -> Vec<(String, usize)> {
    times.sort_unstable();
    let mut days: Vec<(Date, usize)> = Vec::new();
    let mut rest = times.as_slice();
    while let Some(&first) = rest.first() {
        let day = local_time(first).date();
        // Few days are longer than this, and one that is only comes in two pieces.
        let near = &rest[..rest.partition_point(|&time| time < first + 25 * 3600)];
        let count = near.partition_point(|&time| local_time(time).date() == day).max(1);
        days.push((day, count));
        rest = &rest[count..];
    }
    let mut periods: Vec<(String, usize)> = Vec::new();
    for form in ["%Y-%m-%d", "%Y-%m", "%Y"] {
        periods.clear();
        for (day, count) in days.iter().rev() {
            let name = day.strftime(form).to_string();
            match periods.last_mut() {
                Some((last, sum)) if *last == name => *sum += count,
                _ => periods.push((name, *count)),
            }
        }
        if periods.len() <= MAX_PERIODS {
            break;
        }
    }
    periods
}
