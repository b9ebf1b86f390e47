//! Keeps many reads in flight when the mail is not in the page cache. One at a time, a disk is mostly idle.

use std::fs::File;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Opening a file may wait for the disk too, and only threads can overlap that.
const THREADS: usize = 8;
/// How many of a batch's files are tried, to tell whether it is cold.
const PROBES: usize = 3;

/// Bytes of a file that are about to be read.
pub struct Wanted {
    pub path: PathBuf,
    pub offset: u64,
    /// 0 is the rest of the file.
    pub len: u64,
}

/// Starts reading `wanted(0)` to `wanted(count - 1)` into the page cache, unless they seem to be there.
pub fn if_cold(count: usize, wanted: impl Fn(usize) -> Option<Wanted> + Sync) {
    let is_cold =
        |probe: usize| wanted((2 * probe + 1) * count / (2 * PROBES)).is_some_and(|bytes| !is_cached(&bytes));
    if count <= PROBES || !(0..PROBES).any(is_cold) {
        return;
    }
    let next = AtomicUsize::new(0);
    let work = || {
        while let at = next.fetch_add(1, Relaxed)
            && at < count
        {
            if let Some(bytes) = wanted(at) {
                start_reading(&bytes);
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..THREADS.min(count / 4) {
            // The work is only a help, and one thread can do all of it.
            _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
}

#[cfg(target_os = "linux")]
fn is_cached(wanted: &Wanted) -> bool {
    use rustix::io::{Errno, ReadWriteFlags, preadv2};
    let Ok(file) = File::open(&wanted.path) else { return true };
    let read =
        preadv2(&file, &mut [std::io::IoSliceMut::new(&mut [0])], wanted.offset, ReadWriteFlags::NOWAIT);
    read != Err(Errno::AGAIN)
}

#[cfg(target_os = "linux")]
fn start_reading(wanted: &Wanted) {
    if let Ok(file) = File::open(&wanted.path) {
        _ = rustix::fs::fadvise(
            &file,
            wanted.offset,
            wanted.len.try_into().ok(),
            rustix::fs::Advice::WillNeed,
        );
    }
}

/// Other systems cannot say without waiting, so there a slow read counts as a cold one.
#[cfg(not(target_os = "linux"))]
fn is_cached(wanted: &Wanted) -> bool {
    let started = std::time::Instant::now();
    start_reading(wanted);
    started.elapsed().as_micros() < 100
}

#[cfg(not(target_os = "linux"))]
fn start_reading(wanted: &Wanted) {
    use std::os::unix::fs::FileExt;
    _ = File::open(&wanted.path).and_then(|file| file.read_at(&mut [0; 4096], wanted.offset));
}
