//! `mailidx::postings`, as another program uses it.

use mailidx::Error;
use mailidx::postings::{Codec, Reader, encode};

use crate::support::project_path;

const CODECS: [Codec; 2] = [Codec::Primed, Codec::Tca];

#[track_caller]
fn assert_holds(bytes: &[u8], lists: &[Vec<u32>]) {
    let reader = Reader::new(bytes).unwrap();
    assert_eq!(reader.len(), lists.len());
    for (index, list) in lists.iter().enumerate().rev() {
        assert!(reader.get(index).unwrap() == *list, "list {index}");
    }
    assert!(matches!(reader.get(lists.len()), Err(Error::Invalid(_))));
}

/// The lists in `fixtures/postings`: runs that many share, a long list, a union, and the edge cases.
fn stored_lists() -> Vec<Vec<u32>> {
    let scramble = |number: u32| number.wrapping_mul(2_654_435_761) >> 16;
    let in_runs = |list: u32| (0..2500).filter(move |id| scramble(list * 2500 + id / 7) % (2 + list) == 0);
    let mut lists: Vec<Vec<u32>> = (0..60).map(|list| in_runs(list).collect()).collect();
    lists.push((0..2500).filter(|id| id % 11 != 0).collect());
    lists.extend([(0, 100), (50, 100), (0, 50)].map(|(start, gap)| (start..2500).step_by(gap).collect()));
    lists.extend([vec![], vec![0], vec![5, u32::MAX]]);
    lists
}

#[test]
fn released_bytes_are_still_read() {
    for name in ["primed", "tca"] {
        let path = project_path(&format!("fixtures/postings/format-3.{name}"));
        assert_holds(&std::fs::read(path).unwrap(), &stored_lists());
    }
}

#[test]
fn any_rising_lists_come_back() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut collections = vec![
        vec![],
        vec![vec![]],
        vec![vec![0]],
        vec![vec![u32::MAX]],
        vec![vec![0, u32::MAX - 1, u32::MAX], (u32::MAX - 5000..=u32::MAX).collect()],
    ];
    for largest in [1, 40, 5000, 1 << 20, 1 << 31, u32::MAX] {
        let mut lists: Vec<Vec<u32>> = Vec::new();
        for len in (0..26).map(|step| 1 << (step / 2)) {
            let mut list: Vec<u32> = (0..random.usize(..=len)).map(|_| random.u32(..=largest)).collect();
            list.sort_unstable();
            list.dedup();
            lists.push(list);
        }
        lists.push(lists[12].clone());
        collections.push(lists);
    }
    for lists in &collections {
        for codec in CODECS {
            assert_holds(&encode(lists, codec).unwrap(), lists);
        }
    }
}

#[test]
fn a_list_that_does_not_rise_is_named() {
    for codec in CODECS {
        let error = encode([&[1, 2][..], &[], &[3, 9, 4]], codec).unwrap_err();
        assert_eq!(error.to_string(), "list 2 does not rise: 4 follows 9");
    }
}

#[test]
fn every_changed_or_missing_byte_is_an_error() {
    for codec in CODECS {
        let bytes = encode([[1, 5, 9], [2, 3, 4]], codec).unwrap();
        for at in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[at] ^= 1;
            for damaged in [&changed[..], &bytes[..at]] {
                assert!(matches!(Reader::new(damaged), Err(Error::Damaged { .. })), "byte {at}");
            }
        }
    }
}

#[test]
fn a_forged_union_of_overlapping_lists_is_an_error() {
    let mut bytes = std::fs::read(project_path("fixtures/postings/format-3.primed")).unwrap();
    bytes[16] = 50;
    bytes[1081] = 135;
    // The body is one page, and its checksum follows it.
    let body_len = u64::from_le_bytes(*bytes[bytes.len() - 16..].first_chunk().unwrap()) as usize;
    let checksum = crc32fast::hash(&bytes[..body_len]).to_le_bytes();
    bytes[body_len..body_len + 4].copy_from_slice(&checksum);
    let error = Reader::new(&bytes).unwrap().get(63).unwrap_err();
    assert!(error.to_string().contains("overlap"), "{error}");
}
