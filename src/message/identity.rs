//! What makes two copies the same message.
//!
//! Only what the sender wrote is hashed, undecoded, so that no change in how mail is read can alter it.
//! The rules here are part of the index format.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_128, xxh3_128_with_seed};

use super::header::Headers;

/// Two of three million Message-IDs share a hash of this size with a chance of 2%, and then share a thread.
const ID_BITS: u32 = 48;
/// A digest only tells apart messages of one Message-ID and one date, and confuses one such pair in 16 million.
const DIGEST_BITS: u32 = 24;

static QUOTED_FROM: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(">From "));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Identity {
    /// A hash of the Message-ID, or of the content if there is none.
    pub id: u64,
    /// A hash of the body and of the headers that are indexed, threaded by, or say how to read the body.
    pub digest: u32,
}

pub fn id_hash(message_id: &str) -> u64 {
    xxh3_64(message_id.as_bytes()) >> (u64::BITS - ID_BITS)
}

impl Identity {
    /// It ignores what differs between copies: delivery and status headers, the order and folding of headers,
    /// line endings, mbox quoting and blank lines at the end.
    pub(super) fn of(message_id: Option<&str>, headers: &Headers<'_>, body: &[u8]) -> Self {
        let mut content = body_hash(body.trim_ascii_end());
        let mut unfolded = Vec::new();
        for (name, mut value) in headers.iter() {
            let Some(number) = header_number(name) else { continue };
            if !is_unfolded(value) {
                unfolded.clear();
                for word in value.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
                    unfolded.extend_from_slice(word);
                    unfolded.push(b' ');
                }
                value = unfolded.trim_ascii_end();
            }
            content = content.wrapping_add(xxh3_128_with_seed(value, number));
        }
        let id = message_id.map_or((content >> (u128::BITS - ID_BITS)) as u64, id_hash);
        Self { id, digest: content as u32 >> (u32::BITS - DIGEST_BITS) }
    }
}

/// Whether the only white space is single spaces. Written without branches, so that it vectorises.
fn is_unfolded(value: &[u8]) -> bool {
    let pairs = value.iter().zip(value.get(1..).unwrap_or_default());
    pairs.fold(0, |found, (&byte, &next)| found | u8::from((byte < b' ') | ((byte == b' ') & (next == b' '))))
        == 0
}

fn header_number(name: &[u8]) -> Option<u64> {
    if matches!(name, [b'X' | b'x', ..]) {
        return None;
    }
    let mut lowered = [0; 25];
    let lowered = lowered.get_mut(..name.len())?;
    lowered.copy_from_slice(name);
    lowered.make_ascii_lowercase();
    Some(match &*lowered {
        b"subject" => 1,
        b"from" => 2,
        b"to" => 3,
        b"cc" => 4,
        b"bcc" => 5,
        b"list-id" => 6,
        b"date" => 7,
        b"sender" => 8,
        b"reply-to" => 9,
        b"message-id" => 10,
        b"references" => 11,
        b"in-reply-to" => 12,
        b"content-type" => 13,
        b"content-transfer-encoding" => 14,
        b"content-disposition" => 15,
        _ => return None,
    })
}

/// The hash of the body without carriage returns, and without any `>` before `From ` at a line's start.
fn body_hash(body: &[u8]) -> u128 {
    let mut quoted = QUOTED_FROM.find_iter(body).peekable();
    if quoted.peek().is_none() && memchr::memchr(b'\r', body).is_none() {
        return xxh3_128(body);
    }
    let mut hasher = Xxh3Default::new();
    let mut feed = |bytes: &[u8]| {
        let mut from = 0;
        for at in memchr::memchr_iter(b'\r', bytes) {
            hasher.update(&bytes[from..at]);
            from = at + 1;
        }
        hasher.update(&bytes[from..]);
    };
    let mut from = 0;
    for last_mark in quoted {
        let first_mark = body[..last_mark].iter().rposition(|&byte| byte != b'>').map_or(0, |at| at + 1);
        if first_mark == 0 || body[first_mark - 1] == b'\n' {
            feed(&body[from..first_mark]);
            from = last_mark + 1;
        }
    }
    feed(&body[from..]);
    hasher.digest128()
}
