//! All that the view knows, with no terminal in it.
//!
//! `browser` holds the `Browser`, made of the `parts`. `acting` changes it for a key and `hearing` for a job's
//! news. After either, `advancing` starts the jobs that have become necessary.

pub mod actions;
mod browser;
pub mod job_results;
mod parts;
pub mod schedule;

pub use browser::{BrowseSettings, Browser, Departure};
pub use parts::{CompletionMenu, FileChoice, FileUse, ListCursor, Overview, PageKind, Panel};
