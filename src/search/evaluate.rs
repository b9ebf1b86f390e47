//! Answers a query in one segment as far as the index can: cheap parts first, and no list once the answer
//! is empty.

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::candidates::{Candidates, Check};
use super::context::SearchContext;
use super::filters::RowFilter;
use super::lookup::list_reader::{ListReader, Located};
use super::lookup::posting_lists::Lookup;
use crate::error::Result;
use crate::message::id_hash;
use crate::query::pattern::Pattern;
use crate::query::syntax::{Node, TextQuery};
use crate::schema::{Field, Fields};
use crate::store::locations::Depth;
use crate::store::manifest::ExtractionSettings;
use crate::store::segment::Segment;
use crate::store::table::HAS_ATTACHMENT;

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
    context.check_cancelled()?;
    let segments = &context.snapshot.segments;
    let evaluate = |number: usize| {
        let evaluator = Evaluator {
            context,
            segment: &segments[number],
            lists: ListReader::new(context, number),
            is_left_open,
        };
        evaluator.run(evaluator.plan(node)?, &segments[number].locations.live()?)
    };
    if segments.iter().filter(|segment| segment.rows() > LARGE_SEGMENT).count() > 1 {
        (0..segments.len()).into_par_iter().map(evaluate).collect()
    } else {
        (0..segments.len()).map(evaluate).collect()
    }
}

/// A node with its lists looked up.
struct Step<'q> {
    node: &'q Node,
    lists: Option<Located>,
    steps: Vec<Step<'q>>,
    /// Roughly in postings.
    cost: u64,
}

struct Evaluator<'a> {
    context: &'a SearchContext<'a>,
    segment: &'a Segment,
    lists: ListReader<'a>,
    is_left_open: IsLeftOpen,
}

