//! Dates as mailers really write them: RFC 5322, asctime, ISO 8601, and mixtures.

use jiff::civil::DateTime;
use jiff::{Timestamp, tz::Offset};

use super::Headers;
use crate::text::fold;

const DAY: i64 = 86_400;
/// Unset clocks read 1970 on Unix and 1980 on DOS.
const AFTER_UNIX_EPOCH: i64 = 365 * DAY;
const AFTER_DOS_EPOCH: i64 = 3654 * DAY;
/// How each month starts: in English, and in the Western European languages where that differs.
const MONTHS: [&str; 12] = [
    "jan ene gen",
    "feb fev",
    "mar mrz mrt",
    "apr abr avr",
    "may mai mei maj mag",
    "jun juin giu",
    "jul juil lug",
    "aug ago",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec dez dic",
];
/// More starts, without their accents: French, Polish, Czech, Hungarian and Turkish. Format 1 knew none of
/// them.
const MORE_MONTHS: [&str; 12] = [
    "sty led oca",
    "lut uno sub",
    "bre",
    "kwi dub nis",
    "kve",
    "cze cvn cervna haz",
    "lip cvc cervenc cervenec tem",
    "aou sie srp agu",
    "wrz zar szept eyl",
    "paz rij eki",
    "lis kas",
    "gru pro ara",
];
const ZONES: [(&str, i32); 16] = [
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
    ("bst", 1),
    ("cet", 1),
    ("met", 1),
    ("cest", 2),
    ("eet", 2),
    ("eest", 3),
    ("msk", 3),
    ("jst", 9),
];

fn is_plausible(seconds: i64) -> bool {
    (AFTER_UNIX_EPOCH..Timestamp::now().as_second() + 366 * DAY).contains(&seconds)
}

pub fn parse_plausible(text: &str) -> Option<i64> {
    parse(text).filter(|&seconds| is_plausible(seconds))
}

/// When the message last arrived somewhere.
pub fn received(headers: &Headers<'_>) -> Option<i64> {
    headers.all("received").find_map(|value| {
        let stamp = value.rsplit(|&byte| byte == b';').next()?;
        parse_plausible(&String::from_utf8_lossy(stamp))
    })
}

/// The stated date unless it is absurd. One from before 1981 is used only if there is no other.
pub fn choose(stated: Option<i64>, received: impl FnOnce() -> Option<i64>) -> Option<i64> {
    let stated = stated.filter(|&seconds| is_plausible(seconds));
    stated.filter(|&seconds| seconds > AFTER_DOS_EPOCH).or_else(received).or(stated)
}

/// Seconds since 1970. A date without a zone is taken as UTC, so that an index is the same everywhere.
pub fn parse(text: &str) -> Option<i64> {
    parts_of(&fold(text), &MORE_MONTHS).timestamp()
}

/// As [`parse`], but `05.03.2024` is in May, as it is in the rows of a format 1 index.
pub fn parse_month_first(text: &str) -> Option<i64> {
    DateParts { is_dotted: false, ..parts_of(text, &[]) }.timestamp()
}

fn parts_of(text: &str, more_months: &[&str]) -> DateParts {
    let mut parts = DateParts::default();
    let mut rest = text.as_bytes();
    while let Some(&first) = rest.first() {
        let len = if first.is_ascii_alphabetic() {
            let len = rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
            parts.word(&rest[..len], more_months);
            len
        } else if first.is_ascii_digit() {
            parts.number(rest)
        } else if matches!(first, b'+' | b'-') && parts.clock.is_some() {
            1 + parts.offset(if first == b'-' { -1 } else { 1 }, &rest[1..])
        } else {
            1
        };
        rest = &rest[len..];
    }
    parts
}

#[derive(Default)]
struct DateParts {
    /// The date's numbers, each with how many digits it had.
    numbers: Vec<(i32, usize)>,
    /// A dot follows the first number, as in the countries that write the day first.
    is_dotted: bool,
    month: Option<i32>,
    clock: Option<[i32; 3]>,
    offset: Option<i32>,
    zone: Option<i32>,
}

/// The number at the start of `text`, and how many digits it has.
fn digits(text: &[u8]) -> (i32, usize) {
    let len = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (text[..len.min(9)].iter().fold(0, |value, digit| value * 10 + i32::from(digit - b'0')), len)
}

impl DateParts {
    fn word(&mut self, word: &[u8], more_months: &[&str]) {
        let is = |name: &str| word.eq_ignore_ascii_case(name.as_bytes());
        let starts_word =
            |start: &[u8]| word.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
        let begins = |starts: &&str| starts.as_bytes().split(|&byte| byte == b' ').any(starts_word);
        // Before the day it may be a weekday, and after the year the name of a zone.
        let rare_month = || more_months.iter().position(begins).filter(|_| self.numbers.len() == 1);
        let month = MONTHS.iter().position(begins).or_else(rare_month);
        if let Some(month) = month.filter(|_| self.numbers.len() < 2 || self.month.is_none()) {
            self.month = Some(month as i32 + 1);
        } else if let Some([hour, ..]) = self.clock.as_mut().filter(|_| is("am") || is("pm")) {
            *hour = *hour % 12 + if is("pm") { 12 } else { 0 };
        } else if let Some((_, hours)) = ZONES.iter().find(|(name, _)| is(name)) {
            self.zone.get_or_insert(hours * 3600);
        }
    }

