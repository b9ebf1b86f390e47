//! The stretches of time that a loose query's words name: "july", "2019", "last week", "two years ago".

use std::ops::Range;

use jiff::civil::Date;
use jiff::{Span, ZonedDateTime};

use super::clues::ClueKind;
use crate::display::local_time;
use crate::query::dates::{dates, month_named};
use crate::query::ranges::Bound;

const COUNTS: [&str; 10] = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];
/// "May" is a month only after one of these, or beside a number.
const BEFORE_MAY: [&str; 10] =
    ["in", "of", "last", "this", "since", "from", "early", "mid", "late", "around"];
const FIRST_YEAR: i16 = 1980;

pub struct NamedPeriod {
    pub kind: ClueKind,
    /// The words that name it.
    pub words: Range<usize>,
    /// In seconds, and in order.
    pub periods: Vec<Range<i64>>,
}

#[derive(Clone, Copy)]
enum Unit {
    Day,
    Week,
    Month,
    Year,
}

impl Unit {
    fn named(word: &str) -> Option<Self> {
        match word.strip_suffix('s').unwrap_or(word) {
            "day" | "night" => Some(Self::Day),
            "week" | "weekend" => Some(Self::Week),
            "month" => Some(Self::Month),
            "year" => Some(Self::Year),
            _ => None,
        }
    }

    /// The first day of the one that is `count` after the one that holds `day`.
    fn start(self, day: Date, count: i64) -> Option<Date> {
        let (first, span) = match self {
            Self::Day => (day, Span::new().try_days(count)),
            Self::Week => {
                let monday = day.checked_sub(Span::new().days(day.weekday().to_monday_zero_offset())).ok()?;
                (monday, Span::new().try_weeks(count))
            }
            Self::Month => (day.first_of_month(), Span::new().try_months(count)),
            Self::Year => (day.first_of_year(), Span::new().try_years(count)),
        };
        first.checked_add(span.ok()?).ok()
    }
}

/// `words` are folded.
pub fn named_periods(words: &[&str]) -> Vec<NamedPeriod> {
    periods_at(words, &local_time(jiff::Timestamp::now().as_second()))
}

fn periods_at(words: &[&str], now: &ZonedDateTime) -> Vec<NamedPeriod> {
    let mut named = Vec::new();
    for at in 0..words.len() {
        let Some((len, unit, days)) = calendar_at(words, at, now.date()) else {
            let is_a_date = words[at].len() > 5 && words[at].contains(|c: char| !c.is_alphanumeric());
            if let Some([period, ..]) =
                dates(words[at], Bound::Both, now).ok().filter(|_| is_a_date).as_ref().map(|all| &all[..])
            {
                named.push(NamedPeriod {
                    kind: ClueKind::Date,
                    words: at..at + 1,
                    periods: vec![period.clone()],
                });
            }
            continue;
        };
        // Memory is often one month or one week out.
        for (kind, margin) in [(ClueKind::Date, 0), (ClueKind::NearDate, 1)] {
            let seconds = |day: Date, count: i64| {
                Some(
                    unit.start(day, count)?
                        .to_zoned_datetime(now.time_zone().clone())
                        .ok()?
                        .timestamp()
                        .as_second(),
                )
            };
            let periods =
                days.iter().filter_map(|&day| Some(seconds(day, -margin)?..seconds(day, 1 + margin)?));
            named.push(NamedPeriod { kind, words: at..at + len, periods: periods.collect() });
        }
    }
    named
}

/// How many words from `at` on name days, weeks, months or years, and a day in each of those.
fn calendar_at(words: &[&str], at: usize, today: Date) -> Option<(usize, Unit, Vec<Date>)> {
    let back = |len: usize, unit: Unit, count: i64| Some((len, unit, vec![unit.start(today, -count)?]));
    match words[at..] {
        ["today", ..] => back(1, Unit::Day, 0),
        ["yesterday", ..] => back(1, Unit::Day, 1),
        ["this", unit, ..] if Unit::named(unit).is_some() => back(2, Unit::named(unit)?, 0),
        ["last" | "past", unit, ..] if Unit::named(unit).is_some() => back(2, Unit::named(unit)?, 1),
        [count, unit, "ago", ..] => back(3, Unit::named(unit)?, count_of(count)?),
        [year, ..] if year.len() == 4 && year.parse::<i16>().is_ok() => {
            let year = year.parse().ok().filter(|year| (FIRST_YEAR..=today.year()).contains(year))?;
            Some((1, Unit::Year, vec![Date::new(year, 1, 1).ok()?]))
        }
        _ => {
            let month = month_at(words, at)?;
            let in_each_year = (FIRST_YEAR..=today.year()).filter_map(|year| Date::new(year, month, 1).ok());
            Some((1, Unit::Month, in_each_year.collect()))
        }
    }
}

fn count_of(word: &str) -> Option<i64> {
    match word {
        "a" => Some(1),
        "couple" | "of" => Some(2),
        "few" => Some(3),
        _ => COUNTS
            .iter()
            .zip(1..)
            .find(|(name, _)| **name == word)
            .map(|(_, count)| count)
            .or(word.parse().ok()),
    }
}

fn month_at(words: &[&str], at: usize) -> Option<i8> {
    let word = words[at];
    let month = month_named(word).filter(|_| word != "marc")?;
    let before = at.checked_sub(1).map_or("", |before| words[before]);
    let is_by_a_number =
        [before, words.get(at + 1).unwrap_or(&"")].iter().any(|word| word.starts_with(char::is_numeric));
    let is_verb = word == "may" && !BEFORE_MAY.contains(&before) && !is_by_a_number && at + 1 < words.len();
    (!is_verb).then_some(month)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_name_calendar_periods() {
        let now: ZonedDateTime = "2024-05-15T12:00+00:00[UTC]".parse().unwrap();
        let day = |seconds| jiff::Timestamp::from_second(seconds).unwrap().to_string()[..10].to_owned();
        for (text, latest) in [
            ("sent last week", Some("2024-05-06..2024-05-13")),
            ("two months ago", Some("2024-03-01..2024-04-01")),
            ("bill feb", Some("2024-02-01..2024-03-01")),
            ("in may maybe", Some("2024-05-01..2024-06-01")),
            ("2019", Some("2019-01-01..2020-01-01")),
            ("2024-01-31", Some("2024-01-31..2024-02-01")),
            ("we may go", None),
            ("room 1204", None),
            ("99999999999 years ago", None),
        ] {
            let named = periods_at(&text.split(' ').collect::<Vec<_>>(), &now);
            let found = named.first().and_then(|named| named.periods.last());
            assert_eq!(
                found.map(|period| format!("{}..{}", day(period.start), day(period.end))).as_deref(),
                latest,
                "{text}"
            );
        }
    }
}
