//! Tars, 7z archives and compressed files.

use std::io::Read;

pub fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

/// The bytes in each format that compresses a single stream, with its extension.
pub fn compressed(bytes: &[u8]) -> [(&'static str, Vec<u8>); 4] {
    let all = |encoder: &mut dyn Read| {
        let mut packed = Vec::new();
        encoder.read_to_end(&mut packed).unwrap();
        packed
    };
    [
        ("gz", all(&mut flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()))),
        ("bz2", all(&mut bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))),
        ("xz", all(&mut liblzma::read::XzEncoder::new(bytes, 0))),
        ("zst", zstd::encode_all(bytes, 1).unwrap()),
    ]
}

/// One short file, stored as it is.
pub fn seven_zip(name: &str, bytes: &[u8]) -> Vec<u8> {
    let name: Vec<u8> = name.encode_utf16().chain([0]).flat_map(u16::to_le_bytes).collect();
    assert!(bytes.len() < 128 && name.len() < 127, "a longer number takes more bytes");
    let size = bytes.len() as u8;
    let packed_streams = [6, 0, 1, 9, size, 0];
    let coders = [7, 11, 1, 0, 1, 1, 0, 12, size, 0];
    let names = [&[5, 1, 17, name.len() as u8 + 1, 0][..], &name, &[0]].concat();
    let header = [&[1, 4][..], &packed_streams, &coders, &[8, 0, 0], &names, &[0]].concat();
    let mut start = [bytes.len() as u64, header.len() as u64].map(u64::to_le_bytes).concat();
    start.extend(crc32fast::hash(&header).to_le_bytes());
    [b"7z\xBC\xAF\x27\x1C\0\x04", &crc32fast::hash(&start).to_le_bytes()[..], &start, bytes, &header].concat()
}
