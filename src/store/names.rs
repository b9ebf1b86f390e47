//! Codes each file name against the one before. Mail files are named by a pattern with times and counters
//! in it, so a name is usually the same pattern and a few small steps.

use crate::source::maildir::split_name;
use crate::varint::{self, Reader};

/// Stands for a number in a pattern. No file name holds it.
const NUMBER: u8 = 0;
const LONGEST_NUMBER: usize = 18;

#[derive(Default)]
pub struct NameWriter {
    pattern: Vec<u8>,
    numbers: Vec<u64>,
    /// Patterns, steps, and flag suffixes.
    pub streams: [Vec<u8>; 3],
}

impl NameWriter {
    pub fn push(&mut self, name: &[u8]) {
        let [patterns, steps, suffixes] = &mut self.streams;
        let (unique, suffix) = split_name(name);
        let mut pattern = Vec::with_capacity(unique.len());
        let (mut at, mut count) = (0_usize, 0);
        for run in unique.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            let is_hex = |at: usize| matches!(unique.get(at), Some(b'a'..=b'f'));
            let is_number = run[0].is_ascii_digit()
                && run.len() <= LONGEST_NUMBER
                && !is_hex(at.wrapping_sub(1))
                && !is_hex(at + run.len());
            at += run.len();
            if !is_number {
                pattern.extend_from_slice(run);
                continue;
            }
            let zeros = run[..run.len() - 1].iter().take_while(|&&digit| digit == b'0').count();
            pattern.extend(run[..zeros].iter().chain(&[NUMBER]));
            let number = run.iter().fold(0, |number, digit| number * 10 + u64::from(digit - b'0'));
            self.numbers.resize(self.numbers.len().max(count + 1), 0);
            varint::put_step(steps, std::mem::replace(&mut self.numbers[count], number), number);
            count += 1;
        }
        patterns.push(u8::from(pattern != self.pattern));
        if pattern != self.pattern {
            varint::put_bytes(patterns, &pattern);
        }
        varint::put_bytes(suffixes, suffix);
        self.pattern = pattern;
    }
}

pub struct NameReader<'a> {
    streams: [Reader<'a>; 3],
    /// The text around the pattern's numbers.
    pieces: Vec<&'a [u8]>,
    numbers: Vec<u64>,
    name: Vec<u8>,
}

impl<'a> NameReader<'a> {
    pub fn new(streams: [Reader<'a>; 3]) -> Self {
        Self { streams, pieces: vec![&[]], numbers: Vec::new(), name: Vec::new() }
    }

    /// Moves to the next name.
    #[inline]
    pub fn advance(&mut self) -> Option<&'a [u8]> {
        let [patterns, steps, suffixes] = &mut self.streams;
        if patterns.byte()? == 1 {
            let pattern = patterns.bytes()?;
            self.pieces.clear();
            self.pieces.extend(pattern.split(|&byte| byte == NUMBER));
            self.numbers.resize(self.numbers.len().max(self.pieces.len() - 1), 0);
        }
        for number in &mut self.numbers[..self.pieces.len().checked_sub(1)?] {
            *number = steps.step(*number)?;
        }
        suffixes.bytes()
    }

    /// Spells out the current name, given the suffix that [`Self::advance`] returned.
    #[inline]
    pub fn spell(&mut self, suffix: &[u8]) -> &[u8] {
        self.name.clear();
        if let Some((last, pieces)) = self.pieces.split_last() {
            for (piece, &number) in pieces.iter().zip(&self.numbers) {
                self.name.extend_from_slice(piece);
                self.name.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
            }
            self.name.extend_from_slice(last);
        }
        self.name.extend_from_slice(suffix);
        &self.name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_names_come_back() {
        let mut random = fastrand::Rng::with_seed(5);
        let pieces = ["0", "007", "19", "99999999999999999999", "a", "M", ".", ":2,", ":2,S", ",U=", "é"];
        let name = |_| (0..random.usize(0..7)).map(|_| random.choice(pieces).unwrap()).collect::<String>();
        let names: Vec<String> = (0..5000).map(name).collect();
        let mut writer = NameWriter::default();
        names.iter().for_each(|name| writer.push(name.as_bytes()));
        let mut reader = NameReader::new(writer.streams.each_ref().map(|stream| Reader(stream)));
        for name in names {
            let suffix = reader.advance().unwrap();
            assert_eq!(reader.spell(suffix), name.as_bytes());
        }
    }
}
