//! The languages of each message, which the index holds as one list a language.

use std::sync::OnceLock;

use crate::error::Result;
use crate::lazy::cached;
use crate::schema::Fields;
use crate::store::dictionary::LANGUAGE;
use crate::store::postings::Postings;
use crate::store::segment::Segment;
use crate::text::Languages;

/// One segment's, decoded when first asked for.
#[derive(Default)]
pub struct RowLanguages(OnceLock<Vec<u16>>);

impl RowLanguages {
    pub fn of(&self, segment: &Segment, postings: &Postings<'_>, row: u32) -> Result<Languages> {
        if segment.contents.languages == Languages::NONE {
            return Ok(Languages::NONE);
        }
        Ok(Languages(cached(&self.0, || decode(segment, postings))?[row as usize]))
    }

    pub fn is_decoded(&self) -> bool {
        self.0.get().is_some()
    }
}

fn decode(segment: &Segment, postings: &Postings<'_>) -> Result<Vec<u16>> {
    let mut lists: Vec<(u32, Languages)> = Vec::new();
    segment.dictionary().scan(LANGUAGE, |entry| {
        if let Some((language, _)) =
            Languages::codes().find(|(_, code)| entry.term[LANGUAGE.len()..] == **code)
        {
            lists.extend(entry.lists(Fields::DEFAULT).map(|(_, list)| (list, language)));
        }
    })?;
    let mut by_row = vec![0; segment.rows() as usize];
    let slots = postings.locate(lists.iter().map(|&(list, _)| list).collect())?;
    segment.rows_in(postings, &slots, |list, row| {
        by_row[row as usize] |=
            lists.iter().find(|(own, _)| *own == list).map_or(0, |(_, language)| language.0);
    })?;
    Ok(by_row)
}
