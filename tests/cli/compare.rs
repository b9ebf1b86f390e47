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
        table.starts_with("2 documents, 3 terms, 4 postings") && table.lines().count() == 3 + 13,
        "{table}"
    );
    home.put("lines.txt", "\n");
    home.refuses(&["compare", "--text", "mail/lines.txt"], &["lines.txt", "no words"]);
}
