//! A file name as a template with numbers in it. Mail files are named by times and counters, so the names
//! of one folder share a few templates.
//!
//! In a template each number is replaced by `/` and one byte for its radix and length. No file name
//! holds a `/`.

use std::ops::Range;

const MARK: u8 = b'/';
/// Longer runs of digits are cut, so that a number stays under 2^48.
const MAX_DIGITS: usize = 12;
/// Set in the length byte of a number in lower-case hexadecimal.
const HEX: u8 = 0x10;
/// A shorter run with letters in it is more likely a word.
const MIN_HEX_LEN: usize = 5;

static DIGIT_PAIRS: [[u8; 2]; 100] = {
    let mut pairs = [[0; 2]; 100];
    let mut number = 0;
    while number < 100 {
        pairs[number as usize] = [b'0' + number / 10, b'0' + number % 10];
        number += 1;
    }
    pairs
};

/// Gives the template and its numbers.
pub fn split(name: &[u8]) -> (Vec<u8>, Vec<u64>) {
    let is_hex_digit = |byte: &u8| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    let mut template = Vec::with_capacity(name.len());
    let mut numbers = Vec::new();
    let mut add_numbers = |template: &mut Vec<u8>, digits: &[u8], radix: u32| {
        for piece in digits.rchunks(MAX_DIGITS).rev() {
            let digit = |byte: &u8| u64::from(char::from(*byte).to_digit(radix).unwrap_or(0));
            numbers.push(piece.iter().fold(0, |number, byte| number * u64::from(radix) + digit(byte)));
            template.extend([MARK, piece.len() as u8 | if radix == 16 { HEX } else { 0 }]);
        }
    };
    for run in name.chunk_by(|a, b| is_hex_digit(a) == is_hex_digit(b)) {
        let digits = run.iter().filter(|byte| byte.is_ascii_digit()).count();
        if run.len() >= MIN_HEX_LEN && (1..run.len()).contains(&digits) {
            add_numbers(&mut template, run, 16);
            continue;
        }
        for part in run.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            if part[0].is_ascii_digit() {
                add_numbers(&mut template, part, 10);
            } else {
                template.extend_from_slice(part);
            }
        }
    }
    (template, numbers)
}

/// Where one number's digits go in a name.
#[derive(Clone)]
pub struct DigitSlot {
    at: Range<usize>,
    is_hex: bool,
}

/// Appends to `name` the template with room for its digits, and gives `fill` each number's slot.
pub fn lay_out(
    template: &[u8],
    name: &mut Vec<u8>,
    mut fill: impl FnMut(DigitSlot, &mut [u8]) -> Option<()>,
) -> Option<()> {
    let start = name.len();
    let mut bytes = template.iter();
    while let Some(&byte) = bytes.next() {
        if byte != MARK {
            name.push(byte);
            continue;
        }
        let shape = *bytes.next()?;
        let at = name.len() - start..name.len() - start + usize::from(shape & !HEX);
        name.resize(start + at.end, b'0');
        fill(DigitSlot { at, is_hex: shape & HEX != 0 }, &mut name[start..])?;
    }
    Some(())
}

impl DigitSlot {
    #[inline(always)]
    pub fn write(&self, mut number: u64, name: &mut [u8]) {
        let digits = &mut name[self.at.clone()];
        if self.is_hex {
            for digit in digits.iter_mut().rev() {
                *digit = b"0123456789abcdef"[number as usize % 16];
                number /= 16;
            }
        } else {
            // Two digits at a time halve the chain of divisions.
            let (odd, pairs) = digits.as_rchunks_mut();
            for pair in pairs.iter_mut().rev() {
                *pair = DIGIT_PAIRS[(number % 100) as usize];
                number /= 100;
            }
            if let [digit] = odd {
                *digit = b'0' + (number % 10) as u8;
            }
        }
    }
}
