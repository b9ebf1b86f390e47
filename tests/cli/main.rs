//! Tests that run the real binary on invented mail in scratch folders.

mod browse;
mod charsets;
mod commands;
mod compare;
mod docs;
mod documents;
mod encryption;
mod faults;
mod folders;
mod format;
mod histories;
mod library;
mod mcp;
mod messages;
mod moves;
mod output;
mod pgp;
mod plain_scan;
mod postings;
mod queries;
mod reach;
#[path = "../../src/document/samples/mod.rs"]
mod samples;
mod saving;
mod stores;
mod support;
mod terminal;
mod updates;
mod upgrade;
mod watch;
mod wrapped;
