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
    suffixes: Vec<Vec<u8>>,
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
        let known = self.suffixes.iter().position(|known| known == suffix).unwrap_or_else(|| {
            varint::put_bytes(suffixes, suffix);
            self.suffixes.push(suffix.to_vec());
            self.suffixes.len() - 1
        });
        varint::put(patterns, (known as u64) << 1 | u64::from(pattern != self.pattern));
        if pattern != self.pattern {
            varint::put_bytes(patterns, &pattern);
        }
        self.pattern = pattern;
    }
}

#[derive(Clone, Copy, Default)]
struct Number {
    value: u64,
    /// What `NameReader::name` shows for it, and where those digits end.
    spelled: u64,
    end: usize,
}

#[derive(Default)]
pub struct NameReader<'a> {
    patterns: Reader<'a>,
    steps: Reader<'a>,
    suffixes: Vec<&'a [u8]>,
    pattern: &'a [u8],
    /// How many of `numbers` the pattern has.
    count: usize,
    numbers: Vec<Number>,
    suffix: &'a [u8],
    name: Vec<u8>,
    /// The length of `name` without its suffix, while it follows the present pattern.
    unique_len: Option<usize>,
}

impl<'a> NameReader<'a> {
    pub fn new([patterns, steps, mut suffixes]: [Reader<'a>; 3]) -> Self {
        Self {
            patterns,
            steps,
            suffixes: std::iter::from_fn(|| suffixes.bytes()).collect(),
            ..Self::default()
        }
    }

    /// Moves to the next name.
    #[inline(always)]
    pub fn advance(&mut self) -> Option<()> {
        let Self { patterns, steps, .. } = self;
        let choice = patterns.number()?;
        if choice & 1 == 1 {
            self.pattern = patterns.bytes()?;
            self.count = self.pattern.iter().filter(|&&byte| byte == NUMBER).count();
            self.numbers.resize(self.numbers.len().max(self.count), Number::default());
            self.unique_len = None;
        }
        for number in &mut self.numbers[..self.count] {
            number.value = steps.step(number.value)?;
        }
        self.suffix = self.suffixes.get((choice >> 1) as usize)?;
        Some(())
    }

    #[inline]
    pub fn spell(&mut self) -> &[u8] {
        let unique_len = self.patch().unwrap_or_else(|| self.respell());
        self.name.truncate(unique_len);
        self.name.extend(self.suffix.iter().copied());
        &self.name
    }

    /// Rewrites only the digits that differ from the name last spelled. Fails if a number's length has changed.
    #[inline(always)]
    fn patch(&mut self) -> Option<usize> {
        let unique_len = self.unique_len?;
        for number in &mut self.numbers[..self.count] {
            let (mut old, mut new, mut at) = (number.spelled, number.value, number.end);
            while old != new {
                if old == 0 || new == 0 {
                    return None;
                }
                at -= 1;
                self.name[at] = b'0' + (new % 10) as u8;
                (old, new) = (old / 10, new / 10);
            }
            number.spelled = number.value;
        }
        Some(unique_len)
    }

    fn respell(&mut self) -> usize {
        self.name.clear();
        let mut numbers = self.numbers[..self.count].iter_mut();
        for piece in self.pattern.split(|&byte| byte == NUMBER) {
            self.name.extend_from_slice(piece);
            if let Some(number) = numbers.next() {
                self.name.extend_from_slice(itoa::Buffer::new().format(number.value).as_bytes());
                (number.spelled, number.end) = (number.value, self.name.len());
            }
        }
        *self.unique_len.insert(self.name.len())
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
        let mut names: Vec<String> = (0..5000).map(name).collect();
        names.extend((0..5000).map(|n| format!("{}.M{}.host:2,S", 9_000 + n, random.u32(..120))));
        let mut writer = NameWriter::default();
        names.iter().for_each(|name| writer.push(name.as_bytes()));
        let mut reader = NameReader::new(writer.streams.each_ref().map(|stream| Reader(stream)));
        for name in names {
            reader.advance().unwrap();
            if random.bool() {
                assert_eq!(reader.spell(), name.as_bytes());
            }
        }
    }
}
