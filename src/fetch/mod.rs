//! From a match to its message. Knows nothing of lists.
//!
//! `Locator` tells where a location's file is now, and `MailLoader` fetches its bytes, unless
//! `bare_files` has a quicker way. The `MailReader` uses
//! both on many matches at once, makes sure that each is the message that was indexed, and hands it on as a
//! `ReadMessage`; what it cannot read goes into `ReadErrors`. `paths`, `snippet` and `save` make results of those.

pub mod errors;
pub mod fast_read;
pub mod load;
pub mod locator;
pub mod reader;
