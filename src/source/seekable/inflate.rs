//! Random access to a deflate stream.
//!
//! Between two blocks, all that a decoder needs is its bit offset and the last 32 kB of output. That is a seek
//! point. The first pass records one about every 2 MB, and a later read starts at the nearest.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::{Arc, Mutex, PoisonError};

use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::inflate_flags::{
    TINFL_FLAG_HAS_MORE_INPUT, TINFL_FLAG_STOP_ON_BLOCK_BOUNDARY, TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF,
};
use miniz_oxide::inflate::core::{BlockBoundaryState, DecompressorOxide, decompress};
use serde::{Deserialize, Serialize};

use super::{ReadAt, Seekable, SeekableReader};
use crate::kept::{Kept, KeptKey};

/// A point takes about 10 kB, and this much takes a few milliseconds to inflate.
const POINT_SPACING: u64 = 2 << 20;
const WINDOW: usize = 32 << 10;
/// A decoder's output is held up to this size, for the reads that come back to it.
const MAX_HELD: usize = 3 << 20;
const MAX_DECODERS: usize = 12;
const OUTPUT_STEP: usize = 32 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    /// As in a zip.
    Raw,
    /// Any number of members, each with a header and a checksum.
    Gzip,
}

/// Where the points of one stream are kept.
#[derive(Clone)]
pub struct SeekPoints {
    pub kept: Arc<Kept>,
    /// The content fingerprint of the file.
    pub owner: u64,
    /// Tells apart the streams in one file.
    pub stream: u64,
}

/// Stored under its offset in the output, so this is part of the index format.
#[derive(Serialize, Deserialize)]
struct SeekPoint {
    input_offset: u64,
    /// The bits of the byte before that which are still unread.
    bit_count: u8,
    bits: u8,
    /// A zstd frame.
    window: Vec<u8>,
}

impl SeekPoints {
    fn key(&self, position: u64) -> KeptKey {
        KeptKey { owner: self.owner.into(), part: self.stream, position }
    }

    /// A damaged point is as good as none, since the stream can be read from its start.
    fn nearest(&self, offset: u64) -> Option<(u64, SeekPoint)> {
        let (key, record) = self.kept.floor(self.key(offset)).ok()??;
        Some((key.position, postcard::from_bytes(&record).ok()?))
    }
}

pub struct Inflated {
    packed: Seekable,
    framing: Framing,
    points: SeekPoints,
    /// The last used comes last.
    decoders: Mutex<Vec<Decoder>>,
}

struct Decoder {
    input: BufReader<SeekableReader>,
    /// `None` before a gzip member's header.
    state: Option<Box<DecompressorOxide>>,
    /// Of a gzip member that was read from its start.
    checksum: Option<crc32fast::Hasher>,
    output: Vec<u8>,
    /// The offset of `output` in the whole content.
    start: u64,
    last_point: u64,
    has_ended: bool,
    failure: Option<&'static str>,
}

impl Inflated {
    pub fn new(packed: &Seekable, framing: Framing, points: SeekPoints) -> Self {
        Self { packed: Arc::clone(packed), framing, points, decoders: Mutex::default() }
    }

    /// The decoder that has least to do to reach `offset`.
    fn decoder_for(&self, decoders: &mut Vec<Decoder>, offset: u64) -> Decoder {
        let usable = decoders.iter().enumerate().filter(|(_, decoder)| decoder.start <= offset);
        let best = usable.map(|(at, decoder)| (offset.saturating_sub(decoder.end()), at)).min();
        let point = if best.is_some_and(|(distance, _)| distance < WINDOW as u64) {
            None
        } else {
            self.points.nearest(offset)
        };
        let from_point = offset - point.as_ref().map_or(0, |(position, _)| *position);
        if let Some((_, at)) = best.filter(|&(distance, _)| distance <= from_point) {
            return decoders.remove(at);
        }
        if decoders.len() >= MAX_DECODERS {
            decoders.remove(0);
        }
        point
            .and_then(|(position, point)| self.resume(position, &point))
            .unwrap_or_else(|| self.decoder_at(0))
    }

    fn decoder_at(&self, input_offset: u64) -> Decoder {
        Decoder {
            input: BufReader::with_capacity(
                16 << 10,
                SeekableReader { bytes: Arc::clone(&self.packed), offset: input_offset },
            ),
            state: (self.framing == Framing::Raw).then(Box::default),
            checksum: None,
            output: Vec::new(),
            start: 0,
            last_point: 0,
            has_ended: false,
            failure: None,
        }
    }

    fn resume(&self, position: u64, point: &SeekPoint) -> Option<Decoder> {
        let output = zstd::bulk::decompress(&point.window, WINDOW).ok().filter(|_| point.bit_count < 8)?;
        let boundary =
            BlockBoundaryState { num_bits: point.bit_count, bit_buf: point.bits, ..Default::default() };
        Some(Decoder {
            state: Some(DecompressorOxide::from_block_boundary_state(&boundary).into()),
            start: position.checked_sub(output.len() as u64)?,
            output,
            last_point: position,
            ..self.decoder_at(point.input_offset)
        })
    }

