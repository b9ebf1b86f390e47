//! Undoes what lies between a file's bytes and its mail: compression, UTF-16, and lone carriage returns.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::outlook::pst;
use crate::document::compression::Compression;
use crate::document::{COMPOUND_MAGIC, is_tar};

pub const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// How much of a file is enough to recognise it.
pub const HEAD: usize = 8192;
pub const TOO_LARGE: &str = "unpacks to over 1 GB plus 100 times its size";

pub fn max_unpacked_len(packed_len: u64) -> u64 {
    packed_len.saturating_mul(100).saturating_add(1 << 30)
}

pub type Stream<'a> = Box<dyn Read + Send + 'a>;

#[derive(Clone, Copy)]
enum Layer {
    Compressed(Compression),
    Utf16(&'static Encoding),
    CarriageReturns,
}

fn outer_layer(head: &[u8]) -> Option<Layer> {
    let head = &head[..head.len().min(HEAD)];
    if [pst::MAGIC, ZIP_MAGIC, COMPOUND_MAGIC].iter().any(|magic| head.starts_with(magic)) || is_tar(head) {
        return None;
    }
    Some(match head {
        _ if let Some(compression) = Compression::of(head) => Layer::Compressed(compression),
        [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, ..] => Layer::Utf16(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, ..] => Layer::Utf16(UTF_16BE),
        _ => {
            let first_line = &head[..memchr::memchr(b'\n', head).unwrap_or(head.len())];
            return first_line.trim_ascii_end().contains(&b'\r').then_some(Layer::CarriageReturns);
        }
    })
}

pub fn is_packed(head: &[u8]) -> bool {
    outer_layer(head).is_some()
}

/// A file's content.
pub struct Unpacked<'a> {
    /// The first bytes of `stream`.
    pub head: Vec<u8>,
    pub stream: Stream<'a>,
    /// Offsets in the stream are not offsets in the file.
    pub packed: bool,
}

pub fn unpack<'a>(file: impl Read + Send + 'a, file_len: u64) -> io::Result<Unpacked<'a>> {
    const MAX_LAYERS: usize = 3;
    let mut stream: Stream<'a> = Box::new(file);
    let mut layers = 0;
    loop {
        let mut head = Vec::with_capacity(HEAD);
        // What unpacks before the damage is still mail. The error comes again to whoever reads on.
        let failure = stream.by_ref().take(HEAD as u64).read_to_end(&mut head).err();
        stream = match failure {
            Some(error) if head.is_empty() => return Err(error),
            Some(error) => Box::new(Cursor::new(head.clone()).chain(Failing(Some(error)))),
            None => Box::new(Cursor::new(head.clone()).chain(stream)),
        };
        let Some(layer) = outer_layer(&head).filter(|_| layers < MAX_LAYERS) else {
            if layers > 0 {
                let error = io::Error::other(TOO_LARGE);
                stream = Box::new(Limited {
                    stream: stream.take(max_unpacked_len(file_len)),
                    excess: Failing(Some(error)),
                });
            }
            return Ok(Unpacked { head, stream, packed: layers > 0 });
        };
        layers += 1;
        stream = match layer {
            Layer::Compressed(compression) => compression.decoder(stream)?,
            Layer::Utf16(encoding) => Box::new(
                encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream),
            ),
            Layer::CarriageReturns => Box::new(Newlines(stream)),
        };
    }
}

struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

struct Limited<'a> {
    stream: io::Take<Stream<'a>>,
    excess: Failing,
}

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stream.limit() == 0 { self.excess.read(buffer) } else { self.stream.read(buffer) }
    }
}

struct Newlines<'a>(Stream<'a>);

impl Read for Newlines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(buffer)?;
        buffer[..len].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(len)
    }
}
