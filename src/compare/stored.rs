//! Our own codecs, exactly as a segment holds them: in a file, with offsets and checksums.

use std::path::Path;

use super::list_codec::ListCodec;
use super::meter::Meter;
use crate::codec::{Codec, Lists};
use crate::store::file::{FileWriter, IndexFile};
use crate::store::postings::{self, Postings};

/// It takes lists in dictionary order, empty ones too, and pays to find each one from there. They come
/// back in the order of their bands.
pub struct StoredCodec(pub Codec);

impl StoredCodec {
    /// Opens the file and decodes the lists of these numbers, as a search does.
    pub fn decode_some(bytes: Vec<u8>, universe: u32, numbers: Vec<u32>) -> Option<Lists> {
        let (file, layout) = IndexFile::from_bytes(Path::new("the lists"), bytes).ok()?;
        let postings = Postings::new(&file, &layout);
        let mut lists = Lists::new(universe);
        let keep = |_, ids: &[u32]| {
            lists.push(ids);
            Ok(())
        };
        postings.decode(&postings.locate(numbers).ok()?, keep).ok()?;
        Some(lists)
    }
}

impl ListCodec for StoredCodec {
    fn name(&self) -> &'static str {
        match self.0 {
            Codec::Primed => "primed",
            Codec::Tca => "tca-blocks",
        }
    }

    fn encode(&self, lists: &Lists, _: Meter<'_>) -> Vec<u8> {
        let mut file = FileWriter::new();
        let layout = postings::write(&mut file, lists, self.0);
        file.finish(&layout)
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, _: Meter<'_>) -> Option<Lists> {
        Self::decode_some(bytes.to_vec(), universe, (0..count as u32).collect())
    }
}
