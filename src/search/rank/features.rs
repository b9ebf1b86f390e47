//! The second stage's score: a weighted sum of what a message's text and headers show of the query.

use std::ops::Range;

use super::clues::{ClueKind, Clues};
use super::{B, K1};
use crate::error::Result;
use crate::fetch::reader::ReadMessage;
use crate::message::Text;
use crate::message::body::quotes::{is_within, own_ranges};
use crate::query::pattern::TextRules;
use crate::schema::Field;
use crate::search::context::SearchContext;
use crate::store::snapshot::MessageKey;

/// These are in bytes.
const MAX_SCORED_LEN: usize = 64 << 10;
const MAX_OPENED_LEN: usize = 1 << 20;
const USUAL_LEN: f32 = 1000.0;
/// A word this far into the text is half as early as the first.
const HALF_EARLY: f32 = 300.0;
const NEAR: usize = 48;

#[derive(Clone, Copy)]
enum Feature {
    Present,
    Subject,
    Role,
    Name,
    Date,
    Recent,
    Length,
    Own,
    Early,
    Bm25,
    Adjacent,
    Near,
    AnyAdjacent,
    AnyNear,
    AnyEarly,
    SubjectOnly,
    SubjectAdjacent,
    OwnLength,
    VeryEarly,
    AllOwn,
    Weak,
    PairNear,
    AnyText,
    Density,
}

const WEIGHTS: [(&str, f32); 24] = [
    ("present", 3.0),
    ("subject", 1.0),
    ("role", 12.0),
    ("name", 6.0),
    ("date", 10.0),
    ("recent", 0.5),
    ("length", -1.0),
    ("own", 3.0),
    ("early", 7.0),
    ("bm25", 1.0),
    ("adjacent", 4.0),
    ("near", 3.0),
    ("anyadjacent", 1.0),
    ("anynear", 2.0),
    ("anyearly", 0.0),
    ("subjectonly", 0.0),
    ("subjectadjacent", 0.0),
    ("ownlength", 0.0),
    ("veryearly", 0.0),
    ("allown", 0.0),
    ("weak", 0.0),
    ("pairnear", 0.0),
    ("anytext", 0.0),
    ("density", 0.0),
];

#[derive(Clone, Default)]
pub struct Features([f32; WEIGHTS.len()]);

impl Features {
    pub(super) fn unread() -> Self {
        let mut features = Self::default();
        features.add(Feature::Length, USUAL_LEN.ln() / 5.0);
        features
    }

    pub fn score(&self) -> f32 {
        self.0.iter().zip(WEIGHTS).map(|(value, (_, weight))| value * weight).sum()
    }

    /// Each feature's name, and what it adds to the score.
    pub fn parts(&self) -> impl Iterator<Item = (&'static str, f32)> {
        self.0
            .iter()
            .zip(WEIGHTS)
            .map(|(&value, (name, weight))| (name, if weight == 0.0 { value } else { value * weight }))
    }

    fn add(&mut self, feature: Feature, value: f32) {
        self.0[feature as usize] += value;
    }

    /// Adds what the index alone says of a message.
    pub(super) fn add_listed(&mut self, clues: &Clues<'_>, key: MessageKey, recency: f32) {
        let total = total_weight(clues);
        for term in 0..clues.terms() {
            let held = || clues.best_first(term).filter(|(clue, _)| clue.is_in(key));
            if let Some((_, weight)) = held().next() {
                self.add(Feature::Present, weight / total);
            }
            if let Some((_, weight)) =
                held().find(|(clue, _)| clue.in_subject[key.segment as usize].contains(key.row as usize))
            {
                self.add(Feature::Subject, weight / total);
            }
            if let Some((clue, weight)) = held().find(|(clue, _)| clue.kind.is_header()) {
                let feature = match clue.kind {
                    ClueKind::Role => Feature::Role,
                    ClueKind::Name => Feature::Name,
                    _ => Feature::Date,
                };
                self.add(feature, weight / total);
            }
        }
        self.add(Feature::Recent, recency);
    }
}

fn total_weight(clues: &Clues<'_>) -> f32 {
    let heaviest = (0..clues.terms()).filter_map(|term| clues.best_first(term).next());
    heaviest.map(|(_, weight)| weight).sum::<f32>().max(f32::EPSILON)
}

/// Where one term is in a text, by its best clue there.
#[derive(Default)]
struct Occurrences {
    /// As a share of the whole query's.
    weight: f32,
    is_weak: bool,
    spans: Vec<Range<usize>>,
}

pub(super) struct Reading<'a, 'r> {
    clues: &'a Clues<'a>,
    read: &'a ReadMessage<'r>,
    rules: TextRules<'a>,
}

impl<'a, 'r> Reading<'a, 'r> {
    pub fn new(
        clues: &'a Clues<'a>,
        context: &'a SearchContext<'_>,
        read: &'a ReadMessage<'r>,
    ) -> Result<Self> {
        let languages = if context.has_used_languages(read.key) {
            context.languages_of(read.key)?
        } else {
            Default::default()
        };
        Ok(Self {
            clues,
            read,
            rules: TextRules { analyzer: &context.snapshot.manifest.analyzer, languages },
        })
    }

