//! A query's terms, and the clues that count as a match of each: the term itself, and weaker ones.

use std::fmt;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::RERANKED;
use super::periods::named_periods;
use super::similar::{ListedWords, SimilarWords, halves, similar_words};
use crate::error::Result;
use crate::query::pattern::Pattern;
use crate::query::syntax::{PlainWord, TextQuery};
use crate::query::word::WordForms;
use crate::query::{Node, Query};
use crate::schema::{Field, Fields};
use crate::search::context::SearchContext;
use crate::search::filters::RowFilter;
use crate::search::lookup::list_reader::ListReader;
use crate::search::lookup::posting_lists::{Lookup, PostingList};
use crate::search::people::live_rows;
use crate::store::snapshot::MessageKey;
use crate::text::{Analyzer, Phrase, is_cjk};

/// Only so many terms get weaker clues, so that a pasted page is not slow.
const MAX_EXPANDED_TERMS: usize = 32;
/// A word may be a mistake if it is in no more than two messages, plus one in this many.
const RARE_AMONG: usize = 10_000;
/// The lists of fewer messages than this are decoded sooner than threads start.
const PARALLEL_THRESHOLD: usize = 20_000;
/// A word in over a quarter of the messages says little, and from this many on its list is slow to decode.
const MIN_COMMON_MESSAGES: usize = 10_000;

const SUBJECT: Fields = Fields::of(&[Field::Subject]);
const SENDER: Fields = Fields::of(&[Field::From]);
const RECIPIENTS: Fields = Fields::of(&[Field::To, Field::Cc, Field::Bcc]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClueKind {
    Exact,
    /// Words joined or parted.
    Spacing,
    Typo,
    /// Another ending, or a short prefix.
    Affix,
    /// A sender's name that starts with the word.
    Name,
    /// The name that follows "from" or "to", in that header.
    Role,
    Date,
    /// A date near the one that was named.
    NearDate,
}

impl ClueKind {
    /// What it counts for, where the word itself counts for 1.
    fn strength(self) -> f32 {
        match self {
            Self::Exact | Self::Role | Self::Date => 1.0,
            Self::Spacing | Self::Typo => 0.8,
            Self::Affix | Self::Name | Self::NearDate => 0.5,
        }
    }

    /// Whether it is about a header and not about the text.
    pub fn is_header(self) -> bool {
        matches!(self, Self::Name | Self::Role | Self::Date | Self::NearDate)
    }
}

pub enum Target<'q> {
    Typed(&'q TextQuery),
    Derived(TextQuery),
    /// In seconds, and in order.
    Dates(Vec<Range<i64>>),
}

impl Target<'_> {
    pub fn text(&self) -> Option<&TextQuery> {
        match self {
            Self::Typed(text) => Some(text),
            Self::Derived(text) => Some(text),
            Self::Dates(_) => None,
        }
    }

    fn derived(fields: Fields, pattern: Pattern) -> Self {
        Self::Derived(TextQuery::new(fields, pattern))
    }
}

pub struct Clue<'q> {
    pub kind: ClueKind,
    /// The terms that it stands for.
    pub terms: Range<usize>,
    pub target: Target<'q>,
    /// It is a filter of the query too.
    pub is_required: bool,
    /// It is too common to be worth decoding, so every row may have it.
    pub is_common: bool,
    /// Its lists with their segments, if those are known already.
    lists: Option<Vec<(usize, PostingList)>>,
    /// For each segment, the rows that may have it anywhere, and those that may in their subject.
    pub rows: Vec<FixedBitSet>,
    pub in_subject: Vec<FixedBitSet>,
    pub messages: usize,
    /// Its inverse document frequency.
    idf: f32,
}

impl<'q> Clue<'q> {
    fn new(kind: ClueKind, terms: Range<usize>, target: Target<'q>) -> Self {
        Self {
            kind,
            terms,
            target,
            is_required: false,
            is_common: false,
            lists: None,
            rows: Vec::new(),
            in_subject: Vec::new(),
            messages: 0,
            idf: 0.0,
        }
    }

