//! Prices the codecs on one set of lists, each by a real round trip.

mod rivals;

pub use rivals::Overrides;

use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use crate::build::draft::Draft;
use crate::build::merge::gather;
use crate::codec::{Codec, Lists};
use crate::error::{At, Error, Result};
use crate::message::{Field, Identity};
use crate::reorder::Order;
use crate::source::packing;
use crate::store::file::{FileWriter, IndexFile};
use crate::store::postings::{self, Postings};
use crate::store::snapshot::Snapshot;
use crate::store::table::Row;
use crate::text::Analyzer;
use rivals::ListCodec;

#[derive(Serialize)]
pub struct Price {
    pub name: &'static str,
    pub bytes: usize,
    pub bits_per_posting: f64,
    pub encode_ns: f64,
    pub decode_ns: f64,
}

/// The lists of the live messages, as one segment. With no `order` they keep the one that they are stored in.
pub fn index_lists(snapshot: &Snapshot, order: Option<Order>) -> Result<Lists> {
    let (draft, stored_order) = gather(&snapshot.segments)?;
    let mut rows = if order.is_some() { draft.rows_by_date() } else { stored_order };
    Ok(draft.into_lists(&mut rows, order.unwrap_or(Order::Date)).1)
}

/// The lists of a text with one document a line. The lines' order stands for the dates.
pub fn text_lists(path: &Path, analyzer: &Analyzer, order: Order) -> Result<Lists> {
    let bytes = std::fs::read(path).at(path)?;
    let mut unpacked = Vec::new();
    packing::unpack(bytes.as_slice(), bytes.len() as u64)
        .and_then(|mut text| text.stream.read_to_end(&mut unpacked))
        .at(path)?;
    let mut draft = Draft::default();
    for line in crate::message::decode_text(&unpacked).lines().filter(|line| !line.trim().is_empty()) {
        let terms =
            draft.vocabulary.collect(|terms| analyzer.forms(line, |word| terms.add_word(Field::Body, &word)));
        draft.push(
            Row {
                identity: Identity { id: 0, digest: 0 },
                date: 0,
                has_attachment: false,
                references: [].into(),
            },
            terms,
        );
    }
    let mut rows = draft.rows_by_date();
    Ok(draft.into_lists(&mut rows, order).1)
}

/// A codec exactly as a segment holds it, in a file with its offsets and checksums.
struct Stored(&'static str, Codec);

impl ListCodec for Stored {
    fn name(&self) -> &'static str {
        self.0
    }

    fn encode(&self, lists: &Lists) -> Vec<u8> {
        let mut file = FileWriter::new();
        let layout = postings::write(&mut file, lists, self.1);
        file.finish(&layout)
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize) -> Option<Lists> {
        let (file, layout) = IndexFile::from_bytes(Path::new(self.0), bytes.to_vec()).ok()?;
        let postings = Postings::new(&file, &layout);
        // The lists come out by density, which is how every other row has them too.
        let mut lists = Lists::new(universe);
        let keep = |_, ids: &[u32]| {
            lists.push(ids);
            Ok(())
        };
        postings.decode(&postings.all().ok()?, keep).ok()?;
        (lists.len() == count).then_some(lists)
    }
}

pub struct Contender {
    codec: Box<dyn ListCodec>,
    /// It takes lists in dictionary order, and pays to find each one from there.
    is_stored: bool,
}

pub fn contenders(overrides: Overrides) -> Vec<Contender> {
    let stored = [Stored("primed", Codec::Primed), Stored("tca-blocks", Codec::Tca)];
    let stored = stored.into_iter().map(|codec| Contender { codec: Box::new(codec), is_stored: true });
    stored
        .chain(rivals::all(overrides).into_iter().map(|codec| Contender { codec, is_stored: false }))
        .collect()
}

impl Contender {
    pub fn name(&self) -> &'static str {
        self.codec.name()
    }

    /// `lists` are in dictionary order. Times are of the current thread pool.
    pub fn price(&self, lists: &Lists) -> Result<Price> {
        let mut by_density: Vec<&[u32]> =
            lists.iter().filter(|list| self.is_stored || !list.is_empty()).collect();
        by_density.sort_by_key(|list| {
            if self.is_stored { crate::codec::block::band(list).into() } else { list.len() }
        });
        let by_density = Lists::collect(lists.universe(), by_density);
        let started = Instant::now();
        let bytes = self.codec.encode(if self.is_stored { lists } else { &by_density });
        let encoded = Instant::now();
        let decoded = self.codec.decode(&bytes, lists.universe(), by_density.len());
        let (encoding, decoding) = (encoded - started, encoded.elapsed());
        if decoded.as_ref() != Some(&by_density) {
            return Err(Error::Invalid(format!(
                "{} did not decode to what it was given; please report this",
                self.name()
            )));
        }
        let each = |amount: f64| amount / lists.postings().max(1) as f64;
        Ok(Price {
            name: self.name(),
            bytes: bytes.len(),
            bits_per_posting: each(8.0 * bytes.len() as f64),
            encode_ns: each(encoding.as_nanos() as f64),
            decode_ns: each(decoding.as_nanos() as f64),
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// Random lists of every density, with the edge cases always among them.
    fn lists(universe: u32, seed: u64) -> Lists {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut lists = Lists::collect(universe, [&[][..], &[1], &[universe], &[universe]]);
        lists.push(&[1, universe][..universe.min(2) as usize]);
        for len in [127, 128, 129, 3000] {
            lists.push(&(1..=universe.min(len)).collect::<Vec<_>>());
        }
        for _ in 0..random.usize(0..40) {
            let widest = 1 << random.u32(0..=universe.ilog2());
            let gaps = std::iter::successors(Some(0), |&id: &u32| id.checked_add(random.u32(1..=widest)));
            lists.push(&gaps.skip(1).take_while(|&id| id <= universe).take(700).collect::<Vec<_>>());
        }
        lists
    }

    fn seeded() -> Config {
        Config { cases: 40, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn every_codec_gives_back_its_lists(
            universe in prop_oneof![1..4_u32, 1..3000_u32, 1..2_000_000_u32],
            seed: u64,
            k in prop::option::of(1..10_u32),
            w in prop::option::of(0..=Overrides::MAX_W),
        ) {
            for contender in contenders(Overrides { k, w }) {
                prop_assert!(contender.price(&lists(universe, seed)).is_ok(), "{}", contender.name());
            }
        }

        #[test]
        fn any_stored_list_decodes_alone(universe in 1..3000_u32, seed: u64) {
            let mut all = lists(universe, seed);
            (0..9000).for_each(|n| all.push(&[n % universe + 1]));
            for codec in [Codec::Primed, Codec::Tca] {
                let bytes = Stored("", codec).encode(&all);
                let (file, layout) = IndexFile::from_bytes(Path::new(""), bytes).unwrap();
                let postings = Postings::new(&file, &layout);
                for list in (0..20).chain([4095, 4096, all.len() as u32 - 1]) {
                    let mut found = None;
                    let slots = postings.locate(vec![list]).unwrap();
                    postings.decode(&slots, |_, ids| Ok(_ = found.replace(ids.to_vec()))).unwrap();
                    prop_assert_eq!(found.as_deref(), Some(all.get(list as usize)));
                }
            }
        }
    }

    #[test]
    fn gaps_as_wide_as_an_id_survive() {
        // `primed` keeps a hint for each document, so its universe is one that fits in memory.
        for contender in
            contenders(Overrides::default()).into_iter().filter(|contender| contender.name() != "primed")
        {
            assert!(contender.price(&lists(u32::MAX, 7)).is_ok(), "{}", contender.name());
        }
    }
}
