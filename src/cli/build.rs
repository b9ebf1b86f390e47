//! `build` and `forget`: progress, warnings and the closing summary.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::args::BuildArgs;
use super::terminal::{counted, grouped, note, size};
use super::{Outcome, Setting, Status};
use crate::build::{self, Event, Mode, Report, Severity};
use crate::error::Result;
use crate::inspect::folder_size;

/// Past this many, troubled files are only counted.
const MOST_NAMED: usize = 20;

pub fn run(setting: &Setting, mode: Mode<'_>, args: &BuildArgs) -> Outcome {
    let started = Instant::now();
    let report = build_with_progress(setting, mode, args)?;
    if !args.quiet {
        summarise(setting, &report, started, args)?;
    }
    Ok(Status::Found)
}

/// A bar on standard error, if that is a terminal.
pub fn progress_bar(len: u64, wanted: bool) -> ProgressBar {
    let bar = if wanted { ProgressBar::new(len) } else { ProgressBar::hidden() };
    if let Some(style) = ProgressStyle::with_template("{spinner} {msg:24} {wide_bar} {percent:>3}% {elapsed}")
        .ok()
        .filter(|_| !bar.is_hidden())
    {
        bar.set_style(style);
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar.with_finish(indicatif::ProgressFinish::AndClear)
}

pub fn build_with_progress(setting: &Setting, mode: Mode<'_>, args: &BuildArgs) -> Result<Report> {
    let mut config = setting.config.clone();
    config.threads = args.threads.unwrap_or(config.threads);
    let bar = progress_bar(1, !args.quiet);
    let named = AtomicUsize::new(0);
    build::run(&setting.index, &config, mode, &|event| match event {
        Event::Stage(stage) => bar.set_message(stage),
        Event::Progress { done, total } => {
            bar.set_length(total.max(done));
            bar.set_position(done);
        }
        Event::Waiting { holder } => bar.suspend(|| {
            note(format_args!("mailidx: waiting for the lock, which another build (process {holder}) holds"))
        }),
        Event::Notice(notice) => {
            if args.verbose
                || (notice.severity != Severity::Passed && named.fetch_add(1, Relaxed) < MOST_NAMED)
            {
                bar.suspend(|| note(format_args!("mailidx: {}: {}", notice.path.display(), notice.reason)));
            }
        }
    })
}

pub fn summarise(setting: &Setting, report: &Report, started: Instant, args: &BuildArgs) -> Result<()> {
    let mut reasons: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    for notice in &report.notices {
        let verb = match notice.severity {
            Severity::Passed | Severity::Skipped => "skipped",
            Severity::Cut => "cut short",
            Severity::Kept => continue,
        };
        *reasons.entry((verb, notice.reason.split(';').next().unwrap_or_default())).or_default() += 1;
    }
    let skipped: usize =
        reasons.iter().filter(|((verb, _), _)| *verb == "skipped").map(|(_, count)| count).sum();
    note(format_args!(
        "{} ({} new, {} skipped), {} of mail, {} of index, {:.2} s",
        counted(report.messages, "message"),
        grouped(report.added),
        grouped(skipped),
        size(report.mail_bytes),
        size(folder_size(&setting.index)?),
        started.elapsed().as_secs_f64(),
    ));
    for ((verb, reason), count) in &reasons {
        note(format_args!("  {} {verb}: {reason}", grouped(count)));
    }
    if !reasons.is_empty() && !args.verbose {
        note("  `mailidx build --full --verbose` lists them");
    }
    Ok(())
}
