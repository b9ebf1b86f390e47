//! `search` and `count`.

use std::convert::identity;
use std::io::Write;

use super::args::{QueryArgs, SearchArgs};
use super::choices::Format;
use super::exit::{CliResult, Exit};
use super::query::{
    Total, WHOLE_MESSAGE_BATCH, choose, conclude, notice, report_read_errors, text_of, with_search,
};
use super::terminal::{JsonList, Output, Paint, json};
use super::{export, listing, timeline};
use crate::api::display::one_line;
use crate::api::{Cancel, Index, MessageView, Page, Search, Selection, Sort};

/// Results that are made before any is written.
const BATCH: usize = 1024;
/// A terminal shows this many of the best hits above the newest, and this many of the closest if there are
/// none.
const BEST: usize = 3;
const CLOSEST: usize = 5;

pub fn count(index: &Index, args: &QueryArgs, out: &mut Output) -> CliResult {
    with_search(index, args, identity, |search, slow| {
        let count = search.count()?;
        slow.finish();
        writeln!(out, "{count}")?;
        out.flush()?;
        // Mail that could not be read is reason enough for no matches.
        let is_unexplained = !report_read_errors(search) && count == 0;
        notice(search, is_unexplained)?;
        Ok(Exit::Found)
    })
}

pub fn search(index: &Index, args: &SearchArgs, out: &mut Output) -> CliResult {
    with_search(index, &args.selection.query, identity, |search, slow| {
        let is_paged = out.look.is_terminal && !args.timeline && args.to_maildir.is_none();
        let page = choose(search, slow, &args.selection, is_paged)?;
        let selection = &args.selection;
        let is_for_a_reader =
            is_paged && args.format == Format::Text && !selection.query.loose && !selection.threads;
        let is_usual_order = selection.sort.is_none() && selection.offset == 0;
        let has_more = page.shown < page.total || page.total_is_partial;
        if is_for_a_reader && is_usual_order && has_more && page.shown > BEST && search.can_be_ranked() {
            print_best(search, BEST, "Best matches", out)?;
            writeln!(out, "\n{}", out.look.paint(Paint::Strong, "Newest"))?;
        }
        let printed = match &args.to_maildir {
            Some(dir) => export::to_maildir(search, &page.keys, dir)?,
            None if args.timeline => timeline::print(search, &page.keys, out)?,
            None => print(search, &page, args.format, out)?,
        };
        let total = match args.format {
            _ if !is_paged => Total::Nowhere,
            Format::Text => Total::BelowResults,
            _ => Total::Aside,
        };
        let exit = conclude(search, &page, printed, total, out)?;
        if is_for_a_reader && page.total == 0 && exit == Exit::NothingFound {
            let query = index.parse_as(&text_of(&selection.query.words), true)?;
            if !query.words.is_empty() {
                print_best(&Search::new(index, &query, Cancel::default()), CLOSEST, "Closest matches", out)?;
            }
        }
        Ok(exit)
    })
}

fn print_best(search: &Search<'_>, limit: usize, heading: &str, out: &mut Output) -> CliResult<()> {
    let page = search.page(Selection {
        sort: Sort::Relevance,
        offset: 0,
        limit,
        conversations: false,
        wants_total: false,
    })?;
    if !page.keys.is_empty() {
        writeln!(out, "{}", out.look.paint(Paint::Strong, heading))?;
        listing::print(search, &page, BATCH, out)?;
    }
    Ok(())
}

fn print(search: &Search<'_>, page: &Page, format: Format, out: &mut Output) -> CliResult<usize> {
    let keys = &page.keys;
    let look = out.look;
    match format {
        Format::Text => listing::print(search, page, BATCH, out),
        Format::Json | Format::Jsonl => {
            let mut list = JsonList::new(format == Format::Json);
            let render = |view: &MessageView<'_, '_, '_>| Ok(json(&view.hit()?));
            let printed = search.stream(keys, BATCH, render, |_, hit| list.add(&hit, out))?;
            list.close(out)?;
            Ok(printed)
        }
        Format::Files | Format::Files0 => export::paths(search, keys, format == Format::Files, out),
        Format::Ids => {
            let render =
                |view: &MessageView<'_, '_, '_>| Ok(one_line(view.id().unwrap_or_default()).into_owned());
            search.stream(keys, BATCH, render, |_, id| Ok(writeln!(out, "{id}")?))
        }
        Format::Mbox => {
            let render =
                |view: &MessageView<'_, '_, '_>| Ok(export::for_output(export::mbox_entry(view), look));
            search.stream(keys, WHOLE_MESSAGE_BATCH, render, |_, entry| Ok(out.write_all(&entry)?))
        }
    }
}
