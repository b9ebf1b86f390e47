//! Paints the browser.
//!
//! `screen` divides the area. `bars` has the lines above and below, `panes` the list and the message, and
//! `panels` what replaces those or lies over them. All paint through a `Canvas`, which clips.

mod bars;
mod canvas;
mod panels;
mod panes;
mod screen;

pub use screen::draw;