    /// Reads a number or a time of day, and gives its length.
    fn number(&mut self, text: &[u8]) -> usize {
        let (value, mut len) = digits(text);
        let has_date = self.numbers.len() + usize::from(self.month.is_some()) >= 3;
        let is_clock = text.get(len) == Some(&b':') || (has_date && text.get(len) == Some(&b'.'));
        if !is_clock || self.clock.is_some() {
            self.is_dotted |= self.numbers.is_empty() && text.get(len) == Some(&b'.');
            self.numbers.push((value, len));
            return len;
        }
        // The fourth part is a fraction of a second.
        let mut clock = [value, 0, 0, 0];
        for part in &mut clock[1..] {
            if let [b':' | b'.', rest @ ..] = &text[len..] {
                let (value, more) = digits(rest);
                (*part, len) = (value, len + 1 + more);
            }
        }
        self.clock = Some([clock[0], clock[1], clock[2]]);
        len
    }

    /// Reads `hhmm`, `hh:mm` or `hh`, and gives its length.
    fn offset(&mut self, sign: i32, text: &[u8]) -> usize {
        let (value, len) = digits(text);
        let (hours, minutes, len) = match &text[len..] {
            [b':', rest @ ..] => (value, digits(rest).0, len + 1 + digits(rest).1),
            _ if len > 2 => (value / 100, value % 100, len),
            _ => (value, 0, len),
        };
        if len > 0 && hours <= 14 && minutes < 60 {
            self.offset.get_or_insert(sign * (hours * 3600 + minutes * 60));
        }
        len
    }

    fn timestamp(&self) -> Option<i64> {
        let (year, month, day) = match (self.month, self.numbers.as_slice()) {
            (Some(month), &[(year, 4), (day, _), ..] | &[(day, _), (year, _), ..]) => (year, month, day),
            (None, &[(year, 4), (month, _), (day, _), ..]) => (year, month, day),
            (None, &[(day, _), (month @ ..=12, _), (year, _), ..]) if self.is_dotted => (year, month, day),
            (
                None,
                &[(day @ 13.., _), (month, _), (year, _), ..] | &[(month, _), (day, _), (year, _), ..],
            ) => (year, month, day),
            (None, &[(packed, 8), ..]) => (packed / 10_000, packed / 100 % 100, packed % 100),
            _ => return None,
        };
        let year = match year {
            0..70 => year + 2000,
            70..200 => year + 1900,
            _ => year,
        };
        let [hour, minute, second] = self.clock.unwrap_or_default();
        let [month, day, hour, minute, second] = [month, day, hour, minute, second.min(59)].map(i8::try_from);
        let civil = DateTime::new(
            year.try_into().ok()?,
            month.ok()?,
            day.ok()?,
            hour.ok()?,
            minute.ok()?,
            second.ok()?,
            0,
        );
        let as_utc = Offset::UTC.to_timestamp(civil.ok()?).ok()?.as_second();
        Some(as_utc - i64::from(self.offset.or(self.zone).unwrap_or(0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_many_spellings_of_one_moment() {
        let noon = "2021-04-09T12:00:00Z".parse::<Timestamp>().unwrap().as_second();
        for spelling in [
            "Fri, 9 Apr 2021 12:00:00 +0000",
            "Fri, 09 Apr 2021 05:00:00 -0700 (PDT)",
            "Fri, 9 Apr 21 07:00:00 EST",
            "Fri, 9 Apr 121 12:00 GMT",
            "Fri Apr  9 12:00:00 2021",
            "Fri Apr 09 14:00:00 +0200 2021",
            "Friday, April 9, 2021 12:00 PM",
            "2021-04-09 12:00:00",
            "2021-04-09T17:30:00.250+05:30",
            "09-Apr-2021 13.00.00 GMT+1",
            "4/9/2021 12:00",
            "09.04.2021 12:00",
            "Fr, 9. 4. 21 14:00:00 +0200",
            "ven., 9 avr. 2021 14:00:00 +0200",
            "mar., 9 apr 2021 12:00:00",
        ] {
            assert_eq!(parse(spelling), Some(noon), "{spelling}");
        }
    }

    #[test]
    fn months_may_have_accents() {
        for (written, month) in [
            ("9 Jän 2021", 1),
            ("mar., 9 févr. 2021", 2),
            ("Sal, 9 Şub 2021", 2),
            ("9. März 2021", 3),
            ("2021. ápr. 9.", 4),
            ("9 AOÛT 2021", 8),
            ("9 paź 2021", 10),
            ("9 de\u{301}c. 2021", 12),
        ] {
            assert_eq!(parse(written), parse(&format!("2021-{month}-9")), "{written}");
        }
    }

    #[test]
    fn refuses_what_is_no_date() {
        for text in ["", "soon", "31 Feb 2021", "9 Apr 2021 99:00", "99999999999999999999 1 1"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
