//! Each kind of document, and bad ones.

#[path = "../../src/document/samples/mod.rs"]
mod samples;

use crate::support::{Home, enclosing};
use samples::{locked_pdf, of_each_format, pdf, pdf_drawing, zip, zip_bomb};

/// The home, and what its build said.
fn built(files: &[(&str, &[u8])]) -> (Home, String) {
    let home = Home::new();
    home.put("cur/1.host:2,S", enclosing("", files));
    let summary = home.build();
    (home, summary)
}

#[test]
fn each_kind_is_found_and_quoted_whatever_its_name() {
    let files = of_each_format("heron count");
    let home = Home::with_messages(
        &files.iter().map(|(_, bytes)| enclosing("", &[("scan", bytes)])).collect::<Vec<_>>(),
    );
    home.expect(&[("heron", files.len()), ("\"heron count\"", files.len()), ("\"count heron\"", 0)]);
    let quoted = home.ok(&["search", "--format", "jsonl", "heron"]).out;
    assert_eq!(quoted.lines().filter(|hit| hit.contains("heron count")).count(), files.len(), "{quoted}");
}

#[test]
fn a_word_broken_over_two_lines_is_found_both_ways() {
    let page = pdf_drawing(&["BT /F 10 Tf (an inter-) Tj 0 -12 Td (national fair) Tj ET"]);
    let (home, _) = built(&[("a.pdf", &page)]);
    home.expect(&[("\"international fair\"", 1), ("\"national fair\"", 1)]);
}

#[test]
fn a_bad_file_costs_only_its_own_text_and_is_counted() {
    let (good, scan) = (pdf(&["heron"]), pdf_drawing(&["0 0 9 9 re f"]));
    let (home, summary) = built(&[
        ("cut.pdf", &good[..60]),
        ("locked.pdf", &locked_pdf()),
        ("scan.pdf", &scan),
        ("good.pdf", &good),
    ]);
    home.expect(&[("enclosed heron", 1), ("filename:cut", 1), ("filename:locked", 1)]);
    for reason in ["damaged attachment", "locked attachment", "scanned attachment"] {
        assert!(summary.contains(reason), "no {reason:?} in {summary}");
    }
}

#[test]
fn a_zip_that_unpacks_to_gigabytes_gives_its_names_and_other_files() {
    let (home, summary) = built(&[("a.zip", &zip_bomb("heron"))]);
    home.expect(&[("heron", 1), ("filename:zeroes", 1)]);
    assert!(summary.contains("too large when unpacked"), "{summary}");
}

#[test]
fn deep_nesting_is_cut_short() {
    let mut file = pdf(&["bottom"]);
    for level in (1..=50).rev() {
        file = zip(&[("note.txt", format!("level{level}").as_bytes()), ("inner.zip", &file)]);
    }
    let (home, summary) = built(&[("a.zip", &file)]);
    home.expect(&[("enclosed level1 level5", 1), ("level20", 0), ("bottom", 0)]);
    assert!(summary.contains("nest"), "{summary}");
}
