//! The second stage's score: a weighted sum of what a message's text and headers show of the query.

use std::ops::Range;

use super::clues::{ClueKind, Clues};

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
const USUAL_LEN: usize = 1000;
/// A word this far into the text is half as early as the first.
const HALF_EARLY: f32 = 300.0;
const NEAR: usize = 48;
/// Every word of a subject is early and near the others, so it counts for less than in a body.
const SUBJECT_DISCOUNT: f32 = 0.8;

/// A sender's full name must outweigh the same name at the top of a reply, as in "Ben Roe wrote:".
const FULL_NAME_FACTOR: f32 = 3.0;

/// In the order of `WEIGHTS`. `docs/ranking.md` says what each measures.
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
    Adjacent,
    Near,
}

const WEIGHTS: [(&str, f32); 11] = [
    ("present", 4.0),
    ("subject", 2.0),
    ("role", 12.0),
    ("name", 12.0),
    ("date", 10.0),
    ("recent", 0.5),
    ("length", -2.0),
    ("own", 2.0),
    ("early", 8.0),
    ("adjacent", 5.0),
    ("near", 4.0),
];

#[derive(Clone, Default)]
pub struct Features([f32; WEIGHTS.len()]);

impl Features {
    pub(super) fn unread() -> Self {
        let mut features = Self::default();
        features.add_length(USUAL_LEN);
        features
    }

    pub fn score(&self) -> f32 {
        self.parts().map(|(_, points)| points).sum()
    }

    /// Each feature's name, and what it adds to the score.
    pub fn parts(&self) -> impl Iterator<Item = (&'static str, f32)> {
        self.0.iter().zip(WEIGHTS).map(|(&value, (name, weight))| (name, value * weight))
    }

    fn add(&mut self, feature: Feature, value: f32) {
        self.0[feature as usize] += value;
    }

    fn add_length(&mut self, len: usize) {
        // Below a line or so, a shorter message is no likelier.
        self.add(Feature::Length, (len as f32 + 50.0).ln() / 5.0);
    }

    /// Adds what the index alone says of a message.
    pub(super) fn add_listed(&mut self, clues: &Clues<'_>, key: MessageKey, recency: f32) {
        let starts_sender = |term: usize| {
            term < clues.terms()
                && clues.best_first(term).any(|(clue, _)| clue.kind == ClueKind::Name && clue.is_in(key))
        };
        for term in 0..clues.terms() {
            let held = || clues.best_first(term).filter(|(clue, _)| clue.is_in(key));
            if let Some((_, weight)) = held().next() {
                self.add(Feature::Present, weight);
            }
            if let Some((_, weight)) = held().find(|(clue, _)| clue.is_in_subject(key)) {
                self.add(Feature::Subject, weight);
            }
            if let Some((clue, weight)) = held().find(|(clue, _)| clue.kind.is_header()) {
                let is_full_name = starts_sender(term + 1) || term.checked_sub(1).is_some_and(starts_sender);
                match clue.kind {
                    ClueKind::Name if is_full_name => self.add(Feature::Name, FULL_NAME_FACTOR * weight),
                    ClueKind::Name => self.add(Feature::Name, weight),
                    ClueKind::Role => self.add(Feature::Role, weight),
                    _ => self.add(Feature::Date, weight),
                }
            }
        }
        self.add(Feature::Recent, recency);
    }
}

/// Where one term is in a text, by its best clue there.
#[derive(Default)]
struct Occurrences {
    /// As a share of the whole query's.
    weight: f32,
    spans: Vec<Range<usize>>,
}

/// Finds the clues in the texts of one message.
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

    /// Those of the subject, the body or the attachment that scores best.
    pub fn features(&self, may_open_attachments: bool) -> Features {
        let message = self.read.message();
        let mut texts: Vec<&Text<'_>> =
            message.texts.iter().filter(|text| text.field == Field::Body).collect();
        if may_open_attachments && self.read.raw.len() <= MAX_OPENED_LEN && !message.attachments.is_empty() {
            let attached = message.contents(self.read.extractor).flat_map(|contents| &contents.texts);
            texts.extend(attached.filter(|text| text.field == Field::Content));
        }
        let mut best = self.subject_features(message.first(Field::Subject));
        for whole in texts {
            let text = &whole.text[..whole.text.floor_char_boundary(MAX_SCORED_LEN)];
            let own = if whole.is_forwarded { Vec::new() } else { own_ranges(text) };
            let features = self.text_features(whole.field, text, |span| is_within(&own, span));
            if features.score() > best.score() {
                best = features;
            }
        }
        best.add_length(message.readable_parts().map(str::len).sum());
        best
    }

    fn subject_features(&self, subject: &str) -> Features {
        // "Re:", "Fwd:" and their like in other languages.
        let is_reply =
            subject.split_whitespace().next().is_some_and(|first| first.len() <= 4 && first.ends_with(':'));
        let features = self.text_features(Field::Subject, subject, |_| !is_reply);
        Features(features.0.map(|value| value * SUBJECT_DISCOUNT))
    }

    fn text_features(&self, field: Field, text: &str, is_own: impl Fn(&Range<usize>) -> bool) -> Features {
        let terms: Vec<Occurrences> =
            (0..self.clues.terms()).map(|term| self.occurrences(term, field, text)).collect();
        let mut features = Features::default();
        for term in &terms {
            if let Some(first) = term.spans.first() {
                features.add(Feature::Early, term.weight / (1.0 + first.start as f32 / HALF_EARLY));
            }
            if term.spans.iter().any(&is_own) {
                features.add(Feature::Own, term.weight);
            }
        }
        let (adjacent, near) = proximity(text, &terms);
        features.add(Feature::Adjacent, adjacent);
        features.add(Feature::Near, near);
        features
    }

    fn occurrences(&self, term: usize, field: Field, text: &str) -> Occurrences {
        for (clue, weight) in self.clues.best_first(term) {
            if let Some(wanted) = clue.target.text()
                && wanted.fields.has(field)
                && clue.may_be_in(self.read.key, field)
            {
                let mut spans = wanted.pattern.find(self.rules, text);
                spans.sort_unstable_by_key(|span| span.start);
                if !spans.is_empty() {
                    return Occurrences { weight, spans };
                }
            }
        }
        Occurrences::default()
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
