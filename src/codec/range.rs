//! An arithmetic coder with a 64-bit range that moves 32 bits at a time.
//!
//! A stream ends on the fewest bytes that identify it, because the decoder reads zeros past the end.

/// Probabilities of binary decisions are in units of 2^-16.
pub const PROBABILITY_BITS: u32 = 16;
const REFILL_BELOW: u64 = 1 << 32;

pub struct Encoder {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl Encoder {
    pub fn new() -> Self {
        Self { low: 0, range: u64::MAX, bytes: Vec::new() }
    }

    /// `probability` is that of `true`, and neither 0 nor 1.
    #[inline]
    pub fn bit(&mut self, probability: u32, bit: bool) {
        self.side((self.range >> PROBABILITY_BITS) * u64::from(probability), bit);
    }

    /// A bit that was `true` in `ones` of `total` cases. `false` gets what the division leaves over.
    #[inline]
    pub fn counted_bit(&mut self, ones: u32, total: u32, bit: bool) {
        self.side(self.range / u64::from(total) * u64::from(ones), bit);
    }

    #[inline]
    fn side(&mut self, split: u64, bit: bool) {
        let (skip, range) = if bit { (0, split) } else { (split, self.range - split) };
        self.narrow(skip, range);
    }

    /// Codes the symbol that owns `start..start + count` of `total`.
    #[inline]
    pub fn symbol(&mut self, start: u32, count: u32, total: u32) {
        let unit = self.range / u64::from(total);
        self.narrow(unit * u64::from(start), unit * u64::from(count));
    }

    /// Codes one of the symbols whose frequencies are `counts`.
    #[inline]
    pub fn choice(&mut self, counts: &[u32], symbol: usize) {
        self.symbol(counts[..symbol].iter().sum(), counts[symbol], counts.iter().sum());
    }

    /// Codes the low `width` bits of `value` as they are.
    pub fn raw(&mut self, value: u32, width: u32) {
        for shift in (0..width).rev() {
            self.bit(1 << (PROBABILITY_BITS - 1), value >> shift & 1 == 1);
        }
    }

    #[inline]
    fn narrow(&mut self, skip: u64, range: u64) {
        self.advance(skip);
        self.range = range;
        if range < REFILL_BELOW {
            self.bytes.extend_from_slice(&((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    #[inline]
    fn advance(&mut self, skip: u64) {
        let carry;
        (self.low, carry) = self.low.overflowing_add(skip);
        if carry {
            carry_into(&mut self.bytes);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.advance(roundest_skip(self.low, self.range));
        finish_stream(self.bytes, self.low)
    }
}

/// Propagates a carry into the bytes already written.
pub fn carry_into(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

/// The distance from `low` to the value within the range that ends in the most zero bytes.
pub fn roundest_skip(low: u64, range: u64) -> u64 {
    let to_round = |bytes: u32| low.wrapping_neg() & (u64::MAX >> (8 * bytes));
    (0..8).map(to_round).find(|&skip| skip < range).unwrap_or(0)
}

/// Ends a stream with `low`, and drops the zeros at its end.
pub fn finish_stream(mut bytes: Vec<u8>, low: u64) -> Vec<u8> {
    bytes.extend_from_slice(&low.to_be_bytes());
    let used = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    bytes.truncate(used);
    bytes
}

/// Any input decodes to some symbols without a panic; checksums decide whether they are the right ones.
#[derive(Clone, Copy)]
pub struct Decoder<'a> {
    /// The coded value, less the low end of the range.
    code: u64,
    range: u64,
    rest: &'a [u8],
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { code: 0, range: u64::MAX, rest: bytes };
        decoder.code = decoder.next_word() << 32 | decoder.next_word();
        decoder
    }

    #[inline(always)]
    pub fn bit(&mut self, probability: u32) -> bool {
        self.side((self.range >> PROBABILITY_BITS) * u64::from(probability))
    }

    #[inline(always)]
    pub fn counted_bit(&mut self, ones: u32, total: u32) -> bool {
        self.side(self.range / u64::from(total) * u64::from(ones))
    }

    #[inline(always)]
    fn side(&mut self, split: u64) -> bool {
        let bit = self.code < split;
        let (skip, range) = if bit { (0, split) } else { (split, self.range - split) };
        self.narrow(skip, range);
        bit
    }

    /// Decodes one of the symbols whose frequencies are `counts`, which are not all zero.
    #[inline(always)]
    pub fn choice<const N: usize>(&mut self, counts: &[u32; N]) -> usize {
        let unit = self.range / u64::from(counts.iter().sum::<u32>());
        let mut symbol = 0;
        let mut skip = 0;
        let mut end = 0;
        for &count in &counts[..N - 1] {
            end += unit * u64::from(count);
            if self.code >= end {
                (symbol, skip) = (symbol + 1, end);
            }
        }
        self.narrow(skip, unit * u64::from(counts[symbol]));
        symbol
    }

    /// Decodes a symbol that owns `starts[symbol]..starts[symbol + 1]`. There are at least two starts.
    #[inline]
    pub fn search(&mut self, starts: &[u32]) -> usize {
        let last = starts.len() - 1;
        let unit = self.range / u64::from(starts[last].max(1));
        let symbol = starts[1..last].partition_point(|&start| unit * u64::from(start) <= self.code);
        self.narrow(unit * u64::from(starts[symbol]), unit * u64::from(starts[symbol + 1] - starts[symbol]));
        symbol
    }

    pub fn raw(&mut self, width: u32) -> u32 {
        (0..width).fold(0, |value, _| value << 1 | u32::from(self.bit(1 << (PROBABILITY_BITS - 1))))
    }

    #[inline(always)]
    fn narrow(&mut self, skip: u64, range: u64) {
        self.code -= skip;
        self.range = range;
        if range < REFILL_BELOW {
            self.code = self.code << 32 | self.next_word();
            self.range <<= 32;
        }
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        if let Some((word, rest)) = self.rest.split_first_chunk() {
            self.rest = rest;
            return u32::from_be_bytes(*word).into();
        }
        let tail = std::mem::take(&mut self.rest);
        (0..4).fold(0, |word, at| word << 8 | u64::from(tail.get(at).copied().unwrap_or(0)))
    }
}
