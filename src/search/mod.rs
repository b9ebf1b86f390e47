//! A query's tree to ordered matches. Knows nothing of output.

pub mod contacts;
mod evaluate;
mod lookup;
pub mod matches;
mod rank;
pub mod suggest;
pub mod threads;
