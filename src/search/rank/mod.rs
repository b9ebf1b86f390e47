//! Scores hits from the index alone: rare words, hits in the subject or sender, and recency.

use fixedbitset::FixedBitSet;

use super::context::SearchContext;
use super::lookup::list_reader::ListReader;
use super::people::live_rows;
use crate::error::Result;
use crate::query::Query;
use crate::schema::{Field, Fields};
use crate::store::snapshot::MessageKey;

/// What a word counts for besides, by where it is.
const BONUSES: [(Field, f32); 2] = [(Field::Subject, 2.0), (Field::From, 1.5)];
/// The newest hit scores this much more, and one a year older half as much more.
const RECENCY: f32 = 0.3;
const YEAR: f32 = 365.25 * 86_400.0;

/// Gives each of the segments' `rows` a rank, of which the lowest is the best.
pub fn by_relevance(
    context: &SearchContext<'_>,
    query: &Query,
    rows: &[&FixedBitSet],
) -> Result<Vec<(MessageKey, u32)>> {
    let mut hits = Vec::new();
    for (rows, segment) in rows.iter().zip(0..) {
        hits.extend(rows.ones().map(|row| MessageKey { segment, row: row as u32 }));
    }
    let segments = &context.snapshot.segments;
    let live = live_rows(context)?;
    let messages: usize = live.iter().map(|rows| rows.count_ones(..)).sum();
    let readers: Vec<_> = (0..segments.len()).map(|number| ListReader::new(context, number)).collect();
    let mut scores = vec![f32::EPSILON; hits.len()];
    for term in query.positive_texts() {
        let rows_in = |fields| {
            readers
                .iter()
                .zip(&live)
                .map(|(lists, live)| lists.rows_with(term, fields, live))
                .collect::<Result<Vec<_>>>()
        };
        let anywhere = rows_in(term.fields)?;
        let holders: usize = anywhere.iter().map(|rows| rows.count_ones(..)).sum();
        let rarity = (1.0 + messages as f32 / holders.max(1) as f32).ln();
        let mut weighted = vec![(anywhere, 1.0)];
        for (field, bonus) in BONUSES.into_iter().filter(|(field, _)| term.fields.has(*field)) {
            weighted.push((rows_in(Fields::of(&[field]))?, bonus));
        }
        for (rows, weight) in weighted {
            for (score, hit) in scores.iter_mut().zip(hits.iter()) {
                *score += if rows[hit.segment as usize][hit.row as usize] { rarity * weight } else { 0.0 };
            }
        }
    }
    let dates = hits.iter().map(|&hit| context.snapshot.date_of(hit)).collect::<Result<Vec<i64>>>()?;
    let newest = dates.iter().copied().max().unwrap_or(0);
    let mut ranked = Vec::with_capacity(hits.len());
    for ((hit, score), date) in hits.into_iter().zip(scores).zip(dates) {
        let score = score * (1.0 + RECENCY / (1.0 + (newest - date) as f32 / YEAR));
        // Positive floats sort as their bits do.
        ranked.push((hit, !score.to_bits()));
    }
    Ok(ranked)
}
