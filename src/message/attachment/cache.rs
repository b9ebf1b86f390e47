//! Remembers what documents held, so that one that is attached many times is read once.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use foldhash::HashMap;

use crate::document::Document;

/// Past this, the largest entries are forgotten: they are archives, whose documents have entries of their own.
const BUDGET: usize = 48 << 20;
const ENTRY_OVERHEAD: usize = 256;
/// Text shorter than this is not worth a compressor's start.
const COMPRESSED_FROM: usize = 2048;

#[derive(Default)]
pub struct DocumentCache(Mutex<CacheEntries>);

#[derive(Default)]
struct CacheEntries {
    /// A thread that meets a document while another reads it waits on the slot. It is `None` if too large.
    slots: HashMap<u128, Arc<OnceLock<Option<CachedDocument>>>>,
    size: usize,
}

struct CachedDocument {
    /// Without its text, if that is in `compressed_text`.
    document: Document,
    compressed_text: Option<Vec<u8>>,
    size: usize,
}

impl DocumentCache {
    /// `key` is a hash of the file.
    pub fn get_or_read(&self, key: u128, read: impl Fn() -> Document) -> Document {
        let slot = Arc::clone(self.entries().slots.entry(key).or_default());
        let mut fresh = None;
        let kept = slot.get_or_init(|| CachedDocument::of(fresh.insert(read())));
        match fresh {
            Some(document) => {
                self.entries().grow(size_of_slot(&slot));
                document
            }
            None => kept.as_ref().and_then(CachedDocument::restored).unwrap_or_else(read),
        }
    }

    fn entries(&self) -> MutexGuard<'_, CacheEntries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn size_of_slot(slot: &OnceLock<Option<CachedDocument>>) -> usize {
    ENTRY_OVERHEAD + slot.get().and_then(Option::as_ref).map_or(0, |kept| kept.size)
}

impl CacheEntries {
    fn grow(&mut self, by: usize) {
        self.size += by;
        if self.size <= BUDGET {
            return;
        }
        let mut sizes: Vec<(usize, u128)> =
            self.slots.iter().map(|(&key, slot)| (size_of_slot(slot), key)).collect();
        sizes.sort_unstable();
        self.size = 0;
        for (size, key) in sizes {
            if self.size + size <= BUDGET / 4 * 3 {
                self.size += size;
            } else {
                self.slots.remove(&key);
            }
        }
    }
}

impl CachedDocument {
    fn of(whole: &mut Document) -> Option<Self> {
        let files: usize =
            whole.files.iter().map(|file| ENTRY_OVERHEAD + file.name.len() + file.bytes.len()).sum();
        if files > BUDGET / 4 || whole.omission.is_some_and(|omission| omission.is_temporary()) {
            return None;
        }
        if whole.text.len() < COMPRESSED_FROM {
            return Some(Self {
                document: whole.clone(),
                compressed_text: None,
                size: files + whole.text.len(),
            });
        }
        let mut compressed = zstd::bulk::compress(whole.text.as_bytes(), 1).ok()?;
        compressed.shrink_to_fit();
        let text = std::mem::take(&mut whole.text);
        let document = whole.clone();
        whole.text = text;
        Some(Self { document, size: files + compressed.len(), compressed_text: Some(compressed) })
    }

    fn restored(&self) -> Option<Document> {
        let mut document = self.document.clone();
        if let Some(compressed) = &self.compressed_text {
            document.text = String::from_utf8(zstd::decode_all(&compressed[..]).ok()?).ok()?;
        }
        Some(document)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;
    use crate::document::InnerFile;

    #[test]
    fn many_threads_read_a_document_once_and_archives_do_not_push_it_out() {
        let cache = DocumentCache::default();
        let reads = AtomicUsize::new(0);
        let text = "a grey heron ".repeat(1000);
        let ask = || {
            let read = || {
                reads.fetch_add(1, Relaxed);
                Document { text: text.clone(), ..Document::default() }
            };
            assert_eq!(cache.get_or_read(u128::MAX, read).text, text);
        };
        std::thread::scope(|scope| (0..8).for_each(|_| _ = scope.spawn(ask)));
        for archive in 0..12 {
            let files = vec![InnerFile { bytes: vec![archive; BUDGET / 8], ..InnerFile::default() }];
            cache.get_or_read(archive.into(), || Document { files: files.clone(), ..Document::default() });
            assert!(cache.entries().slots.values().map(|slot| size_of_slot(slot)).sum::<usize>() <= BUDGET);
        }
        ask();
        assert_eq!(reads.load(Relaxed), 1);
    }
}
