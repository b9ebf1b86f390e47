//! `stats` and `check`.

use std::io::Write;

use super::exit::{CliResult, Exit};
use super::terminal::{Output, json};
use crate::api::Index;
use crate::api::display::{counted, grouped, one_line, size};

pub fn stats(index: &Index, as_json: bool, out: &mut Output) -> CliResult {
    let stats = index.stats()?;
    if as_json {
        writeln!(out, "{}", json(&stats))?;
        return Ok(Exit::Found);
    }
    let share = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
    let bits = 8.0 * share(stats.postings_bytes, stats.postings);
    let encrypted = if stats.encrypted { ", encrypted" } else { "" };
    writeln!(out, "Index     {}{encrypted}", one_line(&index.dir().to_string_lossy()))?;
    stats.sources.iter().try_for_each(|source| writeln!(out, "Source    {}", one_line(source)))?;
    writeln!(out, "Messages  {} in {}", grouped(stats.messages), counted(stats.segments, "segment"))?;
    writeln!(out, "Terms     {}", grouped(stats.terms))?;
    writeln!(out, "Postings  {}, at {bits:.2} bits each ({})", grouped(stats.postings), stats.codec)?;
    let percent = 100.0 * share(stats.index_bytes, stats.source_bytes);
    writeln!(
        out,
        "Size      {}, {percent:.1}% of {} of mail\n",
        size(stats.index_bytes),
        size(stats.source_bytes)
    )?;
    let parts = [
        ("lists", stats.postings_bytes),
        ("dictionary", stats.dictionary_bytes),
        ("message table", stats.message_table_bytes),
        ("kept text", stats.kept_bytes),
    ];
    let other = stats.index_bytes.saturating_sub(parts.iter().map(|(_, bytes)| bytes).sum());
    for (name, bytes) in parts.into_iter().chain([("other", other)]) {
        let share = share(bytes, stats.index_bytes);
        writeln!(out, "{name:<13} {:>9} {:>3.0}% {}", size(bytes), 100.0 * share, out.look.bar(share, 30))?;
    }
    Ok(Exit::Found)
}

pub fn check(index: &Index, out: &mut Output) -> CliResult {
    index.check()?;
    let stats = index.stats()?;
    let messages = counted(stats.messages, "message");
    let lists = counted(stats.terms as usize, "list");
    writeln!(out, "ok: {messages}, {lists}, {}", size(stats.index_bytes))?;
    Ok(Exit::Found)
}
