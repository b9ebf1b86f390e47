//! `compare`.

use crate::support::*;

#[test]
fn compare_prices_what_is_stored() {
    let shuffled: Vec<_> = (0..1500).map(|n| filler(n * 77 % 1500)).collect();
    let home = Home::with(&[("box", &mbox(SEPARATOR, &shuffled))]);
    let price = |args: &[&str], name: &str| {
        let all = home.json(&[&["compare", "--json"], args].concat());
        assert_eq!([&all["documents"], &all["postings"]], [1500, home.stat("postings")]);
        all["codecs"].as_array().unwrap().iter().find(|codec| codec["name"] == name).unwrap()["bytes"]
            .as_u64()
            .unwrap()
    };
    let primed = price(&["--only", "primed"], "primed");
    assert!((0..300).contains(&(primed - home.stat("postings_bytes"))), "only the file's frame is more");
    assert!(primed < price(&[], "tca"));
    assert_ne!(price(&["--only", "tca", "--k", "2", "--w", "3"], "tca"), price(&["--only", "tca"], "tca"));
    assert!(
        price(&["--only", "interp", "--order", "bisection"], "interp")
            < price(&["--only", "interp", "--order", "date"], "interp")
    );
    home.refuses(&["compare", "--only", "zip"], &["`zip`", "elias-fano"]);
}

#[test]
fn compare_takes_a_text_file() {
    let home = Home::new();
    home.put("lines.txt", "Herons fly\nthe heron\n");
    let table = home.ok(&["compare", "--text", "mail/lines.txt"]).out;
    assert!(
        table.starts_with("2 documents, 3 terms, 4 postings") && table.lines().count() == 3 + 21,
        "{table}"
    );
    home.put("lines.txt", "\n");
    home.refuses(&["compare", "--text", "mail/lines.txt"], &["lines.txt", "no words"]);
}

/// A binary collection: the number of documents, then the lists.
fn collection(documents: u32, lists: &[Vec<u32>]) -> Vec<u8> {
    let mut numbers = vec![1, documents];
    for list in lists {
        numbers.push(list.len() as u32);
        numbers.extend(list);
    }
    numbers.into_iter().flat_map(u32::to_le_bytes).collect()
}

fn with_collection(documents: u32, lists: &[Vec<u32>]) -> Home {
    let home = Home::new();
    home.put("c.docs", collection(documents, lists));
    home
}

const COLLECTION: [&str; 3] = ["compare", "--collection", "mail/c.docs"];

fn bytes_of(home: &Home, name: &str, args: &[&str]) -> u64 {
    let table = home.json(&[&COLLECTION[..], &["--json", "--only", name], args].concat());
    table["codecs"][0]["bytes"].as_u64().unwrap()
}

#[test]
fn codes_have_the_lengths_of_their_definitions() {
    // 800 gaps of 5 at a density of 1/5. The length takes 2 bytes.
    let home = with_collection(4000, &[(1..=800).map(|n| 5 * n - 1).collect()]);
    // Golomb's divisor is 3. Simple-8b has 20 values in a word. OptPFD has 7 headers of 10 to 12 bits.
    let sizes = [("gamma", 500), ("zeta", 400), ("golomb", 400), ("simple8b", 320), ("optpfd", 311)];
    assert_eq!(sizes.map(|(name, _)| (name, bytes_of(&home, name, &[]) - 2)), sizes);
}

#[test]
fn like_lists_gain_from_a_reference_and_from_reordering() {
    let mut random = fastrand::Rng::with_seed(1);
    let topics: Vec<u32> = (0..3000).map(|_| random.u32(..12)).collect();
    let list =
        |term: u32| (0..3000).filter(|&id| topics[id as usize] == term % 12 && random.u8(..) < 230).collect();
    let home = with_collection(3000, &(0..240).map(list).collect::<Vec<_>>());
    let plain = bytes_of(&home, "pef", &[]);
    assert!(bytes_of(&home, "cpef", &[]) < plain * 2 / 3);
    assert!(bytes_of(&home, "pef", &["--order", "bisection"]) < plain / 2);
    assert_eq!(bytes_of(&home, "pef", &["--order", "date"]), plain);
    let table = home.json(&[&COLLECTION[..], &["--json", "--only", "primed,interp"]].concat());
    assert_eq!([&table["documents"], &table["terms"]], [3000, 240]);
    assert!(table["codecs"][0]["decode_long_ns"].is_f64() && table["codecs"][1]["decode_long_ns"].is_f64());
}

#[test]
fn a_vast_and_nearly_empty_collection_is_priced() {
    let spread: Vec<u32> = (0..40).map(|n| n * 100_000_000).collect();
    let home = with_collection(u32::MAX, &[vec![], vec![0, u32::MAX - 1], spread.clone(), vec![], spread]);
    for order in ["date", "chained"] {
        let table = home.json(&[&COLLECTION[..], &["--json", "--order", order]].concat());
        assert_eq!([&table["documents"], &table["terms"], &table["postings"]], [u32::MAX, 5, 82]);
        assert_eq!(table["codecs"].as_array().unwrap().len(), 20);
        assert!(table["codecs"][0]["decode_long_ns"].is_null());
        assert_eq!(table["skipped"][0]["name"], "bit-vector");
    }
    assert!(home.ok(&COLLECTION).out.contains("over 1 billion; `--only bit-vector` runs it"));
    assert!(bytes_of(&with_collection(u32::MAX, &[vec![0, 7]]), "bit-vector", &[]) > 0);
}

#[test]
fn a_bad_collection_is_refused_by_its_list() {
    let whole = collection(9, &[vec![0, 8], vec![1, 2, 3]]);
    let false_length = [collection(u32::MAX, &[vec![1]]), vec![0xf0, 0xff, 0xff, 0xff, 7, 0, 0, 0]].concat();
    let faults: [(&[u8], &[&str]); 11] = [
        (&whole[..whole.len() - 1], &["list 1", "byte 20", "after 2 of its 3"]),
        (&whole[..22], &["list 1", "cut short"]),
        (&false_length, &["list 1", "after 1 of its 4294967280"]),
        (&collection(2, &[vec![0, 1, 2]]), &["list 0", "claims 3"]),
        (&collection(9, &[vec![], vec![], vec![4, 4]]), &["list 2", "4 follows 4"]),
        (&collection(9, &[vec![5, 0]]), &["list 0", "0 follows 5"]),
        (&collection(9, &[vec![1], vec![9]]), &["list 1", "id 9"]),
        (&collection(9, &[]), &["no postings"]),
        (&collection(0, &[vec![]]), &["no postings"]),
        (b"some text, and no collection", &["number of documents"]),
        (b"", &["number of documents"]),
    ];
    let home = Home::new();
    for (bytes, parts) in faults {
        home.put("c.docs", bytes);
        home.refuses(&COLLECTION, &[&["c.docs"], parts].concat());
    }
}
