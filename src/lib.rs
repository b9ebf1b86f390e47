//! Offline mail search from a tiny index. It reads Maildir, mbox, PST and other stores in place.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let scratch = tempfile::tempdir()?;
//! # let index_dir = scratch.path();
//! let mut config = mailidx::Config::default();
//! config.sources.push("fixtures/mail".into());
//! mailidx::build(index_dir, &config)?;
//!
//! let index = mailidx::Index::open(index_dir)?;
//! let found = index.search("tornado from:mia", 20)?;
//! assert_eq!(found.hits[0].subject, "Tornado warning tonight");
//! # Ok(())
//! # }
//! ```
//!
//! | To | Call |
//! |---|---|
//! | Build, with progress and a way to stop | [`build`](fn@build), [`build_with`] |
//! | Open all of an index or a part, and follow later builds | [`Index::open_with`], [`OpenOptions`], [`Index::is_replaced`] |
//! | Search exactly or loosely, a page at a time | [`Index::search_with`], [`Index::count`], [`Index::overview`] |
//! | Find a message again, or its conversation | [`Index::message`], [`Index::conversation`] |
//! | Read a hit | [`Index::text`], [`Index::highlights`], [`Index::raw`], [`Index::attachment`], [`Index::attachment_text`] |
//! | Compress lists of your own | [`postings`] |
//!
//! Queries are those of the `mailidx` command. The index holds no text, so a search reads its hits from the
//! mail, which must still be where it was indexed. Documents such as PDFs are read in worker processes, which
//! are the calling program started again, and end with the build or the [`Index`]. They never reach its `main`.

mod advice;
mod api;
mod browse;
mod build;
mod cancel;
mod cli;
mod codec;
mod compare;
mod config;
mod display;
mod document;
mod error;
mod fetch;
#[cfg(fuzzing)]
pub mod fuzzing;
mod kept;
mod lazy;
mod mcp;
mod message;
pub mod postings;
mod present;
mod query;
mod reorder;
mod schema;
mod search;
mod source;
mod store;
mod text;
mod varint;

pub use api::{
    AttachmentInfo, AttachmentText, Facet, Found, Highlights, Hit, Index, Location, OpenOptions, Overview,
    Progress, SearchOptions, build, build_with,
};
pub use build::{Notice, Report};
pub use cancel::Cancel;
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use codec::Codec;
pub use config::Config;
pub use error::{Error, ErrorKind};
pub use search::order::Sort;
