//! Finds mailboxes, yields raw messages, and reads one back. Knows nothing of words or the index.
//!
//! A `Walker` finds the directories and files under a source, `sniff` tells what each file is, and `FolderNames`
//! names the folders as their client does. An `MboxReader` then yields each `MboxEntry`, and a `MessageFile` is a
//! message with a file to itself; `packing` undoes compression for both. `FolderMarks` gives a copy its flags and tags.
//!
//! Mail is only ever opened for reading.

mod escapes;
pub mod flags;
pub mod folder_name;
mod gmail;
pub mod maildir;
pub mod marks;
pub mod mbox;
mod mh;
pub mod packing;
pub mod read_ahead;
pub mod read_back;
mod sent;
mod separator;
pub mod single;
pub mod sniff;
pub mod stamp;
mod status_headers;
pub mod walk;

pub use sent::is_sent_folder;

/// A folder that holds a file of this name is not indexed.
pub const NO_INDEX: &str = ".noindex";

/// The order is part of the index format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum FolderKind {
    /// A Maildir's `cur` or `new`.
    Maildir,
    /// Any other directory, for the message files in it.
    Files,
    Mbox,
}
