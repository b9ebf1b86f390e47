//! `search --timeline`: matches by day, month or year, whichever fits a screen.

use std::io::Write;

use jiff::civil::Date;
use jiff::{Span, ToSpan};

use super::exit::CliResult;
use super::terminal::{Output, Paint};
use crate::api::display::{grouped, local_time};
use crate::api::{MessageKey, Search};

const MAX_ROWS: usize = 60;

pub fn print(search: &Search<'_>, keys: &[MessageKey], out: &mut Output) -> CliResult<usize> {
    let mut days = keys
        .iter()
        .map(|&key| Ok(local_time(search.date_of(key)?).date()))
        .collect::<CliResult<Vec<Date>>>()?;
    days.sort_unstable();
    let (Some(&first), Some(&last)) = (days.first(), days.last()) else { return Ok(0) };
    let starts =
        |start: Date, step: Span| start.series(step).take_while(|&day| day <= last).collect::<Vec<_>>();
    let scales = [(first, 1.day(), "%Y-%m-%d"), (first.first_of_month(), 1.month(), "%Y-%m")];
    let fitting = scales
        .into_iter()
        .map(|(start, step, label)| (starts(start, step), label))
        .find(|(rows, _)| rows.len() <= MAX_ROWS);
    let (rows, label) = fitting.unwrap_or_else(|| (starts(first.first_of_year(), 1.year()), "%Y"));
    let mut counts = vec![0_usize; rows.len()];
    days.iter().for_each(|day| counts[rows.partition_point(|start| start <= day) - 1] += 1);
    let most = counts.iter().copied().max().unwrap_or(1);
    let digits = grouped(most).len();
    for (start, count) in rows.into_iter().zip(counts) {
        let label = start.strftime(label).to_string();
        let bar = out.look.bar(count as f64 / most as f64, label.len() + digits + 4);
        let line = format!("{}  {:>digits$} {bar}", out.look.paint(Paint::Date, &label), grouped(count));
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(keys.len())
}
