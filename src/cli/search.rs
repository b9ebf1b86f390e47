//! `search`, `count` and `show`: from the arguments to the hits, and on to a format.

use std::io::Write;

use super::args::{Format, QueryArgs, SearchArgs, Selection};
use super::listing::Listing;
use super::terminal::{self, Output, Paint, counted, grouped, note};
use super::{Outcome, Status, export, timeline};
use crate::error::Error;
use crate::query::{Node, Query};
use crate::results::reader::{Purpose, Read};
use crate::results::snippet::Highlighter;
use crate::search::matches::{Hit, Page, Search};
use crate::search::suggest::suggest;
use crate::{Index, api};

const TERMINAL_LIMIT: usize = 20;
/// Messages that are read before any is written. Whole messages are held meanwhile, so fewer of those.
const BATCH: usize = 1024;
const WHOLE_MESSAGE_BATCH: usize = 32;
const MOST_LOSSES_NAMED: usize = 10;

/// The hits to print.
struct Chosen {
    /// With `--threads`, the totals count conversations.
    page: Page,
    shown: usize,
    /// With `--threads`, how deep each hit is in its conversation.
    depths: Option<Vec<usize>>,
}

pub fn count(index: &Index, args: &QueryArgs, out: &mut Output) -> Outcome {
    with_search(index, args, |search| {
        writeln!(out, "{}", search.count()?)?;
        report_losses(search);
        Ok(Status::Found)
    })
}

pub fn search(index: &Index, args: &SearchArgs, out: &mut Output) -> Outcome {
    with_search(index, &args.selection.query, |search| {
        let is_paged = out.look.is_terminal && !args.timeline && args.to_maildir.is_none();
        let chosen = choose(search, &args.selection, is_paged)?;
        let hits = &chosen.page.hits;
        let printed = match &args.to_maildir {
            Some(dir) => export::to_maildir(search, hits, dir)?,
            None if args.timeline => timeline::print(search, hits, out)?,
            None => print(search, &chosen, args.format, out)?,
        };
        conclude(search, &chosen, printed, is_paged.then_some(args.format == Format::Text), out)
    })
}

pub fn show(index: &Index, selection: &Selection, raw: bool, out: &mut Output) -> Outcome {
    with_search(index, &selection.query, |search| {
        let look = out.look;
        let chosen = choose(search, selection, look.is_terminal)?;
        let listing = Listing::new(search, look);
        let render = |read: Read<'_>| {
            if raw { export::for_output(read.raw.to_vec(), look) } else { listing.whole(&read).into_bytes() }
        };
        let mut separator = "";
        let printed = each(search, &chosen.page.hits, WHOLE_MESSAGE_BATCH, render, |_, message| {
            out.write_all(std::mem::replace(&mut separator, "\n").as_bytes())?;
            Ok(out.write_all(&message)?)
        })?;
        conclude(search, &chosen, printed, look.is_terminal.then_some(false), out)
    })
}

fn with_search(index: &Index, args: &QueryArgs, run: impl FnOnce(&Search<'_>) -> Outcome) -> Outcome {
    let words: Vec<_> =
        args.words.iter().map(|word| crate::message::decode_text(word.as_encoded_bytes())).collect();
    let text = words.join(" ");
    let query = match index.parse(&text) {
        Err(error @ Error::Query { column, .. }) => {
            point_at(&text, column, &error);
            return Ok(Status::Failed);
        }
        parsed => parsed?,
    };
    query.hints.iter().for_each(|hint| note(format_args!("mailidx: {hint}")));
    let search = Search::new(&index.0, &query)?;
    if args.explain {
        explain(&search, &query.root, 0)?;
    }
    run(&search)
}

fn point_at(text: &str, column: usize, error: &Error) {
    const CONTEXT: usize = 60;
    let skipped = column.saturating_sub(CONTEXT);
    let part = |len: usize| {
        terminal::one_line(&text.chars().skip(skipped).take(len).collect::<String>()).into_owned()
    };
    note(format_args!("mailidx: {error}"));
    note(format_args!("  {}", part(CONTEXT + 16)));
    note(format_args!("  {}^", " ".repeat(terminal::width(&part(column - 1 - skipped)))));
}

fn explain<'a>(search: &Search<'a>, node: &'a Node, depth: usize) -> Outcome<()> {
    let (candidates, doubtful) = search.candidates_of(node)?;
    let doubt =
        if doubtful > 0 { format!(", {} to confirm in the mail", grouped(doubtful)) } else { String::new() };
    note(format_args!("{}{node}: {}{doubt}", "  ".repeat(depth), counted(candidates, "message")));
    node.children().iter().try_for_each(|child| explain(search, child, depth + 1))
}

fn choose(search: &Search<'_>, selection: &Selection, is_paged: bool) -> Outcome<Chosen> {
    let limit = selection
        .limit
        .or(is_paged.then_some(TERMINAL_LIMIT))
        .filter(|&limit| limit > 0)
        .unwrap_or(usize::MAX);
    if !selection.threads {
        let page = search.page(selection.sort, selection.offset..selection.offset.saturating_add(limit))?;
        return Ok(Chosen { shown: page.hits.len(), page, depths: None });
    }
    let threads = search.threads.get(search.snapshot)?;
    let (mut in_order, mut seen) = (Vec::new(), foldhash::HashSet::default());
    for hit in search.page(selection.sort, 0..usize::MAX)?.hits {
        let thread = threads.of_hit(search.snapshot, &hit)?;
        in_order.extend(seen.insert(thread).then_some(thread));
    }
    let wanted: Vec<u64> = in_order.iter().copied().skip(selection.offset).take(limit).collect();
    let posts = threads.conversations(search.snapshot, &wanted)?.into_iter().flatten();
    let (hits, depths) = posts.map(|post| (post.hit, post.depth)).unzip();
    Ok(Chosen {
        page: Page { hits, total: in_order.len(), total_is_partial: false },
        shown: wanted.len(),
        depths: Some(depths),
    })
}

