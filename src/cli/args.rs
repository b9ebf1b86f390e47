//! The command line's grammar. Help, completions and the manual page all come from here.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};

use super::compare::CompareArgs;
use crate::codec::Codec;
use crate::search::matches::Sort;

pub const QUERY_HELP: &str = "\
Queries:
  tornado roof            both words, in any form (tornadoes, roofing)
  a OR b, {a b}, -a, ( )  alternatives, negation and groups; * is everything
  \"a b\", +a, a*, a~       a phrase, an exact word, a prefix, a misspelling
  from: to: cc: bcc:      a name, an address or a domain
  subject: body: filename: list: id: thread: folder: label:
  is:unread is:flagged is:replied has:attachment larger:2m size:10k..1m
  date:2024-01 date:2023..2024 after:2024-06-30 newer_than:2w

The shell removes quotes, so wrap a phrase twice: '\"tornado warning\"'";

/// Search your mail offline, from a tiny index
#[derive(Parser)]
#[command(
    name = "mailidx",
    version,
    max_term_width = 100,
    after_help = "Start with `mailidx build ~/Maildir`, then `mailidx search tornado`.\n\
                  Exit status: 0 found, 1 nothing found, 2 error."
)]
pub struct Cli {
    /// The index folder [default: $XDG_DATA_HOME/mailidx] [env: MAILIDX_INDEX]
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath, display_order = 100)]
    pub index: Option<PathBuf>,
    /// The settings file [default: $XDG_CONFIG_HOME/mailidx/config.toml] [env: MAILIDX_CONFIG]
    #[arg(long, global = true, value_name = "FILE", display_order = 101)]
    pub config: Option<PathBuf>,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Index mail, or bring the index up to date
    Build {
        /// Maildirs, mbox files or folders that hold them; they are remembered
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Read all mail again; this also repairs a damaged index
        #[arg(long)]
        full: bool,
        /// How to store the lists; it is remembered
        #[arg(long)]
        codec: Option<Codec>,
        #[command(flatten)]
        build: BuildArgs,
    },
    /// Drop a source from the index
    Forget {
        path: PathBuf,
        #[command(flatten)]
        build: BuildArgs,
    },
    /// Keep the index current as mail arrives
    Watch(BuildArgs),
    /// List matching messages, newest first
    #[command(after_help = QUERY_HELP)]
    Search(SearchArgs),
    /// Print the number of matching messages
    #[command(after_help = QUERY_HELP)]
    Count(QueryArgs),
    /// Print matching messages as readable text
    #[command(after_help = QUERY_HELP)]
    Show {
        #[command(flatten)]
        selection: Selection,
        /// Print messages as they are stored
        #[arg(long)]
        raw: bool,
    },
    /// Complete addresses, most used first
    Contacts {
        /// The start of an address, or of any word in an address or name
        prefix: Vec<String>,
        #[arg(long, default_value = "plain")]
        format: ContactFormat,
        /// Print at most this many
        #[arg(long, short = 'n', value_name = "N")]
        limit: Option<usize>,
    },
    /// Show where the index's bytes go
    Stats {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Verify every checksum and decode every list
    Check,
    /// Price the codecs on this index's lists, or on a text file
    Compare(CompareArgs),
    /// Print shell completions
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub struct BuildArgs {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// List every file that is skipped or cut short
    #[arg(long, short, conflicts_with = "quiet")]
    pub verbose: bool,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct QueryArgs {
    /// Words and operators, joined with spaces
    #[arg(required = true, value_name = "QUERY")]
    pub words: Vec<OsString>,
    /// Describe the parsed query and its lists on standard error
    #[arg(long)]
    pub explain: bool,
}

#[derive(Args)]
pub struct Selection {
    #[command(flatten)]
    pub query: QueryArgs,
    /// Print at most this many; 0 is all [default: 20 on a terminal, all in a pipe]
    #[arg(long, short = 'n', value_name = "N")]
    pub limit: Option<usize>,
    /// Skip this many first
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub offset: usize,
    #[arg(long, default_value = "newest")]
    pub sort: Sort,
    /// Give whole conversations; --limit and --offset then count conversations
    #[arg(long)]
    pub threads: bool,
}

#[derive(Args)]
pub struct SearchArgs {
    #[command(flatten)]
    pub selection: Selection,
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Chart the matches over time
    #[arg(long, conflicts_with_all = ["format", "to_maildir", "threads"])]
    pub timeline: bool,
    /// Fill a Maildir with the matches, for a mail client to open
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, conflicts_with = "format")]
    pub to_maildir: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Date, sender, subject and snippet
    Text,
    /// One JSON array
    Json,
    /// One JSON object a line
    Jsonl,
    /// Paths, one a line; an mbox's once
    Files,
    /// Paths, each ended by a zero byte
    Files0,
    /// Message-IDs, one a line
    Ids,
    /// The messages, as mboxrd
    Mbox,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ContactFormat {
    /// Address, a tab and name, as aerc reads them
    Plain,
    /// The same after a status line
    Mutt,
    Json,
}

/// Moves a query's words behind `--`, so that `-word` is a negation and options may still follow it.
pub fn shield_query(arguments: Vec<OsString>) -> Vec<OsString> {
    let is_negation = |argument: &OsString| match argument.as_encoded_bytes() {
        [b'-', b'h' | b'V'] => false,
        [b'-', b'n', digits @ ..] => !digits.iter().all(u8::is_ascii_digit),
        [b'-', second, ..] => *second != b'-',
        _ => false,
    };
    if !arguments.iter().any(is_negation) {
        return arguments;
    }
    let mut grammar = Cli::command();
    grammar.build();
    let all_options =
        || grammar.get_subcommands().flat_map(clap::Command::get_arguments).chain(grammar.get_arguments());
    let takes_value = |argument: &OsString| {
        let long = argument
            .to_str()
            .and_then(|argument| argument.strip_prefix("--"))
            .filter(|&long| long != "threads");
        argument == "-n"
            || all_options().any(|option| {
                long.is_some() && option.get_long() == long && option.get_action().takes_values()
            })
    };
    let (mut options, mut words) = (Vec::new(), Vec::new());
    let mut in_query_command = false;
    let mut rest = arguments.iter().cloned();
    options.extend(rest.next());
    while let Some(argument) = rest.next() {
        if argument == "--" {
            words.extend(rest.by_ref());
        } else if argument.as_encoded_bytes().starts_with(b"-") && !is_negation(&argument) {
            let value = takes_value(&argument).then(|| rest.next()).flatten();
            options.extend([argument].into_iter().chain(value));
        } else if in_query_command {
            words.push(argument);
        } else if ["search", "count", "show"].iter().any(|name| argument == *name) {
            in_query_command = true;
            options.push(argument);
        } else {
            return arguments;
        }
    }
    options.into_iter().chain(["--".into()]).chain(words).collect()
}
