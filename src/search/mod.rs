//! From a query's tree to ordered matches. Knows nothing of output.
//!
//! In each segment the `Evaluator` has `lookup` find a term's lists, and narrows the query to `Candidates`:
//! rows that surely match, and rows that may. `Matches` puts the candidates of all segments in `order`, and
//! has the doubtful ones read and confirmed until a page is full. All of them share one `SearchContext`.

mod candidates;
pub mod contacts;
pub mod context;
mod evaluate;
mod lookup;
pub mod matches;
pub mod order;
mod rank;
pub mod suggest;
pub mod threads;
