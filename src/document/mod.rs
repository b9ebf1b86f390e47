//! A file's bytes to its text and the files inside it. Knows nothing of mail.
//!
//! [`recognise`] tells from the first bytes whether a file is worth opening. A [`DocumentReader`] hands such a
//! file to a worker in `process`, where the module in `formats` for its kind writes what it finds to
//! `Findings`. These cross a socket and add up to a [`Document`]. Only one level is opened: the caller decides
//! whether to read an [`InnerFile`] in turn. What no format reads can go to one of the user's `programs`.

pub mod compression;
mod contents;
mod findings;
pub mod formats;
mod kind;
mod limits;
mod process;
pub mod programs;
#[cfg(test)]
mod samples;
mod unread;

pub use contents::{Document, DocumentOmission, InnerFile};
#[cfg(fuzzing)]
pub use findings::Findings;
pub use kind::{COMPOUND_MAGIC, DocumentKind, is_tar, recognise};
pub use process::DocumentReader;
