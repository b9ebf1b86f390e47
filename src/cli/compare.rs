//! `compare`: the codecs side by side.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, value_parser};

use super::build::progress_bar;
use super::terminal::{Output, counted, json};
use super::{Outcome, Setting, Status};
use crate::compare::run::{Comparison, ListSource, Overrides, Price, RowChoice, compare};
use crate::reorder::Order;

/// The steps of the progress bar.
const STEPS: u64 = 1000;

#[derive(Args)]
pub struct CompareArgs {
    /// Use this file, with one document a line, in place of the index
    #[arg(long, value_name = "FILE")]
    pub text: Option<PathBuf>,
    /// Use this binary collection of ds2i or PISA in place of the index
    #[arg(long, value_name = "FILE.docs", conflicts_with = "text")]
    pub collection: Option<PathBuf>,
    /// The order of the documents [default: as stored]
    #[arg(long)]
    pub order: Option<Order>,
    /// Price only these codecs
    #[arg(long, value_name = "NAME", value_delimiter = ',', num_args = 1..)]
    pub only: Vec<String>,
    /// How many trits count by their pattern in the context of tc and tca
    #[arg(long, value_parser = value_parser!(u32).range(1..=Overrides::MAX_K.into()))]
    pub k: Option<u32>,
    /// How many trits before those count by their number of 2s
    #[arg(long, value_parser = value_parser!(u32).range(0..=Overrides::MAX_W.into()))]
    pub w: Option<u32>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(setting: &Setting, args: &CompareArgs, out: &mut Output) -> Outcome {
    let overrides = Overrides { k: args.k, w: args.w };
    let choice = RowChoice { only: args.only.clone(), with_baseline: !args.json, overrides };
    choice.check()?;
    let source = match (&args.text, &args.collection) {
        (Some(path), _) => ListSource::Text(path),
        (_, Some(path)) => ListSource::Collection(path),
        _ => ListSource::Index(setting.open()?),
    };
    let bar = progress_bar(STEPS, true);
    bar.set_message("making the lists");
    let comparison = compare(&source, args.order, &choice, &setting.config, &|row, share| {
        bar.set_message(row);
        bar.set_position((share * STEPS as f64) as u64);
    })?;
    drop(bar);
    if args.json {
        writeln!(out, "{}", json(&comparison))?;
    } else {
        print_table(comparison, out)?;
    }
    Ok(Status::Found)
}

fn print_table(comparison: Comparison, out: &mut Output) -> Outcome<()> {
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
