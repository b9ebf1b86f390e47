//! Cheap fingerprints that tell whether a file or folder has changed.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use crate::schema::FolderKind;

/// Longer than a tick of a file system's clock: one that keeps nanoseconds, and one that keeps seconds.
const FINE_TICK: Duration = Duration::from_millis(30);
const COARSE_TICK: Duration = Duration::from_secs(3);

/// An mbox up to this size is compared whole; a larger one by samples.
pub const PROBED_WHOLE: u64 = 4 << 20;
const SAMPLES: u64 = 64;
const SAMPLE_LEN: u64 = 4096;

fn hash(numbers: &[i64]) -> u64 {
    xxh3_64(&numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>())
}

/// Whether the last change was over a clock tick ago, so that another would change the timestamps.
fn is_settled(metadata: &Metadata) -> bool {
    let tick = if metadata.ctime_nsec() == 0 { COARSE_TICK } else { FINE_TICK };
    let changed = Duration::new(metadata.ctime().try_into().unwrap_or(0), metadata.ctime_nsec() as u32);
    SystemTime::now().duration_since(SystemTime::UNIX_EPOCH + changed).is_ok_and(|age| age > tick)
}

/// Changes whenever the file or folder does, or another takes its place. `None` if it is not settled.
pub fn of(metadata: &Metadata) -> Option<u64> {
    if !is_settled(metadata) {
        return None;
    }
    Some(of_contents(metadata))
}

/// The same, settled or not.
pub fn of_contents(metadata: &Metadata) -> u64 {
    of_times_and_size(metadata) ^ hash(&[metadata.ino() as i64]).rotate_left(2)
}

/// It does not notice when another file takes this one's place.
pub fn of_times_and_size(metadata: &Metadata) -> u64 {
    let times = [metadata.mtime(), metadata.mtime_nsec(), metadata.ctime(), metadata.ctime_nsec()];
    hash(&times) ^ hash(&[metadata.len() as i64]).rotate_left(1)
}

/// A large mbox that has just changed is worth waiting a tick for, since only its fingerprint can show an edit
/// between the probe's samples.
pub fn of_mbox(metadata: &Metadata) -> Option<u64> {
    if metadata.len() > PROBED_WHOLE && of(metadata).is_none() {
        std::thread::sleep(FINE_TICK);
    }
    of(metadata)
}

/// The fingerprint of a message file that must be read again to be verified. No file has it.
pub const UNKNOWN_FILE: u32 = 0;

/// The fingerprint of one message's file. Its low bit says whether the file is just the message, so that the
/// stored size is evidence too.
///
/// A Maildir file has a unique name and is renamed for each flag, so its fingerprint is short and survives a
/// rename. Any other file's name says nothing, so its fingerprint is long and changes with whatever is done
/// to it.
pub fn of_message_file(kind: FolderKind, metadata: &Metadata, message_size: u32) -> u32 {
    let hashed = if kind == FolderKind::Maildir {
        // A new file often gets the inode of one just deleted, but not its time of birth.
        let born = metadata.created().ok().and_then(|born| born.duration_since(SystemTime::UNIX_EPOCH).ok());
        let born = born.map_or(0, |born| born.as_nanos() as i64);
        let facts =
            [metadata.mtime(), metadata.mtime_nsec(), metadata.len() as i64, metadata.ino() as i64, born];
        u32::from(hash(&facts) as u16)
    } else if let Some(fingerprint) = of(metadata) {
        fingerprint as u32
    } else {
        return UNKNOWN_FILE;
    };
    (hashed & !1).max(2) | u32::from(metadata.len() == u64::from(message_size))
}

/// Whether the file is the one that had this fingerprint.
pub fn is_same_file(kind: FolderKind, metadata: &Metadata, message_size: u32, fingerprint: u32) -> bool {
    fingerprint != UNKNOWN_FILE && of_message_file(kind, metadata, message_size) == fingerprint
}

/// Whether the file that had this fingerprint held its message and nothing else.
pub fn is_plain_message(fingerprint: u32) -> bool {
    fingerprint & 1 == 1
}

/// A hash of an mbox's first `len` bytes, to tell one that grew from one that was rewritten.
///
/// Rewriting moves everything after the change, so samples notice it. Thunderbird alone overwrites flags in
/// place, so its files are always read whole.
pub fn probe(file: &File, len: u64) -> io::Result<u64> {
    let mut hasher = Xxh3Default::new();
    let mut buffer = Vec::new();
    let mut feed = |offset: u64, wanted: u64| {
        buffer.resize(wanted.min(len - offset) as usize, 0);
        file.read_exact_at(&mut buffer, offset)?;
        hasher.update(&buffer);
        io::Result::Ok(memchr::memmem::find(&buffer, b"X-Mozilla-Status").is_some())
    };
    if feed(0, 16 * SAMPLE_LEN)? || len <= PROBED_WHOLE {
        (0..len).step_by(1 << 20).try_for_each(|offset| feed(offset, 1 << 20).map(drop))?;
    } else {
        (1..=SAMPLES)
            .try_for_each(|n| feed((len - SAMPLE_LEN) / SAMPLES * n, SAMPLE_LEN + SAMPLES).map(drop))?;
    }
    Ok(hasher.digest())
}
