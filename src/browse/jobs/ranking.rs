//! What follows a list once it is on the screen: the best or the closest matches, and the snippets.

use std::sync::Arc;
use std::time::Duration;

use super::listing::rows_of;
use super::result::JobResult;
use super::runner::JobReporter;
use super::scope::QueryScope;
use crate::api::{Config, Error, MessageKey, MessageView, Selection, Sort};
use crate::browse::text::{TextLine, Tone};

pub const BEST: usize = 3;
const CLOSEST: usize = 20;
/// Ranking reads a hundred messages, so it gives way to a key that comes sooner than this.
const PAUSE: Duration = Duration::from_millis(100);

/// The closest matches of a loose `scope`, and otherwise the best.
pub fn rank(scope: Arc<QueryScope>, config: &Config, reporter: &JobReporter) -> Result<(), Error> {
    std::thread::sleep(PAUSE);
    reporter.cancel.check()?;
    let limit = if scope.is_loose { CLOSEST } else { BEST };
    let selection =
        Selection { sort: Sort::Relevance, offset: 0, limit, conversations: false, wants_total: false };
    let has_clues = !scope.is_loose || !scope.index.parse_as(&scope.query, true)?.words.is_empty();
    let rows = config.thread_pool()?.install(|| {
        scope.search(&reporter.cancel, |search| {
            if has_clues { rows_of(search, &search.page(selection)?.keys) } else { Ok(Vec::new()) }
        })
    })?;
    reporter.send(JobResult::Ranked(scope, rows));
    Ok(())
}

/// A message that cannot be read gets an empty line. Its row and its preview say why.
pub fn snippets(scope: &QueryScope, keys: &[MessageKey], reporter: &JobReporter) {
    let line = |view: &MessageView<'_, '_, '_>| {
        let snippet = view.snippet()?;
        let name = snippet.attachment.map(|name| format!("{name}: ")).unwrap_or_default();
        Ok(TextLine::new(&name, Tone::File).and_marked(
            &snippet.text,
            Tone::Faint,
            snippet.field,
            &view.highlighter,
        ))
    };
    let lines = scope.search(&reporter.cancel, |search| search.read(keys, line)).unwrap_or_default();
    let lines = lines.into_iter().chain(std::iter::repeat(None)).map(Option::unwrap_or_default);
    reporter.send(JobResult::Snippets(keys.iter().copied().zip(lines).collect()));
}
