//! The query language: text to a tree. Knows nothing of the index.
//!
//! `parse` reads the grammar with a `scanner`, and `leaves` gives each `prefix:value` its meaning. The result
//! is a [`Query`], a tree of [`Node`]s. Each text term holds a `Pattern` that can find itself in any text: a
//! `word`, a phrase, a `fuzzy` word, a `regex`, a `link`, a `glob`, a number, or two patterns `near` each
//! other.

pub mod dates;
pub mod fuzzy;
mod glob;
mod leaves;
mod link;
pub mod literals;
mod loose;
pub mod names;
mod near;
mod parse;
pub mod pattern;
pub mod prefix;
pub mod ranges;
pub mod regex;
pub mod scanner;
pub mod syntax;
pub mod typed;
pub mod word;

pub use leaves::QuerySettings;
pub use loose::parse_loose;
pub use parse::parse;
pub use syntax::{Node, Query};
