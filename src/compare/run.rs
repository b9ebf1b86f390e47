//! Makes the lists that `compare` prices, from an index, a text or a collection.

use std::path::Path;

use crate::Index;
use crate::build::segment::SegmentBuilder;
use crate::build::segment::merge::gather;
use crate::codec::Lists;
use crate::compare::{read_collection, reordered, tabulate};
use crate::config::Config;
use crate::error::{At, Error, Result};
use crate::message::Identity;
use crate::reorder::Order;
use crate::schema::Field;
use crate::source::decompress;
use crate::store::snapshot::Snapshot;
use crate::store::table::Row;
use crate::text::{self, Analyzer, url};

pub use crate::compare::{Comparison, Overrides, Price, RowChoice};

/// Where the lists come from.
pub enum ListSource<'a> {
    Index(Box<Index>),
    /// A file with one document a line.
    Text(&'a Path),
    /// The `.docs` file of a ds2i or PISA collection.
    Collection(&'a Path),
}

/// Prices the chosen codecs. With no `order`, a text gets the configured one and the others keep their own.
///
/// `progress` is told the row at work, and the share of all rows that is done.
pub fn compare(
    source: &ListSource<'_>,
    order: Option<Order>,
    choice: &RowChoice,
    config: &Config,
    progress: &(dyn Fn(&'static str, f64) + Sync),
) -> Result<Comparison> {
    let (path, lists) = match *source {
        ListSource::Index(ref index) => (index.dir(), index_lists(&index.snapshot, order)?),
        ListSource::Text(path) => {
            let analyzer = Analyzer::new(config.url_segment_limit);
            (path, text_lists(path, &analyzer, order.unwrap_or(config.reorder))?)
        }
        ListSource::Collection(path) => {
            (path, reordered(read_collection(path)?, order.unwrap_or(Order::Date)))
        }
    };
    if lists.postings() == 0 {
        let lacking = match source {
            ListSource::Collection(_) => "postings; compare a collection",
            _ => "words; compare an index or a text",
        };
        return Err(Error::Invalid(format!("{} holds no {lacking} that has some", path.display())));
    }
    // One thread, so that the times of codecs that could use more are comparable.
    Config { threads: 1, ..Config::default() }.thread_pool()?.install(|| tabulate(&lists, choice, progress))
}

/// The lists of the live messages, as one segment. With no `order` they keep the one that they are stored in.
fn index_lists(snapshot: &Snapshot, order: Option<Order>) -> Result<Lists> {
    let (builder, stored_order) = gather(&snapshot.segments)?;
    let mut rows = if order.is_some() { builder.rows_by_date() } else { stored_order };
    Ok(builder.into_lists(&mut rows, order.unwrap_or(Order::Date)).1)
}

/// The lists of a text with one document a line. The lines' order stands for the dates.
fn text_lists(path: &Path, analyzer: &Analyzer, order: Order) -> Result<Lists> {
    let bytes = std::fs::read(path).at(path)?;
    let mut unpacked = Vec::new();
    decompress::unpack(bytes.as_slice(), bytes.len() as u64)
        .and_then(|mut text| text.stream.read_to_end(&mut unpacked))
        .at(path)?;
    let mut builder = SegmentBuilder::default();
    for line in crate::message::decode_text(&unpacked).lines().filter(|line| !line.trim().is_empty()) {
        let terms = builder.vocabulary.collect(|terms| {
            for range in url::kept_ranges(line.len(), &analyzer.trimmed_ranges(line)) {
                text::forms(&line[range], |word| terms.add_word(Field::Body, &word));
            }
        });
        builder.push(
            Row {
                identity: Identity { id: 0, digest: 0 },
                date: 0,
                has_attachment: false,
                is_verbatim: false,
                references: [].into(),
            },
            terms,
        );
    }
    let mut rows = builder.rows_by_date();
    Ok(builder.into_lists(&mut rows, order).1)
}