/// Renders hits in parallel and writes them in order, with their positions. Gives how many could be read.
pub fn each<T: Send>(
    search: &Search<'_>,
    hits: &[Hit],
    batch: usize,
    render: impl Fn(Read<'_>) -> T + Sync,
    mut write: impl FnMut(usize, T) -> Outcome<()>,
) -> Outcome<usize> {
    let mut written = 0;
    for (number, hits) in hits.chunks(batch).enumerate() {
        for (at, rendered) in search.mail.map(hits, Purpose::Show, &render)?.into_iter().enumerate() {
            if let Some(rendered) = rendered {
                write(number * batch + at, rendered)?;
                written += 1;
            }
        }
    }
    Ok(written)
}

fn print(search: &Search<'_>, chosen: &Chosen, format: Format, out: &mut Output) -> Outcome<usize> {
    let (hits, look) = (&chosen.page.hits, out.look);
    match format {
        Format::Text => {
            let listing = Listing::new(search, look);
            let write = |at: usize, entry| {
                let depth = chosen.depths.as_ref().map(|depths| depths[at]);
                let gap = if at > 0 && depth == Some(0) { "\n" } else { "" };
                Ok(write!(out, "{gap}{}", listing.lines(entry, depth))?)
            };
            each(search, hits, BATCH, |read| listing.entry(&read), write)
        }
        Format::Json | Format::Jsonl => print_json(search, hits, format == Format::Json, out),
        Format::Files | Format::Files0 => export::paths(search, hits, format == Format::Files, out),
        Format::Ids => each(
            search,
            hits,
            BATCH,
            |read| read.message.id.clone(),
            |_, id| Ok(writeln!(out, "{}", terminal::one_line(&id.unwrap_or_default()))?),
        ),
        Format::Mbox => {
            let render = |read: Read<'_>| export::for_output(export::mbox_entry(&read), look);
            each(search, hits, WHOLE_MESSAGE_BATCH, render, |_, entry| Ok(out.write_all(&entry)?))
        }
    }
}

fn print_json(search: &Search<'_>, hits: &[Hit], as_array: bool, out: &mut Output) -> Outcome<usize> {
    if !hits.is_empty() {
        search.threads.get(search.snapshot)?;
    }
    let highlighter = Highlighter::new(search.query, &search.snapshot.manifest.analyzer);
    let render = |read: Read<'_>| api::Hit::new(search, &highlighter, &read).map(|hit| terminal::json(&hit));
    let mut before = "[\n";
    let printed = each(search, hits, BATCH, render, |_, json| {
        let (before, after) = if as_array { (std::mem::replace(&mut before, ",\n"), "") } else { ("", "\n") };
        Ok(write!(out, "{before}{}{after}", json?)?)
    })?;
    if as_array {
        writeln!(out, "{}", if printed == 0 { "[]" } else { "\n]" })?;
    }
    Ok(printed)
}

/// `footer` asks for the total: as a last line of the results, or else on standard error.
fn conclude(
    search: &Search<'_>,
    chosen: &Chosen,
    printed: usize,
    footer: Option<bool>,
    out: &mut Output,
) -> Outcome {
    let Page { total, total_is_partial, .. } = chosen.page;
    let is_cut = chosen.shown < total || total_is_partial;
    let at_least = if total_is_partial { "at least " } else { "" };
    let all = counted(total, if chosen.depths.is_some() { "conversation" } else { "message" });
    let line = if is_cut {
        format!("{} of {at_least}{all} (--limit 0 shows all)", grouped(chosen.shown))
    } else {
        all
    };
    if footer == Some(true) && total > 0 {
        writeln!(
            out,
            "{}",
            out.look.paint(Paint::Faint, &terminal::fit(&line, out.look.width.unwrap_or(usize::MAX)))
        )?;
    }
    out.flush()?;
    if footer == Some(false) && is_cut {
        note(line);
    }
    if report_losses(search) && printed == 0 {
        return Ok(Status::Failed);
    }
    if total == 0 {
        hint(search.snapshot, search.query, out.look.is_terminal)?;
    }
    Ok(Status::found(printed > 0))
}

fn hint(snapshot: &crate::store::snapshot::Snapshot, query: &Query, is_terminal: bool) -> Outcome<()> {
    match suggest(snapshot, query, is_terminal)? {
        Some(meant) => note(format_args!("no matches; did you mean: {meant}")),
        None if is_terminal => note("no matches"),
        None => {}
    }
    Ok(())
}

/// Gives whether there were any.
fn report_losses(search: &Search<'_>) -> bool {
    let losses = search.mail.take_losses();
    losses.iter().take(MOST_LOSSES_NAMED).for_each(|loss| note(format_args!("mailidx: {loss}")));
    if losses.len() > MOST_LOSSES_NAMED {
        note(format_args!(
            "mailidx: and {} that could not be read",
            counted(losses.len() - MOST_LOSSES_NAMED, "more file")
        ));
    }
    !losses.is_empty()
}