    pub fn features(&self, may_open_attachments: bool) -> Features {
        let message = self.read.message();
        let subject = message.first(Field::Subject);
        let in_subject = self.occurrences(Field::Subject, subject);
        let is_original =
            !subject.split_whitespace().next().is_some_and(|first| first.len() <= 4 && first.ends_with(':'));
        let of_text = |text: &Text<'_>| self.text_features(text, &in_subject, is_original);
        let better = |a: Features, b: Features| if b.score() > a.score() { b } else { a };
        let bodies = message.texts.iter().filter(|text| text.field == Field::Body);
        let mut features = bodies.map(of_text).fold(of_text(&Text::new(Field::Body, "")), better);
        if may_open_attachments && self.read.raw.len() <= MAX_OPENED_LEN && !message.attachments.is_empty() {
            let texts = message.contents(self.read.extractor).flat_map(|contents| &contents.texts);
            features = texts.filter(|text| text.field == Field::Content).map(of_text).fold(features, better);
        }
        let len: usize = message.readable_parts().map(str::len).sum();
        features.add(Feature::Length, (len as f32 + 50.0).ln() / 5.0);
        features.add(Feature::SubjectAdjacent, proximity(subject, &in_subject).0);
        features
    }

    fn occurrences(&self, field: Field, text: &str) -> Vec<Occurrences> {
        let total = total_weight(self.clues);
        let of_term = |term| {
            self.clues.best_first(term).filter(|(clue, _)| clue.is_in(self.read.key)).find_map(
                |(clue, weight)| {
                    let mut spans = clue
                        .target
                        .text()
                        .filter(|wanted| wanted.fields.has(field))?
                        .pattern
                        .find(self.rules, text);
                    spans.sort_unstable_by_key(|span| span.start);
                    (!spans.is_empty()).then_some(Occurrences {
                        weight: weight / total,
                        spans,
                        is_weak: clue.kind != ClueKind::Exact,
                    })
                },
            )
        };
        (0..self.clues.terms()).map(|term| of_term(term).unwrap_or_default()).collect()
    }

    fn text_features(&self, whole: &Text<'_>, in_subject: &[Occurrences], is_original: bool) -> Features {
        let text = &whole.text[..whole.text.floor_char_boundary(MAX_SCORED_LEN)];
        let mut features = Features::default();
        let mut terms = self.occurrences(whole.field, text);
        let own = if whole.is_forwarded { Vec::new() } else { own_ranges(text) };
        let own_len: usize = own.iter().map(|range| range.len()).sum();
        let (adjacent, near) = proximity(text, &terms);
        features.add(Feature::AnyAdjacent, adjacent);
        features.add(Feature::AnyNear, near);
        features.add(Feature::OwnLength, (own_len as f32 + 50.0).ln() / 5.0);
        let mut covered = 0.0;
        for (term, subject) in terms.iter_mut().zip(in_subject) {
            if let Some(first) = term.spans.first() {
                features.add(Feature::AnyEarly, term.weight / (1.0 + first.start as f32 / HALF_EARLY));
                features.add(Feature::AnyText, term.weight);
            }
            term.spans.retain(|span| is_within(&own, span));
            let Some(first) = term.spans.first() else {
                features.add(Feature::SubjectOnly, if is_original { subject.weight } else { 0.0 });
                continue;
            };
            let position: usize =
                own.iter().map(|range| range.end.min(first.start).saturating_sub(range.start)).sum();
            let count = term.spans.len() as f32;
            covered += term.weight;
            features.add(Feature::Own, term.weight);
            features.add(Feature::Weak, if term.is_weak { term.weight } else { 0.0 });
            features.add(Feature::Early, term.weight / (1.0 + position as f32 / HALF_EARLY));
            features.add(Feature::VeryEarly, term.weight / (1.0 + position as f32 / 60.0));
            features.add(
                Feature::Bm25,
                term.weight * count * (K1 + 1.0) / (count + K1 * (1.0 - B + B * own_len as f32 / USUAL_LEN)),
            );
        }
        features.add(Feature::AllOwn, covered * covered * covered);
        let (adjacent, near) = proximity(text, &terms);
        features.add(Feature::Adjacent, adjacent);
        features.add(Feature::Near, near);
        let mut all: Vec<(usize, usize)> = terms
            .iter()
            .enumerate()
            .flat_map(|(n, term)| term.spans.iter().map(move |span| (span.start, n)))
            .collect();
        all.sort_unstable();
        for (feature, window) in [(Feature::PairNear, 60), (Feature::Density, 200)] {
            let mut best = 0.0_f32;
            for at in 0..all.len().min(300) {
                let mut seen: Vec<usize> =
                    all[at..].iter().take_while(|o| o.0 <= all[at].0 + window).map(|o| o.1).collect();
                seen.sort_unstable();
                seen.dedup();
                best = best.max(seen.iter().map(|&n| terms[n].weight).sum());
            }
            features.add(feature, best);
        }
        features
    }
}

/// The weight of the query's neighbours that are neighbours in the text, and of those that are near each other.
fn proximity(text: &str, terms: &[Occurrences]) -> (f32, f32) {
    let mut adjacent = 0.0;
    let mut near = 0.0;
    for pair in terms.windows(2) {
        let weight = (pair[0].weight + pair[1].weight) / 2.0;
        let mut is_adjacent = false;
        let mut is_near = false;
        for first in &pair[0].spans {
            let from = pair[1].spans.partition_point(|second| second.end + NEAR < first.start);
            for second in pair[1].spans[from..].iter().take_while(|second| second.start <= first.end + NEAR) {
                is_near = true;
                let is_in_order = first.start <= second.start;
                is_adjacent |= is_in_order
                    && text
                        .get(first.end..second.start)
                        .is_none_or(|gap| !gap.contains(char::is_alphanumeric));
            }
        }
        adjacent += if is_adjacent { weight } else { 0.0 };
        near += if is_near { weight } else { 0.0 };
    }
    (adjacent, near)
}
