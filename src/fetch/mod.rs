//! From a match to its message. Knows nothing of lists.
//!
//! `Locator` tells where a location's file is now, and `MailLoader` fetches its bytes, unless `FastReader` has a
//! quicker way. The `MailReader` uses them on many matches at once, makes sure that each is the message that was
//! indexed, and hands it on as a `ReadMessage`. What it cannot read goes into `ReadErrors`.

pub mod errors;
pub mod fast_read;
pub mod load;
pub mod locator;
pub mod reader;
