//! Every codec gives back what it was given.

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rayon::prelude::*;

use super::list_codec::ListCodec;
use super::meter::Meter;
use super::price::contenders;
use super::rivals::Overrides;
use super::stored::StoredCodec;
use crate::codec::{Codec, Lists};
use crate::store::file::IndexFile;
use crate::store::postings::Postings;

/// `bit-vector` takes a step for every document, so it is left out of larger universes.
const MAX_BITS_A_LIST: u32 = 50_000;

/// Random lists of every density, some much like others, with the edge cases always among them.
fn lists(universe: u32, seed: u64) -> Lists {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut lists = Lists::collect(universe, [&[][..], &[1], &[universe], &[universe]]);
    lists.push(&[1, universe][..universe.min(2) as usize]);
    for len in [127, 128, 129, 3000] {
        lists.push(&(1..=universe.min(len)).collect::<Vec<_>>());
    }
    for _ in 0..random.usize(0..20) {
        let widest = 1 << random.u32(0..=universe.ilog2());
        let ids = std::iter::successors(Some(0), |&id: &u32| id.checked_add(random.u32(1..=widest)));
        let mut list: Vec<u32> = ids.skip(1).take_while(|&id| id <= universe).take(500).collect();
        for _ in 0..random.usize(1..5) {
            lists.push(&list);
            list.retain(|_| random.u8(..) < 220);
        }
    }
    lists
}

fn seeded() -> Config {
    Config { cases: 24, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_codec_gives_back_its_lists(
        universe in prop_oneof![1..4_u32, 1..3000_u32, 1..2_000_000_u32, u32::MAX - 1..=u32::MAX],
        seed: u64,
        k in prop::option::of(1..10_u32),
        w in prop::option::of(0..=Overrides::MAX_W),
    ) {
        let lists = lists(universe, seed);
        for contender in contenders(Overrides { k, w }) {
            let name = contender.codec().name();
            if name != "bit-vector" || universe <= MAX_BITS_A_LIST {
                prop_assert!(contender.price(&lists, Meter::SILENT).is_ok(), "{}", name);
            }
        }
    }

    #[test]
    fn any_stored_list_decodes_alone(universe in 1..3000_u32, seed: u64) {
        let mut all = lists(universe, seed);
        for n in 0..9000 {
            all.push(&[n % universe + 1]);
        }
        for codec in [Codec::Primed, Codec::Tca] {
            let bytes = StoredCodec(codec).encode(&all, Meter::SILENT);
            let (file, layout) = IndexFile::from_bytes(Path::new(""), bytes).unwrap();
            let postings = Postings::new(&file, &layout);
            let numbers: Vec<u32> = (0..20).chain([4095, 4096, all.len() as u32 - 1]).collect();
            numbers.par_iter().for_each(|&number| {
                let slots = postings.locate(vec![number]).unwrap();
                let mut found = Vec::new();
                postings.decode(&slots, |_, ids| {
found.extend_from_slice(ids);
Ok(())
}).unwrap();
                found.sort_unstable();
                assert_eq!(found, all.get(number as usize));
                assert_eq!(slots.iter().map(|&slot| postings.len(slot).unwrap()).sum::<usize>(), found.len());
            });
        }
    }
}