    fn any_word(kind: ClueKind, term: usize, fields: Fields, similar: ListedWords) -> Self {
        let pattern = Pattern::AnyOf(similar.words.iter().map(|word| word_pattern(word)).collect());
        Self {
            lists: Some(similar.lists),
            ..Self::new(kind, term..term + 1, Target::derived(fields, pattern))
        }
    }

    pub fn is_in(&self, key: MessageKey) -> bool {
        self.rows[key.segment as usize].contains(key.row as usize)
    }

    pub fn is_in_subject(&self, key: MessageKey) -> bool {
        self.in_subject[key.segment as usize].contains(key.row as usize)
    }

    /// Whether the lists leave it worth looking for in that field of the message.
    pub fn may_be_in(&self, key: MessageKey, field: Field) -> bool {
        if field == Field::Subject && !self.is_common { self.is_in_subject(key) } else { self.is_in(key) }
    }

    /// `live` are each segment's rows, and `messages` is their number.
    fn look_up(
        &mut self,
        context: &SearchContext<'_>,
        live: &[FixedBitSet],
        messages: usize,
        may_skip: bool,
    ) -> Result<()> {
        self.in_subject = vec![FixedBitSet::new(); live.len()];
        self.rows.clear();
        self.is_common = false;
        if let Target::Dates(periods) = &self.target {
            for (segment, within) in context.snapshot.segments.iter().zip(live) {
                self.rows.push(RowFilter { context, segment, within }.by_date(periods)?);
            }
        }
        let mut min_messages = 0;
        if let Some(text) = self.target.text() {
            // The numbers in a Date header would be noise, and a date has a clue of its own.
            let fields = text.fields - Fields::of(&[Field::Date]);
            let mut lookups = Vec::new();
            for number in 0..live.len() {
                let reader = ListReader::new(context, number);
                let lookup = match &self.lists {
                    Some(lists) => Lookup::Any(
                        lists.iter().filter(|(own, _)| *own == number).map(|&(_, list)| list).collect(),
                    ),
                    None => reader.finder(fields).pattern(&text.pattern)?,
                };
                min_messages += if may_skip { reader.min_rows(&lookup)? } else { 0 };
                lookups.push((reader, lookup));
            }
            self.is_common = min_messages > MIN_COMMON_MESSAGES.max(messages / 4);
            for (number, (reader, lookup)) in lookups.into_iter().enumerate() {
                let mut rows = live[number].clone();
                if !self.is_common {
                    if fields.contains(SUBJECT) {
                        self.in_subject[number] = reader.rows_of(lookup.clone(), SUBJECT, &rows)?;
                    }
                    rows = reader.rows_of(lookup, fields - SUBJECT, &rows)?;
                    rows.union_with(&self.in_subject[number]);
                }
                self.rows.push(rows);
            }
        }
        self.messages = if self.is_common {
            min_messages.min(messages)
        } else {
            self.rows.iter().map(|rows| rows.count_ones(..)).sum()
        };
        self.idf = (1.0 + ((messages - self.messages) as f32 + 0.5) / (self.messages as f32 + 0.5)).ln();
        Ok(())
    }
}

impl fmt::Display for Clue<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            ClueKind::Exact => "clue",
            ClueKind::Spacing => "joined or parted",
            ClueKind::Typo => "misspelt",
            ClueKind::Affix => "another ending or prefix",
            ClueKind::Name => "sender",
            ClueKind::Role => "person",
            ClueKind::Date => "date",
            ClueKind::NearDate => "nearby date",
        };
        match self.target.text() {
            Some(text) => write!(out, "{kind}: {}", text.pattern),
            None => write!(out, "{kind}"),
        }
    }
}

pub struct Clues<'q> {
    /// The exact clue of each term, in the query's order, and then the weaker ones.
    pub all: Vec<Clue<'q>>,
    /// For each term, its clues that any message has, by their position in `all`, each with its weight.
    by_term: Vec<Vec<(usize, f32)>>,
}

