//! Inline PGP: armoured blocks in the text of a body.

use std::ops::Range;
use std::sync::LazyLock;

use memchr::memmem::{self, Finder};

pub const MESSAGE_START: &str = "-----BEGIN PGP MESSAGE-----";
const MESSAGE_END: &str = "-----END PGP MESSAGE-----";
const SIGNED_START: &str = "-----BEGIN PGP SIGNED MESSAGE-----";

static ANY_START: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new("-----BEGIN PGP "));

/// Blocks that are quoted do not count.
#[derive(Default)]
pub struct InlinePgp {
    pub is_signed: bool,
    pub encrypted: Vec<Range<usize>>,
}

impl InlinePgp {
    pub fn find(text: &str) -> Self {
        let mut found = Self::default();
        for start in ANY_START.find_iter(text.as_bytes()) {
            let is_inside = found.encrypted.last().is_some_and(|block| start < block.end);
            if is_inside || (start > 0 && !text[..start].ends_with('\n')) {
                continue;
            }
            found.is_signed |= text[start..].starts_with(SIGNED_START);
            if text[start..].starts_with(MESSAGE_START) {
                let Some(len) = memmem::find(&text.as_bytes()[start..], MESSAGE_END.as_bytes()) else {
                    break;
                };
                found.encrypted.push(start..start + len + MESSAGE_END.len());
            }
        }
        found
    }
}

/// The block as `gpg` wants it, whatever HTML or a mailer did to its spaces and blank lines.
pub fn tidied(block: &str) -> String {
    let is_data = |line: &&str| !line.is_empty() && !line.contains(':') && !line.starts_with("-----");
    let data: Vec<&str> = block.lines().map(str::trim).filter(is_data).collect();
    format!("{MESSAGE_START}\n\n{}\n{MESSAGE_END}\n", data.join("\n"))
}
