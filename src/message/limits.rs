//! How much of a message is read. `docs/mail.md` lists these, and each has its `Omission`.

/// Longer messages are indexed up to here.
pub const MESSAGE_LIMIT: usize = 256 << 20;
/// For a message's own text, and for any one attachment.
pub const TEXT_LIMIT: usize = 32 << 20;
/// These four are for all the attachments of a message together. Each may use half of the bytes that are left,
/// so that a large one leaves room for those after it.
pub const ATTACHED_TEXT_LIMIT: usize = 96 << 20;
pub const UNPACKED_LIMIT: usize = 1 << 30;
pub const PROCESSOR_TIME_LIMIT: std::time::Duration = std::time::Duration::from_secs(600);
pub const TIMEOUT_LIMIT: usize = 3;
pub const HEADER_LIMIT: usize = 1 << 20;
pub const MIME_DEPTH_LIMIT: usize = 40;
/// Headers in a block, and parts in a multipart. What follows is taken as the body, or as the last part.
pub const COUNT_LIMIT: usize = 100_000;
/// Files inside files, below one attachment.
pub const FILE_DEPTH_LIMIT: usize = 8;

/// The wrappers and PGP blocks that are opened in one message. Each takes another process.
pub const WRAPPER_LIMIT: usize = 500;
