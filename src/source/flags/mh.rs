//! What MH clients keep beside a folder's numbered files: sequences, and the marks of Claws Mail and Sylpheed.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use super::CopyStatus;
use crate::schema::Flags;
use crate::source::files::Files;

const SEQUENCES: &str = ".mh_sequences";
const MARK_FILES: [&str; 2] = [".claws_mark", ".sylpheed_mark"];
/// nmh moves these at every command.
const CURSORS: [&str; 2] = ["cur", "pseq"];

const MARK_VERSION: u32 = 2;
const MARK_NEW_OR_UNREAD: u32 = 3;
const MARK_BITS: [(u32, Flags); 3] = [(4, Flags::FLAGGED), (8, Flags::TRASHED), (16, Flags::REPLIED)];

/// Whether a file of this name holds the flags of the messages beside it.
pub fn is_flag_file(name: &[u8]) -> bool {
    name == SEQUENCES.as_bytes() || MARK_FILES.iter().any(|known| name == known.as_bytes())
}

/// Whether an MH client has left its files in `dir`.
pub fn is_folder(dir: &Path) -> bool {
    dir.join(SEQUENCES).exists()
}

/// An MH message's name is its number.
pub fn number(name: &[u8]) -> Option<u32> {
    if !name.iter().all(u8::is_ascii_digit) {
        return None;
    }
    str::from_utf8(name).ok()?.parse().ok()
}

#[derive(Debug, Default, Hash, PartialEq)]
pub struct MhMarks {
    /// Each sequence's ranges, in order and apart. `None` if there is no such file.
    sequences: Option<BTreeMap<String, Vec<RangeInclusive<u32>>>>,
    marks: Option<BTreeMap<u32, u8>>,
}

impl MhMarks {
    pub fn read(dir: &Path, files: &dyn Files) -> Self {
        Self {
            sequences: files.read(&dir.join(SEQUENCES)).map(|text| parse_sequences(&text)),
            marks: MARK_FILES.iter().find_map(|name| parse_marks(&files.read(&dir.join(name))?)),
        }
    }

    pub fn apply(&self, number: u32, status: &mut CopyStatus) {
        if let Some(sequences) = &self.sequences {
            status.flags |= Flags::SEEN;
            for (name, ranges) in sequences {
                let next = ranges.partition_point(|range| *range.end() < number);
                if !ranges.get(next).is_some_and(|range| range.contains(&number)) {
                    continue;
                }
                match name.as_str() {
                    "unseen" => status.flags.set(Flags::SEEN, false),
                    "flagged" => status.flags |= Flags::FLAGGED,
                    "replied" => status.flags |= Flags::REPLIED,
                    tag => status.add_label(tag),
                }
            }
        }
        match self.marks.as_ref().map(|marks| marks.get(&number)) {
            Some(Some(&flags)) => status.flags = Flags::from_bits_retain(flags),
            // It came after the client last looked. The sequences file that Claws leaves does not know it
            // either.
            Some(None) => status.flags.set(Flags::SEEN, false),
            None => {}
        }
    }
}

/// Lines such as `unseen: 3 7-9`, which may be folded as headers are.
fn parse_sequences(text: &[u8]) -> BTreeMap<String, Vec<RangeInclusive<u32>>> {
    let unfolded = String::from_utf8_lossy(text).replace("\n ", " ").replace("\n\t", " ");
    let mut sequences = BTreeMap::new();
    for (name, members) in unfolded.lines().filter_map(|line| line.split_once(':')) {
        let mut listed = Vec::new();
        for member in members.split_whitespace() {
            let (first, last) = member.split_once('-').unwrap_or((member, member));
            if let (Ok(first), Ok(last)) = (first.parse::<u32>(), last.parse::<u32>()) {
                listed.push((first, last.max(first)));
            }
        }
        listed.sort_unstable();
        let mut ranges: Vec<RangeInclusive<u32>> = Vec::new();
        for (first, last) in listed {
            match ranges.last_mut() {
                Some(range) if first <= *range.end() => *range = *range.start()..=last.max(*range.end()),
                _ => ranges.push(first..=last),
            }
        }
        if !ranges.is_empty() && !CURSORS.contains(&name.trim()) {
            sequences.insert(name.trim().to_owned(), ranges);
        }
    }
    sequences
}

/// A version, then each message's number and flags: 32 bits each, in either byte order. The last entry wins.
fn parse_marks(bytes: &[u8]) -> Option<BTreeMap<u32, u8>> {
    let (version, words) = bytes.as_chunks::<4>().0.split_first()?;
    let orders: [fn([u8; 4]) -> u32; 2] = [u32::from_le_bytes, u32::from_be_bytes];
    let read = orders.into_iter().find(|read| read(*version) == MARK_VERSION)?;
    let mut marks = BTreeMap::new();
    for &[number, bits] in words.as_chunks().0 {
        let mut flags = Flags::from_client_bits(read(bits), &MARK_BITS);
        flags.set(Flags::SEEN, read(bits) & MARK_NEW_OR_UNREAD == 0);
        marks.insert(read(number), flags.bits());
    }
    Some(marks)
}
