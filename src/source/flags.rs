//! The flags that every store has, whatever it calls them.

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

    pub fn set(&mut self, flag: Self, is_set: bool) {
        self.0 = if is_set { self.0 | flag.0 } else { self.0 & !flag.0 };
    }

    /// Reads a client's own bits: `meanings` pairs each of its masks with our flag.
    pub fn from_bits(bits: u32, meanings: &[(u32, Self)]) -> Self {
        meanings.iter().filter(|(mask, _)| bits & mask != 0).map(|&(_, flag)| flag).collect()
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

impl std::ops::BitOrAssign for Flags {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// How one copy of a message is marked in its store.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct CopyStatus {
    pub flags: Flags,
    /// Labels, tags and keywords, one a line.
    pub labels: String,
    /// Deleted in Thunderbird, and waiting for the folder to be compacted.
    pub expunged: bool,
}

impl CopyStatus {
    /// Far above what any client allows, since a stranger can write these headers too.
    const MOST_LABEL_BYTES: usize = 16 << 10;

    pub fn add_label(&mut self, label: &str) {
        if self.labels.len() + label.len() > Self::MOST_LABEL_BYTES {
            return;
        }
        let label = label.replace(char::is_control, " ");
        let label = label.trim();
        if !label.is_empty() && !self.labels.lines().any(|earlier| earlier == label) {
            if !self.labels.is_empty() {
                self.labels.push('\n');
            }
            self.labels.push_str(label);
        }
    }
}
