//! All that is done off the drawing thread.
//!
//! `runner` runs a job and cancels the last of its kind. A job takes its message from a `QueryScope`, and
//! reports a `JobResult`. `listing` searches and pages, `ranking` adds what is slower, `reading` makes text
//! of one message with `compose`, and `handover` saves, opens and copies.

mod compose;
pub mod handover;
pub mod listing;
pub mod ranking;
pub mod reading;
pub mod result;
pub mod runner;
pub mod scope;
