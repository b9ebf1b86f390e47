//! All that the view knows, with no terminal in it.
//!
//! `browser` holds the `Browser`, made of the `parts`. `acting` changes it for a key and `hearing` for a job's
//! news. After either, `advancing` starts the jobs that have become necessary.

mod acting;
mod advancing;
mod browser;
mod hearing;
mod parts;

pub use browser::{BrowseSettings, Browser, Departure};
pub use parts::{CompletionMenu, FileChoice, FileUse, ListCursor, Overview, PageKind, Panel};
