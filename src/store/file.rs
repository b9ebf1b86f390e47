//! The frame of every index file: a header, a body with a checksum per page, and a typed table of contents.
//!
//! Reading verifies only the pages it touches, each once.

use std::cell::RefCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tantivy_bitpacker::{BitPacker, BitUnpacker, compute_num_bits};

use super::backing::{Backing, UNDECRYPTABLE};
use super::keyring::Keyring;
use crate::error::{Error, Result};

const MAGIC: &[u8; 8] = b"MAILIDX\n";
const FORMAT_VERSION: u32 = 3;
const HEADER_LEN: usize = 12;
const TRAILER_LEN: usize = 16;
const PAGE: usize = 4096;
/// The first level that weighs its matches on blocks as small as ours.
/// A fuzzer gets blocks that are stored as they are, so that it can change what is in them.
const ZSTD_LEVEL: i32 = if cfg!(fuzzing) { -100_000 } else { 12 };

/// Bytes in a file's body.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Extent {
    start: usize,
    pub len: usize,
}

/// Numbers packed at a fixed width, less their minimum.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Column {
    pub bytes: Extent,
    pub count: u32,
    width: u8,
    minimum: u64,
}

/// Byte strings, found by number.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Blobs {
    bytes: Extent,
    ends: Column,
}

impl Blobs {
    pub fn count(&self) -> u32 {
        self.ends.count
    }

    pub fn size(&self) -> usize {
        self.bytes.len + self.ends.bytes.len
    }
}

pub struct FileWriter(Vec<u8>);

