//! From a query's text to the matching messages. Knows nothing of the terminal.
//!
//! The lists narrow a query to rows that surely match and rows that may (`evaluate`). The doubtful ones are
//! then checked against the mail itself, in result order (`search`).

pub mod contacts;
mod evaluate;
mod leaves;
mod lookup;
pub mod mail;
mod parse;
pub mod paths;
mod pattern;
mod ranges;
mod rank;
pub mod search;
pub mod snippet;
pub mod suggest;
mod syntax;
pub mod threads;

pub use parse::parse;
pub use syntax::{Node, Query};
