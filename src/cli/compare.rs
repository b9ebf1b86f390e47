//! `compare`: the codecs side by side.

use std::io::Write;

use super::args::CompareArgs;
use super::exit::{CliResult, Exit};
use super::settings;
use super::terminal::{Output, json, progress_bar};
use crate::api::Workspace;
use crate::api::compare::{Comparison, ListSource, Overrides, Price, RowChoice, compare};
use crate::api::display::counted;

/// The steps of the progress bar.
const STEPS: u64 = 1000;

pub fn run(workspace: &Workspace, args: &CompareArgs, out: &mut Output) -> CliResult {
    let overrides = Overrides { k: args.k, w: args.w };
    let choice = RowChoice { only: args.only.clone(), with_baseline: !args.json, overrides };
    choice.check()?;
    let source = match (&args.text, &args.collection) {
        (Some(path), _) => ListSource::Text(path),
        (_, Some(path)) => ListSource::Collection(path),
        _ => ListSource::Index(settings::open(workspace)?.into()),
    };
    let bar = progress_bar(STEPS, true);
    bar.set_message("making the lists");
    let comparison =
        compare(&source, args.order.map(Into::into), &choice, &workspace.config, &|row, share| {
            bar.set_message(row);
            bar.set_position((share * STEPS as f64) as u64);
        })?;
    drop(bar);
    if args.json {
        writeln!(out, "{}", json(&comparison))?;
    } else {
        print_table(comparison, out)?;
    }
    Ok(Exit::Found)
}

fn print_table(comparison: Comparison, out: &mut Output) -> CliResult<()> {
    let Comparison { documents, terms, postings, mut codecs, skipped, baseline } = comparison;
    let sizes = [counted(documents, "document"), counted(terms, "term"), counted(postings, "posting")];
    writeln!(out, "{}\n", sizes.join(", "))?;
    writeln!(out, "codec             vs interp encode ns decode ns long ns    bits per posting")?;
    codecs.sort_by_key(|price| price.bytes);
    let largest = codecs.last().map_or(1.0, |price| price.bits_per_posting);
    for Price { name, bits_per_posting: bits, encode_ns, decode_ns, decode_long_ns, .. } in codecs {
        let gain = 100.0 * (1.0 - bits / baseline.unwrap_or(bits));
        let long = decode_long_ns.map_or("-".into(), |time| format!("{time:.1}"));
        let bar = out.look.bar(bits / largest, 65);
        writeln!(
            out,
            "{name:<17} {gain:>+8.1}% {encode_ns:>9.1} {decode_ns:>9.1} {long:>7} {bits:>7.3} {bar}"
        )?;
    }
    for row in skipped {
        writeln!(out, "{0:<17} not run: {1}; `--only {0}` runs it", row.name, row.reason)?;
    }
    Ok(())
}
