//! The public library's calls that read one hit.

use std::ops::Range;

use super::hit::{AttachmentInfo, Hit};
use super::index::Index;
use super::library::everything;
use super::search::Search;
use super::view::MessageView;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::message::Omission;
use crate::query::Query;
use crate::schema::Field;
use crate::store::snapshot::MessageKey;

/// Where a hit has the words of its query. The ranges are in bytes, in order, and do not overlap.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Highlights {
    /// In [`Hit::subject`].
    pub subject: Vec<Range<usize>>,
    /// In [`Hit::snippet`].
    pub snippet: Vec<Range<usize>>,
    /// In what [`Index::text`] gives.
    pub text: Vec<Range<usize>>,
}

/// What could be read in an attachment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AttachmentText {
    /// Its text, and the names and texts of the files inside it.
    pub text: String,
    /// Why some or all of the text is missing, such as "locked attachment".
    pub omissions: Vec<&'static str>,
}

impl Index {
    /// The body of a hit as readable text. HTML is laid out as text, and of alternatives, the one with the
    /// match is given.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let found = index.search("invoice from:roofs", 1)?;
    /// assert!(index.text(&found.hits[0])?.starts_with("Your invoice for the roof is attached."));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn text(&self, hit: &Hit) -> Result<String> {
        // The query chooses among alternatives, and brings out hidden text that it matches.
        let parts = if self.options.omit_hidden_html {
            self.read_hit(hit, |view| view.body_parts_with_additions())
        } else {
            self.read_for(&self.query_of(hit), hit, |view| view.body_parts())
        };
        Ok(parts?.join("\n\n"))
    }

    /// One of a hit's attachments, byte for byte.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let found = index.search("mime:application/pdf", 1)?;
    /// let (hit, file) = (&found.hits[0], &found.hits[0].attachments[0]);
    /// assert_eq!(file.name, "roof-repair.pdf");
    /// assert!(index.attachment(hit, file)?.starts_with(b"%PDF"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn attachment(&self, hit: &Hit, attachment: &AttachmentInfo) -> Result<Vec<u8>> {
        check_belongs(attachment, hit)?;
        self.read_hit(hit, |view| view.attachment_bytes(attachment))?
    }

    /// The text in one of a hit's attachments, as it was searched.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let hit = index.search("content:chimney", 1)?.hits.remove(0);
    /// assert!(index.attachment_text(&hit, &hit.attachments[0])?.text.contains("chimney"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn attachment_text(&self, hit: &Hit, attachment: &AttachmentInfo) -> Result<AttachmentText> {
        check_belongs(attachment, hit)?;
        self.read_hit(hit, |view| {
            let (texts, mut omissions) = view.attachment_text(attachment);
            if view.read.message().attachments.get(attachment.position).is_some_and(|file| file.is_absent) {
                omissions.push(Omission::Absent.reason());
            }
            let shown =
                texts.into_iter().filter(|(field, _)| matches!(field, Field::Content | Field::Filename));
            AttachmentText { text: shown.map(|(_, text)| text).collect::<Vec<_>>().join("\n"), omissions }
        })
    }

    /// The message as an `.eml` file would hold it. One from Outlook has been converted.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let hit = index.message("storm@example.com")?.hits.remove(0);
    /// assert!(String::from_utf8(index.raw(&hit)?)?.contains("Message-ID: <storm@example.com>"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn raw(&self, hit: &Hit) -> Result<Vec<u8>> {
        self.read_hit(hit, |view| view.raw().to_vec())
    }

    /// The matches to mark in a hit, for the query that found it.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let hit = index.search("tornadoes id:storm@example.com", 1)?.hits.remove(0);
    /// let first = index.highlights(&hit)?.subject.remove(0);
    /// assert_eq!(&hit.subject[first], "Tornado");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn highlights(&self, hit: &Hit) -> Result<Highlights> {
        let text = self.text(hit)?;
        self.read_for(&self.query_of(hit), hit, |view| {
            let ranges = |field: Field, text: &str| {
                merged(view.highlighter.highlights(field, text).into_iter().map(|(range, _)| range))
            };
            Ok(Highlights {
                subject: ranges(Field::Subject, &hit.subject),
                snippet: ranges(view.snippet()?.field, &hit.snippet),
                text: ranges(Field::Body, &text),
            })
        })?
    }

    /// A hit that was not found by a search has no query.
    fn query_of(&self, hit: &Hit) -> Query {
        self.parse_as(&hit.origin.query, hit.origin.is_loose).unwrap_or_else(|_| everything())
    }

    pub(super) fn key_of(&self, hit: &Hit) -> Result<MessageKey> {
        let (lists, row) = hit.row;
        match self.snapshot.segments.iter().zip(0..).find(|(segment, _)| segment.files.lists == lists) {
            Some((found, segment)) if found.locations.live()?.contains(row as usize) => {
                Ok(MessageKey { segment, row })
            }
            _ => Err(outdated()),
        }
    }

    fn read_hit<T: Send>(&self, hit: &Hit, take: impl Fn(&MessageView<'_, '_, '_>) -> T + Sync) -> Result<T> {
        self.read_for(&everything(), hit, take)
    }

    fn read_for<T: Send>(
        &self,
        query: &Query,
        hit: &Hit,
        take: impl Fn(&MessageView<'_, '_, '_>) -> T + Sync,
    ) -> Result<T> {
        let search = Search::new(self, query, Cancel::default());
        match search.read(&[self.key_of(hit)?], |view| Ok(take(view)))?.pop() {
            Some(Some(taken)) => Ok(taken),
            _ => Err(search.take_read_errors().pop().unwrap_or_else(outdated)),
        }
    }
}

fn outdated() -> Error {
    Error::Invalid("the hit is not from this state of the index; search again".into())
}

fn check_belongs(attachment: &AttachmentInfo, hit: &Hit) -> Result<()> {
    let facts = |file: &AttachmentInfo| (file.position, file.size, file.name.clone());
    if hit.attachments.iter().any(|own| facts(own) == facts(attachment)) {
        return Ok(());
    }
    Err(Error::Invalid(format!("{:?} is not one of this hit's attachments", attachment.name)))
}

/// `ranges` are in the order of their starts.
fn merged(ranges: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut merged: Vec<Range<usize>> = Vec::new();
    for range in ranges {
        match merged.last_mut() {
            Some(last) if range.start < last.end => last.end = last.end.max(range.end),
            _ => merged.push(range),
        }
    }
    merged
}
