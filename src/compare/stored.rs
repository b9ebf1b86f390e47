//! Our own codecs, exactly as a segment holds them: in a file, with offsets and checksums.

use std::path::Path;

use super::list_codec::ListCodec;
use super::meter::Meter;
use crate::codec::{Codec, Lists};
use crate::store::file::{FileWriter, IndexFile};
use crate::store::postings::{self, Postings};

/// It takes lists in dictionary order, empty ones too, and pays to find each one from there.
pub struct StoredCodec(pub Codec);

/// Lists as a search gets them: in the order of storage, and a union list in several parts.
pub struct ListParts {
    parts: Lists,
    /// Each part's list and position, in order.
    owners: Vec<(u32, usize)>,
}

impl ListParts {
    pub fn joined(self) -> Lists {
        let mut lists = Lists::new(self.parts.universe());
        let mut ids = Vec::new();
        for parts in self.owners.chunk_by(|a, b| a.0 == b.0) {
            ids.clear();
            for &(_, position) in parts {
                ids.extend_from_slice(self.parts.get(position));
            }
            if parts.len() > 1 {
                ids.sort_unstable();
            }
            lists.push(&ids);
        }
        lists
    }
}

impl StoredCodec {
    /// Opens the file and decodes the lists of these numbers, as a search does.
    pub fn decode_some(bytes: Vec<u8>, universe: u32, numbers: Vec<u32>) -> Option<ListParts> {
        let (file, layout) = IndexFile::from_bytes(Path::new("the lists"), bytes).ok()?;
        let postings = Postings::new(&file, &layout);
        let mut parts = Lists::new(universe);
        let mut owners = Vec::new();
        let keep = |list, ids: &[u32]| {
            owners.push((list, parts.len()));
            parts.push(ids);
            Ok(())
        };
        postings.decode(&postings.locate(numbers).ok()?, keep).ok()?;
        owners.sort_unstable();
        Some(ListParts { parts, owners })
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
        Self::decode_some(bytes.to_vec(), universe, (0..count as u32).collect()).map(ListParts::joined)
    }
}
