//! Dates in a query, which become half-open ranges of seconds. An error is a message for the user.

use std::ops::Range;

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{Span, ZonedDateTime};

use super::ranges::Bound;
use crate::display::local_time;

/// A stretch of local time, twice: the two differ where the clocks were put back, and it came round again.
pub type Period = [Range<i64>; 2];

fn once(range: Range<i64>) -> Period {
    [range.clone(), range]
}

/// The start of `rest` that is one date or range, since the shell takes the quotes off "17 August 2024". `first`
/// is its first word. If that is a date in figures, the words after it are terms of their own.
pub fn unquoted_date<'a>(rest: &'a str, first: &'a str) -> &'a str {
    const MAX_WORDS: usize = 5;
    let now = local_time(jiff::Timestamp::now().as_second());
    let is_date = |text: &&str| dates(text, Bound::Both, &now).is_ok();
    if is_date(&first) && !first.split("..").any(|end| month_named(&end.to_lowercase()).is_some()) {
        return first;
    }
    let words = rest.split(|c: char| !c.is_alphanumeric() && !" .,".contains(c)).next().unwrap_or(first);
    let ends = words.match_indices(' ').map(|(at, _)| at).chain([words.len()]).take(MAX_WORDS);
    let longer = ends.filter(|&end| end > first.len()).map(|end| rest[..end].trim_end());
    longer.filter(is_date).last().unwrap_or(first)
}

pub fn dates(text: &str, bound: Bound, now: &ZonedDateTime) -> Result<Period, String> {
    let period = |text: &str| {
        period(&text.to_lowercase(), now).ok_or_else(|| {
            format!("`{text}` is not a date (try 2024, 2024-01-31, march, today, or 3d, 2w, 6m, 1y)")
        })
    };
    let is_age = |text: &str| age(&text.to_lowercase()).is_some();
    let (from, to) = match (bound, text.split_once("..")) {
        (Bound::Upper, _) => return Ok(once(i64::MIN..period(text)?[0].start)),
        (Bound::Both, Some(ends)) => ends,
        // An age is a moment, and alone means "since then".
        (Bound::Both, None) if !is_age(text) => return period(text),
        _ => (text, ""),
    };
    let end_at = |text: &str| if text.is_empty() { Ok(once(i64::MIN..i64::MAX)) } else { period(text) };
    let mut first = end_at(from)?;
    let last = end_at(to)?;
    // In `nov..feb`, November is the latest before that February.
    if first[0].start >= last[1].end && month_named(&from.to_lowercase()).is_some() {
        first = self::period(&from.to_lowercase(), &local_time(last[0].start)).unwrap_or(first);
    }
    let was_skipped = |period: &Period, text: &str| period[0].is_empty() && !is_age(text);
    let start = first[0].start;
    let end = last[1].end;
    if start > end || (start == end && !was_skipped(&first, from) && !was_skipped(&last, to)) {
        return Err(format!("the range `{text}` ends before it starts"));
    }
    Ok(match (from, to) {
        ("", _) | (_, "") => once(start..end),
        // From the first 01:50 to the second 01:10.
        _ if first[0].start >= last[0].end => once(start..end),
        _ => [start..last[0].end, first[1].start..end],
    })
}

/// The seconds that a year, month, day or minute covers. An age covers none, nor does a time that was skipped.
fn period(text: &str, now: &ZonedDateTime) -> Option<Period> {
    let seconds = |moment: &ZonedDateTime| moment.timestamp().as_second();
    let (text, offset) = split_offset(text)?;
    let (start, length) = match text {
        "now" => return Some(once(seconds(now)..seconds(now) + 1)),
        "today" => (now.date().into(), Span::new().days(1)),
        "yesterday" => (now.date().yesterday().ok()?.into(), Span::new().days(1)),
        _ if text.len() == 10 && text.bytes().all(|byte| byte.is_ascii_digit()) => {
            return text.parse().ok().map(|epoch| once(epoch..epoch + 1));
        }
        _ if let Some(named) = with_month_name(text, now) => named,
        _ if text.ends_with(char::is_alphabetic) => {
            let then = seconds(&now.checked_sub(age(text)?).ok()?);
            return Some(once(then..then));
        }
        _ => calendar(text)?,
    };
    let zone = offset.map_or_else(|| now.time_zone().clone(), TimeZone::fixed);
    let starts = moments(start, &zone, 0)?;
    let last = start.checked_add(length).and_then(|end| end.checked_sub(Span::new().seconds(1)));
    let ends = last.ok().and_then(|last| moments(last, &zone, 1)).unwrap_or([i64::MAX; 2]);
    Some([starts[0]..ends[0], starts[1]..ends[1]])
}

/// The first and the last time that clocks showed `time`, plus `after` seconds. If they leapt over it, the
/// leap.
fn moments(time: DateTime, zone: &TimeZone, after: i64) -> Option<[i64; 2]> {
    let shown = zone.to_ambiguous_timestamp(time);
    let first = shown.earlier().ok()?;
    let last = shown.later().ok()?;
    if let AmbiguousOffset::Gap { .. } = shown.offset() {
        return Some([zone.following(first).next()?.timestamp().as_second(); 2]);
    }
    Some([first.as_second() + after, last.as_second() + after])
}

