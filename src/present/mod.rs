//! What a front end shows or writes of a match: its `snippet`, its `paths`, and attachments to `save`.

pub mod paths;
pub mod save;
pub mod snippet;