impl<'q> Clues<'q> {
    pub fn new(context: &SearchContext<'_>, query: &'q Query) -> Result<Self> {
        let live = live_rows(context)?;
        let messages: usize = live.iter().map(|rows| rows.count_ones(..)).sum();
        let look_up = |clues: &mut [Clue<'_>], may_skip: bool| {
            let look_up_one = |clue: &mut Clue<'_>| clue.look_up(context, &live, messages, may_skip);
            if messages < PARALLEL_THRESHOLD {
                clues.iter_mut().try_for_each(look_up_one)
            } else {
                clues.par_iter_mut().with_max_len(1).try_for_each(look_up_one)
            }
        };
        let analyzer = &context.snapshot.manifest.analyzer;
        let mut all = Vec::new();
        let mut weaker = Vec::new();
        for word in &query.words {
            add_terms(word, analyzer, &mut all, &mut weaker);
        }
        let plain_terms = all.len().min(MAX_EXPANDED_TERMS);
        for text in query.root.positive_texts() {
            all.push(Clue { is_required: true, ..exact(all.len(), Target::Typed(text)) });
        }
        look_up(&mut all, true)?;
        // Common words must pick the candidates where the others leave too few.
        let decoded = all.iter().filter(|clue| !clue.is_common).map(|clue| clue.messages);
        if all.iter().any(|clue| clue.is_common) && decoded.sum::<usize>() < RERANKED {
            look_up(&mut all, false)?;
        }
        add_weaker_clues(context, &all[..plain_terms], 2 + messages / RARE_AMONG, &mut weaker)?;
        look_up(&mut weaker, true)?;

        let mut clues = Self { by_term: vec![Vec::new(); all.len()], all };
        clues.all.extend(weaker.into_iter().filter(|clue| clue.messages > 0 && !clue.is_common));
        for (number, clue) in clues.all.iter().enumerate().filter(|(_, clue)| clue.messages > 0) {
            for term in clue.terms.clone() {
                let weight = clue.kind.strength() * clues.rarity(clue, term);
                clues.by_term[term].push((number, weight));
            }
        }
        clues.by_term.iter_mut().for_each(|own| own.sort_by(|a, b| b.1.total_cmp(&a.1)));
        let total: f32 = clues.by_term.iter().filter_map(|own| own.first()).map(|(_, weight)| weight).sum();
        for (_, weight) in clues.by_term.iter_mut().flatten() {
            *weight /= total.max(f32::EPSILON);
        }
        Ok(clues)
    }

    pub fn terms(&self) -> usize {
        self.by_term.len()
    }

    /// The idf by which a clue counts for a term. A rare variant of a common word is not worth more than the
    /// word.
    pub fn rarity(&self, clue: &Clue<'_>, term: usize) -> f32 {
        match clue.kind {
            ClueKind::Date | ClueKind::NearDate | ClueKind::Role => clue.idf / clue.terms.len() as f32,
            _ => clue.idf.min(self.all[term].idf),
        }
    }

    /// A term's clues, the heaviest first, each with its weight as a share of the whole query's.
    pub fn best_first(&self, term: usize) -> impl Iterator<Item = (&Clue<'q>, f32)> {
        self.by_term[term].iter().map(|&(number, weight)| (&self.all[number], weight))
    }
}

