//! The words that options take.

use clap::ValueEnum;

use crate::api::{Codec, Order, PartKind, Sort};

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

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum AttachmentFormat {
    /// Date, sender, name, type and size
    Text,
    /// One JSON array
    Json,
    /// One JSON object a line
    Jsonl,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ColorChoice {
    /// On a terminal, unless NO_COLOR is set
    Auto,
    #[value(alias = "ansi")]
    Always,
    Never,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum PartChoice {
    Plain,
    Html,
}

impl From<PartChoice> for PartKind {
    fn from(choice: PartChoice) -> Self {
        match choice {
            PartChoice::Plain => Self::Plain,
            PartChoice::Html => Self::Html,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SortChoice {
    Newest,
    Oldest,
    /// The best match first: rare words, early and side by side in the sender's own text
    Relevance,
}

impl From<SortChoice> for Sort {
    fn from(choice: SortChoice) -> Self {
        match choice {
            SortChoice::Newest => Self::Newest,
            SortChoice::Oldest => Self::Oldest,
            SortChoice::Relevance => Self::Relevance,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CodecChoice {
    /// Trits under a model that is trained at build time: the smallest
    Primed,
    /// Trits under the published adaptive model, restarted in blocks
    Tca,
}

impl From<CodecChoice> for Codec {
    fn from(choice: CodecChoice) -> Self {
        match choice {
            CodecChoice::Primed => Self::Primed,
            CodecChoice::Tca => Self::Tca,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum OrderChoice {
    /// By date: the quickest to build
    Date,
    /// Recursive graph bisection
    Bisection,
    /// Bisection, then each document followed by its nearest: the smallest
    Chained,
}

impl From<OrderChoice> for Order {
    fn from(choice: OrderChoice) -> Self {
        match choice {
            OrderChoice::Date => Self::Date,
            OrderChoice::Bisection => Self::Bisection,
            OrderChoice::Chained => Self::Chained,
        }
    }
}
