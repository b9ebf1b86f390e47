//! Tests that run the real binary on invented mail in scratch folders.

mod browse;
mod charsets;
mod commands;
mod compare;
mod docs;
mod documents;
mod faults;
mod folders;
mod format;
mod messages;
mod output;
mod plain_scan;
mod queries;
mod reach;
mod stores;
mod support;
mod updates;
mod watch;
mod wrapped;