impl FileWriter {
    pub fn new() -> Self {
        Self([&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat())
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Extent {
        let start = self.0.len();
        self.0.extend_from_slice(bytes);
        Extent { start, len: bytes.len() }
    }

    /// The values lie within 2^56 of each other.
    pub fn column(&mut self, values: impl Iterator<Item = u64>) -> Column {
        let values: Vec<u64> = values.collect();
        let minimum = values.iter().copied().min().unwrap_or(0);
        let width = compute_num_bits(values.iter().max().map_or(0, |maximum| maximum - minimum));
        let start = self.0.len();
        let mut packer = BitPacker::new();
        let packed = values.iter().try_for_each(|value| packer.write(value - minimum, width, &mut self.0));
        packed.and_then(|()| packer.close(&mut self.0)).expect("writing to memory cannot fail");
        Column {
            bytes: Extent { start, len: self.0.len() - start },
            count: values.len() as u32,
            width,
            minimum,
        }
    }

    pub fn blobs(&mut self, blobs: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Blobs {
        let start = self.0.len();
        let ends: Vec<_> =
            blobs.into_iter().map(|blob| self.bytes(blob.as_ref())).map(|at| at.start + at.len).collect();
        let bytes = Extent { start, len: self.0.len() - start };
        Blobs { bytes, ends: self.column(ends.into_iter().map(|end| (end - start) as u64)) }
    }

    pub fn finish(self, contents: &impl Serialize) -> Vec<u8> {
        let mut file = self.0;
        let body_len = file.len() as u64;
        let checksums: Vec<u8> =
            file.chunks(PAGE).flat_map(|page| crc32fast::hash(page).to_le_bytes()).collect();
        file.extend_from_slice(&checksums);
        let footer_start = file.len();
        file.extend(serialize(contents));
        file.extend(body_len.to_le_bytes());
        file.extend(crc32fast::hash(&checksums).to_le_bytes());
        file.extend(footer_checksum(&file[..HEADER_LEN], &file[footer_start..]).to_le_bytes());
        file
    }
}

pub fn serialize(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("plain data always serializes")
}

fn footer_checksum(header: &[u8], footer: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(header);
    hasher.update(footer);
    hasher.finalize()
}

/// A file's last four bytes, which depend on all the others.
pub fn footer_checksum_of(file: &[u8]) -> u32 {
    file.last_chunk().map_or(0, |&footer_checksum| u32::from_le_bytes(footer_checksum))
}

/// A zstd frame.
pub fn compress(bytes: &[u8]) -> Vec<u8> {
    thread_local!(static CONTEXT: RefCell<zstd::zstd_safe::CCtx<'static>> = RefCell::default());
    let mut frame = Vec::with_capacity(zstd::zstd_safe::compress_bound(bytes.len()));
    CONTEXT
        .with_borrow_mut(|context| context.compress(&mut frame, bytes, ZSTD_LEVEL))
        .expect("the bound is enough room");
    frame.shrink_to_fit();
    frame
}

pub struct IndexFile {
    path: PathBuf,
    backing: Backing,
    version: u32,
    footer: Footer,
    verified: Box<[AtomicBool]>,
}

impl IndexFile {
    pub fn open(path: &Path, keyring: &Keyring) -> Result<Self> {
        Self::new(path, Backing::open(path, keyring)?)
    }

    pub fn from_bytes<T: DeserializeOwned>(path: &Path, bytes: Vec<u8>) -> Result<(Self, T)> {
        let file = Self::new(path, Backing::Owned(bytes))?;
        let contents = file.contents()?;
        Ok((file, contents))
    }

    fn new(path: &Path, backing: Backing) -> Result<Self> {
        let damaged = |cause| Error::Damaged { path: path.to_owned(), cause };
        let version = backing.get(0..HEADER_LEN).and_then(|header| header.strip_prefix(MAGIC)?.first_chunk());
        let version = u32::from_le_bytes(*version.ok_or_else(|| damaged("not an index file"))?);
        let footer = Footer::read(&backing, version);
        if footer.is_none() && (1..=FORMAT_VERSION).any(|ours| Footer::read(&backing, ours).is_some()) {
            return Err(damaged("its version number fails its checksum"));
        }
        if version > FORMAT_VERSION {
            return Err(Error::NewerFormat {
                path: path.to_owned(),
                found: version,
                supported: FORMAT_VERSION,
            });
        }
        let footer = footer.ok_or_else(|| damaged("cut short, or its footer fails its checksum"))?;
        // age authenticates what it decrypts, which is more than a page's checksum does.
        let is_encrypted = matches!(backing, Backing::Encrypted(_));
        let verified = (0..footer.body_len.div_ceil(PAGE)).map(|_| AtomicBool::new(is_encrypted)).collect();
        Ok(Self { path: path.to_owned(), backing, version, footer, verified })
    }

    /// The table of contents.
    pub fn contents<T: DeserializeOwned>(&self) -> Result<T> {
        let bytes = self.backing.get(self.footer.contents.clone());
        bytes
            .and_then(|bytes| postcard::from_bytes(bytes).ok())
            .ok_or_else(|| self.damaged("unreadable table of contents"))
    }

    pub fn version(&self) -> u32 {
        self.version
    }

    pub fn is_legacy(&self) -> bool {
        self.version < FORMAT_VERSION
    }

    pub fn is_encrypted(&self) -> bool {
        matches!(self.backing, Backing::Encrypted(_))
    }

    pub fn size(&self) -> usize {
        self.backing.len()
    }

    pub fn footer_checksum(&self) -> u32 {
        self.footer.footer_checksum
    }

    /// All of the file, decrypted and verified.
    pub fn plain_bytes(&self) -> Result<&[u8]> {
        self.verify_all()?;
        self.backing.get(0..self.size()).ok_or_else(|| self.damaged(UNDECRYPTABLE))
    }

    #[cold]
    pub fn damaged(&self, cause: &'static str) -> Error {
        Error::Damaged { path: self.path.clone(), cause }
    }

    pub fn verify_all(&self) -> Result<()> {
        self.backing.get(0..self.size()).ok_or_else(|| self.damaged(UNDECRYPTABLE))?;
        (0..self.verified.len()).try_for_each(|page| self.verify(page))
    }

    #[inline]
    fn checked(&self, range: Range<usize>) -> Result<&[u8]> {
        if range.start > range.end || range.end > self.footer.body_len {
            return Err(self.damaged("a part lies outside the file"));
        }
        for page in range.start / PAGE..range.end.div_ceil(PAGE) {
            if !self.verified[page].load(Relaxed) {
                self.verify(page)?;
            }
        }
        self.backing.get(range).ok_or_else(|| self.damaged(UNDECRYPTABLE))
    }

    fn verify(&self, page: usize) -> Result<()> {
        let body_len = self.footer.body_len;
        let bytes = self.backing.get(page * PAGE..body_len.min((page + 1) * PAGE)).unwrap_or_default();
        let stored = self.backing.get(body_len + 4 * page..body_len + 4 * page + 4);
        if stored != Some(&crc32fast::hash(bytes).to_le_bytes()) {
            return Err(self.damaged("a page fails its checksum"));
        }
        self.verified[page].store(true, Relaxed);
        Ok(())
    }

    pub fn bytes(&self, extent: Extent) -> Result<&[u8]> {
        self.part(extent, 0..extent.len)
    }

    #[inline]
    fn part(&self, extent: Extent, range: Range<usize>) -> Result<&[u8]> {
        if range.end > extent.len {
            return Err(self.damaged("a number is out of range"));
        }
        self.checked(extent.start.saturating_add(range.start)..extent.start.saturating_add(range.end))
    }

    #[inline]
    pub fn number(&self, column: &Column, index: u32) -> Result<u64> {
        if index >= column.count || column.width > 56 {
            return Err(self.damaged("a number is out of range"));
        }
        // Eight values fill a whole number of bytes, so unpacking can start at any eighth.
        let width = usize::from(column.width);
        let start = index as usize / 8 * width;
        let bytes = self.part(column.bytes, start..((index as usize + 1) * width).div_ceil(8))?;
        Ok(BitUnpacker::new(column.width).get(index % 8, bytes).wrapping_add(column.minimum))
    }

    /// Access to a column of which about `reads` values are wanted. Verifying it all at once is quicker than
    /// checking the page of each value, unless few are.
    pub fn numbers<'a>(&'a self, column: &'a Column, reads: usize) -> Result<Numbers<'a>> {
        let fits =
            column.width <= 56 && column.count as usize * usize::from(column.width) <= 8 * column.bytes.len;
        let whole = if fits && reads * (PAGE / 4) > column.bytes.len {
            Some((BitUnpacker::new(column.width), self.bytes(column.bytes)?))
        } else {
            None
        };
        Ok(Numbers { file: self, column, whole })
    }

    pub fn blob(&self, blobs: &Blobs, index: u32) -> Result<&[u8]> {
        let start = index.checked_sub(1).map_or(Ok(0), |previous| self.number(&blobs.ends, previous))?;
        self.part(blobs.bytes, start as usize..self.number(&blobs.ends, index)? as usize)
    }

    pub fn decompress(&self, frame: &[u8]) -> Result<Vec<u8>> {
        thread_local!(static CONTEXT: RefCell<zstd::zstd_safe::DCtx<'static>> = RefCell::default());
        let damaged = || self.damaged("a compressed block is unreadable");
        let len = zstd::zstd_safe::get_frame_content_size(frame).ok().flatten().ok_or_else(damaged)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(len as usize).map_err(|_| damaged())?;
        CONTEXT.with_borrow_mut(|context| context.decompress(&mut bytes, frame)).map_err(|_| damaged())?;
        Ok(bytes)
    }
}

struct Footer {
    body_len: usize,
    contents: Range<usize>,
    footer_checksum: u32,
}

impl Footer {
    /// `None` unless the footer checksum holds for a file of this format version.
    fn read(file: &Backing, version: u32) -> Option<Self> {
        let trailer_at = file.len().checked_sub(TRAILER_LEN)?;
        let trailer = file.get(trailer_at..file.len())?;
        let body_len = usize::try_from(u64::from_le_bytes(*trailer.first_chunk()?)).ok()?;
        let contents = body_len.checked_add(4 * body_len.div_ceil(PAGE))?..trailer_at;
        let header = [&MAGIC[..], &version.to_le_bytes()].concat();
        let computed = footer_checksum(&header, file.get(contents.start..file.len() - 4)?);
        if contents.start > contents.end || computed != footer_checksum_of(trailer) {
            return None;
        }
        Some(Self { body_len, contents, footer_checksum: computed })
    }
}

pub struct Numbers<'a> {
    file: &'a IndexFile,
    column: &'a Column,
    whole: Option<(BitUnpacker, &'a [u8])>,
}

impl Numbers<'_> {
    #[inline(always)]
    pub fn get(&self, index: u32) -> Result<u64> {
        match &self.whole {
            Some((unpacker, bytes)) if index < self.column.count => {
                Ok(unpacker.get(index, bytes).wrapping_add(self.column.minimum))
            }
            _ => self.file.number(self.column, index),
        }
    }
}

/// The number of leading indexes below `count` for which `holds` is true.
pub fn partition_point(count: u32, mut holds: impl FnMut(u32) -> Result<bool>) -> Result<u32> {
    let mut low = 0;
    let mut high = count;
    while low < high {
        let middle = low + (high - low) / 2;
        if holds(middle)? { low = middle + 1 } else { high = middle }
    }
    Ok(low)
}