/// Takes the `z` or `+02:00` off a time of RFC 3339, and any fraction of a second.
fn split_offset(text: &str) -> Option<(&str, Option<Offset>)> {
    let Some(colon) = text.find(':') else { return Some((text, None)) };
    let Some(at) = text[colon..].find(['z', '+', '-']).map(|at| colon + at) else {
        return Some((text, None));
    };
    let digits = text[at + 1..].replace(':', "");
    let number: i32 = match (&text[at..], digits.len()) {
        ("z", _) => 0,
        (signed, 2 | 4) if !signed.starts_with('z') => format!("{digits:0<4}").parse::<u16>().ok()?.into(),
        _ => return None,
    };
    let sign = if text[at..].starts_with('-') { -1 } else { 1 };
    let offset = Offset::from_seconds(sign * (number / 100 * 3600 + number % 100 * 60)).ok()?;
    let end = text[colon..at].find('.').map_or(at, |dot| colon + dot);
    Some((&text[..end], Some(offset)))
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

/// From 1. A name may be cut to three letters or more.
pub fn month_named(word: &str) -> Option<i8> {
    const MONTHS: &str =
        "january february march april may june july august september october november december";
    MONTHS
        .split(' ')
        .zip(1..)
        .find(|(name, _)| word.len() >= 3 && name.starts_with(word))
        .map(|(_, month)| month)
}

/// "august 2024", "17 aug 2024", "aug 17th". With no year, it is the latest that has begun.
fn with_month_name(text: &str, now: &ZonedDateTime) -> Option<(DateTime, Span)> {
    let mut year = None;
    let mut month = None;
    let mut day = None;
    for part in text.split([' ', '-', '/', '.', ',']).filter(|part| !part.is_empty()) {
        let digits =
            ["st", "nd", "rd", "th"].iter().find_map(|ending| part.strip_suffix(ending)).unwrap_or(part);
        let was_set = match month_named(part) {
            Some(number) => month.replace(number).is_some(),
            None if digits.len() == 4 => year.replace(digits.parse::<i16>().ok()?).is_some(),
            None => day.replace(digits.parse::<i8>().ok()?).is_some(),
        };
        if was_set {
            return None;
        }
    }
    let month = month?;
    let in_year = |year: i16| DateTime::new(year, month, day.unwrap_or(1), 0, 0, 0, 0).ok();
    // The 29th of February may be eight years back.
    let latest =
        || (0..=8).filter_map(|back| in_year(now.year() - back)).find(|start| start.date() <= now.date());
    let start = year.map_or_else(latest, in_year)?;
    Some((start, if day.is_some() { Span::new().days(1) } else { Span::new().months(1) }))
}

fn calendar(text: &str) -> Option<(DateTime, Span)> {
    let mut parts: Vec<&str> = text.split(['-', '/', '.', 't', ' ', ':']).collect();
    match parts[..] {
        [packed] if packed.is_ascii() && packed.len() == 6 => parts = vec![&packed[..4], &packed[4..]],
        [packed] if packed.is_ascii() && packed.len() == 8 => {
            parts = vec![&packed[..4], &packed[4..6], &packed[6..]]
        }
        // With slashes the month comes first, as in Gmail, unless it cannot be one.
        [month, day, year]
            if year.len() == 4
                && text.contains('/')
                && month.parse::<u8>().is_ok_and(|month| month <= 12) =>
        {
            parts = vec![year, month, day]
        }
        [day, month, year] if year.len() == 4 && !text.contains('-') => parts = vec![year, month, day],
        [month, year] if year.len() == 4 && month.len() <= 2 => parts = vec![year, month],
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
            ("2024-01-31T08:00:05Z", Bound::Both, at("2024-01-31T10:00:05")..at("2024-01-31T10:00:06")),
            ("2024-01-31T07:00:05.25-01:00", Bound::Lower, at("2024-01-31T10:00:05")..i64::MAX),
            ("2024-01-31T13:30+0530", Bound::Both, at("2024-01-31T10:00")..at("2024-01-31T10:01")),
            ("17.08.2023", Bound::Both, at("2023-08-17T00:00")..at("2023-08-18T00:00")),
            ("23-Nov-2023", Bound::Lower, at("2023-11-23T00:00")..i64::MAX),
            ("June", Bound::Both, at("2023-06-01T00:00")..at("2023-07-01T00:00")),
            ("may 2021..Aug 2nd, 2021", Bound::Both, at("2021-05-01T00:00")..at("2021-08-03T00:00")),
            ("31/01/2024", Bound::Upper, i64::MIN..at("2024-01-31T00:00")),
            ("01/31/2024", Bound::Upper, i64::MIN..at("2024-01-31T00:00")),
        ] {
            assert_eq!(dates(text, bound, &now), Ok([range.clone(), range]), "{text}");
        }
        for text in ["2023-02-29", "2024-13", "24", "soon", "2024..2023", "99999999y"] {
            assert!(dates(text, Bound::Both, &now).is_err(), "{text}");
        }
    }
}
