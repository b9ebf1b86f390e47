//! What makes two copies the same message, and what links messages into a thread.

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::Message;

/// Two of three million Message-IDs share a hash of this size with a chance of 2%, and then share a thread.
const ID_BITS: u32 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Identity {
    /// A hash of the Message-ID, or of the content if there is none.
    pub id: u64,
    /// A hash of everything that is indexed, and of the attachments.
    pub digest: u32,
}

pub fn id_hash(message_id: &str) -> u64 {
    xxh3_64(message_id.as_bytes()) >> (u64::BITS - ID_BITS)
}

impl Message<'_> {
    /// Blind to what differs between copies: delivery and status headers, line endings and mbox quoting.
    pub fn identity(&self) -> Identity {
        let mut hasher = Xxh3Default::new();
        let mut feed = |tag: u8, bytes: &[u8]| {
            let bytes = bytes.trim_ascii_end();
            let mut from = 0;
            for at in memchr::memchr2_iter(b'\r', b'>', bytes).chain([bytes.len()]) {
                if from < at {
                    hasher.update(&bytes[from..at]);
                }
                from = at + 1;
            }
            hasher.update(&[0, tag]);
        };
        self.texts.iter().for_each(|text| feed(text.field as u8, text.text.as_bytes()));
        self.id.iter().for_each(|id| feed(0xfd, id.as_bytes()));
        self.references.iter().for_each(|reference| feed(0xfe, reference.as_bytes()));
        self.opaque_parts.iter().for_each(|part| feed(0xff, part));
        let content = hasher.digest128();
        let id = self.id.as_deref().map_or((content >> (u128::BITS - ID_BITS)) as u64, id_hash);
        Identity { id, digest: content as u32 }
    }
}

/// The Message-IDs in a References or In-Reply-To header, without their brackets.
pub fn ids(header: &str) -> impl Iterator<Item = String> {
    let bracketed = header.split('<').skip(1).filter_map(|piece| Some(piece.split_once('>')?.0));
    let bare = header.split_whitespace().filter(|word| word.contains('@') && !word.contains(['<', '>']));
    let bare = bare.take(if header.contains('<') { 0 } else { usize::MAX });
    bracketed.chain(bare).map(|id| id.split_whitespace().collect::<String>()).filter(|id| !id.is_empty())
}

pub fn own_id(header: &str) -> Option<String> {
    let unbracketed = || Some(header.trim_matches(['<', '>', ' ']).to_owned()).filter(|id| !id.is_empty());
    ids(header).next().or_else(unbracketed)
}
