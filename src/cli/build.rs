//! `build` and `forget`: progress, warnings and the closing summary.

use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::args::BuildArgs;
use super::exit::{CliResult, Exit};
use super::first_build::{for_a_shell, usual_mail};
use super::terminal::{note, progress_bar, show_time_left};
use crate::advice;
use crate::api::display::{counted, grouped, size};
use crate::api::{BuildEvent, BuildMode, Error, Report, Severity, Workspace};

/// Past this many, troubled files are only counted.
const MAX_NAMED: usize = 20;

/// What the last build had to say of single files, which `watch` does not say again while it lasts.
pub type SaidNotices = Mutex<HashSet<String>>;

pub fn run(workspace: &Workspace, mode: BuildMode<'_>, args: &BuildArgs) -> CliResult {
    let started = Instant::now();
    let report = match build_with_progress(workspace, mode, args, &SaidNotices::default()) {
        Err(Error::Invalid(cause)) if workspace.lacks_sources()? => {
            let full = if matches!(workspace.open(), Err(Error::Damaged { .. })) { "--full " } else { "" };
            let places: Vec<String> = usual_mail().iter().map(|place| for_a_shell(place)).collect();
            let advice = match places.join(" ").as_str() {
                "" => format!("try `mailidx build {full}~/Maildir`"),
                places => format!("for the mail in the usual places, run `mailidx build {full}{places}`"),
            };
            return Err(Error::Invalid(format!("{cause}; {advice}")).into());
        }
        built => built?,
    };
    if !args.quiet {
        summarise(workspace, &report, started, args);
    }
    Ok(Exit::Found)
}

pub fn build_with_progress(
    workspace: &Workspace,
    mode: BuildMode<'_>,
    args: &BuildArgs,
    said: &SaidNotices,
) -> Result<Report, Error> {
    let bar = progress_bar(1, !args.quiet);
    let named = AtomicUsize::new(0);
    let has_announced_programs = AtomicBool::new(false);
    let said_before = std::mem::take(&mut *said.lock().unwrap_or_else(PoisonError::into_inner));
    workspace.build(mode, &|event| match event {
        BuildEvent::Stage(stage) => bar.set_message(stage),
        BuildEvent::Progress { done, total } => {
            bar.set_length(total.max(done));
            bar.set_position(done);
        }
        BuildEvent::Waiting { holder } => bar.suspend(|| say_waiting(holder)),
        BuildEvent::ProgramProgress { done, total } => {
            if !has_announced_programs.swap(true, Relaxed) && !args.quiet && !matches!(mode, BuildMode::Watch)
            {
                let messages = counted(total, "message");
                bar.suspend(|| {
                    note(format_args!(
                        "the mail can be searched now; reading scans and other files in {messages}"
                    ))
                });
                bar.reset_eta();
                show_time_left(&bar);
            }
            bar.set_message(format!("reading scans: {done} of {total}"));
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        }
        BuildEvent::Rereading { .. } if args.quiet => {}
        BuildEvent::Rereading { why } => {
            bar.suspend(|| note(format_args!("mailidx: rereading the mail: {why}")))
        }
        BuildEvent::Unencrypted => {
            bar.suspend(|| note("mailidx: the index is not encrypted; `mailidx encrypt` encrypts it"))
        }
        BuildEvent::Notice(notice) => {
            let line = format!("mailidx: {}", advice::for_build_notice(notice));
            let is_news = !said_before.contains(&line);
            if is_news
                && (args.verbose
                    || (notice.severity != Severity::Passed && named.fetch_add(1, Relaxed) < MAX_NAMED))
            {
                bar.suspend(|| note(&line));
            }
            said.lock().unwrap_or_else(PoisonError::into_inner).insert(line);
        }
    })
}

pub fn say_waiting(holder: &str) {
    note(format_args!("mailidx: waiting for the lock, which another build (process {holder}) holds"));
}

pub fn summarise(workspace: &Workspace, report: &Report, started: Instant, args: &BuildArgs) {
    let mut reasons: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    for notice in &report.notices {
        let verb = match notice.severity {
            Severity::Passed | Severity::Skipped | Severity::PartSkipped => "skipped",
            Severity::Cut => "cut short",
            Severity::Kept => continue,
        };
        *reasons.entry((verb, notice.reason.split(';').next().unwrap_or_default())).or_default() += 1;
    }
    let is_whole_file = |severity| matches!(severity, Severity::Passed | Severity::Skipped);
    let skipped = report.notices.iter().filter(|notice| is_whole_file(notice.severity)).count();
    note(format_args!(
        "{} ({} new, {} skipped), {} of mail, {} of index, {:.2} s",
        counted(report.messages, "message"),
        grouped(report.added),
        grouped(skipped),
        size(report.mail_bytes),
        size(workspace.size().unwrap_or(0)),
        started.elapsed().as_secs_f64(),
    ));
    for ((verb, reason), count) in &reasons {
        note(format_args!("  {} {verb}: {reason}", grouped(count)));
    }
    if !reasons.is_empty() && !args.verbose {
        note("  `mailidx build --full --verbose` lists them");
    }
    if report.unread_scans > 0 && !workspace.config.ocr {
        let messages = counted(report.unread_scans, "message");
        note(format_args!(
            "  {messages} with scans or photos; set `ocr = true` in the config to read their text"
        ));
    }
}
