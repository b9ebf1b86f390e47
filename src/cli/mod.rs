//! Arguments, progress and output. Knows nothing of formats on disk.

mod args;
mod build;
mod compare;
mod contacts;
mod export;
mod listing;
mod manual;
mod search;
mod stats;
mod terminal;
mod timeline;
mod watch;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use etcetera::BaseStrategy;

use crate::Index;
use crate::build::Mode;
use crate::config::Config;
use crate::error::Error;
use args::{Cli, Command};
use terminal::{Output, note};

/// As grep has it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Found = 0,
    NothingFound = 1,
    Failed = 2,
}

impl Status {
    fn found(any: bool) -> Self {
        if any { Self::Found } else { Self::NothingFound }
    }
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Library(#[from] Error),
    #[error("cannot write the results: {0}")]
    Output(#[from] io::Error),
}

type Outcome<T = Status> = Result<T, Failure>;

/// Runs the `mailidx` command. It is public for the binary's sake, and is no part of the library's promise.
pub fn main() -> ExitCode {
    let cli = Cli::parse_from(args::shield_query(std::env::args_os().collect()));
    let mut out = Output::new();
    let outcome = run(cli, &mut out);
    let flushed = out.flush();
    let status = match outcome.and_then(|status| Ok(flushed.map(|()| status)?)) {
        Ok(status) => status,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Status::Found,
        Err(failure) => {
            note(format_args!("mailidx: {failure}"));
            Status::Failed
        }
    };
    ExitCode::from(status as u8)
}

/// The index folder and the settings. Flags beat the environment, which beats the file.
struct Setting {
    index: PathBuf,
    config: Config,
}

impl Setting {
    fn resolve(index: Option<PathBuf>, config: Option<PathBuf>) -> Result<Self, Error> {
        let from_environment =
            |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let home = etcetera::base_strategy::Xdg::new().ok();
        let usual_config = || {
            home.as_ref()
                .map(|home| home.config_dir().join("mailidx/config.toml"))
                .filter(|path| path.exists())
        };
        let config = config
            .or_else(|| from_environment("MAILIDX_CONFIG"))
            .or_else(usual_config)
            .map(Config::load)
            .transpose()?;
        let config = config.unwrap_or_default();
        let index = (index.or_else(|| from_environment("MAILIDX_INDEX")).or_else(|| config.index.clone()))
            .or_else(|| home.map(|home| home.data_dir().join("mailidx")))
            .ok_or_else(|| {
                Error::Invalid("there is no home folder for the index; name a folder with --index".into())
            })?;
        Ok(Self { index, config })
    }

    fn open(&self) -> Result<Index, Error> {
        if self.config.threads > 0 {
            // This fails only if there is a pool already.
            _ = self.config.pool_builder().build_global();
        }
        let index = Index::open(&self.index)?;
        if !index.0.manifest.complete {
            note("mailidx: the first build has not finished, so some mail is not indexed yet");
        }
        Ok(index)
    }
}

fn run(Cli { index, config, command }: Cli, out: &mut Output) -> Outcome {
    let setting = || Setting::resolve(index, config);
    match command {
        Command::Build { paths, full, codec, build } => {
            let mut setting = setting()?;
            setting.config.sources.extend(paths);
            setting.config.codec = codec.or(setting.config.codec);
            build::run(&setting, if full { Mode::Full } else { Mode::Update }, &build)
        }
        Command::Forget { path, build } => build::run(&setting()?, Mode::Forget(&path), &build),
        Command::Watch(build) => watch::run(&setting()?, &build),
        Command::Search(args) => search::search(&setting()?.open()?, &args, out),
        Command::Count(query) => search::count(&setting()?.open()?, &query, out),
        Command::Show { selection, raw } => search::show(&setting()?.open()?, &selection, raw, out),
        Command::Contacts { prefix, format, limit } => {
            contacts::run(&setting()?.open()?, &prefix.join(" "), format, limit, out)
        }
        Command::Stats { json } => stats::stats(&setting()?.open()?, json, out),
        Command::Check => stats::check(&setting()?.open()?, out),
        Command::Compare(args) => compare::run(&setting()?, &args, out),
        Command::Completions { shell } => manual::completions(shell, out),
        Command::Man => manual::man(out),
    }
}
