//! Finds mailboxes, yields raw messages, and reads one back. Knows nothing of words or the index.
//!
//! A `Walker` finds the directories and files under a source, `sniff` tells what each file is, and
//! `FolderNames` names the folders as their client does. An `MboxReader` then yields each `MboxEntry`, and a
//! `MessageFile` is a message with a file to itself. A `Container` holds any of those, or is one of
//! `outlook`'s stores. `decompress` and `seekable` undo packing for all three, and `FolderFlags` gives a copy
//! its flags and tags.
//!
//! Mail is only ever opened for reading.

mod apple;
pub mod container;
pub mod decompress;
pub mod files;
pub mod fingerprint;
pub mod flags;
pub mod maildir;
pub mod mbox;
pub mod message_file;
pub mod names;
pub mod outlook;
pub mod probe;
pub mod read_ahead;
pub mod seekable;
pub mod sniff;
pub mod walk;

pub use names::sent::is_sent_folder;

/// A folder that holds a file of this name is not indexed.
pub const NO_INDEX: &str = ".noindex";
