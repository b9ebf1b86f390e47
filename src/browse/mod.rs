//! The full-screen view. It reaches the index only through `api`.
//!
//! One thread owns the screen and never waits for the index or the mail. `session` gives it every `Event`:
//! bytes from the `Tty`, signals, and the `JobResult` of other threads. `keys` and `bindings` make an
//! `Action` of the bytes, the `Browser` in `state` acts on it and starts `jobs`, and `draw` paints the
//! browser. All that is painted is a `TextLine`, which can hold no control character.

mod bindings;
mod draw;
mod editor;
mod jobs;
mod keys;
mod pager;
mod session;
mod state;
#[cfg(test)]
mod tests;
mod text;
mod tty;

pub use session::run;
pub use state::BrowseSettings;
pub use tty::Tty;
