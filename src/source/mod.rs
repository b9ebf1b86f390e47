//! Finds mailboxes, yields raw messages, and reads one back. Knows nothing of words or the index.
//!
//! Mail is only ever opened for reading.

pub mod flags;
pub mod folder_name;
pub mod maildir;
pub mod mbox;
pub mod packing;
pub mod read_back;
pub mod single;
pub mod sniff;
pub mod stamp;
pub mod walk;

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
