//! The weekday, day, month and time in a Date header are words like any other, and no order of the messages
//! makes their lists short. They follow from the date column and a zone, so they are left out of the lists and
//! added back here.

use bitflags::bitflags;
use serde::{Deserialize, Serialize};

use super::file::{Column, FileWriter, IndexFile};
use crate::error::Result;

/// The words `00` to `59`, then `1` to `9`, then the weekdays and the months.
pub const CLOCK_WORDS: usize = FIRST_MONTH + MONTHS.len();
const FIRST_WEEKDAY: usize = 69;
const FIRST_MONTH: usize = FIRST_WEEKDAY + WEEKDAYS.len();
/// 1970 began on a Thursday.
const WEEKDAYS: [&str; 7] = ["thu", "fri", "sat", "sun", "mon", "tue", "wed"];
const MONTHS: [&str; 12] =
    ["mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec", "jan", "feb"];
const DAY: i64 = 86_400;

/// A set of the clock's words, one bit each.
pub type ClockWords = u128;

pub fn spell(word: usize) -> String {
    match word {
        ..60 => format!("{word:02}"),
        60..FIRST_WEEKDAY => (word - 59).to_string(),
        FIRST_WEEKDAY..FIRST_MONTH => WEEKDAYS[word - FIRST_WEEKDAY].to_owned(),
        _ => MONTHS[word - FIRST_MONTH].to_owned(),
    }
}

bitflags! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
    pub struct DateFormat: u8 {
        /// The fifth is `05`, and not `5`.
        const PADS_DAY = 1;
        /// It has the weekday and the month, as in `Tue, 5 Mar`.
        const HAS_NAMES = 2;
    }
}

/// How a mailer writes a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClockStyle {
    /// East of UTC.
    pub zone_minutes: i16,
    pub format: DateFormat,
}

impl ClockStyle {
    pub fn words(self, date: u32) -> ClockWords {
        self.word_numbers(date).into_iter().fold(0, |words, word| words | 1 << word)
    }

    /// Some may be the same.
    #[inline(always)]
    pub fn word_numbers(self, date: u32) -> [usize; 6] {
        // Starting a week early keeps the time positive in any zone.
        let local = (7 * DAY + i64::from(date) + 60 * i64::from(self.zone_minutes)) as u64;
        let days = (local / DAY as u64) as u32;
        let second = (local % DAY as u64) as usize;
        let (month, day) = month_and_day(i64::from(days) - 7);
        let day =
            if day < 10 && !self.format.contains(DateFormat::PADS_DAY) { day + 59 } else { day } as usize;
        let [weekday, month] = if self.format.contains(DateFormat::HAS_NAMES) {
            [FIRST_WEEKDAY + days as usize % 7, FIRST_MONTH + month as usize]
        } else {
            [day; 2]
        };
        [second / 3600, second / 60 % 60, second % 60, day, weekday, month]
    }
}

/// The month counts from March. This holds for days since 1970 up to 2099, within which every fourth year is a
/// leap year. A later day gets a wrong number, which its header then lacks, so its words stay in the lists.
#[inline]
fn month_and_day(days: i64) -> (u32, u32) {
    // Counting from 1 March 1968 puts each leap day at the end of a year.
    let in_four_years = (days + 671) as u32 % 1461;
    let in_year = in_four_years - (in_four_years / 365).min(3) * 365;
    let month = (5 * in_year + 2) / 153;
    (month, in_year - (153 * month + 2) / 5 + 1)
}

#[derive(Serialize, Deserialize)]
pub struct ClockLists {
    /// For each of the clock's words, the number of its list in the date field.
    lists: Vec<u32>,
    styles: Vec<ClockStyle>,
    /// For each row, 0 if its words are in the lists, and otherwise its style, from 1.
    rows: Column,
}

impl ClockLists {
    pub fn write(file: &mut FileWriter, lists: Vec<u32>, styles: Vec<ClockStyle>, rows: &[u8]) -> Self {
        Self { lists, styles, rows: file.column(rows.iter().map(|&style| style.into())) }
    }

    pub fn size(&self) -> usize {
        self.rows.bytes.len
    }

    /// Visits the postings that were left out of any of the `wanted` lists, as a list and a row.
    pub fn complete(
        &self,
        file: &IndexFile,
        dates: &Column,
        wanted: impl Iterator<Item = u32>,
        mut visit: impl FnMut(u32, u32),
    ) -> Result<()> {
        let lists = &self.lists[..self.lists.len().min(CLOCK_WORDS)];
        let (Some(&lowest), Some(&highest)) = (lists.iter().min(), lists.iter().max()) else { return Ok(()) };
        let mut is_wanted = [false; CLOCK_WORDS];
        for list in wanted.filter(|list| (lowest..=highest).contains(list)) {
            if let Some(word) = lists.iter().position(|&own| own == list) {
                is_wanted[word] = true;
            }
        }
        if !is_wanted.contains(&true) {
            return Ok(());
        }
        let count = dates.count;
        let styles = file.numbers(&self.rows, count as usize)?;
        let dates = file.numbers(dates, count as usize)?;
        for row in 0..count {
            let Some(style) = self.styles.get((styles.get(row)? as usize).wrapping_sub(1)) else { continue };
            let words = style.word_numbers(dates.get(row)? as u32);
            for (at, &word) in words.iter().enumerate() {
                if is_wanted[word] && !words[..at].contains(&word) {
                    visit(lists[word], row);
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_style_gives_the_words_of_the_calendar() {
        let style = ClockStyle { zone_minutes: 0, format: DateFormat::HAS_NAMES };
        for date in (0..47_000).map(|days| days * (DAY + 1)) {
            let written =
                jiff::Timestamp::from_second(date).unwrap().strftime("%a %-d %b %H %M %S").to_string();
            let expected: BTreeSet<String> = written.split(' ').map(str::to_lowercase).collect();
            let words = style.words(date as u32);
            let given = (0..CLOCK_WORDS).filter(|word| words >> word & 1 == 1).map(spell);
            assert_eq!(given.collect::<BTreeSet<_>>(), expected);
        }
    }
}
