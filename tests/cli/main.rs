//! Tests that run the real binary on invented mail in scratch folders.

mod commands;
mod compare;
mod docs;
mod faults;
mod format;
mod messages;
mod output;
mod plain_scan;
mod queries;
mod stores;
mod support;
mod updates;
