//! Bytes that can be read at any offset, whatever packing lies between them and the disk.
//!
//! Deflate is entered at seek points, which `inflate` records and the index keeps. Any other packing is undone
//! into a temporary file, as far as the reading goes.

mod inflate;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, PoisonError};

use super::decompress::{self, HEAD, Stream, Unpacked};
use crate::document::compression::Compression;
pub use inflate::{Framing, Inflated, SeekPoints};

pub trait ReadAt: Send + Sync {
    /// Gives 0 only at the end.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
}

pub type Seekable = Arc<dyn ReadAt>;

impl ReadAt for File {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        FileExt::read_at(self, buffer, offset)
    }
}

/// What follows an offset of other bytes.
pub struct Tail(pub Seekable, pub u64);

impl ReadAt for Tail {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, self.1.saturating_add(offset))
    }
}

pub struct SeekableReader {
    pub bytes: Seekable,
    pub offset: u64,
}

impl SeekableReader {
    pub fn new(bytes: &Seekable) -> Self {
        Self { bytes: Arc::clone(bytes), offset: 0 }
    }
}

impl Read for SeekableReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.bytes.read_at(buffer, self.offset)?;
        self.offset += len as u64;
        Ok(len)
    }
}

impl Seek for SeekableReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.offset = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::Current(step) => self.offset.saturating_add_signed(step),
            SeekFrom::End(_) => return Err(io::ErrorKind::Unsupported.into()),
        };
        Ok(self.offset)
    }
}

pub fn read_exactly(bytes: &Seekable, offset: u64, len: usize) -> io::Result<Vec<u8>> {
    let mut buffer = vec![0; len];
    SeekableReader { bytes: Arc::clone(bytes), offset }.read_exact(&mut buffer)?;
    Ok(buffer)
}

/// Enough of the start to recognise the content by. An error will come again to whoever reads on.
pub fn head(bytes: &Seekable) -> Vec<u8> {
    let mut head = Vec::with_capacity(HEAD);
    _ = SeekableReader::new(bytes).take(HEAD as u64).read_to_end(&mut head);
    head
}

/// The content of `packed`, which has `len` bytes, for reading from start to end. This records seek points.
pub fn stream(packed: &Seekable, len: u64, points: SeekPoints) -> io::Result<Unpacked<'static>> {
    if Compression::of(&head(packed)) != Some(Compression::Gzip) {
        return decompress::unpack(SeekableReader::new(packed).take(len), len);
    }
    let inflated: Seekable = Arc::new(Inflated::new(packed, Framing::Gzip, points));
    Ok(Unpacked { packed: true, ..decompress::unpack(SeekableReader::new(&inflated), len)? })
}

/// The same for reading at any offset. `None` if it is not packed.
pub fn unpack(packed: &Seekable, len: u64, points: SeekPoints) -> io::Result<Option<Seekable>> {
    let start = head(packed);
    if !decompress::is_packed(&start) {
        return Ok(None);
    }
    if Compression::of(&start) == Some(Compression::Gzip) {
        let inflated: Seekable = Arc::new(Inflated::new(packed, Framing::Gzip, points));
        if !decompress::is_packed(&head(&inflated)) {
            return Ok(Some(inflated));
        }
    }
    let content = decompress::unpack(SeekableReader::new(packed).take(len), len)?.stream;
    Ok(Some(Arc::new(Spool(Mutex::new(SpoolState {
        content,
        file: tempfile::tempfile().map_err(no_room)?,
        len: 0,
    })))))
}

/// Unpacked bytes in a temporary file that has no name, and that only its owner could read.
struct Spool(Mutex<SpoolState>);

struct SpoolState {
    content: Stream<'static>,
    file: File,
    len: u64,
}

impl ReadAt for Spool {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let spool = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut piece = Vec::new();
        while spool.len <= offset {
            piece.resize(64 << 10, 0);
            let len = spool.content.read(&mut piece)?;
            if len == 0 {
                break;
            }
            // After a failed write the offsets would be wrong, so nothing more is unpacked.
            spool
                .file
                .write_all(&piece[..len])
                .map_err(no_room)
                .inspect_err(|_| spool.content = Box::new(io::empty()))?;
            spool.len += len as u64;
        }
        FileExt::read_at(&spool.file, buffer, offset)
    }
}

fn no_room(error: io::Error) -> io::Error {
    // The library's own message repeats a path that would mean nothing to the reader.
    let cause = io::Error::from(error.kind());
    let folder = std::env::temp_dir();
    io::Error::other(format!(
        "cannot be unpacked into the temporary folder {}: {cause}; set TMPDIR to a folder with room",
        folder.display()
    ))
}
