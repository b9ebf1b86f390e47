//! The index on disk: segments, their places, and the manifest. Knows nothing of queries.
//!
//! `docs/format.md` specifies every byte. A message is a *row* of one segment. The lists hold *ids*, which
//! are the rows in the order that compresses best. A *place* is where one copy of a message lies.

pub mod dictionary;
pub mod directory;
pub mod file;
pub mod manifest;
mod names;
pub mod places;
pub mod postings;
pub mod segment;
pub mod snapshot;
pub mod table;
