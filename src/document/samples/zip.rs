//! Zips, including those that no honest writer makes.

use std::io::Write;

use flate2::Compression;
use flate2::write::DeflateEncoder;

#[derive(Clone)]
pub struct ZipEntry {
    pub name: Vec<u8>,
    pub flags: u16,
    pub method: u16,
    pub checksum: u32,
    pub size: u32,
    pub packed: Vec<u8>,
}

impl ZipEntry {
    pub fn new(name: &[u8], bytes: &[u8]) -> Self {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(bytes).unwrap();
        let checksum = crc32fast::hash(bytes);
        let size = bytes.len() as u32;
        let packed = encoder.finish().unwrap();
        Self { name: name.to_vec(), flags: 0, method: 8, checksum, size, packed }
    }

    /// Four gigabytes of zeroes, less a little.
    pub fn bomb(name: &[u8]) -> Self {
        const MEGABYTES: usize = 4000;
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&vec![0; 1 << 20]).unwrap();
        encoder.flush().unwrap();
        let mut packed = encoder.get_ref().repeat(MEGABYTES);
        packed.extend(Self::new(b"", b"").packed);
        Self { size: (MEGABYTES << 20) as u32, packed, ..Self::new(name, b"") }
    }
}

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    zip_of(&files.iter().map(|(name, bytes)| ZipEntry::new(name.as_bytes(), bytes)).collect::<Vec<_>>())
}

/// `zeroes.txt`, which unpacks to gigabytes, and then `note.txt`.
pub fn zip_bomb(note: &str) -> Vec<u8> {
    zip_of(&[ZipEntry::bomb(b"zeroes.txt"), ZipEntry::new(b"note.txt", note.as_bytes())])
}

pub fn zip_of(entries: &[ZipEntry]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut directory = Vec::new();
    for entry in entries {
        let mut header = [20, entry.flags, entry.method, 0, 0x21].map(u16::to_le_bytes).concat();
        header.extend([entry.checksum, entry.packed.len() as u32, entry.size].map(u32::to_le_bytes).concat());
        header.extend([entry.name.len() as u16, 0].map(u16::to_le_bytes).concat());
        let offset = (file.len() as u32).to_le_bytes();
        directory.extend([&b"PK\x01\x02\x14\0"[..], &header, &[0; 10], &offset, &entry.name].concat());
        file.extend([&b"PK\x03\x04"[..], &header, &entry.name, &entry.packed].concat());
    }
    let counts = [0, 0, entries.len() as u16, entries.len() as u16].map(u16::to_le_bytes).concat();
    let extent = [directory.len() as u32, file.len() as u32].map(u32::to_le_bytes).concat();
    [&file[..], &directory, b"PK\x05\x06", &counts, &extent, &[0, 0]].concat()
}
