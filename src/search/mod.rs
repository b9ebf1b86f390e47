//! From a query's tree to ordered matches. Knows nothing of output.
//!
//! In each segment, `evaluate` has `lookup` find a term's lists, the `ListReader` decode them, and `filters`
//! go through the columns. That leaves `Candidates`: rows that surely match, and rows that may. `Matches`
//! puts those of all segments in `order`, and has the unverified ones read and put to `verify` until a page
//! is full. A wide query is first tried on the newest mail, which often saves all that. `rank` orders by
//! relevance. They share one `SearchContext`.

mod candidates;
pub mod completion;
pub mod context;
mod evaluate;
mod exclusion;
pub mod facets;
mod filters;
mod languages;
mod lookup;
pub mod matches;
pub mod order;
pub mod people;
mod rank;
pub mod suggest;
pub mod threads;
pub mod verify;
