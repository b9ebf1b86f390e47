//! The command line's grammar. Help, completions and the manual page all come from here.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint, value_parser};

use super::choices::{
    AttachmentFormat, CodecChoice, ColorChoice, ContactFormat, Format, OrderChoice, PartChoice, SortChoice,
};
use crate::api::compare::Overrides;
use crate::api::expand_home;

pub const QUERY_HELP: &str = "\
Queries:
  tornado roof            both words, in any form (tornadoes, roofing)
  a OR b, {a b}, -a, ( )  alternatives, negation and groups; * is everything
  \"a b\", +a, a*, a~       a phrase, an exact word, a prefix, a misspelling
  from: to: cc: bcc:      a name, an address or a domain
  *a, *a*, /regex/        the end or any part of a word, a regular expression
  a NEAR b, a NEAR/3 b    at most 10, or 3, words apart
  subject: body: own: content: filename: link: mime: list: id: thread: folder: path:
  sender: replyto: deliveredto: contact: header:name:value from:me query:saved
  is:unread is:flagged is:replied is:signed has:attachment larger:2m size:10k..1m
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
    #[command(flatten)]
    pub global: GlobalArgs,
    #[command(subcommand)]
    pub command: Command,
}

/// Mail clients run commands without a shell, so a `~` may reach us as it was typed.
fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| expand_home(&path))
}

#[derive(Args)]
pub struct GlobalArgs {
    /// The index folder [default: $XDG_DATA_HOME/mailidx] [env: MAILIDX_INDEX]
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath, display_order = 100, value_parser = path())]
    pub index: Option<PathBuf>,
    /// The settings file [default: $XDG_CONFIG_HOME/mailidx/config.toml] [env: MAILIDX_CONFIG]
    #[arg(long, global = true, value_name = "FILE", display_order = 101, value_parser = path(), value_hint = ValueHint::AnyPath)]
    pub config: Option<PathBuf>,
    /// The age key of an encrypted index [env: MAILIDX_KEY_FILE]
    #[arg(long, global = true, value_name = "FILE", display_order = 102, value_parser = path(), value_hint = ValueHint::AnyPath)]
    pub key_file: Option<PathBuf>,
    /// When to use colour
    #[arg(
        long,
        alias = "colour",
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        display_order = 103
    )]
    pub color: ColorChoice,
}

#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Index mail, or bring the index up to date
    Build {
        /// Maildirs, mbox files or folders that hold them; they are remembered
        #[arg(value_name = "PATH", value_parser = path(), value_hint = ValueHint::AnyPath)]
        paths: Vec<PathBuf>,
        /// Read all mail again; this also repairs a damaged index
        #[arg(long)]
        full: bool,
        /// How to store the lists; it is remembered
        #[arg(long)]
        codec: Option<CodecChoice>,
        #[command(flatten)]
        build: BuildArgs,
    },
    /// Drop a source from the index
    Forget {
        #[arg(value_name = "PATH", value_parser = path(), value_hint = ValueHint::AnyPath)]
        path: PathBuf,
        #[command(flatten)]
        build: BuildArgs,
    },
    /// Tell the index that mail is now elsewhere
    Move {
        /// A source, or a folder above several, as the index knows it
        #[arg(value_name = "OLD", value_parser = path(), value_hint = ValueHint::AnyPath)]
        old: PathBuf,
        /// Where that is now
        #[arg(value_name = "NEW", value_parser = path(), value_hint = ValueHint::AnyPath)]
        new: PathBuf,
    },
    /// Keep the index current as mail arrives
    Watch(BuildArgs),
    /// List matching messages, newest first
    #[command(after_help = QUERY_HELP)]
    Search(SearchArgs),
    /// Search as you type, full screen; Enter prints the chosen message's path
    #[command(after_help = QUERY_HELP)]
    Browse(BrowseArgs),
    /// Print the number of matching messages
    #[command(after_help = QUERY_HELP)]
    Count(QueryArgs),
    /// Print matching messages as readable text
    #[command(after_help = QUERY_HELP)]
    Show(ShowArgs),
    /// Open the first match in the browser, or in the mail client
    #[command(after_help = QUERY_HELP)]
    Open(OpenArgs),
    /// List or save the attachments of matching messages
    #[command(after_help = QUERY_HELP)]
    Attachments(AttachmentsArgs),
    /// Complete addresses, most used first
    Contacts {
        /// The start of an address, or of any word in an address or name
        prefix: Vec<String>,
        #[arg(long, default_value = "plain", default_value_if("json", "true", "json"))]
        format: ContactFormat,
        /// The same as --format json
        #[arg(long, conflicts_with = "format")]
        json: bool,
        /// Print at most this many
        #[arg(long, short = 'n', value_name = "N")]
        limit: Option<usize>,
    },
    /// Serve the mail to an assistant, by the Model Context Protocol on standard input and output
    Mcp {
        /// Let it see only the messages that this query finds
        #[arg(long, value_name = "QUERY", allow_hyphen_values = true)]
        within: Option<String>,
    },
    /// Show where the index's bytes go
    Stats {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Verify every checksum and decode every list
    Check,
    /// Encrypt the index with the key, which is made if its file does not exist
    Encrypt {
        /// Change to the key in this file, which is made if it does not exist
        #[arg(long, value_name = "FILE", value_parser = path(), value_hint = ValueHint::AnyPath)]
        new_key_file: Option<PathBuf>,
    },
    /// Turn an encrypted index back into a plain one
    Decrypt,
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
    /// Take plain words as clues: a hit need not have them all, and the best come first
    #[arg(long)]
    pub loose: bool,
    /// Describe the parsed query, its lists and the ranking on standard error
    #[arg(long)]
    pub explain: bool,
}

