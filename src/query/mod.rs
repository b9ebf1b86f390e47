//! The query language: text to a tree. Knows nothing of the index.
//!
//! `parse` reads the grammar and `leaves` gives each `prefix:value` its meaning. The result is a [`Query`],
//! a tree of [`Node`]s whose text terms each hold a `Pattern` that can find itself in any text.

mod dates;
mod leaves;
mod parse;
pub mod pattern;
mod ranges;
pub mod syntax;

pub use parse::parse;
pub use syntax::{Node, Query};