fn exact(term: usize, target: Target<'_>) -> Clue<'_> {
    Clue::new(ClueKind::Exact, term..term + 1, target)
}

fn word_pattern(folded: &str) -> Pattern {
    Pattern::Word(WordForms::new(folded, folded))
}

fn phrase_pattern(text: &str, analyzer: &Analyzer) -> Pattern {
    Pattern::Phrase(Phrase::new(text, analyzer.tokens(text)))
}

/// A word such as "re-map" is a term for each of its parts, and Chinese one for each pair of characters.
fn add_terms<'q>(
    word: &'q PlainWord,
    analyzer: &Analyzer,
    terms: &mut Vec<Clue<'q>>,
    weaker: &mut Vec<Clue<'q>>,
) {
    let mut texts = word.node.positive_texts();
    // The other ways to write a single word are weaker clues for the same term.
    if analyzer.tokens(&word.typed).len() == 1 && matches!(word.node, Node::Or(_)) {
        let term = terms.len()..terms.len() + 1;
        weaker.extend(
            texts.drain(1..).map(|text| Clue::new(ClueKind::Spacing, term.clone(), Target::Typed(text))),
        );
    }
    let tokens = analyzer.tokens(&word.typed);
    let is_link = texts.iter().any(|text| matches!(text.pattern, Pattern::Link(_)));
    if is_link {
        texts.truncate(1);
    }
    if tokens.len() < 2 || is_link || word.typed.contains('*') {
        return texts.into_iter().for_each(|text| terms.push(exact(terms.len(), Target::Typed(text))));
    }
    let first = terms.len();
    for (at, token) in tokens.iter().enumerate() {
        let pattern = match tokens.get(at + 1).filter(|next| next.joined) {
            Some(next) => phrase_pattern(&[token.text.as_str(), &next.text].concat(), analyzer),
            None if token.joined => continue,
            None if token.cjk => phrase_pattern(&token.text, analyzer),
            None => Pattern::Word(WordForms::new(&token.text, &word.typed[token.span.clone()])),
        };
        terms.push(exact(terms.len(), Target::derived(Fields::DEFAULT, pattern)));
    }
    // The query language knows the other ways to write a number, a date or a link.
    if word.typed.contains(|c: char| c.is_ascii_digit() || c == '.') {
        let own_terms = first..terms.len();
        weaker.extend(
            texts
                .into_iter()
                .map(|text| Clue::new(ClueKind::Spacing, own_terms.clone(), Target::Typed(text))),
        );
        let periods = named_periods(&[&word.typed]).into_iter().filter(|_| tokens.len() > 2);
        weaker.extend(
            periods.map(|named| Clue::new(named.kind, own_terms.clone(), Target::Dates(named.periods))),
        );
    }
}

/// `exact` are the clues of the plain terms. One that is in at most `max_rare` messages may be a mistake.
fn add_weaker_clues(
    context: &SearchContext<'_>,
    exact: &[Clue<'_>],
    max_rare: usize,
    weaker: &mut Vec<Clue<'_>>,
) -> Result<()> {
    let analyzer = &context.snapshot.manifest.analyzer;
    // A term that is not a simple word is empty here.
    let words: Vec<&str> = exact
        .iter()
        .map(|clue| match clue.target.text() {
            Some(TextQuery { pattern: Pattern::Word(forms), .. }) => forms.word.as_str(),
            _ => "",
        })
        .collect();
    let are_rare: Vec<bool> = exact.iter().map(|clue| clue.messages <= max_rare).collect();
    let uncommon = words.iter().zip(exact).map(|(&word, clue)| if clue.is_common { "" } else { word });
    let similar = similar_words(context, &uncommon.collect::<Vec<_>>(), &are_rare)?;
    for (term, (&word, SimilarWords { typos, affixed, senders, recipients })) in
        words.iter().zip(similar).enumerate()
    {
        let before = term.checked_sub(1).map_or("", |before| words[before]);
        let person = match before {
            "from" | "by" => (ClueKind::Role, SENDER, senders),
            "to" => (ClueKind::Role, RECIPIENTS, recipients),
            _ => (ClueKind::Name, SENDER, senders),
        };
        let in_text = [(ClueKind::Typo, Fields::DEFAULT, typos), (ClueKind::Affix, Fields::DEFAULT, affixed)];
        for (kind, fields, others) in
            in_text.into_iter().chain([person]).filter(|(.., others)| !others.words.is_empty())
        {
            weaker.push(Clue::any_word(kind, term, fields, others));
        }
        let spacing =
            |terms, pattern| Clue::new(ClueKind::Spacing, terms, Target::derived(Fields::DEFAULT, pattern));
        if !before.is_empty() && !word.is_empty() && !word.starts_with(is_cjk) {
            weaker.push(spacing(term - 1..term + 1, word_pattern(&[before, word].concat())));
        }
        for parted in halves(context, word, are_rare[term])? {
            weaker.push(spacing(term..term + 1, phrase_pattern(&parted, analyzer)));
        }
    }
    let dates = named_periods(&words).into_iter();
    weaker.extend(dates.map(|named| Clue::new(named.kind, named.words, Target::Dates(named.periods))));
    Ok(())
}
