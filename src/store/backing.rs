//! The bytes of an index file: mapped, in memory, or decrypted as they are asked for.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use memmap2::Mmap;

use super::decrypting::Decrypting;
use super::keyring::{AGE_MAGIC, Keyring};
use crate::error::{At, Error, Result};

/// Smaller files are quicker to read than to map.
const MAP_FROM: u64 = 64 << 10;
/// An encrypted file of this size is worth opening twice, so that two threads can decrypt it.
const SHARED_FROM: u64 = 4 << 20;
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
            // Mapping lets a query read only the pages that it needs: copying a 20 MB segment takes longer
            // than a whole search.
            // SAFETY: index files are written once, under a fresh name, and after that only ever unlinked.
            #[allow(unsafe_code)]
            Self::Mapped(unsafe { Mmap::map(&file) }.at(path)?)
        };
        if plain.get(0..AGE_MAGIC.len()) != Some(AGE_MAGIC) {
            return Ok(plain);
        }
        let open_again = || keyring.decrypt(File::open(path).ok()?, path).ok();
        let spare = if len < SHARED_FROM { None } else { open_again() };
        match Decrypting::new(keyring.decrypt(file, path)?, spare) {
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
