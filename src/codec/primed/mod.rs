//! The primed model: arithmetic coding under tables that are trained beforehand, so that a list decodes alone.
//!
//! Each id is a *step* to the next document, which is one binary decision, or else a *jump*, which is one
//! choice among all later documents. A `PrefixSums` gives each document a width, from its hint, and a `Cdf`
//! gives each distance, as a sum of widths, its probability. A `ContextState` picks the step's cells and the
//! jump's CDF from the list so far. A short list may start at one of the `RareWordSources`. `train` makes the
//! weights and hints, a `PrimedModel` holds them, and `encode` and `decode` use it. Coding is exact, so it is
//! the same on every platform; only training rounds.

pub mod cdf;
mod coder;
pub mod context;
mod decode;
mod encode;
mod hints;
mod model;
pub mod prefix_sums;
mod sources;
mod train;

pub use coder::{FineDecoder, FineEncoder};
pub use decode::{decode_lanes, decode_list};
pub use encode::{encode_lanes, encode_list};
pub use model::{LANES, ModelTables, PrimedModel};
pub use train::{Trained, train};
