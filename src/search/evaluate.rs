//! Answers a query in one segment as far as the index can: cheap parts first, and no list once the answer
//! is empty.

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::candidates::{Candidates, Check};
use super::context::SearchContext;
use super::filters::RowFilter;
use super::lookup::Finder;
use super::word_lists::{Lookup, WordList};
use crate::error::Result;
use crate::message::{Field, Fields, id_hash};
use crate::query::pattern::Pattern;
use crate::query::syntax::{Node, Term};
use crate::store::manifest::Recipe;
use crate::store::places::Depth;
use crate::store::postings::{Postings, Slot};
use crate::store::segment::Segment;
use crate::store::snapshot::MessageKey;
use crate::store::table::HAS_ATTACHMENT;
use crate::text::Languages;

/// Reading a message takes about as long as decoding this many postings.
const POSTINGS_PER_READ: u64 = 1000;
/// Segments are evaluated side by side if two have more rows than this.
const LARGE_SEGMENT: u32 = 50_000;

/// Tells the nodes that are left to the mail, with no list looked up.
pub type IsLeftOpen = fn(&Node) -> bool;

/// Each segment's candidates.
pub fn evaluate<'q>(
    context: &SearchContext<'_>,
    node: &'q Node,
    is_left_open: IsLeftOpen,
) -> Result<Vec<Candidates<'q>>> {
    context.go_on()?;
    let segments = &context.snapshot.segments;
    let evaluate = |number: usize| {
        let evaluator = Evaluator { is_left_open, ..Evaluator::new(context, number) };
        evaluator.run(evaluator.plan(node)?, &segments[number].places.live()?)
    };
    if segments.iter().filter(|segment| segment.rows() > LARGE_SEGMENT).count() > 1 {
        (0..segments.len()).into_par_iter().map(evaluate).collect()
    } else {
        (0..segments.len()).map(evaluate).collect()
    }
}

/// Lists that are decoded together, since all that is known of them is alike.
struct Batch {
    sure: bool,
    languages: Languages,
    /// Where the mail is to be looked at, if it must be.
    fields: Fields,
    slots: Vec<Slot>,
}

/// A [`Lookup`] whose lists have been found in the file.
enum Located {
    Any(Vec<Batch>),
    /// For some fields, the groups that a message needs one list from each of.
    Each(Vec<(Fields, Vec<Vec<Slot>>)>),
}

/// A node with its lists looked up.
struct Step<'q> {
    node: &'q Node,
    lists: Option<Located>,
    steps: Vec<Step<'q>>,
    /// Roughly in postings.
    cost: u64,
}

pub struct Evaluator<'a> {
    context: &'a SearchContext<'a>,
    number: u32,
    segment: &'a Segment,
    postings: &'a Postings<'a>,
    is_left_open: IsLeftOpen,
}

impl<'a> Evaluator<'a> {
    /// For the segment of this number.
    pub fn new(context: &'a SearchContext<'a>, number: usize) -> Self {
        let segment = &context.snapshot.segments[number];
        Self {
            context,
            number: number as u32,
            segment,
            postings: &context.postings[number],
            is_left_open: |_| false,
        }
    }

    /// The rows that may hold the term in one of `fields`.
    pub fn rows_with(&self, term: &Term, fields: Fields, within: &FixedBitSet) -> Result<FixedBitSet> {
        let lists = self.locate(self.finder(fields).pattern(&term.pattern)?, fields)?;
        let (mut rows, unsure) = self.decode_all(lists, within)?;
        unsure.iter().for_each(|(_, more)| rows.union_with(more));
        Ok(rows)
    }

