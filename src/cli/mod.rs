//! Arguments, progress and output. It reaches the index only through `api`.
//!
//! `args` is the grammar, and `settings` makes a `Workspace` of it. Each command then has a file, writes to one
//! `Output`, and ends with an `Exit`.

mod args;
mod attachments;
mod browse;
mod build;
mod choices;
mod compare;
mod contacts;
mod exit;
mod export;
mod first_build;
mod habits;
mod listing;
mod maintain;
mod manual;
pub mod negations;
mod open;
mod query;
mod search;
mod settings;
mod show;
mod stats;
mod terminal;
mod timeline;
mod watch;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use crate::api::{BuildMode, Config};
use args::{BuildArgs, Cli, Command};
use exit::{CliResult, Exit, Failure};
use settings::resolve;
use terminal::{Output, note};

/// Runs the `mailidx` command. It is public for the binary's sake, and is no part of the library's promise.
pub fn main() -> ExitCode {
    let cli = habits::parse(std::env::args_os().collect());
    let mut out = Output::new(cli.global.color);
    let outcome = run(cli, &mut out);
    let flushed = out.flush();
    let exit = match outcome.and_then(|exit| Ok(flushed.map(|()| exit)?)) {
        Ok(exit) => exit,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Exit::Found,
        Err(failure) => {
            note(format_args!("mailidx: {failure}"));
            Exit::Failed
        }
    };
    ExitCode::from(exit as u8)
}

fn run(Cli { global, command }: Cli, out: &mut Output) -> CliResult {
    let is_attended = || io::stdin().is_terminal() && io::stderr().is_terminal();
    let as_it_is = |_: &mut Config| {};
    let attended = |config: &mut Config| config.may_prompt = is_attended();
    let threads =
        |config: &mut Config, args: &BuildArgs| config.threads = args.threads.unwrap_or(config.threads);
    let open = |global| settings::open(&resolve(global, attended)?);
    match command {
        Command::Build { paths, full, codec, build } => {
            let mut workspace = resolve(global, |config| {
                config.sources.extend(paths);
                config.codec = codec.map(Into::into).or(config.codec);
                config.may_prompt = is_attended() && !build.quiet;
                threads(config, &build);
            })?;
            if workspace.config.may_prompt && workspace.lacks_sources().unwrap_or(false) {
                let places = first_build::usual_mail();
                if !places.is_empty() && first_build::is_accepted(&places) {
                    workspace.config.sources = places;
                }
            }
            build::run(&workspace, if full { BuildMode::Full } else { BuildMode::Update }, &build)
        }
        Command::Forget { path, build } => {
            build::run(&resolve(global, |config| threads(config, &build))?, BuildMode::Forget(&path), &build)
        }
        Command::Watch(build) => watch::run(&resolve(global, |config| threads(config, &build))?, &build),
        Command::Move { old, new } => maintain::move_sources(&resolve(global, as_it_is)?, &old, &new),
        Command::Encrypt { new_key_file } => {
            maintain::encrypt(&resolve(global, as_it_is)?, new_key_file.as_deref())
        }
        Command::Decrypt => maintain::decrypt(&resolve(global, as_it_is)?),
        Command::Search(args) => search::search(&open(global)?, &args, out),
        Command::Browse(args) => {
            let color = global.color;
            browse::run(resolve(global, as_it_is)?, args, color, out)
        }
        Command::Count(query) => search::count(&open(global)?, &query, out),
        Command::Show(args) => show::run(&open(global)?, &args, out),
        Command::Open(args) => open::run(&open(global)?, &args, out),
        Command::Attachments(args) => attachments::run(&open(global)?, &args, out),
        Command::Contacts { prefix, format, limit, json: _ } => {
            contacts::run(&open(global)?, &prefix.join(" "), format, limit, out)
        }
        Command::Mcp { within } => {
            let workspace = resolve(global, as_it_is)?;
            workspace.limit_search_threads();
            crate::mcp::serve(&workspace.dir, &workspace.config, within)?;
            Ok(Exit::Found)
        }
        Command::Stats { json } => stats::stats(&open(global)?, json, out),
        Command::Check => stats::check(&open(global)?, out),
        Command::Compare(args) => compare::run(&resolve(global, as_it_is)?, &args, out),
        Command::Completions { shell } => manual::completions(shell, out),
        Command::Man => manual::man(out),
    }
}
