//! One search: counting, paging, conversations, and reading what was found.

use super::index::Index;
use super::view::MessageView;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::fetch::reader::{MailReader, Purpose};
use crate::present::paths::write_paths;
use crate::present::snippet::Highlighter;
use crate::query::{Node, Query};
use crate::schema::{Field, Fields};
use crate::search::context::ReadingProgress;
use crate::search::matches::Matches;
use crate::search::order::Sort;
use crate::store::snapshot::MessageKey;

/// Which of the matches to give.
#[derive(Clone, Copy)]
pub struct Selection {
    pub sort: Sort,
    pub offset: usize,
    pub limit: usize,
    /// Gives the whole conversation of each match. The offset, the limit and the total then count those.
    pub conversations: bool,
    /// Without this, the total may be just what the page shows, where that is quicker.
    pub wants_total: bool,
}

pub struct Page {
    pub keys: Vec<MessageKey>,
    /// With conversations, how many replies deep each message is. Each conversation starts at 0.
    pub depths: Option<Vec<usize>>,
    /// Of messages or of conversations: those on the page, and those in all.
    pub shown: usize,
    pub total: usize,
    /// Some candidates were never checked, so there may be more.
    pub total_is_partial: bool,
}

/// One line of `--explain`.
pub struct PlanStep {
    pub depth: usize,
    pub description: String,
    pub candidates: usize,
    /// Those of them that must be verified in the mail.
    pub unverified: usize,
}

pub struct Search<'a> {
    pub(super) index: &'a Index,
    pub(super) matches: Matches<'a>,
    /// Reads the hits, if the index leaves out hidden HTML.
    visible_reader: Option<MailReader<'a>>,
}

impl<'a> Search<'a> {
    /// Every step of the search fails with `Error::Cancelled` once `cancel` is set.
    pub fn new(index: &'a Index, query: &'a Query, cancel: Cancel) -> Self {
        let visible_reader = index
            .visible_extractor
            .as_ref()
            .map(|extractor| MailReader::new(&index.snapshot, extractor, cancel.clone()));
        Self { index, matches: Matches::new(index.context(cancel), query), visible_reader }
    }

    pub fn report_progress(&mut self, progress: ReadingProgress<'a>) {
        self.matches.context.progress = progress;
    }

    pub fn count(&self) -> Result<usize> {
        self.matches.count()
    }

    pub fn finds_any(&self) -> Result<bool> {
        Ok(self.matches.quick_page(Sort::Newest, 0..1)?.total > 0)
    }

    /// A later page in the same order goes on from where the last one ended.
    pub fn page(&self, selection: Selection) -> Result<Page> {
        let Selection { sort, offset, limit, conversations, wants_total } = selection;
        if !conversations {
            let wanted = offset..offset.saturating_add(limit);
            let page = if wants_total {
                self.matches.page(sort, wanted)
            } else {
                self.matches.quick_page(sort, wanted)
            }?;
            let shown = page.keys.len();
            let total = page.total;
            let total_is_partial = page.total_is_partial;
            return Ok(Page { keys: page.keys, depths: None, shown, total, total_is_partial });
        }
        let threads = self.matches.context.threads()?;
        let mut in_order = Vec::new();
        let mut seen = foldhash::HashSet::default();
        for key in self.matches.page(sort, 0..usize::MAX)?.keys {
            let thread = threads.of_message(&self.index.snapshot, key)?;
            if seen.insert(thread) {
                in_order.push(thread);
            }
        }
        let wanted: Vec<u64> = in_order.iter().copied().skip(offset).take(limit).collect();
        Ok(Page { total: in_order.len(), ..self.conversations(&wanted)? })
    }

    /// The conversation that a message is in.
    pub fn conversation_of(&self, key: MessageKey) -> Result<Page> {
        self.conversations(&[self.matches.context.threads()?.of_message(&self.index.snapshot, key)?])
    }

    fn conversations(&self, threads: &[u64]) -> Result<Page> {
        let posts = self.matches.context.threads()?.conversations(&self.index.snapshot, threads)?;
        let (keys, depths) = posts.into_iter().map(|post| (post.key, post.depth)).unzip();
        let count = threads.len();
        Ok(Page { keys, depths: Some(depths), shown: count, total: count, total_is_partial: false })
    }

