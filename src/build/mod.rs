//! Changes the index: updates, merges, moves and conversions. Knows nothing of the terminal.
//!
//! An `update` takes its `roots`, marks the `outdated` rows, and compares a `scan` of the mail with the index
//! to make a `plan`. `ingest` has the planned `jobs` read, and collects their `terms` in a `SegmentBuilder`,
//! which becomes a segment whenever it fills the memory budget. All of that changes a `Transaction`, which is
//! committed after any `merge`. OCR and other `programs` then add what they read.

pub mod convert;
mod ingest;
pub mod plan;
mod programs;
pub mod relocate;
mod report;
pub mod segment;
mod transaction;
mod update;
pub mod watch;

pub use report::{BuildEvent, Notice, Report, Severity};
pub use update::{BuildMode, run};
