//! The few documents in which most rare words first occur, such as logs and spreadsheets. A width cannot say
//! how many, so these are listed, and a short list can start at one by naming it.

use super::coder::{FineDecoder, FineEncoder};
use super::prefix_sums::PrefixSums;
use crate::codec::Lists;
use crate::codec::bit_length;
use crate::varint::{self, Reader};

/// Lists below this length are those of rare words.
pub const RARE_BELOW: u32 = 8;
/// The approximate size of an entry on disk.
const ENTRY_BITS: f64 = 20.0;
/// The approximate cost to all other lists of coding "none of these", for each list that starts at an entry.
const BITS_OF_THE_OTHERS: f64 = 0.7;

/// Choice 0 is "none of these", and choice `n` is `ids[n - 1]`.
pub struct RareWordSources {
    ids: Vec<u32>,
    /// Choice `n` owns `bounds[n]..bounds[n + 1]`.
    bounds: Vec<u64>,
}

/// The stored form: how many rare words start elsewhere, then each source's distance from the last, and how
/// many start there.
pub fn find_sources(lists: &Lists, prefix_sums: &PrefixSums<'_>) -> Vec<u8> {
    // A list that starts where the last of its band did has a cheaper way to say so.
    let mut last_by_band = [0; RARE_BELOW as usize];
    let mut firsts = Vec::new();
    for list in lists.iter().filter(|list| (1..RARE_BELOW as usize).contains(&list.len())) {
        if std::mem::replace(&mut last_by_band[bit_length(list.len() as u32) as usize], list[0]) != list[0] {
            firsts.push(list[0]);
        }
    }
    firsts.sort_unstable();
    let mut entries = Vec::new();
    let mut elsewhere = 1;
    let mut previous = 0;
    for starts in firsts.chunk_by(|a, b| a == b) {
        let id = starts[0];
        let count = starts.len() as f64;
        let interval = prefix_sums.interval(id as usize);
        let by_width = (interval.end - interval.start) as f64 / prefix_sums.len as f64;
        let saved_each = (count / firsts.len() as f64 / by_width).log2() - BITS_OF_THE_OTHERS;
        if count * saved_each > ENTRY_BITS {
            varint::put(&mut entries, (id - previous).into());
            varint::put(&mut entries, starts.len() as u64);
            previous = id;
        } else {
            elsewhere += starts.len() as u64;
        }
    }
    let mut bytes = Vec::new();
    varint::put(&mut bytes, elsewhere);
    [bytes, entries].concat()
}

impl RareWordSources {
    /// Reads what [`find_sources`] gave.
    pub fn read(bytes: &[u8], universe: u32) -> Option<Self> {
        let mut reader = Reader(bytes);
        let mut id = 0_u32;
        let mut total = u32::try_from(reader.number()?).ok()?;
        let mut ids = Vec::with_capacity(bytes.len() / 2);
        let mut bounds = Vec::with_capacity(bytes.len() / 2 + 2);
        bounds.extend([0, u64::from(total)]);
        while !reader.0.is_empty() {
            id =
                id.checked_add(reader.number()?.try_into().ok()?).filter(|id| (1..=universe).contains(id))?;
            total = total.checked_add(reader.number()?.try_into().ok()?)?;
            ids.push(id);
            bounds.push(total.into());
        }
        Some(Self { ids, bounds })
    }

    fn total(&self) -> u64 {
        self.bounds[self.bounds.len() - 1]
    }

    /// Codes which source `id` is, and says whether it is one.
    pub fn encode(&self, id: u32, encoder: &mut FineEncoder) -> bool {
        let choice = self.ids.binary_search(&id).map_or(0, |index| index + 1);
        encoder.choice(self.bounds[choice], self.bounds[choice + 1], self.total());
        choice > 0
    }

    /// Gives the source's id, or 0 if the list starts elsewhere.
    #[inline]
    pub fn decode(&self, decoder: &mut FineDecoder<'_>) -> Option<u32> {
        let point = decoder.point(self.total())?;
        let mut choice = 0;
        if point >= self.bounds[1] {
            choice = self.bounds.partition_point(|&bound| bound <= point) - 1;
        }
        decoder.take(self.bounds[choice], self.bounds[choice + 1]);
        Some(if choice == 0 { 0 } else { self.ids[choice - 1] })
    }
}
