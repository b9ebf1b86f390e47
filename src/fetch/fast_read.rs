//! The quickest way to a message: a file that holds just that, in a folder that has not changed. Verifying a
//! phrase reads thousands, and the system's work to open each is most of the time.

use std::os::fd::OwnedFd;
use std::path::Path;

use rustix::fs::{Mode, OFlags, open, openat};

use super::locator::Locator;
use crate::source::decompress;
use crate::source::fingerprint::is_plain_message;
use crate::store::locations::NameFormatter;
use crate::store::snapshot::Snapshot;

/// A larger file is left to the usual way, which knows its size.
const BUFFER: usize = 120 << 10;
/// The first read of a day would otherwise have the system write each file's time of access.
#[cfg(target_os = "linux")]
const KEEPS_ACCESS_TIME: OFlags = OFlags::NOATIME;
#[cfg(not(target_os = "linux"))]
const KEEPS_ACCESS_TIME: OFlags = OFlags::empty();

/// One thread's.
pub struct FastReader<'a> {
    snapshot: &'a Snapshot,
    locator: &'a Locator<'a>,
    /// The last file's folder, which is opened once a second file is in it.
    directory: Option<(u32, Option<OwnedFd>)>,
    flags: OFlags,
    path: Vec<u8>,
    bytes: Vec<u8>,
}

impl<'a> FastReader<'a> {
    pub fn new(snapshot: &'a Snapshot, locator: &'a Locator<'a>) -> Self {
        let flags = OFlags::RDONLY | OFlags::CLOEXEC | KEEPS_ACCESS_TIME;
        Self { snapshot, locator, directory: None, flags, path: Vec::new(), bytes: Vec::new() }
    }

    /// `None` says nothing: the usual way must be tried.
    pub fn read(&mut self, folder: u32, name: NameFormatter<'_>, fingerprint: u32) -> Option<&[u8]> {
        if !is_plain_message(fingerprint) || !self.locator.is_unchanged(folder) {
            return None;
        }
        let path: &Path = self.snapshot.folder(folder).ok()?.path.get();
        match &mut self.directory {
            Some((last, opened @ None)) if *last == folder => {
                *opened = open(path, OFlags::DIRECTORY | OFlags::CLOEXEC, Mode::empty()).ok();
            }
            Some((last, _)) if *last == folder => {}
            other => *other = Some((folder, None)),
        }
        let directory = self.directory.as_ref().and_then(|(_, opened)| opened.as_ref());
        self.path.clear();
        if directory.is_none() {
            self.path.extend(path.as_os_str().as_encoded_bytes().iter().chain(b"/"));
        }
        name.append_to(&mut self.path);
        let opened = match directory {
            Some(directory) => openat(directory, &self.path[..], self.flags, Mode::empty()),
            None => open(&self.path[..], self.flags, Mode::empty()),
        };
        // Only a file's owner may keep its time.
        let file = opened.inspect_err(|_| self.flags.remove(KEEPS_ACCESS_TIME)).ok()?;
        self.bytes.clear();
        self.bytes.reserve_exact(BUFFER);
        let len = rustix::io::read(file, rustix::buffer::spare_capacity(&mut self.bytes)).ok()?;
        if len < BUFFER && !decompress::is_packed(&self.bytes) { Some(&self.bytes) } else { None }
    }
}
