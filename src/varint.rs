//! Variable-length integers (LEB128), and a reader that never runs past its input.

pub fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Zigzag-codes `value - base`, so that a small step either way is short.
pub fn put_step(out: &mut Vec<u8>, base: u64, value: u64) {
    let step = value.wrapping_sub(base) as i64;
    put(out, ((step << 1) ^ (step >> 63)) as u64);
}

pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// The unread rest of a byte string. Every method gives `None` when the input ends too soon.
#[derive(Clone, Copy, Default)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn byte(&mut self) -> Option<u8> {
        let (&first, rest) = self.0.split_first()?;
        self.0 = rest;
        Some(first)
    }

    #[inline(always)]
    pub fn number(&mut self) -> Option<u64> {
        let mut byte = self.byte()?;
        let mut value = u64::from(byte & 0x7f);
        let mut shift = 0;
        while byte >= 0x80 {
            (byte, shift) = (self.byte()?, shift + 7);
            value |= u64::from(byte & 0x7f).checked_shl(shift)?;
        }
        Some(value)
    }

    #[inline(always)]
    pub fn step(&mut self, base: u64) -> Option<u64> {
        let zigzag = self.number()?;
        Some(base.wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()))
    }

    #[inline(always)]
    pub fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        let (taken, rest) = self.0.split_at_checked(len)?;
        self.0 = rest;
        Some(taken)
    }

    #[inline(always)]
    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let len = self.number()?;
        self.take(len.try_into().ok()?)
    }

    /// The bytes up to a zero byte, which is consumed too.
    #[inline(always)]
    pub fn until_zero(&mut self) -> Option<&'a [u8]> {
        let taken = self.take(self.0.iter().position(|&byte| byte == 0)?)?;
        self.byte()?;
        Some(taken)
    }
}