    fn advance(&self, decoder: &mut Decoder) -> io::Result<()> {
        if decoder.output.len() >= MAX_HELD {
            let dropped = decoder.output.len() - MAX_HELD / 4;
            decoder.output.drain(..dropped);
            decoder.start += dropped as u64;
        }
        let Some(state) = &mut decoder.state else {
            decoder.start_member()?;
            self.record_point(decoder, &BlockBoundaryState::default());
            return Ok(());
        };
        let input = decoder.input.fill_buf()?;
        let more_input = if input.is_empty() { 0 } else { TINFL_FLAG_HAS_MORE_INPUT };
        let flags = TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF | TINFL_FLAG_STOP_ON_BLOCK_BOUNDARY | more_input;
        let held = decoder.output.len();
        decoder.output.resize(held + OUTPUT_STEP, 0);
        let (status, read, written) = decompress(state, input, &mut decoder.output, held, flags);
        decoder.output.truncate(held + written);
        decoder.input.consume(read);
        decoder.checksum.iter_mut().for_each(|checksum| checksum.update(&decoder.output[held..]));
        match status {
            TINFLStatus::BlockBoundary => {
                let boundary = state.block_boundary_state();
                boundary.into_iter().for_each(|boundary| self.record_point(decoder, &boundary));
            }
            TINFLStatus::NeedsMoreInput | TINFLStatus::HasMoreOutput => {}
            TINFLStatus::Done if self.framing == Framing::Gzip => decoder.end_member()?,
            TINFLStatus::Done => decoder.has_ended = true,
            TINFLStatus::FailedCannotMakeProgress => decoder.failure = Some(CUT),
            _ => decoder.failure = Some("the compressed data is damaged"),
        }
        if decoder.end() > crate::source::decompress::max_unpacked_len(decoder.input_offset()) {
            decoder.failure = Some(crate::source::decompress::TOO_LARGE);
        }
        Ok(())
    }

    fn record_point(&self, decoder: &mut Decoder, boundary: &BlockBoundaryState) {
        if decoder.has_ended
            || decoder.failure.is_some()
            || decoder.end() < decoder.last_point + POINT_SPACING
        {
            return;
        }
        decoder.last_point = decoder.end();
        let Ok(window) =
            zstd::bulk::compress(&decoder.output[decoder.output.len().saturating_sub(WINDOW)..], 6)
        else {
            return;
        };
        let point = SeekPoint {
            input_offset: decoder.input_offset(),
            bit_count: boundary.num_bits,
            bits: boundary.bit_buf,
            window,
        };
        if let Ok(record) = postcard::to_allocvec(&point) {
            self.points.kept.add(self.points.key(decoder.last_point), record);
        }
    }
}

const CUT: &str = "the compressed data ends too soon";

impl Decoder {
    fn end(&self) -> u64 {
        self.start + self.output.len() as u64
    }

    fn input_offset(&self) -> u64 {
        self.input.get_ref().offset - self.input.buffer().len() as u64
    }

    /// Reads a gzip header. Anything else there, such as padding, ends the stream.
    fn start_member(&mut self) -> io::Result<()> {
        if self.input.fill_buf()?.first() != Some(&0x1F) {
            self.has_ended = true;
        } else if flate2::bufread::GzDecoder::new(&mut self.input).header().is_some() {
            self.state = Some(Box::default());
            self.checksum = Some(crc32fast::Hasher::new());
        } else {
            self.failure = Some(CUT);
        }
        Ok(())
    }

    fn end_member(&mut self) -> io::Result<()> {
        self.state = None;
        let mut trailer = Vec::new();
        if self.input.by_ref().take(8).read_to_end(&mut trailer)? < 8 {
            self.failure = Some(CUT);
        } else if self
            .checksum
            .take()
            .is_some_and(|checksum| checksum.finalize().to_le_bytes() != trailer[..4])
        {
            self.failure = Some("the compressed data fails its checksum");
        }
        Ok(())
    }
}

impl ReadAt for Inflated {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        // The lock is not held while inflating, so hits that lie apart are read side by side.
        let decoders = || self.decoders.lock().unwrap_or_else(PoisonError::into_inner);
        let mut decoder = self.decoder_for(&mut decoders(), offset);
        while decoder.end() <= offset && !decoder.has_ended && decoder.failure.is_none() {
            self.advance(&mut decoder)?;
        }
        let held = decoder.output.get((offset - decoder.start) as usize..).unwrap_or_default();
        let len = held.len().min(buffer.len());
        buffer[..len].copy_from_slice(&held[..len]);
        let failure = decoder.failure.filter(|_| held.is_empty());
        decoders().push(decoder);
        failure.map_or(Ok(len), |cause| Err(io::Error::new(io::ErrorKind::InvalidData, cause)))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::source::seekable::read_exactly;

    #[test]
    fn any_range_of_several_members_is_read_from_a_point() {
        let mut random = fastrand::Rng::with_seed(3);
        let block: Vec<u8> = (0..20_000).map(|_| random.u8(..)).collect();
        let content =
            (0..250_000).map(|_| &block[random.usize(..19_000)..][..40]).collect::<Vec<_>>().concat();
        let mut file = tempfile::tempfile().unwrap();
        for member in content.chunks(5 << 20) {
            // Level 1 would write blocks of many megabytes.
            let mut encoder = flate2::write::GzEncoder::new(&mut file, flate2::Compression::new(2));
            encoder.write_all(member).unwrap();
            encoder.finish().unwrap();
        }
        let packed: Seekable = Arc::new(file);
        let kept = Kept::new(None);
        let open = || {
            Arc::new(Inflated::new(
                &packed,
                Framing::Gzip,
                SeekPoints { kept: kept.clone(), owner: 1, stream: 0 },
            )) as Seekable
        };
        assert!(read_exactly(&open(), 0, content.len()).unwrap() == content);
        assert_eq!(kept.added().len(), 4);
        for _ in 0..8 {
            let start = random.usize(..content.len() - 100_000);
            assert!(read_exactly(&open(), start as u64, 100_000).unwrap() == content[start..][..100_000]);
        }
    }
}
