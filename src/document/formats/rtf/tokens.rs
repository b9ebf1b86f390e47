//! Cuts RTF into groups, control words and text.

use crate::document::formats::cursor::ByteCursor;

pub enum RtfToken<'a> {
    Open,
    Close,
    /// A control word with its number, or a control symbol.
    Control(&'a [u8], Option<i32>),
    Text(&'a [u8]),
    /// `\'e9`
    Byte(u8),
    /// The bytes after `\bin`.
    Binary(&'a [u8]),
}

pub struct RtfTokens<'a>(ByteCursor<'a>);

impl<'a> RtfTokens<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(ByteCursor::new(bytes))
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let length = self.0.rest.iter().position(|&byte| !wanted(byte));
        self.0.take_up_to(length.unwrap_or(usize::MAX))
    }

    /// What follows a backslash.
    fn control(&mut self) -> RtfToken<'a> {
        let word = self.take_while(|byte| byte.is_ascii_alphabetic());
        if word.is_empty() {
            return match self.0.take_up_to(1) {
                literal @ (b"\\" | b"{" | b"}") => RtfToken::Text(literal),
                b"'" => match self.0.rest.get(..2).and_then(hex_byte) {
                    Some(byte) => {
                        self.0.take_up_to(2);
                        RtfToken::Byte(byte)
                    }
                    None => RtfToken::Text(b""),
                },
                symbol => RtfToken::Control(symbol, None),
            };
        }
        let sign_length = usize::from(matches!(self.0.rest, [b'-', b'0'..=b'9', ..]));
        let digits = self.0.rest[sign_length..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let number =
            str::from_utf8(self.0.take_up_to(sign_length + digits)).ok().and_then(|text| text.parse().ok());
        if self.0.rest.starts_with(b" ") {
            self.0.take_up_to(1);
        }
        if word == b"bin" {
            return RtfToken::Binary(self.0.take_up_to(number.unwrap_or(0).max(0) as usize));
        }
        RtfToken::Control(word, number)
    }
}

impl<'a> Iterator for RtfTokens<'a> {
    type Item = RtfToken<'a>;

    fn next(&mut self) -> Option<RtfToken<'a>> {
        self.take_while(|byte| matches!(byte, b'\r' | b'\n' | 0));
        let text = self.take_while(|byte| !matches!(byte, b'{' | b'}' | b'\\' | b'\r' | b'\n' | 0));
        if !text.is_empty() {
            return Some(RtfToken::Text(text));
        }
        Some(match self.0.u8().ok()? {
            b'{' => RtfToken::Open,
            b'}' => RtfToken::Close,
            _ => self.control(),
        })
    }
}

/// The byte that two hexadecimal digits stand for.
pub fn hex_byte(digits: &[u8]) -> Option<u8> {
    let &[high, low] = digits else { return None };
    Some((char::from(high).to_digit(16)? * 16 + char::from(low).to_digit(16)?) as u8)
}