    fn finder(&self, fields: Fields) -> Finder<'a> {
        Finder::new(self.segment, &self.context.snapshot.manifest.analyzer, fields)
    }

    fn plan<'q>(&self, node: &'q Node) -> Result<Step<'q>> {
        self.context.go_on()?;
        let fields = fields_of(node);
        let lookup = match node {
            _ if (self.is_left_open)(node) => Some(Lookup::Each(Vec::new())),
            Node::Header(..) => Some(Lookup::Each(Vec::new())),
            Node::Text(term) => Some(self.finder(fields).pattern(&term.pattern)?),
            Node::Address(_, address) => Some(self.finder(fields).address(address)?),
            Node::Fact(fact) => Some(self.finder(fields).fact(fact)?),
            _ => None,
        };
        let lists = lookup.map(|lookup| self.locate(lookup, fields)).transpose()?;
        let steps = node.children().iter().map(|child| self.plan(child)).collect::<Result<Vec<_>>>()?;
        let (rows, inner): (u64, u64) =
            (self.segment.rows().into(), steps.iter().map(|step| step.cost).sum());
        let cost = match (node, &lists) {
            (_, Some(Located::Any(batches))) => batches.iter().map(|batch| rough_len(&batch.slots)).sum(),
            (_, Some(Located::Each(by_field))) if by_field.iter().any(|(_, groups)| groups.is_empty()) => {
                rows * POSTINGS_PER_READ
            }
            (_, Some(Located::Each(by_field))) => {
                by_field.iter().flat_map(|(_, groups)| groups).map(|slots| rough_len(slots)).sum()
            }
            (Node::Date(_) | Node::Id(_) | Node::Attachment, _) => rows / 16,
            // A negation rarely empties the answer, however cheap it is.
            (Node::Not(_), _) => rows + inner,
            (Node::And(_) | Node::Or(_) | Node::All | Node::Anywhere, _) => inner,
            _ => rows / 2,
        };
        Ok(Step { node, lists, steps, cost })
    }

    fn locate(&self, lookup: Lookup, fields: Fields) -> Result<Located> {
        let kind = |list: &WordList| {
            let is_settled = list.sure && list.languages == Languages::NONE;
            (list.sure, list.languages, if is_settled { None } else { Some(list.field) })
        };
        match lookup {
            Lookup::Any(mut lists) => {
                lists.sort_by_key(kind);
                let batch = |alike: &[WordList]| {
                    let (sure, languages, field) = kind(&alike[0]);
                    let slots = self.postings.locate(alike.iter().map(|list| list.list).collect())?;
                    Ok(Batch { sure, languages, fields: Fields::of(field.as_slice()), slots })
                };
                Ok(Located::Any(lists.chunk_by(|a, b| kind(a) == kind(b)).map(batch).collect::<Result<_>>()?))
            }
            Lookup::Each(groups) if groups.is_empty() => Ok(Located::Each(vec![(fields, Vec::new())])),
            Lookup::Each(groups) => {
                let mut by_field = Vec::new();
                for field in fields.iter() {
                    let in_field = |group: &Vec<WordList>| {
                        group.iter().filter(|list| list.field == field).map(|list| list.list).collect()
                    };
                    let lists: Vec<Vec<u32>> = groups.iter().map(in_field).collect();
                    if lists.iter().all(|group| !group.is_empty()) {
                        let slots = lists.into_iter().map(|group| self.postings.locate(group));
                        by_field.push((Fields::of(&[field]), slots.collect::<Result<_>>()?));
                    }
                }
                Ok(Located::Each(by_field))
            }
        }
    }

    fn run<'q>(
        &self,
        Step { node, lists, mut steps, .. }: Step<'q>,
        within: &FixedBitSet,
    ) -> Result<Candidates<'q>> {
        self.context.go_on()?;
        if within.is_clear() {
            return Ok(Candidates::new(within.clone(), None));
        }
        steps.sort_by_key(|step| step.cost);
        let (sure, mut unsure) = match (node, lists) {
            (_, Some(lists)) => self.decode_all(lists, within)?,
            (Node::And(_), _) => return self.all_of(steps, within),
            (Node::Or(_), _) => return self.any_of(steps, within),
            (Node::Not(_), _) => {
                let inner = self.any_of(steps, within)?;
                let mut rows = within.clone();
                rows.difference_with(&inner.sure());
                let doubt = inner.doubtful().cloned().map(|doubtful| (doubtful, Check::Not(inner.into())));
                return Ok(Candidates::new(rows, doubt));
            }
            _ => (self.filter(node, within)?, Vec::new()),
        };
        if is_unknown_to_release_1(node) {
            let mut old_rows = self.segment.rows_read_by(Recipe::is_release_1)?;
            old_rows.intersect_with(within);
            unsure.push((fields_of(node), old_rows));
        }
        Ok(Candidates::of_leaf(node, sure, unsure))
    }

    fn filter(&self, node: &Node, within: &FixedBitSet) -> Result<FixedBitSet> {
        let (table, filter) =
            (self.segment.table(), RowFilter { context: self.context, segment: self.segment, within });
        match node {
            Node::Id(id) => {
                let wanted = id_hash(id);
                filter.by_column(&table.id_hashes, |hash| hash == wanted)
            }
            Node::Thread(id) => {
                let threads = self.context.threads()?;
                let wanted = threads.named(id);
                filter.by_column(&table.id_hashes, |hash| wanted.contains(&threads.of(hash)))
            }
            Node::Date(period) => filter
                .by_column(&table.dates, |date| period.iter().any(|range| range.contains(&(date as i64)))),
            Node::Attachment => filter.by_column(&table.marks, |marks| marks & HAS_ATTACHMENT != 0),
            Node::Flag(flag) => filter.by_flag(*flag),
            Node::Size(range) => filter.by_place(Depth::Sizes, |place| range.contains(&place.size.into())),
            Node::Folder(wanted) => filter.by_names(|name| wanted.matches(name), |matches| matches),
            Node::Path(path) => filter.by_path(path),
            Node::DeliveredTo(recipient) => filter.by_recipient(recipient),
            _ => Ok(within.clone()),
        }
    }

    fn all_of<'q>(&self, steps: Vec<Step<'q>>, within: &FixedBitSet) -> Result<Candidates<'q>> {
        let (mut rows, mut doubtful, mut parts) = (within.clone(), self.no_rows(), Vec::new());
        for step in steps {
            let part = self.run(step, &rows)?;
            rows.clone_from(&part.rows);
            if let Some(more) = part.doubtful() {
                doubtful.union_with(more);
                parts.push(part);
            }
        }
        doubtful.intersect_with(&rows);
        Ok(Candidates::new(rows, Some((doubtful, Check::And(parts)))))
    }

    fn any_of<'q>(&self, steps: Vec<Step<'q>>, within: &FixedBitSet) -> Result<Candidates<'q>> {
        let (mut rows, mut unsettled, mut parts) = (self.no_rows(), within.clone(), Vec::new());
        for step in steps {
            let part = self.run(step, &unsettled)?;
            rows.union_with(&part.rows);
            unsettled.difference_with(&part.sure());
            if part.doubtful().is_some() {
                parts.push(part);
            }
        }
        unsettled.intersect_with(&rows);
        Ok(Candidates::new(rows, Some((unsettled, Check::Or(parts)))))
    }

    /// Gives the rows that surely match, and those that may in some fields.
    fn decode_all(
        &self,
        lists: Located,
        within: &FixedBitSet,
    ) -> Result<(FixedBitSet, Vec<(Fields, FixedBitSet)>)> {
        let (mut sure, mut unsure) = (self.no_rows(), Vec::new());
        match lists {
            Located::Any(batches) => {
                for batch in batches {
                    let mut rows = self.decode(&batch.slots, within)?;
                    if batch.languages != Languages::NONE {
                        rows = self.in_languages(&rows, batch.languages)?;
                        // There the form may be an English word that only looks like one.
                        let mixed = self.in_languages(&rows, Languages::ALSO_ENGLISH)?;
                        rows.difference_with(&mixed);
                        unsure.push((batch.fields, mixed));
                    }
                    if batch.sure { sure.union_with(&rows) } else { unsure.push((batch.fields, rows)) }
                }
            }
            Located::Each(by_field) => {
                for (fields, groups) in by_field {
                    unsure.push((fields, self.intersect(groups, within)?));
                }
            }
        }
        Ok((sure, unsure))
    }

    fn in_languages(&self, rows: &FixedBitSet, languages: Languages) -> Result<FixedBitSet> {
        let mut kept = self.no_rows();
        for row in rows.ones() {
            let key = MessageKey { segment: self.number, row: row as u32 };
            kept.set(row, self.context.languages_of(key)?.meets(languages));
        }
        Ok(kept)
    }

    /// Leaves out a list that would take longer to decode than the remaining candidates to read.
    fn intersect(&self, mut groups: Vec<Vec<Slot>>, within: &FixedBitSet) -> Result<FixedBitSet> {
        groups.sort_by_key(|slots| rough_len(slots));
        let mut rows = within.clone();
        for (position, slots) in groups.iter().enumerate() {
            let candidates = rows.count_ones(..) as u64;
            if candidates == 0 || (position > 0 && candidates * POSTINGS_PER_READ < rough_len(slots)) {
                break;
            }
            rows = self.decode(slots, &rows)?;
        }
        Ok(rows)
    }

    fn decode(&self, slots: &[Slot], within: &FixedBitSet) -> Result<FixedBitSet> {
        self.context.go_on()?;
        let mut rows = self.segment.row_set(self.postings, slots)?;
        rows.intersect_with(within);
        Ok(rows)
    }

    fn no_rows(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.segment.rows() as usize)
    }
}

fn fields_of(node: &Node) -> Fields {
    match node {
        Node::Text(Term { fields, .. }) | Node::Address(fields, _) => *fields,
        _ => Fields::DEFAULT,
    }
}

/// Whether the lists of release 1 lack what the node asks, so that the mail of their rows must answer.
fn is_unknown_to_release_1(node: &Node) -> bool {
    let fields = fields_of(node);
    let is_new_field = fields != Fields::DEFAULT && (fields.has(Field::Sender) || fields.has(Field::ReplyTo));
    let is_new_pattern = |part: &Pattern| matches!(part, Pattern::Regex(_) | Pattern::Emoji(_));
    match node {
        Node::Fact(_) | Node::DeliveredTo(_) => true,
        Node::Text(term) => is_new_field || term.pattern.has_part(is_new_pattern),
        _ => is_new_field,
    }
}

fn rough_len(slots: &[Slot]) -> u64 {
    slots.iter().map(|slot| slot.rough_len()).sum()
}
