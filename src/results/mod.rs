//! A match to its message. Knows nothing of lists.

pub mod paths;
pub mod reader;
pub mod snippet;
