//! The bytes of an index file: mapped, in memory, or decrypted as they are asked for.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use age::stream::StreamReader;
use memmap2::Mmap;

use super::keyring::{AGE_MAGIC, Keyring};
use crate::error::{At, Error, Result};

/// Smaller files are quicker to read than to map.
const MAP_FROM: u64 = 64 << 10;
/// age encrypts this many bytes at a time.
const CHUNK: usize = 64 << 10;
pub const UNDECRYPTABLE: &str = "cut short, or a part of it fails to decrypt";

pub enum Backing {
    Mapped(Mmap),
    Owned(Vec<u8>),
    Encrypted(Box<Decrypting>),
}

impl Backing {
    pub fn open(path: &Path, keyring: &Keyring) -> Result<Self> {
        let file = File::open(path).at(path)?;
        let len = file.metadata().at(path)?.len();
        let plain = if len < MAP_FROM {
            let mut bytes = vec![0; len as usize];
            file.read_exact_at(&mut bytes, 0).at(path)?;
            Self::Owned(bytes)
        } else {
            // Mapping is what keeps a query from reading the index: copying a 20 MB segment takes longer
            // than a whole search.
            // SAFETY: index files are written once, under a fresh name, and after that only ever unlinked.
            #[allow(unsafe_code)]
            Self::Mapped(unsafe { Mmap::map(&file) }.at(path)?)
        };
        if plain.get(0..AGE_MAGIC.len()) != Some(AGE_MAGIC) {
            return Ok(plain);
        }
        match Decrypting::new(keyring.decrypt(file, path)?) {
            Ok(decrypting) => Ok(Self::Encrypted(decrypting.into())),
            Err(_) => Err(Error::Damaged { path: path.to_owned(), cause: UNDECRYPTABLE }),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Mapped(map) => map.len(),
            Self::Owned(bytes) => bytes.len(),
            Self::Encrypted(decrypting) => decrypting.len,
        }
    }

    /// `None` outside the file, and for bytes that fail to decrypt.
    #[inline]
    pub fn get(&self, range: Range<usize>) -> Option<&[u8]> {
        match self {
            Self::Mapped(map) => map.get(range),
            Self::Owned(bytes) => bytes.get(range),
            Self::Encrypted(decrypting) => decrypting.get(range),
        }
    }
}

/// Whether the file starts as an age file does.
pub fn is_age_file(path: &Path) -> bool {
    let mut start = [0; AGE_MAGIC.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == AGE_MAGIC
}

/// An age file, of which each chunk is decrypted when it is first read and then kept in memory.
pub struct Decrypting {
    reader: Mutex<StreamReader<BufReader<File>>>,
    len: usize,
    /// By their first chunk.
    stretches: Vec<OnceLock<Box<Stretch>>>,
}

/// Whole chunks of plain text. It may be borrowed, so a longer one is added behind it and never replaces it.
struct Stretch {
    bytes: Vec<u8>,
    longer: OnceLock<Box<Stretch>>,
}

impl Decrypting {
    fn new(mut reader: StreamReader<BufReader<File>>) -> io::Result<Self> {
        let len = reader.seek(SeekFrom::End(0))? as usize;
        let stretches = (0..len.div_ceil(CHUNK)).map(|_| OnceLock::new()).collect();
        Ok(Self { reader: Mutex::new(reader), len, stretches })
    }

    #[inline(never)]
    fn get(&self, range: Range<usize>) -> Option<&[u8]> {
        if range.start > range.end || range.end > self.len {
            return None;
        }
        if range.is_empty() {
            return Some(&[]);
        }
        let start = range.start / CHUNK * CHUNK;
        let mut slot = &self.stretches[start / CHUNK];
        loop {
            let stretch = match slot.get() {
                Some(stretch) => stretch,
                None => {
                    let bytes = self.decrypt(start..range.end.next_multiple_of(CHUNK).min(self.len)).ok()?;
                    slot.get_or_init(|| Box::new(Stretch { bytes, longer: OnceLock::new() }))
                }
            };
            if let Some(bytes) = stretch.bytes.get(range.start - start..range.end - start) {
                return Some(bytes);
            }
            slot = &stretch.longer;
        }
    }

    fn decrypt(&self, range: Range<usize>) -> io::Result<Vec<u8>> {
        let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = vec![0; range.len()];
        reader.seek(SeekFrom::Start(range.start as u64))?;
        reader.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}
