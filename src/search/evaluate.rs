//! Answers a query in one segment as far as the index can: cheap parts first, and no list once the answer
//! is empty.

use fixedbitset::FixedBitSet;

use super::candidates::{Candidates, Check};
use super::context::SearchContext;
use super::lookup::{Finder, Lookup, WordList};
use crate::error::Result;
use crate::message::{Fields, id_hash};
use crate::query::syntax::{Node, Term, folder_key};
use crate::source::flags::Flags;
use crate::store::file::Column;
use crate::store::manifest::Recipe;
use crate::store::places::{Depth, Place, touches};
use crate::store::postings::{Postings, Slot};
use crate::store::segment::Segment;

/// Reading a message takes about as long as decoding this many postings.
const POSTINGS_PER_READ: u64 = 1000;

/// A node with its lists looked up.
struct Step<'q> {
    node: &'q Node,
    lookup: Option<Lookup>,
    steps: Vec<Step<'q>>,
    /// Roughly in postings.
    cost: u64,
}

pub struct Evaluator<'a> {
    context: &'a SearchContext<'a>,
    segment: &'a Segment,
    postings: Postings<'a>,
}

impl<'a> Evaluator<'a> {
    pub fn new(context: &'a SearchContext<'a>, segment: &'a Segment) -> Self {
        Self { context, segment, postings: segment.postings() }
    }

