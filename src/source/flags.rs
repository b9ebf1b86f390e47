//! A copy's flags and labels, from its Maildir name or its status headers.

use crate::message::decode_header;
use crate::message::headers::Headers;

/// The bits are part of the index format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(pub u8);

impl Flags {
    pub const SEEN: Self = Self(1);
    pub const FLAGGED: Self = Self(2);
    pub const REPLIED: Self = Self(4);
    pub const DRAFT: Self = Self(8);
    pub const TRASHED: Self = Self(16);

    /// In the order that Maildir asks for.
    const LETTERS: [(u8, Self); 5] = [
        (b'D', Self::DRAFT),
        (b'F', Self::FLAGGED),
        (b'R', Self::REPLIED),
        (b'S', Self::SEEN),
        (b'T', Self::TRASHED),
    ];

    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    /// The flags whose test holds.
    pub fn when(tests: impl IntoIterator<Item = (bool, Self)>) -> Self {
        tests.into_iter().filter(|(holds, _)| *holds).map(|(_, flag)| flag).collect()
    }

    pub fn from_letters(letters: &[u8]) -> Self {
        Self::when(Self::LETTERS.map(|(letter, flag)| (letters.contains(&letter), flag)))
    }

    pub fn letters(self) -> String {
        Self::LETTERS
            .iter()
            .filter(|(_, flag)| self.has(*flag))
            .map(|&(letter, _)| char::from(letter))
            .collect()
    }

    /// The words that `is:` takes.
    pub fn names(self) -> Vec<&'static str> {
        let others = [
            ("flagged", Self::FLAGGED),
            ("replied", Self::REPLIED),
            ("draft", Self::DRAFT),
            ("trashed", Self::TRASHED),
        ];
        let read = if self.has(Self::SEEN) { "read" } else { "unread" };
        [read]
            .into_iter()
            .chain(others.into_iter().filter(|(_, flag)| self.has(*flag)).map(|(name, _)| name))
            .collect()
    }
}

impl FromIterator<Flags> for Flags {
    fn from_iter<I: IntoIterator<Item = Flags>>(flags: I) -> Self {
        Self(flags.into_iter().fold(0, |all, flag| all | flag.0))
    }
}

/// What a mail client wrote into a message's headers.
#[derive(Default)]
pub struct Status {
    pub flags: Flags,
    /// Gmail labels, one a line.
    pub labels: String,
    /// Deleted in Thunderbird, and waiting for the folder to be compacted.
    pub expunged: bool,
}

impl Status {
    pub fn of(headers: &Headers<'_>) -> Self {
        let status = headers.get("status").unwrap_or_default();
        let extra = headers.get("x-status").unwrap_or_default();
        let mozilla =
            headers.text("x-mozilla-status").and_then(|hex| u16::from_str_radix(&hex, 16).ok()).unwrap_or(0);
        let gmail = headers.text("x-gmail-labels").map(|value| split_labels(&decode_header(value)));
        let labelled = |names: &[&str]| {
            gmail.iter().flatten().any(|label| names.iter().any(|name| label.eq_ignore_ascii_case(name)))
        };
        let flags = Flags::when([
            (
                status.contains(&b'R') || mozilla & 1 != 0 || (gmail.is_some() && !labelled(&["unread"])),
                Flags::SEEN,
            ),
            (extra.contains(&b'A') || mozilla & 2 != 0, Flags::REPLIED),
            (extra.contains(&b'F') || mozilla & 4 != 0 || labelled(&["starred"]), Flags::FLAGGED),
            (extra.contains(&b'T') || labelled(&["draft", "drafts"]), Flags::DRAFT),
            (extra.contains(&b'D') || labelled(&["trash"]), Flags::TRASHED),
        ]);
        Self { flags, labels: gmail.unwrap_or_default().join("\n"), expunged: mozilla & 8 != 0 }
    }
}

/// Commas part labels, except inside quotes.
fn split_labels(header: &str) -> Vec<String> {
    let mut quoted = false;
    let labels = header.split(|c| {
        quoted ^= c == '"';
        c == ',' && !quoted
    });
    let cleaned = labels.map(|label| label.trim().trim_matches('"').replace(char::is_control, " "));
    cleaned.filter(|label| !label.is_empty()).collect()
}
