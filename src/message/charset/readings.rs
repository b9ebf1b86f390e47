//! What decoding gives.

use std::borrow::Cow;

/// The text to show, and other likely readings of the same bytes.
#[derive(Debug, Default)]
pub struct Readings<'a> {
    pub text: Cow<'a, str>,
    pub others: Vec<String>,
}

impl<'a> Readings<'a> {
    pub fn only(text: impl Into<Cow<'a, str>>) -> Self {
        Self { text: text.into(), others: Vec::new() }
    }

    pub fn into_owned(self) -> Readings<'static> {
        Readings { text: self.text.into_owned().into(), others: self.others }
    }

    /// Adds a reading, unless it is there already.
    pub fn add(&mut self, other: String) {
        if other != self.text && !self.others.contains(&other) {
            self.others.push(other);
        }
    }

    /// Adds all the readings of `more` as others.
    pub fn add_all(&mut self, more: Readings<'_>) {
        self.add(more.text.into_owned());
        more.others.into_iter().for_each(|other| self.add(other));
    }
}
