//! All that is done off the drawing thread.
//!
//! `runner` runs a job and cancels the last of its kind. A job takes its message from a `QueryScope`, and
//! reports `JobResult`. `listing` searches and pages, `reading` makes text of one message with `compose`, and
//! `files` saves and opens attachments.

mod compose;
pub mod files;
pub mod listing;
pub mod reading;
pub mod result;
pub mod runner;
pub mod scope;
