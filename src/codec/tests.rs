//! Blocks of every form: long lists, and bytes that no encoder wrote.

use super::Lists;
use super::block::{BlockDecoder, BlockEncoder, ListBlock, band};
use super::primed::{ModelTables, PrimedModel, train};
use crate::store::legacy::primed_trits::TritModel;

const UNIVERSE: u32 = 9000;

/// Lists that are long enough for lanes and lists that are not. With `copies`, most documents are the same
/// as the one before, some for hundreds in a row, so that hints pay and many have no width.
fn lists(copies: bool) -> Lists {
    let mut random = fastrand::Rng::with_seed(2);
    let is_copy: Vec<bool> = (0..=UNIVERSE).map(|id| copies && (id % 3000 > 2200 || random.bool())).collect();
    let mut lists = Lists::new(UNIVERSE);
    for len in [2047, 2048, UNIVERSE] {
        lists.push(&(UNIVERSE - len + 1..=UNIVERSE).collect::<Vec<_>>());
    }
    lists.push(&(1..=3000).chain([UNIVERSE]).collect::<Vec<_>>());
    for odds in (1..300).map(|n| if n % 10 == 0 { n * n / 40 } else { 1 + n % 9 }) {
        let mut holds = false;
        let ids = (1..=UNIVERSE).filter(|&id| {
            if !is_copy[id as usize] {
                holds = random.u32(..=odds) == 0;
            }
            holds
        });
        lists.push(&ids.collect::<Vec<_>>());
    }
    lists
}

#[test]
fn primed_blocks_come_back_and_any_bytes_decode_safely() {
    for copies in [false, true] {
        let mut lists = lists(copies);
        for n in 0..300 {
            lists.push(&[[1, 77, UNIVERSE, n + 100][n as usize % 4]]);
        }
        let trained = train(&lists);
        assert_eq!(trained.hints.is_empty(), !copies);
        let tables = ModelTables::new(trained.weights, &trained.hints, UNIVERSE).unwrap();
        let model = PrimedModel::new(&tables, &trained.hints, UNIVERSE);
        let encoder = BlockEncoder::Primed(model);
        let decoder = BlockDecoder::Primed(model);
        let all: Vec<&[u32]> = lists.iter().collect();
        for range in encoder.partition(all.iter().map(|list| list.len())) {
            let given = &all[range];
            let bands: Vec<u8> = given.iter().map(|list| band(list)).collect();
            let bytes = encoder.encode(given);
            let block = ListBlock { bytes: &bytes, bands: &bands, universe: UNIVERSE };
            let mut decoded = Lists::new(UNIVERSE);
            decoder.decode(&block, bands.len(), &mut decoded).unwrap();
            assert!(decoded.iter().eq(given.iter().copied()));
            assert_eq!(block.primed_len(given.len() - 1), given.last().map(|list| list.len()));
            assert_damage_is_harmless(&decoder, &block);
        }
    }
}

#[test]
fn the_rare_words_of_a_few_vast_documents_are_cheap() {
    let mut lists = lists(true);
    let short = lists.len();
    for n in 0..40_000 {
        lists.push(&[1000 + n % 8 * 500]);
    }
    let trained = train(&lists);
    let widths = trained.hints.iter().map(|hint| hint & 15);
    assert!(widths.filter(|&width| width > 3).count() > 2000, "the other documents keep their widths");
    let tables = ModelTables::new(trained.weights, &trained.hints, UNIVERSE).unwrap();
    let encoder = BlockEncoder::Primed(PrimedModel::new(&tables, &trained.hints, UNIVERSE));
    let bytes = encoder.encode(&lists.iter().skip(short).take(800).collect::<Vec<_>>());
    assert!(bytes.len() < 320, "one of eight takes three bits, but 800 took {} bytes", bytes.len());
}

#[test]
fn any_weights_decode_safely() {
    let mut random = fastrand::Rng::with_seed(3);
    let trained = train(&lists(true));
    let mut noise = |len| (0..len).map(|_| random.u8(..)).collect::<Vec<_>>();
    let bytes = noise(2000);
    let trit_weights = noise(1 << 15);
    // The sources come last, and are checked when they are read.
    let mut weights = noise(trained.weights.len() - 1);
    weights.push(1);
    let tables = ModelTables::new(weights, &trained.hints, UNIVERSE).unwrap();
    for decoder in [
        BlockDecoder::Primed(PrimedModel::new(&tables, &trained.hints, UNIVERSE)),
        BlockDecoder::PrimedTrits(TritModel::new(&trit_weights, &trained.hints).unwrap()),
        BlockDecoder::Tca,
    ] {
        for bands in [&[0, 1, 1, 2, 3, 7][..], &[12], &[14], &[33]] {
            assert_damage_is_harmless(&decoder, &ListBlock { bytes: &bytes, bands, universe: UNIVERSE });
        }
    }
}

/// Whatever a damaged copy of the block gives must still be lists of the universe.
fn assert_damage_is_harmless(decoder: &BlockDecoder<'_>, block: &ListBlock<'_>) {
    let mut random = fastrand::Rng::with_seed(4);
    for round in 0..24 {
        let mut bytes = block.bytes.to_vec();
        let at = random.usize(..=bytes.len() >> (round % 8));
        match round % 3 {
            0 => bytes.truncate(at),
            1 => bytes[at..].fill(0xff),
            _ => bytes.insert(at, random.u8(..)),
        }
        let mut lists = Lists::new(UNIVERSE);
        if decoder.decode(&ListBlock { bytes: &bytes, ..*block }, block.bands.len(), &mut lists).is_some() {
            for list in lists.iter() {
                assert!(list.is_sorted_by(|a, b| a < b) && list.iter().all(|id| (1..=UNIVERSE).contains(id)));
            }
        }
    }
}
