//! Finds mailboxes, yields raw messages, and reads one back. Knows nothing of words or the index.
//!
//! Mail is only ever opened for reading.

pub mod flags;
pub mod folder_name;
mod gmail;
pub mod maildir;
pub mod marks;
pub mod mbox;
mod mh;
pub mod packing;
pub mod read_back;
mod sent;
pub mod single;
pub mod sniff;
pub mod stamp;
mod status_headers;
mod utf7;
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

/// A client's bookkeeping, if it is there. Opening a pipe of that name would wait for ever.
fn read_side_file(path: &std::path::Path) -> Option<Vec<u8>> {
    if path.is_file() { std::fs::read(path).ok() } else { None }
}