#[derive(Args)]
pub struct SelectionArgs {
    #[command(flatten)]
    pub query: QueryArgs,
    /// Print at most this many; 0 is all [default: 20 on a terminal, all in a pipe; 20 with --loose]
    #[arg(long, short = 'n', value_name = "N")]
    pub limit: Option<usize>,
    /// Skip this many first
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub offset: usize,
    /// The order of the hits [default: newest; relevance with --loose]
    #[arg(long)]
    pub sort: Option<SortChoice>,
    /// Give whole conversations; --limit and --offset then count conversations
    #[arg(long)]
    pub threads: bool,
}

#[derive(Args)]
pub struct SearchArgs {
    #[command(flatten)]
    pub selection: SelectionArgs,
    #[arg(long, default_value = "text", default_value_if("json", "true", "json"))]
    pub format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with_all = ["format", "timeline", "to_maildir"])]
    pub json: bool,
    /// Chart the matches over time
    #[arg(long, conflicts_with_all = ["format", "to_maildir", "threads"])]
    pub timeline: bool,
    /// Fill a Maildir with the matches, for a mail client to open
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, conflicts_with = "format", value_parser = path())]
    pub to_maildir: Option<PathBuf>,
}

#[derive(Args)]
pub struct BrowseArgs {
    /// The query to start with [default: the newest mail]
    #[arg(value_name = "QUERY")]
    pub words: Vec<OsString>,
    /// The order to start with [default: newest, below the best three]
    #[arg(long)]
    pub sort: Option<SortChoice>,
    /// Where attachments and messages are saved [default: the current folder]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, value_parser = path())]
    pub save: Option<PathBuf>,
    /// Leave the mouse to the terminal, for selecting text
    #[arg(long)]
    pub no_mouse: bool,
}

#[derive(Args)]
pub struct ShowArgs {
    #[command(flatten)]
    pub selection: SelectionArgs,
    /// Print messages as they are stored
    #[arg(long)]
    pub raw: bool,
    /// Print one web page, which needs no other file, runs nothing and fetches nothing
    #[arg(long, conflicts_with = "raw")]
    pub html: bool,
    /// Which alternative to show [default: the one that holds the match]
    #[arg(long, conflicts_with = "raw")]
    pub part: Option<PartChoice>,
    /// Do not fold long quotations on a terminal
    #[arg(long)]
    pub quotes: bool,
    /// Do not use $PAGER on a terminal
    #[arg(long)]
    pub no_pager: bool,
}

#[derive(Args)]
pub struct OpenArgs {
    #[command(flatten)]
    pub query: QueryArgs,
    /// Open it as an .eml file in the mail client
    #[arg(long)]
    pub client: bool,
    /// Skip this many matches
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub offset: usize,
    /// The order of the hits [default: newest; relevance with --loose]
    #[arg(long)]
    pub sort: Option<SortChoice>,
}

#[derive(Args)]
#[command(mut_arg("words", |words| words.required(false).default_value("*")))]
#[command(mut_arg("limit", |limit| limit.help("Take the files of at most this many messages [default: all]")))]
pub struct AttachmentsArgs {
    #[command(flatten)]
    pub selection: SelectionArgs,
    /// Only files with such a name, in any case, as in '*.pdf'; may be repeated
    #[arg(long, value_name = "GLOB")]
    pub name: Vec<String>,
    /// Include the pictures that a message's HTML shows
    #[arg(long)]
    pub embedded: bool,
    /// Write the files into this folder, overwriting nothing, and print their paths
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, conflicts_with = "format", value_parser = path())]
    pub save: Option<PathBuf>,
    #[arg(long, default_value = "text", default_value_if("json", "true", "json"))]
    pub format: AttachmentFormat,
    /// The same as --format json
    #[arg(long, conflicts_with_all = ["format", "save"])]
    pub json: bool,
}

#[derive(Args)]
pub struct CompareArgs {
    /// Use this file, with one document a line, in place of the index
    #[arg(long, value_name = "FILE", value_parser = path(), value_hint = ValueHint::AnyPath)]
    pub text: Option<PathBuf>,
    /// Use this binary collection of ds2i or PISA in place of the index
    #[arg(long, value_name = "FILE.docs", conflicts_with = "text", value_parser = path(), value_hint = ValueHint::AnyPath)]
    pub collection: Option<PathBuf>,
    /// The order of the documents [default: as stored]
    #[arg(long)]
    pub order: Option<OrderChoice>,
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
