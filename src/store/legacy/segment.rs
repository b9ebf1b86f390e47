//! The table of contents of a lists file in formats 1 and 2.

use serde::Deserialize;

use super::manifest::ExtractionSettingsV2;
use crate::error::Result;
use crate::store::clock::ClockLists;
use crate::store::dictionary::DictionaryLayout;
use crate::store::file::{Column, IndexFile};
use crate::store::postings::PostingsLayout;
use crate::store::segment::{RowExtractions, SegmentLayout};
use crate::store::table::TableLayout;
use crate::text::{Analyzer, Languages};

#[derive(Deserialize)]
struct LayoutV1 {
    analyzer: Analyzer,
    dictionary: DictionaryLayout,
    postings: PostingsLayout,
    table: TableLayout,
}

#[derive(Deserialize)]
struct LayoutV2 {
    base: LayoutV1,
    extractions: Vec<ExtractionSettingsV2>,
    extraction_by_row: Option<Column>,
    clock: Option<ClockLists>,
    languages: Languages,
}

pub fn layout(file: &IndexFile) -> Result<SegmentLayout> {
    let old = match file.version() {
        1 => LayoutV2 {
            base: file.contents()?,
            extractions: vec![ExtractionSettingsV2::OF_FORMAT_1],
            extraction_by_row: None,
            clock: None,
            languages: Languages::NONE,
        },
        _ => file.contents()?,
    };
    Ok(SegmentLayout {
        analyzer: old.base.analyzer,
        dictionary: old.base.dictionary,
        postings: old.base.postings,
        table: old.base.table,
        extractions: RowExtractions {
            distinct: old.extractions.into_iter().map(Into::into).collect(),
            by_row: old.extraction_by_row,
        },
        clock: old.clock,
        languages: old.languages,
    })
}
