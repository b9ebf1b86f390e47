//! Makes a file or folder durable, as far as its file system can.

use std::fs::File;
use std::io;

use rustix::io::Errno;

/// Some file systems, such as SMB, support no flush, or only the plain `fsync` that macOS's `sync_all` skips.
pub fn sync(file: &File) -> io::Result<()> {
    const UNSUPPORTED: [Errno; 5] =
        [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::NOTTY];
    let is_unsupported =
        |error: &io::Error| Errno::from_io_error(error).is_some_and(|errno| UNSUPPORTED.contains(&errno));
    match file.sync_all() {
        Err(error) if is_unsupported(&error) => match rustix::fs::fsync(file) {
            Err(errno) if !UNSUPPORTED.contains(&errno) => Err(errno.into()),
            _ => Ok(()),
        },
        outcome => outcome,
    }
}
