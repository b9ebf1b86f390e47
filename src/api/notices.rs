//! What a search has to say beside its results: why there are none, and what was left out.

use super::search::Search;
use crate::build::plan::staleness::mail_has_changed;
use crate::display::{counted, grouped, one_line};
use crate::error::Result;
use crate::query::Node;
use crate::query::pattern::Pattern;
use crate::schema::Fields;
use crate::search::completion::{folders_starting, nearest_folder};
use crate::search::suggest::suggest;
use crate::store::manifest::Folder;

impl Search<'_> {
    /// What to tell the user whatever was found, as lines.
    pub fn notices(&self) -> Result<Vec<String>> {
        let mut notices = self.matches.query.notices.clone();
        let mut unknown = self.folders_with_unknown_flags();
        if let Some(first) = unknown.next() {
            let others = match unknown.count() {
                0 => String::new(),
                count => format!(" and {}", counted(count, "more folder")),
            };
            notices.push(format!(
                "the flags in {}{others} are not known, and may be wrong",
                one_line(&first.path.get().to_string_lossy())
            ));
        }
        let (left_out, is_partial) = self.matches.left_out()?;
        if left_out > 0 {
            notices.push(format!(
                "`exclude` left out {}{} {} in {}; add in:anywhere to see all",
                if is_partial { "at least " } else { "" },
                grouped(left_out),
                if left_out == 1 { "match" } else { "matches" },
                self.index.config.exclude.join(" or "),
            ));
        }
        Ok(notices)
    }

    /// None unless the query asks about flags.
    fn folders_with_unknown_flags(&self) -> impl Iterator<Item = &Folder> {
        let asks = self.matches.query.nodes().iter().any(|node| matches!(node, Node::Flag(_)));
        self.index
            .snapshot
            .manifest
            .folders
            .iter()
            .flatten()
            .filter(move |folder| asks && folder.has_unknown_flags)
    }

    /// The notices for a program's user. They name no command, and no folder or word of the mail, which may lie
    /// outside what the index was opened to show.
    pub(super) fn library_notices(&self, is_empty: bool) -> Vec<String> {
        let snapshot = &self.index.snapshot;
        let mut notices = self.matches.query.notices.clone();
        if self.folders_with_unknown_flags().next().is_some() {
            notices.push("the flags in some folders are not known, and may be wrong".into());
        }
        if !self.index.is_complete() {
            notices.push("the first build has not finished, so some mail is not indexed yet".into());
        }
        if is_empty {
            notices.extend_from_slice(&self.matches.query.notices_if_empty);
            if mail_has_changed(&snapshot.manifest, &snapshot.dir, snapshot.looked_at()) {
                notices.push("the mail has changed since the last build".into());
            }
        }
        notices
    }

    /// Why there may be no matches, as lines.
    pub fn notices_if_empty(&self) -> Result<Vec<String>> {
        let snapshot = &self.index.snapshot;
        let mut reasons = self.matches.query.notices_if_empty.clone();
        reasons.extend(self.unknown_names()?);
        if !snapshot.manifest.extraction.has_current_reader() {
            reasons
                .push("the index is from an earlier release; `mailidx build` finds more in the mail".into());
        } else if mail_has_changed(&snapshot.manifest, &snapshot.dir, snapshot.looked_at()) {
            reasons.push("the mail has changed since the last build; run `mailidx build`".into());
        }
        Ok(reasons)
    }

    /// The query's folders and paths that hold no mail.
    fn unknown_names(&self) -> Result<Vec<String>> {
        let mut reasons = Vec::new();
        for node in self.matches.query.nodes() {
            if !matches!(node, Node::Folder(_) | Node::Path(_)) || self.matches.candidates_of(node)?.0 > 0 {
                continue;
            }
            if let Node::Path(path) = node {
                reasons.push(format!("no mail is indexed at `{}`", path.typed.display()));
            } else if let Node::Folder(wanted) = node {
                let folders = folders_starting(&self.matches.context, "")?;
                let nearest = nearest_folder(&folders, wanted)
                    .map(|name| format!("; the nearest is `{}`", one_line(name)));
                reasons.push(format!(
                    "no folder or label `{}` holds mail{}",
                    wanted.key,
                    nearest.unwrap_or_default()
                ));
            }
        }
        Ok(reasons)
    }

    /// How many plain words an ordinary query has, and those of them that no mail has, as they were typed.
    pub fn plain_words(&self) -> Result<(usize, Vec<String>)> {
        let query = self.matches.query;
        let mut texts = query.positive_texts();
        texts.retain(|text| {
            !query.is_loose && text.fields == Fields::DEFAULT && matches!(text.pattern, Pattern::Word(_))
        });
        let mut unknown = Vec::new();
        for node in query.nodes() {
            if let Node::Text(text) = node
                && let Some(span) =
                    text.span.clone().filter(|_| texts.iter().any(|plain| std::ptr::eq(*plain, text)))
                && self.matches.candidates_of(node)?.0 == 0
            {
                unknown.push(query.text[span].to_owned());
            }
        }
        Ok((texts.len(), unknown))
    }

    /// A query with a nearby word that finds something. Unless `thorough`, a large index is searched only for
    /// words that start like the typed one.
    pub fn suggestion(&self, thorough: bool) -> Result<Option<String>> {
        let finds_any = |text: &str| {
            // A correction may be an operator, such as "not".
            let Ok(corrected) = self.index.parse(text) else { return Ok(false) };
            Search::new(self.index, &corrected, self.matches.context.reader.cancel.clone()).finds_any()
        };
        suggest(&self.index.snapshot, self.matches.query, thorough, &finds_any)
    }
}
