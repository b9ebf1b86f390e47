//! Readers for what earlier format versions stored differently.

pub mod file_names;
pub mod identity;
pub mod locations;
pub mod manifest;
pub mod primed_trits;
