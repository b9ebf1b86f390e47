//! What the commands that take a query share: running it, choosing a page, and saying how it went.

use std::io::Write;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::args::{QueryArgs, SelectionArgs};
use super::exit::{CliResult, Exit};
use super::terminal::{Output, Paint, note, progress_bar};
use crate::advice;
use crate::api::display::{counted, fit, grouped, one_line, width};
use crate::api::{Cancel, Error, Index, MessageKey, Page, Query, Search, Selection, Sort, decode_text};

const TERMINAL_LIMIT: usize = 20;
const MAX_READ_ERRORS_NAMED: usize = 10;
/// A search that is over sooner than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);
/// Whole messages that are held before any is written.
pub const WHOLE_MESSAGE_BATCH: usize = 32;

/// Where the total is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Total {
    Nowhere,
    BelowResults,
    /// On standard error, and only if there is more than was shown.
    Aside,
}

/// A bar that appears once the reading of candidates has been slow.
pub struct SlowReading {
    started: Instant,
    bar: OnceLock<ProgressBar>,
}

impl SlowReading {
    fn update(&self, read: usize, most: usize) {
        if self.started.elapsed() > PATIENCE {
            let bar =
                self.bar.get_or_init(|| progress_bar(most as u64, true).with_message("reading the mail"));
            bar.set_position(read as u64);
        }
    }

    /// Clears the bar before results are printed.
    pub fn finish(&self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }
}

pub fn text_of(words: &[std::ffi::OsString]) -> String {
    words.iter().map(|word| decode_text(word.as_encoded_bytes())).collect::<Vec<_>>().join(" ")
}

/// `narrow` may add a condition of the command's own.
pub fn with_search(
    index: &Index,
    args: &QueryArgs,
    narrow: impl FnOnce(Query) -> Query,
    run: impl FnOnce(&Search<'_>, &SlowReading) -> CliResult,
) -> CliResult {
    let text = text_of(&args.words);
    let query = match index.parse_as(&text, args.loose) {
        Err(error @ Error::Query { column, .. }) => {
            point_at(&text, column, &error);
            return Ok(Exit::Failed);
        }
        parsed => narrow(parsed?),
    };
    let slow = SlowReading { started: Instant::now(), bar: OnceLock::new() };
    let progress = |read, most| slow.update(read, most);
    let mut search = Search::new(index, &query, Cancel::default());
    search.report_progress(&progress);
    if args.explain {
        for step in search.explain()? {
            let mut line = format!("{}: {}", step.description, counted(step.candidates, "message"));
            if step.unverified > 0 {
                line += &format!(", {} to verify in the mail", grouped(step.unverified));
            }
            note(format_args!("{}{line}", "  ".repeat(step.depth)));
        }
        for (clue, messages) in search.explain_clues()? {
            note(format_args!("{clue}: {}", counted(messages, "message")));
        }
    }
    run(&search, &slow)
}

fn point_at(text: &str, column: usize, error: &Error) {
    const CONTEXT: usize = 60;
    let skipped = column.saturating_sub(CONTEXT);
    let part = |len: usize| one_line(&text.chars().skip(skipped).take(len).collect::<String>()).into_owned();
    note(format_args!("mailidx: {error}"));
    note(format_args!("  {}", part(CONTEXT + 16)));
    note(format_args!("  {}^", " ".repeat(width(&part(column - 1 - skipped)))));
}

/// With `is_paged` and no limit given, only a screenful is chosen.
pub fn choose(
    search: &Search<'_>,
    slow: &SlowReading,
    args: &SelectionArgs,
    is_paged: bool,
) -> CliResult<Page> {
    let limit = match args.limit {
        None if is_paged || args.query.loose => TERMINAL_LIMIT,
        None | Some(0) => usize::MAX,
        Some(limit) => limit,
    };
    let sort = args.sort.map_or(if args.query.loose { Sort::Relevance } else { Sort::Newest }, Into::into);
    let page = search.page(Selection {
        sort,
        offset: args.offset,
        limit,
        conversations: args.threads,
        wants_total: is_paged,
    });
    slow.finish();
    let page = page?;
    if args.query.explain && sort == Sort::Relevance {
        explain_scores(search, &page.keys, args.offset)?;
    }
    Ok(page)
}

fn explain_scores(search: &Search<'_>, keys: &[MessageKey], offset: usize) -> CliResult<()> {
    for (parts, position) in search.scores(keys)?.into_iter().zip(offset + 1..) {
        let total: f32 = parts.iter().map(|(_, points)| points).sum();
        let parts = parts.iter().filter(|(_, points)| *points != 0.0);
        let parts: Vec<String> = parts.map(|(name, points)| format!("{name} {points:.2}")).collect();
        note(format_args!("hit {position} scores {total:.2}: {}", parts.join(", ")));
    }
    Ok(())
}

/// Prints the total and whatever else there is to say. `printed` is how many results were.
pub fn conclude(
    search: &Search<'_>,
    page: &Page,
    printed: usize,
    total: Total,
    out: &mut Output,
) -> CliResult {
    let is_cut = page.shown < page.total || page.total_is_partial;
    let mut line = counted(page.total, if page.depths.is_some() { "conversation" } else { "message" });
    if is_cut {
        let at_least = if page.total_is_partial { "at least " } else { "" };
        line = format!("{} of {at_least}{line} (--limit 0 shows all)", grouped(page.shown));
    }
    if total == Total::BelowResults && page.total > 0 {
        let fitted = fit(&line, out.look.width.unwrap_or(usize::MAX));
        writeln!(out, "{}", out.look.paint(Paint::Faint, &fitted))?;
    }
    out.flush()?;
    if total == Total::Aside && is_cut {
        note(line);
    }
    let has_failed = report_read_errors(search) && printed == 0;
    notice(search, !has_failed && page.total == 0)?;
    if has_failed {
        return Ok(Exit::Failed);
    }
    if page.total == 0 {
        match search.suggestion(out.look.is_terminal)? {
            Some(meant) => note(format_args!("no matches; did you mean: {meant}")),
            None if out.look.is_terminal => note("no matches"),
            None => {}
        }
        if !out.look.is_terminal {
            point_to_loose(search)?;
        }
    }
    Ok(Exit::found(printed > 0))
}

fn point_to_loose(search: &Search<'_>) -> CliResult<()> {
    const ADVICE: &str = "--loose finds the closest messages";
    let (words, unknown) = search.plain_words()?;
    match unknown.as_slice() {
        [] if words < 2 => {}
        [] => note(format_args!("mailidx: no message has all of these; {ADVICE}")),
        _ => note(format_args!("mailidx: no mail has `{}`; {ADVICE}", unknown.join("` or `"))),
    }
    Ok(())
}

/// Says what was left out, and if `explains_none`, why nothing was found.
pub fn notice(search: &Search<'_>, explains_none: bool) -> CliResult<()> {
    let mut lines = search.notices()?;
    if explains_none {
        lines.extend(search.notices_if_empty()?);
    }
    for line in lines {
        note(format_args!("mailidx: {line}"));
    }
    Ok(())
}

/// Gives whether there were any.
pub fn report_read_errors(search: &Search<'_>) -> bool {
    let errors = search.take_read_errors();
    for error in errors.iter().take(MAX_READ_ERRORS_NAMED) {
        note(format_args!("mailidx: {}", advice::for_error(error)));
    }
    if errors.len() > MAX_READ_ERRORS_NAMED {
        let more = counted(errors.len() - MAX_READ_ERRORS_NAMED, "more file");
        note(format_args!("mailidx: and {more} that could not be read"));
    }
    !errors.is_empty()
}
