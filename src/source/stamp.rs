//! Cheap evidence that a file or folder has not changed.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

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

/// Changes whenever the file or folder does. `None` if it changed so lately that it could change again
/// within the same tick and keep its times.
pub fn of(metadata: &Metadata) -> Option<u64> {
    let tick = if metadata.ctime_nsec() == 0 { COARSE_TICK } else { FINE_TICK };
    let changed = Duration::new(metadata.ctime().try_into().unwrap_or(0), metadata.ctime_nsec() as u32);
    let settled =
        SystemTime::now().duration_since(SystemTime::UNIX_EPOCH + changed).is_ok_and(|age| age > tick);
    let times = [metadata.mtime(), metadata.mtime_nsec(), metadata.ctime(), metadata.ctime_nsec()];
    settled.then(|| hash(&times) ^ hash(&[metadata.len() as i64]).rotate_left(1))
}

/// A large mbox that has just changed is worth waiting a tick for, since only its stamp can show an edit
/// between the probe's samples.
pub fn of_mbox(metadata: &Metadata) -> Option<u64> {
    if metadata.len() > PROBED_WHOLE && of(metadata).is_none() {
        std::thread::sleep(FINE_TICK);
    }
    of(metadata)
}

/// Survives a rename and changes with the content. It is short because each message file has one, so its
/// low bit says whether the file is just the message: then the stored size is evidence too.
pub fn of_content(metadata: &Metadata, message_size: u32) -> u16 {
    let hashed = hash(&[metadata.mtime(), metadata.mtime_nsec(), metadata.len() as i64]) as u16;
    hashed & !1 | u16::from(metadata.len() == u64::from(message_size))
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
