//! Merges two readings of the same text.

use std::collections::HashSet;

/// The lines of `other` that hold a word which `known` lacks.
pub fn lines_with_other_words(other: &str, known: &str) -> String {
    let known: HashSet<&str> = words(known).collect();
    let mut lines = String::new();
    for line in other.lines() {
        if words(line).any(|word| !known.contains(word)) {
            lines.extend([line, "\n"]);
        }
    }
    lines
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty())
}
