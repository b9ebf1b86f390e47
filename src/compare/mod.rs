//! Prices the codecs on one set of lists, each by a real round trip. Knows nothing of mail.
//!
//! Every codec is a `ListCodec`: ours in `stored`, the others in `rivals`. A `Contender` gives one the lists
//! in the order that it wants, checks what comes back, and makes a `Price`. `tabulate` does that for the
//! rows of a `RowChoice`, and a `Meter` tells how far it is. `collection` reads researchers' lists, and
//! `renumber` reorders them.

mod bits;
mod collection;
mod list_codec;
mod meter;
mod price;
mod renumber;
mod rivals;
pub mod run;
mod stored;
mod table;
#[cfg(test)]
mod tests;

pub use collection::read_collection;
pub use price::Price;
pub use renumber::reordered;
pub use rivals::Overrides;
pub use table::{Comparison, RowChoice, tabulate};