impl Evaluator<'_> {
    fn plan<'q>(&self, node: &'q Node) -> Result<Step<'q>> {
        self.context.check_cancelled()?;
        let fields = fields_of(node);
        let lookup = match node {
            _ if (self.is_left_open)(node) => Some(Lookup::Each(Vec::new())),
            Node::Header(..) => Some(Lookup::Each(Vec::new())),
            Node::Text(term) => Some(self.lists.finder(fields).pattern(&term.pattern)?),
            Node::Address(_, address) => Some(self.lists.finder(fields).address(address)?),
            Node::Fact(fact) => Some(self.lists.finder(fields).fact(fact)?),
            _ => None,
        };
        let lists = lookup.map(|lookup| self.lists.locate(lookup, fields)).transpose()?;
        let steps = node.children().iter().map(|child| self.plan(child)).collect::<Result<Vec<_>>>()?;
        let (rows, inner): (u64, u64) =
            (self.segment.rows().into(), steps.iter().map(|step| step.cost).sum());
        let cost = match (node, &lists) {
            (_, Some(lists)) => lists.cost(rows),
            (Node::Date(_) | Node::Id(_) | Node::Attachment, _) => rows / 16,
            // A negation rarely empties the answer, however cheap it is.
            (Node::Not(_), _) => rows + inner,
            (Node::And(_) | Node::Or(_) | Node::All | Node::Anywhere, _) => inner,
            _ => rows / 2,
        };
        Ok(Step { node, lists, steps, cost })
    }

    fn run<'q>(
        &self,
        Step { node, lists, mut steps, .. }: Step<'q>,
        within: &FixedBitSet,
    ) -> Result<Candidates<'q>> {
        self.context.check_cancelled()?;
        if within.is_clear() {
            return Ok(Candidates::new(within.clone(), None));
        }
        steps.sort_by_key(|step| step.cost);
        let (exact, mut inexact) = match (node, lists) {
            (_, Some(lists)) => self.lists.decode_all(lists, within)?,
            (Node::And(_), _) => return self.all_of(steps, within),
            (Node::Or(_), _) => return self.any_of(steps, within),
            (Node::Not(_), _) => {
                let inner = self.any_of(steps, within)?;
                let mut rows = within.clone();
                rows.difference_with(&inner.exact());
                let pending =
                    inner.unverified().cloned().map(|unverified| (unverified, Check::Not(inner.into())));
                return Ok(Candidates::new(rows, pending));
            }
            _ => (self.filter(node, within)?, Vec::new()),
        };
        let needs_facts = needs_facts(node);
        let has_arabic = matches!(node, Node::Text(TextQuery { has_arabic: true, .. }));
        if needs_facts || has_arabic {
            let lacks_terms = |row: ExtractionSettings| {
                (needs_facts && !row.has_facts()) || (has_arabic && !row.folds_arabic())
            };
            let mut old_rows = self.segment.rows_read_by(lacks_terms)?;
            old_rows.intersect_with(within);
            inexact.push((fields_of(node), old_rows));
        }
        Ok(Candidates::of_leaf(node, exact, inexact))
    }

    fn filter(&self, node: &Node, within: &FixedBitSet) -> Result<FixedBitSet> {
        let table = self.segment.table();
        let filter = RowFilter { context: self.context, segment: self.segment, within };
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
            Node::Date(period) => filter.by_date(period),
            Node::Attachment => filter.by_column(&table.attributes, |bits| bits & HAS_ATTACHMENT != 0),
            Node::Flag(flag) => filter.by_flag(*flag),
            Node::Size(range) => {
                filter.by_location(Depth::Sizes, |location| range.contains(&location.size.into()))
            }
            Node::Folder(wanted) => filter.by_names(|name| wanted.matches(name), |matches| matches),
            Node::Path(path) => filter.by_path(path),
            Node::DeliveredTo(recipient) => filter.by_recipient(recipient),
            _ => Ok(within.clone()),
        }
    }

    fn all_of<'q>(&self, steps: Vec<Step<'q>>, within: &FixedBitSet) -> Result<Candidates<'q>> {
        let mut rows = within.clone();
        let mut unverified = self.segment.no_rows();
        let mut parts = Vec::new();
        for step in steps {
            let part = self.run(step, &rows)?;
            rows.clone_from(&part.rows);
            if let Some(more) = part.unverified() {
                unverified.union_with(more);
                parts.push(part);
            }
        }
        unverified.intersect_with(&rows);
        Ok(Candidates::new(rows, Some((unverified, Check::And(parts)))))
    }

    fn any_of<'q>(&self, steps: Vec<Step<'q>>, within: &FixedBitSet) -> Result<Candidates<'q>> {
        let mut rows = self.segment.no_rows();
        let mut unsettled = within.clone();
        let mut parts = Vec::new();
        for step in steps {
            let part = self.run(step, &unsettled)?;
            rows.union_with(&part.rows);
            unsettled.difference_with(&part.exact());
            if part.unverified().is_some() {
                parts.push(part);
            }
        }
        unsettled.intersect_with(&rows);
        Ok(Candidates::new(rows, Some((unsettled, Check::Or(parts)))))
    }
}

fn fields_of(node: &Node) -> Fields {
    match node {
        Node::Text(TextQuery { fields, .. }) | Node::Address(fields, _) => *fields,
        _ => Fields::DEFAULT,
    }
}

/// Whether the node asks for what only rows with facts have indexed. For other rows the mail must answer.
fn needs_facts(node: &Node) -> bool {
    let fields = fields_of(node);
    let is_new_field = fields != Fields::DEFAULT && (fields.has(Field::Sender) || fields.has(Field::ReplyTo));
    let is_new_pattern = |part: &Pattern| matches!(part, Pattern::Regex(_) | Pattern::Emoji(_));
    match node {
        Node::Fact(_) | Node::DeliveredTo(_) => true,
        Node::Text(term) => is_new_field || term.pattern.has_part(is_new_pattern),
        _ => is_new_field,
    }
}
