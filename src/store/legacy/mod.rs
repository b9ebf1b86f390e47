//! Readers for what earlier format versions stored differently.
//!
//! postcard stores no field names, so each old structure is frozen here and converted to today's. Other code
//! never asks which release wrote a row: it asks for one of the row's `capabilities`.

mod capabilities;
pub mod file_names;
pub mod identity;
pub mod locations;
pub mod manifest;
pub mod primed_trits;
pub mod segment;
