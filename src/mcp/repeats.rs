//! Leaves out of a message what its conversation has already said.
//!
//! Lines are compared by their words, so a quotation is found however it was marked or wrapped, and one of a
//! message that the user lacks is kept.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::fast::FixedState;

/// A line is a repeat if each run of this many of its words has been seen.
const WINDOW: usize = 4;
/// Without a `>`, fewer repeated words than this may be the sender's own, such as "Yes, I agree".
const MIN_UNMARKED_WORDS: usize = 8;

/// Hashes of the runs of words in earlier messages.
#[derive(Default)]
pub struct Repeats(HashSet<u64>);

impl Repeats {
    /// Gives `text` with `[…]` for each stretch of repeats, and remembers it.
    pub fn strip(&mut self, text: &str) -> String {
        let lines: Vec<(&str, bool)> = text.lines().map(|line| (line, self.has_seen(line))).collect();
        let mut kept = Vec::new();
        for run in lines.chunk_by(|a, b| a.1 == b.1) {
            let run_lines = run.iter().map(|(line, _)| *line);
            let count: usize = run_lines.clone().map(|line| words(line).len()).sum();
            let is_marked = run_lines.clone().any(|line| line.starts_with('>') && !words(line).is_empty());
            if run[0].1 && (is_marked || count >= MIN_UNMARKED_WORDS) {
                // A short line of the sender's own may stand beside a marked quotation.
                let own: Vec<&str> =
                    run_lines.filter(|line| !line.starts_with('>') && !line.trim().is_empty()).collect();
                let own_words: usize = own.iter().map(|line| words(line).len()).sum();
                kept.push("[…]");
                kept.extend(own.into_iter().filter(|_| own_words < MIN_UNMARKED_WORDS));
            } else {
                kept.extend(run_lines);
            }
        }
        let words = words(text);
        self.0.extend((1..=WINDOW).flat_map(|len| words.windows(len)).map(hash));
        kept.join("\n")
    }

    /// True also of a line without words.
    fn has_seen(&self, line: &str) -> bool {
        let words = words(line);
        words.windows(words.len().clamp(1, WINDOW)).all(|run| self.0.contains(&hash(run)))
    }
}

fn words(text: &str) -> Vec<&str> {
    text.split(|c: char| c.is_whitespace() || c == '>').filter(|word| !word.is_empty()).collect()
}

fn hash(words: &[&str]) -> u64 {
    FixedState::default().hash_one(words)
}