    /// Reads messages in parallel and keeps their order. One that cannot be read gives `None` and a read error.
    pub fn read<T: Send>(
        &self,
        keys: &[MessageKey],
        take: impl Fn(&MessageView<'_, '_, '_>) -> Result<T> + Sync,
    ) -> Result<Vec<Option<T>>> {
        let matches = &self.matches;
        let analyzer = &self.index.snapshot.manifest.analyzer;
        let highlighted = matches.highlighted_texts()?;
        let reader = self.visible_reader.as_ref().unwrap_or(&matches.context.reader);
        let taken = reader.map(keys, Purpose::Show, |read| {
            let highlighter =
                Highlighter::new(highlighted.clone(), analyzer, matches.languages_of(read.key)?);
            take(&MessageView { read, matches, highlighter, date: self.date_of(read.key)? })
        })?;
        taken.into_iter().map(Option::transpose).collect()
    }

    /// The same, `batch` messages at a time, each handed to `write` with its position. Gives how many were
    /// read.
    pub fn stream<T: Send, E: From<Error>>(
        &self,
        keys: &[MessageKey],
        batch: usize,
        take: impl Fn(&MessageView<'_, '_, '_>) -> Result<T> + Sync,
        mut write: impl FnMut(usize, T) -> std::result::Result<(), E>,
    ) -> std::result::Result<usize, E> {
        let mut written = 0;
        for (number, keys) in keys.chunks(batch).enumerate() {
            for (at, taken) in self.read(keys, &take)?.into_iter().enumerate() {
                if let Some(taken) = taken {
                    write(number * batch + at, taken)?;
                    written += 1;
                }
            }
        }
        Ok(written)
    }

    /// Gives `write` many paths at a time, each ended by a zero byte. Returns how many there were.
    pub fn write_paths<E: From<Error>>(
        &self,
        keys: &[MessageKey],
        write: impl FnMut(&mut [u8]) -> std::result::Result<(), E>,
    ) -> std::result::Result<usize, E> {
        write_paths(&self.matches.context.reader, keys, write)
    }

    /// In seconds since 1970.
    pub fn date_of(&self, key: MessageKey) -> Result<i64> {
        self.index.snapshot.date_of(key)
    }

    /// The messages that could not be read since this was last asked, one error a file.
    pub fn take_read_errors(&self) -> Vec<Error> {
        self.visible_reader
            .iter()
            .chain([&self.matches.context.reader])
            .flat_map(|reader| reader.errors.take())
            .collect()
    }

    /// Whether the query has words by which some hits are better than others.
    pub fn can_be_ranked(&self) -> bool {
        self.matches
            .query
            .positive_texts()
            .iter()
            .any(|text| text.fields.intersects(Fields::of(&[Field::Body, Field::Subject, Field::Content])))
    }

    /// Each clue of a loose search, with the number of messages that may have it.
    pub fn explain_clues(&self) -> Result<Vec<(String, usize)>> {
        if self.matches.query.words.is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.matches.ranker()?.describe_clues().collect())
    }

    /// For each message, the parts of its score by relevance, by name.
    pub fn scores(&self, keys: &[MessageKey]) -> Result<Vec<Vec<(&'static str, f32)>>> {
        let features = self.matches.ranker()?.features(&self.matches.context, keys)?;
        Ok(features.iter().map(|features| features.parts().collect()).collect())
    }

    pub fn explain(&self) -> Result<Vec<PlanStep>> {
        let mut steps = Vec::new();
        let mut pending: Vec<(&Node, usize)> = vec![(&self.matches.query.root, 0)];
        while let Some((node, depth)) = pending.pop() {
            let (candidates, unverified) = self.matches.candidates_of(node)?;
            steps.push(PlanStep { depth, description: node.to_string(), candidates, unverified });
            pending.extend(node.children().iter().rev().map(|child| (child, depth + 1)));
        }
        Ok(steps)
    }
}

impl Index {
    /// Narrows a query to the messages that the index knows to have attachments.
    pub(crate) fn with_attachments(&self, query: Query) -> Query {
        let mut extractions = self.snapshot.segments.iter().flat_map(|segment| segment.extractions());
        if !extractions.all(|extraction| extraction.marks_every_attachment()) {
            return query;
        }
        Query { root: Node::And(vec![query.root, Node::Attachment]), ..query }
    }
}
