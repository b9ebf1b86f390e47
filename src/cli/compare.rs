//! `compare`: the codecs side by side.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, value_parser};
use serde::Serialize;

use super::build::progress_bar;
use super::terminal::{Output, counted, json};
use super::{Outcome, Setting, Status};
use crate::compare::{self, Contender, Overrides, Price, contenders};
use crate::config::Config;
use crate::error::Error;
use crate::reorder::Order;
use crate::text::Analyzer;

const BASELINE: &str = "interp";

#[derive(Args)]
pub struct CompareArgs {
    /// Use this file, with one document a line, in place of the index
    #[arg(long, value_name = "FILE")]
    pub text: Option<PathBuf>,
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

#[derive(Serialize)]
struct Comparison {
    documents: usize,
    terms: usize,
    postings: usize,
    codecs: Vec<Price>,
}

pub fn run(setting: &Setting, args: &CompareArgs, out: &mut Output) -> Outcome {
    let overrides = Overrides { k: args.k, w: args.w };
    let names: Vec<&str> = contenders(overrides).iter().map(Contender::name).collect();
    if let Some(unknown) = args.only.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(
            Error::Invalid(format!("`{unknown}` is no codec; choose from {}", names.join(", "))).into()
        );
    }
    let is_shown = |name: &str| args.only.is_empty() || args.only.iter().any(|wanted| wanted == name);
    let is_priced = |name: &str| is_shown(name) || (name == BASELINE && !args.json);
    let bar = progress_bar(1 + names.iter().filter(|name| is_priced(name)).count() as u64, true);
    bar.set_message("making the lists");
    let lists = match &args.text {
        Some(path) => compare::text_lists(
            path,
            &Analyzer::new(setting.config.url_segment_limit),
            args.order.unwrap_or(setting.config.reorder),
        )?,
        None => compare::index_lists(&setting.open()?.0, args.order)?,
    };
    if lists.postings() == 0 {
        let source = args.text.as_ref().unwrap_or(&setting.index).display();
        return Err(Error::Invalid(format!(
            "{source} holds no words; compare an index or a text that has some"
        ))
        .into());
    }
    // One thread, so that the times of codecs that could use more are comparable.
    let codecs = Config { threads: 1, ..Config::default() }.thread_pool()?.install(|| {
        let priced = contenders(overrides).into_iter().filter(|contender| is_priced(contender.name())).map(
            |contender| {
                bar.inc(1);
                bar.set_message(contender.name());
                contender.price(&lists)
            },
        );
        priced.collect::<Result<Vec<_>, _>>()
    })?;
    drop(bar);
    let baseline =
        codecs.iter().find(|price| price.name == BASELINE).map_or(1.0, |price| price.bits_per_posting);
    let mut comparison = Comparison {
        documents: lists.universe() as usize,
        terms: lists.len(),
        postings: lists.postings(),
        codecs,
    };
    comparison.codecs.retain(|price| is_shown(price.name));
    if args.json {
        writeln!(out, "{}", json(&comparison))?;
    } else {
        print_table(comparison, baseline, out)?;
    }
    Ok(Status::Found)
}

fn print_table(
    Comparison { documents, terms, postings, mut codecs }: Comparison,
    baseline: f64,
    out: &mut Output,
) -> Outcome<()> {
    writeln!(
        out,
        "{}, {}, {}\n",
        counted(documents, "document"),
        counted(terms, "term"),
        counted(postings, "posting")
    )?;
    writeln!(
        out,
        "{:<17} {:>9} {:>9} {:>9} {:>7} per posting",
        "codec", "vs interp", "encode ns", "decode ns", "bits"
    )?;
    codecs.sort_by_key(|price| price.bytes);
    let largest = codecs.last().map_or(1.0, |price| price.bits_per_posting);
    for Price { name, bits_per_posting: bits, encode_ns, decode_ns, .. } in codecs {
        let (gain, bar) = (100.0 * (1.0 - bits / baseline), out.look.bar(bits / largest, 57));
        writeln!(out, "{name:<17} {gain:>+8.1}% {encode_ns:>9.1} {decode_ns:>9.1} {bits:>7.3} {bar}")?;
    }
    Ok(())
}
