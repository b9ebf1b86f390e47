//! Scores hits from the index alone: rare words, hits in the subject or sender, and recency.

use super::evaluate::Evaluator;
use crate::error::Result;
use crate::message::{Field, Fields};
use crate::search::matches::{Hit, Search};

/// What a word counts for besides, by where it is.
const BONUSES: [(Field, f32); 2] = [(Field::Subject, 2.0), (Field::From, 1.5)];
/// The newest hit scores this much more, and one a year older half as much more.
const RECENCY: f32 = 0.3;
const YEAR: f32 = 365.25 * 86_400.0;

/// Turns keys that sort newest first into keys that sort by score.
pub fn by_relevance(search: &Search<'_>, hits: &mut [Hit]) -> Result<()> {
    let segments = &search.snapshot.segments;
    let live = segments.iter().map(|segment| segment.places.live()).collect::<Result<Vec<_>>>()?;
    let messages: usize = live.iter().map(|rows| rows.count_ones(..)).sum();
    let evaluators: Vec<_> =
        segments.iter().map(|segment| Evaluator::new(search.snapshot, segment, &search.threads)).collect();
    let mut scores = vec![f32::EPSILON; hits.len()];
    for term in search.query.wanted_terms() {
        let rows_in = |fields| {
            evaluators
                .iter()
                .zip(&live)
                .map(|(evaluator, live)| evaluator.rows_with(term, fields, live))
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
                *score +=
                    if rows[usize::from(hit.segment)][hit.row as usize] { rarity * weight } else { 0.0 };
            }
        }
    }
    let newest = hits.iter().map(|hit| hit.key).min().unwrap_or(0);
    for (hit, score) in hits.iter_mut().zip(scores) {
        let years = ((hit.key >> 32) - (newest >> 32)) as f32 / YEAR;
        let score = score * (1.0 + RECENCY / (1.0 + years));
        // Positive floats sort as their bits do. Equal scores are near in date, so its low bits settle them.
        hit.key = u64::from(!score.to_bits()) << 32 | (hit.key >> 20 & 0xffff_ffff);
    }
    Ok(())
}
