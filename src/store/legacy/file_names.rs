//! File names in format 1: each is a pattern, and its numbers as deltas from those of the name before.

use crate::varint::Reader;

/// Stands for a number in a pattern. No file name holds it.
const NUMBER: u8 = 0;

pub struct OldNames<'a> {
    patterns: Reader<'a>,
    steps: Reader<'a>,
    suffixes: Vec<&'a [u8]>,
    pattern: &'a [u8],
    numbers: Vec<u64>,
}

impl<'a> OldNames<'a> {
    pub fn new([patterns, steps, mut suffixes]: [Reader<'a>; 3]) -> Self {
        let suffixes = std::iter::from_fn(|| suffixes.bytes()).collect();
        Self { patterns, steps, suffixes, pattern: &[], numbers: Vec::new() }
    }

    /// Writes the next name over `name`.
    pub fn next_into(&mut self, name: &mut Vec<u8>) -> Option<()> {
        let choice = self.patterns.number()?;
        if choice & 1 == 1 {
            self.pattern = self.patterns.bytes()?;
        }
        name.clear();
        let mut pieces = self.pattern.split(|&byte| byte == NUMBER);
        name.extend_from_slice(pieces.next()?);
        for (position, piece) in pieces.enumerate() {
            if position == self.numbers.len() {
                self.numbers.push(0);
            }
            self.numbers[position] = self.steps.step(self.numbers[position])?;
            name.extend_from_slice(itoa::Buffer::new().format(self.numbers[position]).as_bytes());
            name.extend_from_slice(piece);
        }
        name.extend_from_slice(self.suffixes.get((choice >> 1) as usize)?);
        Some(())
    }
}
