//! Streams of bits, lowest first, and the integer codes that several codecs share.

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    held: u32,
}

impl BitWriter {
    /// Writes the low `width` bits, at most 32.
    #[inline]
    pub fn bits(&mut self, value: u32, width: u32) {
        self.pending |= (u64::from(value) & ((1 << width) - 1)) << self.held;
        self.held += width;
        if self.held >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            (self.pending, self.held) = (self.pending >> 32, self.held - 32);
        }
    }

    /// That many zeros, then a one.
    pub fn unary(&mut self, zeros: u32) {
        (0..zeros / 32).for_each(|_| self.bits(0, 32));
        self.bits(1 << (zeros % 32), zeros % 32 + 1);
    }

    /// Elias gamma, for a value from 1.
    pub fn gamma(&mut self, value: u32) {
        self.unary(value.ilog2());
        self.bits(value, value.ilog2());
    }

    /// Elias delta, for a value from 1.
    pub fn delta(&mut self, value: u32) {
        self.gamma(value.ilog2() + 1);
        self.bits(value, value.ilog2());
    }

    /// A minimal binary code for a value below `choices`, of which there are fewer than 2^33.
    pub fn minimal(&mut self, value: u64, choices: u64) {
        let width = choices.ilog2();
        let short = (2 << width) - choices;
        if value < short {
            self.bits(value as u32, width);
        } else {
            self.bits(((value + short) >> 1) as u32, width);
            self.bits((value + short) as u32, 1);
        }
    }

    pub fn append(&mut self, other: Self) {
        for &word in other.bytes.as_chunks().0 {
            self.bits(u32::from_le_bytes(word), 32);
        }
        self.bits(other.pending as u32, other.held);
    }

    /// In bits.
    pub fn len(&self) -> usize {
        8 * self.bytes.len() + self.held as usize
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.held.div_ceil(8) as usize]);
        self.bytes
    }
}

/// Reads zeros past the end.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next 32 bits.
    #[inline]
    pub fn peek(&self) -> u32 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let tail = || rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        (rest.first_chunk().map_or_else(tail, |&word| u64::from_le_bytes(word)) >> (self.position % 8)) as u32
    }

    #[inline]
    pub fn bits(&mut self, width: u32) -> u32 {
        let value = u64::from(self.peek()) & ((1 << width) - 1);
        self.position += width as usize;
        value as u32
    }

    #[inline]
    pub fn unary(&mut self) -> Option<u32> {
        let mut zeros = 0;
        while self.peek() == 0 {
            self.rest()?;
            (zeros, self.position) = (zeros + 32, self.position + 32);
        }
        let more = self.peek().trailing_zeros();
        self.position += more as usize + 1;
        Some(zeros + more)
    }

    #[inline]
    pub fn gamma(&mut self) -> Option<u32> {
        let width = self.unary()?;
        Some(1_u32.checked_shl(width)? | self.bits(width))
    }

    #[inline]
    pub fn delta(&mut self) -> Option<u32> {
        let width = self.gamma()? - 1;
        Some(1_u32.checked_shl(width)? | self.bits(width))
    }

    #[inline]
    pub fn minimal(&mut self, choices: u64) -> u64 {
        let width = choices.ilog2();
        let short = (2 << width) - choices;
        let start = u64::from(self.bits(width));
        let is_long = u64::from(start >= short);
        (start << is_long | u64::from(self.bits(is_long as u32))) - is_long * short
    }

    /// The bytes after the one being read.
    pub fn rest(&self) -> Option<&'a [u8]> {
        self.bytes.get(self.position.div_ceil(8)..)
    }
}
