//! How much of a message is read. `docs/mail.md` lists these, and each has its `Omission`.

/// Longer messages are indexed up to here.
pub const MESSAGE_LIMIT: usize = 256 << 20;
/// For a message's own text, and again for each attachment.
pub const TEXT_LIMIT: usize = 32 << 20;
pub const HEADER_LIMIT: usize = 1 << 20;
pub const MIME_DEPTH_LIMIT: usize = 40;
/// Headers in a block, and parts in a multipart. What follows is taken as the body, or as the last part.
pub const COUNT_LIMIT: usize = 100_000;
/// Files inside files, below one attachment.
pub const FILE_DEPTH_LIMIT: usize = 8;
/// All the files inside one attachment, at every depth.
pub const UNPACKED_LIMIT: usize = 512 << 20;
/// The wrappers and PGP blocks that are opened in one message. Each takes another process.
pub const WRAPPER_LIMIT: usize = 500;
