//! All that the view knows, with no terminal in it.
//!
//! `browser` holds the `Browser`, made of the `parts`. `actions` changes it for a key, `pointer` for the
//! mouse, and `job_results` for a job's result. After each, `schedule` starts the jobs that have become
//! necessary.

pub mod actions;
mod browser;
mod history;
pub mod job_results;
mod parts;
mod pointer;
pub mod schedule;

pub use browser::{BrowseSettings, Browser, Departure};
pub use parts::{CompletionMenu, FileChoice, FileUse, LinkChoice, ListCursor, Overview, PageKind, Panel};
