//! Dates and sizes in a query. Both become half-open ranges; an error is a message for the user.

use std::ops::Range;

use jiff::civil::DateTime;
use jiff::{Span, ZonedDateTime};

/// Which end of a range a prefix gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    Both,
    Lower,
    Upper,
}

pub fn dates(text: &str, bound: Bound, now: &ZonedDateTime) -> Result<Range<i64>, String> {
    let period = |text: &str| {
        period(&text.to_lowercase(), now)
            .ok_or_else(|| format!("`{text}` is not a date (try 2024, 2024-01-31, today, or 3d, 2w, 6m, 1y)"))
    };
    match bound {
        Bound::Lower => Ok(period(text)?.start..i64::MAX),
        Bound::Upper => Ok(i64::MIN..period(text)?.start),
        // An age is a moment, and alone means "since then".
        Bound::Both if !text.contains("..") => {
            period(text).map(|alone| if alone.is_empty() { alone.start..i64::MAX } else { alone })
        }
        Bound::Both => between(text, period),
    }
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

/// The seconds that a year, month, day or minute covers in local time. An age covers none.
fn period(text: &str, now: &ZonedDateTime) -> Option<Range<i64>> {
    let seconds = |moment: &ZonedDateTime| moment.timestamp().as_second();
    let (start, length) = match text {
        "now" => return Some(seconds(now)..seconds(now) + 1),
        "today" => (now.date().into(), Span::new().days(1)),
        "yesterday" => (now.date().yesterday().ok()?.into(), Span::new().days(1)),
        _ if text.len() == 10 && text.bytes().all(|byte| byte.is_ascii_digit()) => {
            return text.parse().ok().map(|epoch| epoch..epoch + 1);
        }
        _ if text.ends_with(char::is_alphabetic) => {
            let then = seconds(&now.checked_sub(age(text)?).ok()?);
            return Some(then..then);
        }
        _ => calendar(text)?,
    };
    let local =
        |time: DateTime| time.to_zoned_datetime(now.time_zone().clone()).ok().map(|moment| seconds(&moment));
    Some(local(start)?..start.checked_add(length).ok().and_then(local).unwrap_or(i64::MAX))
}

fn age(text: &str) -> Option<Span> {
    let (count, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let count = i64::from(count.parse::<u32>().ok()?);
    let span = match unit.trim_end_matches('s') {
        "h" | "hour" => Span::new().try_hours(count),
        "d" | "day" => Span::new().try_days(count),
        "w" | "week" => Span::new().try_weeks(count),
        "m" | "month" => Span::new().try_months(count),
        "y" | "year" => Span::new().try_years(count),
        _ => return None,
    };
    span.ok()
}

fn calendar(text: &str) -> Option<(DateTime, Span)> {
    let mut parts: Vec<&str> = text.split(['-', '/', '.', 't', ' ', ':']).collect();
    match parts[..] {
        [packed] if packed.is_ascii() && packed.len() == 6 => parts = vec![&packed[..4], &packed[4..]],
        [packed] if packed.is_ascii() && packed.len() == 8 => {
            parts = vec![&packed[..4], &packed[4..6], &packed[6..]]
        }
        // Gmail's other order.
        [month, day, year] if year.len() == 4 && text.contains('/') => parts = vec![year, month, day],
        _ => {}
    }
    let year = parts.first().filter(|year| year.len() == 4)?.parse().ok()?;
    let part = |at: usize, absent: i8| parts.get(at).map_or(Some(absent), |part| part.parse().ok());
    let start =
        DateTime::new(year, part(1, 1)?, part(2, 1)?, part(3, 0)?, part(4, 0)?, part(5, 0)?, 0).ok()?;
    let one = Span::new();
    let lengths = [one.years(1), one.months(1), one.days(1), one.hours(1), one.minutes(1), one.seconds(1)];
    Some((start, *lengths.get(parts.len() - 1)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_local_and_whole() {
        let now: ZonedDateTime = "2024-05-31T12:00+02:00[+02:00]".parse().unwrap();
        let at = |time: &str| format!("{time}+02:00").parse::<jiff::Timestamp>().unwrap().as_second();
        for (text, bound, range) in [
            ("2024-02", Bound::Both, at("2024-02-01T00:00")..at("2024-03-01T00:00")),
            ("2023..20240115", Bound::Both, at("2023-01-01T00:00")..at("2024-01-16T00:00")),
            ("yesterday", Bound::Both, at("2024-05-30T00:00")..at("2024-05-31T00:00")),
            ("3m..", Bound::Both, at("2024-02-29T12:00")..i64::MAX),
            ("2024/01/31", Bound::Lower, at("2024-01-31T00:00")..i64::MAX),
            ("01/31/2024", Bound::Upper, i64::MIN..at("2024-01-31T00:00")),
        ] {
            assert_eq!(dates(text, bound, &now), Ok(range), "{text}");
        }
        for text in ["2023-02-29", "2024-13", "24", "soon", "2024..2023", "99999999y"] {
            assert!(dates(text, Bound::Both, &now).is_err(), "{text}");
        }
    }
}
