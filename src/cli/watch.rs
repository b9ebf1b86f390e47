//! `watch`: says what each build has done.

use super::args::BuildArgs;
use super::build::{SaidNotices, build_with_progress, summarise};
use super::exit::CliResult;
use super::terminal::note;
use crate::advice;
use crate::api::display::counted;
use crate::api::{BuildMode, WatchEvent, Workspace};

pub fn run(workspace: &Workspace, args: &BuildArgs) -> CliResult {
    let mut tell = |news: WatchEvent<'_>| match news {
        WatchEvent::Watching { .. } | WatchEvent::Updated { .. } if args.quiet => {}
        WatchEvent::Watching { sources, messages } => {
            note(format_args!(
                "watching {}, with {}",
                counted(sources, "source"),
                counted(messages, "message")
            ));
        }
        WatchEvent::Updated { report, started } => summarise(workspace, report, started, args),
        WatchEvent::Failed(error) => note(format_args!("mailidx: {}", advice::for_error(error))),
        WatchEvent::Unwatched { path, reason } => note(format_args!(
            "mailidx: cannot watch {} ({reason}); it is looked at once a minute",
            path.display()
        )),
    };
    let said = SaidNotices::default();
    match workspace.watch(&|| build_with_progress(workspace, BuildMode::Watch, args, &said), &mut tell)? {}
}
