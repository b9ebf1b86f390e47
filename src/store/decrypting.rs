//! An age file, of which each chunk is decrypted when it is first read and then kept in memory.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use age::stream::StreamReader;

/// age encrypts this many bytes at a time.
const CHUNK: usize = 64 << 10;
/// Fewer chunks than this are decrypted sooner than a thread starts.
const WORTH_A_THREAD: usize = 4;

pub type AgeReader = StreamReader<BufReader<File>>;

pub struct Decrypting {
    reader: Mutex<AgeReader>,
    /// Of the same file, for another thread.
    spare: Option<Mutex<AgeReader>>,
    pub len: usize,
    /// By their first chunk.
    stretches: Vec<OnceLock<Box<Stretch>>>,
    /// For each chunk, the first chunk of the last stretch that covered it.
    covered_from: Vec<AtomicUsize>,
}

/// Whole chunks of plain text. Readers may hold references into it, so a longer one is appended and never
/// replaces it.
struct Stretch {
    bytes: Vec<u8>,
    longer: OnceLock<Box<Stretch>>,
}

impl Decrypting {
    pub fn new(mut reader: AgeReader, spare: Option<AgeReader>) -> io::Result<Self> {
        let len = reader.seek(SeekFrom::End(0))? as usize;
        let chunks = 0..len.div_ceil(CHUNK);
        Ok(Self {
            reader: Mutex::new(reader),
            spare: spare.map(Mutex::new),
            len,
            stretches: chunks.clone().map(|_| OnceLock::new()).collect(),
            covered_from: chunks.map(AtomicUsize::new).collect(),
        })
    }

    /// `None` outside the file, and for bytes that fail to decrypt.
    #[inline(never)]
    pub fn get(&self, range: Range<usize>) -> Option<&[u8]> {
        if range.start > range.end || range.end > self.len {
            return None;
        }
        if range.is_empty() {
            return Some(&[]);
        }
        let first = range.start / CHUNK;
        loop {
            if let Some(bytes) = self.held(&range) {
                return Some(bytes);
            }
            let mut bytes = vec![0; range.end.next_multiple_of(CHUNK).min(self.len) - first * CHUNK];
            self.fill(first, &mut bytes).ok()?;
            let mut slot = &self.stretches[first];
            while let Some(shorter) = slot.get() {
                slot = &shorter.longer;
            }
            // If another thread has taken the slot meanwhile, its chunks may cover the range.
            _ = slot.set(Box::new(Stretch { bytes, longer: OnceLock::new() }));
            for covered in &self.covered_from[first..range.end.div_ceil(CHUNK)] {
                covered.store(first, Relaxed);
            }
        }
    }

    fn held(&self, range: &Range<usize>) -> Option<&[u8]> {
        let own = range.start / CHUNK;
        [self.covered_from[own].load(Relaxed), own].into_iter().find_map(|first| {
            let mut stretches =
                std::iter::successors(self.stretches[first].get(), |stretch| stretch.longer.get());
            stretches
                .find_map(|stretch| stretch.bytes.get(range.start - first * CHUNK..range.end - first * CHUNK))
        })
    }

    /// Fills `bytes` with the chunks from `first` on.
    fn fill(&self, first: usize, bytes: &mut [u8]) -> io::Result<()> {
        let chunks = bytes.len().div_ceil(CHUNK);
        let Some(spare) = &self.spare else { return self.fill_by(&self.reader, first, bytes) };
        if chunks < WORTH_A_THREAD {
            let is_busy = self.reader.try_lock().is_err();
            return self.fill_by(if is_busy { spare } else { &self.reader }, first, bytes);
        }
        let (front, back) = bytes.split_at_mut(chunks.div_ceil(2) * CHUNK);
        std::thread::scope(|scope| {
            let fill_back = || self.fill_by(spare, first + chunks.div_ceil(2), back);
            let helper = std::thread::Builder::new().spawn_scoped(scope, fill_back)?;
            self.fill_by(&self.reader, first, front)?;
            helper.join().map_err(|_| io::ErrorKind::Other)?
        })
    }

    fn fill_by(&self, reader: &Mutex<AgeReader>, first: usize, bytes: &mut [u8]) -> io::Result<()> {
        let mut reader = reader.lock().unwrap_or_else(PoisonError::into_inner);
        for (chunk, start) in bytes.chunks_mut(CHUNK).zip((first * CHUNK..).step_by(CHUNK)) {
            match self.held(&(start..start + chunk.len())) {
                Some(known) => chunk.copy_from_slice(known),
                None => {
                    reader.seek(SeekFrom::Start(start as u64))?;
                    reader.read_exact(chunk)?;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn threads_get_any_range_right_and_no_damaged_one() {
        let mut random = fastrand::Rng::with_seed(6);
        let plain: Vec<u8> = (0..12 * CHUNK + 77).map(|_| random.u8(..)).collect();
        let key = age::pq::Identity::generate();
        let encryptor = age::Encryptor::with_recipients([&key.to_public() as _].into_iter()).unwrap();
        let mut writer = encryptor.wrap_output(Vec::new()).unwrap();
        writer.write_all(&plain).unwrap();
        let mut sealed = writer.finish().unwrap();
        sealed[10 * CHUNK + CHUNK / 2] ^= 1;
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, sealed).unwrap();
        let open = || {
            let decryptor = age::Decryptor::new_buffered(BufReader::new(file.reopen().unwrap())).unwrap();
            decryptor.decrypt([&key as _].into_iter()).unwrap()
        };
        for round in 0..10 {
            let decrypting = Decrypting::new(open(), Some(open())).unwrap();
            let ask = |seed: u64| {
                let mut random = fastrand::Rng::with_seed(seed);
                for _ in 0..20 {
                    let start = random.usize(..plain.len());
                    let most = random.choice([9, 2 * CHUNK, 7 * CHUNK]).unwrap();
                    let range = start..plain.len().min(start + random.usize(1..most));
                    let is_damaged = range.start < 11 * CHUNK && range.end > 10 * CHUNK;
                    assert!(decrypting.get(range.clone()) == Some(&plain[range]).filter(|_| !is_damaged));
                }
            };
            std::thread::scope(|scope| {
                scope.spawn(|| ask(round));
                ask(round + 100);
            });
        }
    }
}