    pub fn evaluate<'q>(&self, node: &'q Node) -> Result<Candidates<'q>> {
        self.run(self.plan(node)?, &self.segment.places.live()?)
    }

    /// The rows that may hold the term in one of `fields`.
    pub fn rows_with(&self, term: &Term, fields: Fields, within: &FixedBitSet) -> Result<FixedBitSet> {
        Ok(self.lists(self.finder(fields).term(term)?, None, within)?.rows)
    }

    fn finder(&self, fields: Fields) -> Finder<'a> {
        Finder {
            dictionary: self.segment.dictionary(),
            analyzer: &self.context.snapshot.manifest.analyzer,
            fields,
        }
    }

    fn plan<'q>(&self, node: &'q Node) -> Result<Step<'q>> {
        let lookup = match node {
            Node::Text(term) => Some(self.finder(term.fields).term(term)?),
            Node::Address(fields, address) => Some(self.finder(*fields).address(address)?),
            Node::Fact(fact) => Some(self.finder(Fields::DEFAULT).fact(fact)?),
            _ => None,
        };
        let steps = node.children().iter().map(|child| self.plan(child)).collect::<Result<Vec<_>>>()?;
        let rows = u64::from(self.segment.rows());
        let weigh = |sources: &Vec<WordList>| Ok(rough_len(&self.locate(sources.iter())?));
        let cost = match (node, &lookup) {
            (_, Some(Lookup::Any(sources))) => weigh(sources)?,
            (_, Some(Lookup::Each(groups))) => groups.iter().map(weigh).sum::<Result<u64>>()?,
            (Node::Date(_) | Node::Id(_) | Node::Attachment, _) => rows / 16,
            (Node::Flag(_) | Node::Size(_) | Node::Folder { .. } | Node::Thread(_), _) => rows / 2,
            // A negation rarely empties the answer, however cheap it is.
            (Node::Not(_), _) => rows + steps.iter().map(|step| step.cost).sum::<u64>(),
            _ => steps.iter().map(|step| step.cost).sum(),
        };
        Ok(Step { node, lookup, steps, cost })
    }

    fn run<'q>(
        &self,
        Step { node, lookup, mut steps, .. }: Step<'q>,
        within: &FixedBitSet,
    ) -> Result<Candidates<'q>> {
        self.context.go_on()?;
        if within.is_clear() {
            return Ok(Candidates::new(within.clone(), None));
        }
        if let Some(lookup) = lookup {
            if let Node::Fact(fact) = node {
                let mut doubtful = self.segment.rows_read_by(Recipe::is_release_1)?;
                doubtful.intersect_with(within);
                let mut rows = self.lists(lookup, None, within)?.rows;
                rows.union_with(&doubtful);
                return Ok(Candidates::new(rows, Some((doubtful, Check::Fact(fact)))));
            }
            return self.lists(lookup, if let Node::Text(term) = node { Some(term) } else { None }, within);
        }
        steps.sort_by_key(|step| step.cost);
        let table = self.segment.table();
        let rows = match node {
            Node::And(_) => return self.all_of(steps, within),
            Node::Or(_) => return self.any_of(steps, within),
            Node::Not(_) => {
                let inner = self.any_of(steps, within)?;
                let mut rows = within.clone();
                rows.difference_with(&inner.sure());
                return Ok(Candidates::new(
                    rows,
                    inner.doubtful().cloned().map(|doubtful| (doubtful, Check::Not(inner.into()))),
                ));
            }
            Node::Id(id) => {
                let wanted = id_hash(id);
                self.by_column(&table.id_hashes, within, |hash| hash == wanted)?
            }
            Node::Thread(id) => {
                let threads = self.context.threads()?;
                let wanted = threads.named(id);
                self.by_column(&table.id_hashes, within, |hash| wanted.contains(&threads.of(hash)))?
            }
            Node::Date(period) => self.by_column(&table.dates, within, |date| {
                period.iter().any(|range| range.contains(&(date as i64)))
            })?,
            Node::Attachment => self.by_column(&table.attachments, within, |has| has == 1)?,
            Node::Flag(flag) => self.by_flag(*flag, within)?,
            Node::Size(range) => {
                self.by_place(within, Depth::Sizes, |place| range.contains(&place.size.into()))?
            }
            Node::Folder { name, prefix } => self.in_folder(name, *prefix, within)?,
            Node::All | Node::Fact(_) | Node::Text(_) | Node::Address(..) => within.clone(),
        };
        Ok(Candidates::new(rows, None))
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

    fn lists<'q>(
        &self,
        lookup: Lookup,
        term: Option<&'q Term>,
        within: &FixedBitSet,
    ) -> Result<Candidates<'q>> {
        let (mut rows, mut doubtful) = (self.no_rows(), self.no_rows());
        match lookup {
            Lookup::Any(sources) => {
                rows = self.decode(&self.locate(sources.iter().filter(|source| source.sure))?, within)?;
                doubtful =
                    self.decode(&self.locate(sources.iter().filter(|source| !source.sure))?, within)?;
                doubtful.difference_with(&rows);
            }
            Lookup::Each(groups) => {
                for field in Fields(u16::MAX).iter() {
                    let in_field = |group: &Vec<WordList>| {
                        self.locate(group.iter().filter(|source| source.field == field))
                    };
                    if groups.iter().all(|group| group.iter().any(|source| source.field == field)) {
                        doubtful.union_with(
                            &self.intersect(groups.iter().map(in_field).collect::<Result<_>>()?, within)?,
                        );
                    }
                }
            }
        }
        rows.union_with(&doubtful);
        Ok(Candidates::new(rows, term.map(|term| (doubtful, Check::Text(term)))))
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

    fn locate<'s>(&self, sources: impl Iterator<Item = &'s WordList>) -> Result<Vec<Slot>> {
        self.postings.locate(sources.map(|source| source.list).collect())
    }

    fn decode(&self, slots: &[Slot], within: &FixedBitSet) -> Result<FixedBitSet> {
        let mut rows = self.no_rows();
        if !slots.is_empty() {
            self.segment.rows_in(&self.postings, slots, |_, row| rows.insert(row as usize))?;
            rows.intersect_with(within);
        }
        Ok(rows)
    }

    fn no_rows(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.segment.rows() as usize)
    }

    fn by_column(
        &self,
        column: &Column,
        within: &FixedBitSet,
        accepts: impl Fn(u64) -> bool,
    ) -> Result<FixedBitSet> {
        let numbers = self.segment.file.numbers(column, within.count_ones(..))?;
        let mut rows = self.no_rows();
        for row in within.ones() {
            rows.set(row, accepts(numbers.get(row as u32)?));
        }
        Ok(rows)
    }

    /// A Maildir file that was renamed since the build has the flags of its new name, here as in the results.
    fn by_flag(&self, flag: Flags, within: &FixedBitSet) -> Result<FixedBitSet> {
        let whereabouts = &self.context.reader.whereabouts;
        if whereabouts.any_maildir_changed() {
            self.by_place(within, Depth::Whole, |place| whereabouts.present_flags(place).has(flag))
        } else {
            self.by_place(within, Depth::Marks, |place| place.flags.has(flag))
        }
    }

    /// The rows of which any copy is accepted.
    fn by_place(
        &self,
        within: &FixedBitSet,
        depth: Depth,
        mut accepts: impl FnMut(&Place<'_>) -> bool,
    ) -> Result<FixedBitSet> {
        let mut rows = self.no_rows();
        for block in self.segment.places.blocks().filter(|&block| touches(within, block)) {
            self.segment.places.scan(
                block,
                depth,
                |row| within[row as usize],
                |place| {
                    if accepts(&place) {
                        rows.insert(place.row as usize);
                    }
                },
            )?;
        }
        Ok(rows)
    }

    /// A name matches a folder's whole name or its last parts: `inbox` finds `work/INBOX` too.
    fn in_folder(&self, wanted: &str, prefix: bool, within: &FixedBitSet) -> Result<FixedBitSet> {
        let matches = |name: &str| {
            let key = folder_key(name);
            let mut tails =
                std::iter::once(0).chain(key.match_indices('/').map(|(at, _)| at + 1)).map(|at| &key[at..]);
            let is_wanted = |name: &str| if prefix { name.starts_with(wanted) } else { name == wanted };
            // Gmail spells the label "Work/My trips" as `work-my-trips`.
            tails.any(|tail| {
                is_wanted(tail) || (wanted.contains('-') && is_wanted(&tail.replace(['/', ' '], "-")))
            })
        };
        let folders = self.context.snapshot.manifest.folders.iter();
        let accepted: Vec<bool> =
            folders.map(|folder| folder.as_ref().is_some_and(|folder| matches(&folder.name))).collect();
        self.by_place(within, Depth::Marks, |place| {
            accepted.get(place.folder as usize) == Some(&true) || place.labels.lines().any(matches)
        })
    }
}

fn rough_len(slots: &[Slot]) -> u64 {
    slots.iter().map(|slot| slot.rough_len()).sum()
}
