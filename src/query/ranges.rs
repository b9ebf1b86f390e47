//! Sizes in a query, which become half-open ranges. An error is a message for the user.

use std::ops::Range;

/// Which end of a range a prefix gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    Both,
    Lower,
    Upper,
}

pub fn sizes(text: &str, bound: Bound) -> Result<Range<i64>, String> {
    let size = |text: &str| {
        let size =
            bytes(&text.to_lowercase()).ok_or_else(|| format!("`{text}` is not a size (try 500, 10k or 2m)"));
        size.map(|size| size..size.saturating_add(1))
    };
    match bound {
        Bound::Lower => Ok(size(text)?.end..i64::MAX),
        Bound::Upper => Ok(0..size(text)?.start),
        Bound::Both if !text.contains("..") => Ok(size(text)?.start..i64::MAX),
        Bound::Both => between(text, size),
    }
}

/// `a..b`, with both ends whole and either left out.
fn between(text: &str, read: impl Fn(&str) -> Result<Range<i64>, String>) -> Result<Range<i64>, String> {
    let (from, to) = text.split_once("..").unwrap_or((text, text));
    let start = if from.is_empty() { i64::MIN } else { read(from)?.start };
    let end = if to.is_empty() { i64::MAX } else { read(to)?.end };
    if start < end { Ok(start..end) } else { Err(format!("the range `{text}` ends before it starts")) }
}

fn bytes(text: &str) -> Option<i64> {
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let shift = match unit.trim_end_matches("ib").trim_end_matches('b') {
        "" => 0,
        "k" => 10,
        "m" => 20,
        "g" => 30,
        _ => return None,
    };
    Some((number.parse::<f64>().ok()? * f64::from(1 << shift)) as i64)
}
