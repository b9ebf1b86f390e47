//! Compound files, Outlook messages and TNEF.

use std::io::{Cursor, Write};
use std::path::Path;

/// Each stream is given by its path.
pub fn compound(streams: &[(impl AsRef<str>, Vec<u8>)]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    for (path, bytes) in streams {
        let path = Path::new("/").join(path.as_ref());
        file.create_storage_all(path.parent().unwrap()).unwrap();
        file.create_stream(path).unwrap().write_all(bytes).unwrap();
    }
    file.into_inner().into_inner()
}

pub fn wide(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub fn msg(subject: &str, body: &str, files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut streams = vec![
        ("__properties_version1.0".to_owned(), vec![0; 32]),
        ("__substg1.0_0037001F".to_owned(), wide(subject)),
        ("__substg1.0_0C1A001F".to_owned(), wide("Ada Quill")),
        ("__substg1.0_1000001F".to_owned(), wide(body)),
        ("__recip_version1.0_#00000000/__substg1.0_39FE001F".to_owned(), wide("bo@example.org")),
    ];
    for (index, (name, bytes)) in files.iter().enumerate() {
        streams.push((format!("__attach_version1.0_#{index:08X}/__substg1.0_3707001F"), wide(name)));
        streams.push((format!("__attach_version1.0_#{index:08X}/__substg1.0_37010102"), bytes.to_vec()));
    }
    compound(&streams)
}

/// A `winmail.dat` with a compressed RTF body. With neither body nor files, it is a start to add attributes to.
pub fn tnef(body: &str, files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut file = b"\x78\x9F\x3E\x22\x01\x00".to_vec();
    if !body.is_empty() {
        let rtf = compressed_rtf(&format!(r" {body}}}"));
        file.extend(tnef_attribute(0x9003, &tnef_properties(&[(0x1009_0102, rtf)])));
    }
    for (name, bytes) in files {
        file.extend(tnef_attribute(0x9002, &[0; 14]));
        file.extend(tnef_attribute(0x8010, b"SHORT~1.DAT\0"));
        file.extend(tnef_attribute(0x800F, bytes));
        file.extend(tnef_attribute(0x9005, &tnef_properties(&[(0x3707_001F, wide(&format!("{name}\0")))])));
    }
    file
}

pub fn tnef_attribute(id: u16, value: &[u8]) -> Vec<u8> {
    let checksum = value.iter().fold(0u16, |sum, &byte| sum.wrapping_add(byte.into()));
    [
        &[1][..],
        &id.to_le_bytes(),
        &[6, 0],
        &(value.len() as u32).to_le_bytes(),
        value,
        &checksum.to_le_bytes(),
    ]
    .concat()
}

/// A named property and an integer, which a reader must step over, and then values of varying length by their
/// tags.
pub fn tnef_properties(properties: &[(u32, Vec<u8>)]) -> Vec<u8> {
    let passed_over = [0x8001_1003, 0, 0, 0, 0, 1, 2, 0x78, 2, 7, 7, 0x0E07_0003, 1];
    let mut list = (properties.len() as u32 + 2).to_le_bytes().to_vec();
    list.extend(passed_over.map(u32::to_le_bytes).concat());
    for (tag, value) in properties {
        list.extend([*tag, 1, value.len() as u32].map(u32::to_le_bytes).concat());
        list.extend(value);
        list.resize(list.len().next_multiple_of(4), 0);
    }
    list
}

/// `{\rtf1\ansi`, copied from the primed window, and then `rest`.
pub fn compressed_rtf(rest: &str) -> Vec<u8> {
    let reference = |start: usize, length: usize| ((start << 4 | (length - 2)) as u16).to_be_bytes().to_vec();
    let mut items = vec![reference(0, 11)];
    items.extend(rest.bytes().map(|byte| vec![byte]));
    items.push(reference((207 + 11 + rest.len()) % 4096, 2));
    let mut packed = Vec::new();
    for run in items.chunks(8) {
        packed.push(run.iter().rev().fold(0, |flags, item| flags << 1 | u8::from(item.len() == 2)));
        packed.extend(run.concat());
    }
    let sizes = [packed.len() as u32 + 12, rest.len() as u32 + 11].map(u32::to_le_bytes).concat();
    [&sizes[..], b"LZFu\0\0\0\0", &packed].concat()
}
