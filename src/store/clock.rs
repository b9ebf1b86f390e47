//! The minute and the second of a Date header are words like any other, and no order of the messages makes
//! their lists short. They follow from the date column, so they are left out of the lists and added back here.

use serde::{Deserialize, Serialize};

use super::file::{Column, FileWriter, IndexFile};
use crate::error::Result;

/// The minute and the second of a time, as numbers below 60.
#[inline]
pub fn hands(date: u32) -> [usize; 2] {
    [(date / 60 % 60) as usize, (date % 60) as usize]
}

#[derive(Serialize, Deserialize)]
pub struct ClockLists {
    /// The number of the date field's list for each of the words `00` to `59`. They rise.
    lists: Vec<u32>,
    /// 1 for a row that has both of its words, and is in neither's list.
    rows: Column,
}

impl ClockLists {
    pub fn write(file: &mut FileWriter, lists: Vec<u32>, rows: &[bool]) -> Self {
        Self { lists, rows: file.column(rows.iter().map(|&has_both| has_both.into())) }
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
        let mut is_wanted = [false; 60];
        for list in wanted {
            if let Ok(number @ ..60) = self.lists.binary_search(&list) {
                is_wanted[number] = true;
            }
        }
        if !is_wanted.contains(&true) {
            return Ok(());
        }
        let (rows, count) = (file.numbers(&self.rows, dates.count as usize)?, dates.count);
        let dates = file.numbers(dates, count as usize)?;
        for row in 0..count {
            let [minute, second] = hands(dates.get(row)? as u32);
            if (is_wanted[minute] || is_wanted[second]) && rows.get(row)? == 1 {
                if is_wanted[minute] {
                    visit(self.lists[minute], row);
                }
                if is_wanted[second] && second != minute {
                    visit(self.lists[second], row);
                }
            }
        }
        Ok(())
    }
}
