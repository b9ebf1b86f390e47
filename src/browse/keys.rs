//! Bytes from the terminal to keys.
//!
//! crossterm's reader is not used: it spins once the terminal has gone, and takes two quick presses of Esc
//! for one.

use std::time::Duration;

use ratatui_core::layout::Position;

const ESC: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Key {
    Char(char),
    /// These two have their letter in lower case.
    Ctrl(char),
    Alt(char),
    Function(u8),
    Paste(String),
    Enter,
    Tab,
    BackTab,
    Esc,
    Backspace,
    AltBackspace,
    Delete,
    Home,
    End,
    Up(Held),
    Down(Held),
    Left(Held),
    Right(Held),
    PageUp(Held),
    PageDown(Held),
    /// Notches downwards.
    Wheel(isize, Position),
    Click(Position),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Held {
    Nothing,
    Shift,
    CtrlOrAlt,
}

/// Holds back a key of which only the first bytes have come.
#[derive(Default)]
pub struct KeyDecoder {
    pending: Vec<u8>,
}

/// A key, or `None` for bytes that mean nothing here, and the number of bytes used.
type Decoded = (Option<Key>, usize);

impl KeyDecoder {
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Key> {
        self.pending.extend(bytes);
        let mut keys = Vec::new();
        let mut at = 0;
        while let Some((key, used)) = decode(&self.pending[at..]) {
            keys.extend(key);
            at += used;
        }
        self.pending.drain(..at);
        keys
    }

    /// How long to wait for the rest of a key. Only time tells Esc from the start of a sequence, so an Esc
    /// that would lose the query is given more of it.
    pub fn patience(&self, would_esc_leave: bool) -> Option<Duration> {
        Some(Duration::from_millis(match self.pending.as_slice() {
            [] => return None,
            [ESC] if !would_esc_leave => 100,
            [ESC] | [ESC, ESC] => 300,
            _ => 500,
        }))
    }

    /// The rest has not come.
    pub fn give_up(&mut self) -> Vec<Key> {
        match std::mem::take(&mut self.pending).as_slice() {
            presses @ ([ESC] | [ESC, ESC]) => vec![Key::Esc; presses.len()],
            [ESC, b'P'] => vec![Key::Alt('p')],
            [ESC, b'O'] => vec![Key::Alt('o')],
            pending => Vec::from_iter(pending.strip_prefix(PASTE_START).map(pasted)),
        }
    }
}

fn pasted(bytes: &[u8]) -> Key {
    Key::Paste(String::from_utf8_lossy(bytes).into_owned())
}

/// `None` if more bytes are needed.
fn decode(bytes: &[u8]) -> Option<Decoded> {
    let key = match *bytes.first()? {
        ESC => return escaped(bytes),
        b'\r' | b'\n' => Key::Enter,
        b'\t' => Key::Tab,
        0x7f | 0x08 => Key::Backspace,
        control @ ..0x20 => Key::Ctrl(char::from(control + 0x40).to_ascii_lowercase()),
        _ => return character(&bytes[..bytes.len().min(4)]),
    };
    Some((Some(key), 1))
}

fn character(bytes: &[u8]) -> Option<Decoded> {
    match bytes.utf8_chunks().next()?.valid().chars().next() {
        Some(c) => Some((Some(Key::Char(c)), c.len_utf8())),
        None => Some((None, str::from_utf8(bytes).err()?.error_len()?)),
    }
}

fn escaped(bytes: &[u8]) -> Option<Decoded> {
    if let Some(text) = bytes.strip_prefix(PASTE_START) {
        let len = memchr::memmem::find(text, PASTE_END)?;
        return Some((Some(pasted(&text[..len])), PASTE_START.len() + len + PASTE_END.len()));
    }
    Some(match *bytes.get(1)? {
        // The Linux console's F1 to F5.
        b'[' if bytes.get(2) == Some(&b'[') => (Some(Key::Function(bytes.get(3)?.wrapping_sub(b'@'))), 4),
        // The old form of a mouse report, which is three bytes of any value.
        b'[' if bytes.get(2) == Some(&b'M') => {
            let [button, x, y] =
                [3, 4, 5].map(|at| bytes.get(at).map(|byte| u16::from(byte.saturating_sub(32))));
            (pointer(button?, x?, y?), 6)
        }
        b'[' | b'O' => {
            // rxvt ends its shifted keys with a dollar sign.
            let is_shifted = |at: usize| bytes[at] == b'$' && bytes[2..at].iter().all(u8::is_ascii_digit);
            let end = (2..bytes.len()).find(|&at| !(0x20..0x40).contains(&bytes[at]) || is_shifted(at))?;
            if !bytes[end].is_ascii_graphic() {
                // The sequence was broken off, and the next key is still good.
                return Some((None, end));
            }
            (sequence(&String::from_utf8_lossy(&bytes[2..end]), bytes[end]), end + 1)
        }
        // A terminal's report, which ends with a bell or with Esc and a backslash.
        b']' | b'P' | b'_' | b'^' => {
            let end = 2 + bytes[2..].iter().position(|&byte| byte < 0x20)?;
            (None, end + usize::from(bytes[end] == 0x07))
        }
        // Apple's Terminal and rxvt put an Esc before a sequence for Option or Alt.
        ESC if matches!(bytes.get(2)?, b'[' | b'O') => {
            let (key, used) = escaped(&bytes[1..])?;
            (key.map(with_alt), used + 1)
        }
        ESC => (Some(Key::Esc), 1),
        // The Linux console's Shift-Tab.
        b'\t' => (Some(Key::BackTab), 2),
        0x7f | 0x08 => (Some(Key::AltBackspace), 2),
        // Ctrl-C works after anything.
        0x03 => (None, 1),
        _ => match decode(&bytes[1..])? {
            (Some(Key::Char(c)), used) => (Some(Key::Alt(c.to_ascii_lowercase())), used + 1),
            (_, used) => (None, used + 1),
        },
    })
}

fn with_alt(key: Key) -> Key {
    match key {
        Key::Up(_) => Key::Up(Held::CtrlOrAlt),
        Key::Down(_) => Key::Down(Held::CtrlOrAlt),
        Key::Left(_) => Key::Left(Held::CtrlOrAlt),
        Key::Right(_) => Key::Right(Held::CtrlOrAlt),
        Key::PageUp(_) => Key::PageUp(Held::CtrlOrAlt),
        Key::PageDown(_) => Key::PageDown(Held::CtrlOrAlt),
        other => other,
    }
}

/// A terminal counts columns and rows from 1.
fn pointer(button: u16, x: u16, y: u16) -> Option<Key> {
    const MODIFIERS: u16 = 0b11100;
    let at = Position::new(x.checked_sub(1)?, y.checked_sub(1)?);
    match button & !MODIFIERS {
        0 => Some(Key::Click(at)),
        64 => Some(Key::Wheel(-1, at)),
        65 => Some(Key::Wheel(1, at)),
        _ => None,
    }
}

fn sequence(parameters: &str, last: u8) -> Option<Key> {
    if let Some(report) = parameters.strip_prefix('<').filter(|_| last == b'M') {
        let mut numbers = report.split(';').map(|number| number.parse().ok());
        return pointer(numbers.next()??, numbers.next()??, numbers.next()??);
    }
    if !parameters.bytes().all(|byte| byte.is_ascii_digit() || byte == b';') {
        return None;
    }
    let mut numbers = parameters
        .split(';')
        .map(|number| if number.is_empty() { 1 } else { number.parse().unwrap_or(u8::MAX) });
    let number = numbers.next().unwrap_or(1);
    let held = match numbers.next() {
        None | Some(1) => Held::Nothing,
        Some(2) => Held::Shift,
        Some(_) => Held::CtrlOrAlt,
    };
    Some(match (last, number) {
        (b'A', _) => Key::Up(held),
        (b'B', _) => Key::Down(held),
        (b'C', _) => Key::Right(held),
        (b'D', _) => Key::Left(held),
        (b'a', _) => Key::Up(Held::Shift),
        (b'b', _) => Key::Down(Held::Shift),
        (b'H', _) | (b'~', 1 | 7) => Key::Home,
        (b'F', _) | (b'~', 4 | 8) => Key::End,
        (b'M', _) if parameters.is_empty() => Key::Enter,
        (b'Z', _) => Key::BackTab,
        (b'P'..=b'S', _) => Key::Function(last - b'O'),
        (b'~', 3) => Key::Delete,
        (b'~', 5) => Key::PageUp(held),
        (b'~', 6) => Key::PageDown(held),
        (b'~', 11..=15) => Key::Function(number - 10),
        (b'~', 17..=21) => Key::Function(number - 11),
        (b'~', 23 | 24) => Key::Function(number - 12),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_the_same_however_their_bytes_arrive() {
        let bytes = "é\x15\x1b[A\x1bOB\x1b[1;2B\x1b[3~\x1bb\x1b[200~a\r\x1b[A\x1b[201~\x1bOP\x1b[?1c\x1b[\x03日\
            \x1b\t\x1b\x1b[B\x1b \x1bé\x1b\r\x1b]11;rgb:0/0/0\x07\x1b[3$\x1b[?1;2R\x1b[999~\x1b[<65;3;9M\x1b[<0;3;9m\x1b[M !!\x1b\x1bx";
        let expected = [
            Key::Char('é'),
            Key::Ctrl('u'),
            Key::Up(Held::Nothing),
            Key::Down(Held::Nothing),
            Key::Down(Held::Shift),
            Key::Delete,
            Key::Alt('b'),
            Key::Paste("a\r\x1b[A".into()),
            Key::Function(1),
            Key::Ctrl('c'),
            Key::Char('日'),
            Key::BackTab,
            Key::Down(Held::CtrlOrAlt),
            Key::Alt(' '),
            Key::Alt('é'),
            Key::Wheel(1, Position::new(2, 8)),
            Key::Click(Position::new(0, 0)),
            Key::Esc,
            Key::Alt('x'),
        ];
        for size in 1..=bytes.len() {
            let mut decoder = KeyDecoder::default();
            let keys: Vec<Key> =
                bytes.as_bytes().chunks(size).flat_map(|chunk| decoder.feed(chunk)).collect();
            assert_eq!(keys, expected, "{size}");
        }
    }

    #[test]
    fn no_bytes_keep_the_next_key_from_being_read() {
        let mut random = fastrand::Rng::with_seed(1);
        let alphabet = b"\x1b\x1b[[O]M20;1~A\xc3\xe6\xff\x80 ";
        for _ in 0..5000 {
            let noise: Vec<u8> =
                (0..random.usize(..12)).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
            let mut decoder = KeyDecoder::default();
            decoder.feed(&noise);
            decoder.give_up();
            assert_eq!(decoder.feed(b"\x03"), [Key::Ctrl('c')], "{noise:?}");
        }
    }
}
