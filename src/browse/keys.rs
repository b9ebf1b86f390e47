//! Bytes from the terminal to keys.
//!
//! crossterm's reader is not used: it spins once the terminal has gone, and takes two quick presses of Esc
//! for one.

use std::time::Duration;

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
        let (mut keys, mut at) = (Vec::new(), 0);
        while let Some((key, used)) = decode(&self.pending[at..]) {
            keys.extend(key);
            at += used;
        }
        self.pending.drain(..at);
        keys
    }

    /// How long to wait for the rest of a key. Only time tells Esc from the start of a sequence.
    pub fn patience(&self) -> Option<Duration> {
        match self.pending.as_slice() {
            [] => None,
            [ESC] => Some(Duration::from_millis(40)),
            _ => Some(Duration::from_millis(500)),
        }
    }

    /// The rest has not come.
    pub fn give_up(&mut self) -> Option<Key> {
        let pending = std::mem::take(&mut self.pending);
        if pending == [ESC] { Some(Key::Esc) } else { pending.strip_prefix(PASTE_START).map(pasted) }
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
        b'[' | b'O' => {
            let end = 2 + bytes[2..].iter().position(|byte| !(0x20..0x40).contains(byte))?;
            if !bytes[end].is_ascii_graphic() {
                // The sequence was broken off, and the next key is still good.
                return Some((None, end));
            }
            (sequence(&String::from_utf8_lossy(&bytes[2..end]), bytes[end]), end + 1)
        }
        0x7f | 0x08 => (Some(Key::AltBackspace), 2),
        letter if letter.is_ascii_graphic() => (Some(Key::Alt(char::from(letter).to_ascii_lowercase())), 2),
        _ => (Some(Key::Esc), 1),
    })
}

fn sequence(parameters: &str, last: u8) -> Option<Key> {
    let mut numbers = parameters.split(';').map(|number| number.parse::<u8>().unwrap_or(1));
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
        (b'M', _) => Key::Enter,
        (b'Z', _) => Key::BackTab,
        (b'P'..=b'S', _) => Key::Function(last - b'O'),
        (b'~', 3) => Key::Delete,
        (b'~', 5) => Key::PageUp(held),
        (b'~', 6) => Key::PageDown(held),
        (b'~', 11..=15) => Key::Function(number - 10),
        (b'~', 17..=21) => Key::Function(number - 11),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_the_same_however_their_bytes_arrive() {
        let bytes =
            "é\x15\x1b[A\x1bOB\x1b[1;2B\x1b\x1b[3~\x1bb\x1b[200~a\r\x1b[A\x1b[201~\x1bOP\x1b[?1c\x1b[\x03日";
        let expected = [
            Key::Char('é'),
            Key::Ctrl('u'),
            Key::Up(Held::Nothing),
            Key::Down(Held::Nothing),
            Key::Down(Held::Shift),
            Key::Esc,
            Key::Delete,
            Key::Alt('b'),
            Key::Paste("a\r\x1b[A".into()),
            Key::Function(1),
            Key::Ctrl('c'),
            Key::Char('日'),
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
        let alphabet = b"\x1b\x1b[[O20;1~A\xc3\xe6\xff\x80 ";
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
