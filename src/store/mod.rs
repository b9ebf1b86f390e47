//! The index on disk. Knows nothing of queries. `docs/format.md` specifies every byte.
//!
//! A `Snapshot` is one `Manifest` with the `Segment`s that it names. A message is a *row* of one segment's
//! `table`. The segment's `Dictionary` leads from a term to its posting lists, which hold *ids*: the rows in
//! the order that compresses best. A `StoredLocation` is where one copy of a message lies.
//!
//! Every file is read through an `IndexFile` and written through the locked `Directory`. Only those two know
//! of encryption. `legacy` reads what earlier formats stored differently.

mod backing;
pub mod clock;
mod decrypting;
pub mod dictionary;
pub mod directory;
pub mod file;
pub mod file_names;
pub mod inspect;
pub mod kept;
pub mod keyring;
pub mod legacy;
pub mod locations;
pub mod manifest;
pub mod postings;
pub mod segment;
pub mod snapshot;
mod sync;
pub mod table;
pub mod unions;
