//! Each kind of document, and bad ones.

use std::fs;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::samples::archives::tar;
use crate::samples::zip::{ZipEntry, zip_of};
use crate::samples::{locked_pdf, of_each_format, pdf, pdf_drawing, pdf_with_ligatures, zip, zip_bomb};
use crate::support::{Home, enclosing, finish, gzip, has_program};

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

#[test]
fn a_font_with_its_own_encoding_keeps_its_ligatures() {
    let (home, _) = built(&[("a.pdf", &pdf_with_ligatures("con\x02rm the \x03ight"))]);
    home.expect(&[("\"confirm the flight\"", 1)]);
}

#[test]
fn a_tar_gives_long_names_and_what_lies_before_a_cut() {
    let long_name = format!("{}lease.pdf", "folder/".repeat(20));
    let log: String = (0..50_000).map(|line| format!("line{line}\n")).collect();
    let whole = gzip(&tar(&[(&long_name, &pdf(&["orchard"])), ("log.txt", log.as_bytes())]));
    let (home, summary) = built(&[("a.tgz", &whole[..whole.len() / 2])]);
    home.expect(&[("orchard filename:lease line100", 1), ("line49999", 0)]);
    assert!(summary.contains("partly damaged"), "{summary}");
}

#[test]
fn a_compressed_file_has_the_limits_of_a_zip() {
    let megabyte = zstd::encode_all(&vec![b' '; 1 << 20][..], 1).unwrap();
    let mut header = tar::Header::new_ustar();
    header.set_path("spaces.txt").unwrap();
    header.set_size(600 << 20);
    header.set_cksum();
    let [start, end] = [header.as_bytes(), &tar(&[("note.txt", b"heron")])[..]]
        .map(|bytes| zstd::encode_all(bytes, 1).unwrap());
    let spaces = megabyte.repeat(600);
    let (home, summary) = built(&[("a.tar.zst", &[&start[..], &spaces, &end].concat())]);
    home.expect(&[("heron filename:spaces", 1)]);
    assert!(summary.contains("too large when unpacked"), "{summary}");
    let (_, summary) = built(&[("a.zst", &spaces)]);
    assert!(summary.contains("too large when unpacked"), "{summary}");
}

#[test]
fn archives_from_7_zip_are_read_or_called_locked() {
    if !has_program("7z") {
        return;
    }
    let home = Home::new();
    fs::write(home.path("lease.txt"), "the orchard is let ".repeat(50)).unwrap();
    fs::write(home.path("roof.pdf"), pdf(&["slate"])).unwrap();
    fs::write(home.path("blank.txt"), "").unwrap();
    let readable = ["-m0=lzma2", "-m0=ppmd", "-m0=bzip2", "-ms=off", "-tzip -mm=bzip2"];
    let locked = ["-psecret", "-psecret -mhe"];
    for (number, options) in readable.iter().chain(&locked).enumerate() {
        let archive = home.path(&format!("{number}.archive"));
        let mut command = home.tool("7z");
        command.arg("a").args(options.split(' ')).arg(&archive);
        finish(command.args(["lease.txt", "roof.pdf", "blank.txt"].map(|name| home.path(name))));
        home.put(&format!("cur/{number}.host:2,S"), enclosing("", &[("a", &fs::read(archive).unwrap())]));
    }
    let summary = home.build();
    home.expect(&[("orchard slate", readable.len()), ("filename:roof filename:blank", readable.len() + 1)]);
    assert!(summary.contains("2 skipped: locked attachment"), "{summary}");
}

#[test]
fn short_names_from_windows_are_found_in_their_own_code_pages() {
    let names: [(&[u8], &str); 7] = [
        (b"\xB7\xA2\xC6\xB1.pdf", "发票"),
        (b"\xCD\xBC\xC6\xAC.png", "图片"),
        (b"\x8C\xA9\x90\xCF.xls", "見積"),
        (b"\x95\x5C", "表"),
        (b"\xB0\xDF\xC0\xFB.doc", "견적"),
        (b"\x80\xAA\xE2.doc", "акт"),
        (b"p\x88ace.doc", "płace"),
    ];
    let entries = names.map(|(raw, _)| ZipEntry::new(raw, b"heron"));
    let (home, _) = built(&[("a.zip", &zip_of(&entries))]);
    for (_, word) in names {
        home.expect(&[(&format!("filename:{word}"), 1)]);
    }
}

#[test]
fn every_entry_of_one_name_is_read() {
    let files: [(&str, &[u8]); 3] = [("a.txt", b"heron"), ("a.txt", b"osprey"), ("a.txt", b"wren")];
    for archive in [zip(&files), tar(&files)] {
        built(&[("a", &archive)]).0.expect(&[("heron osprey wren", 1)]);
    }
}

#[test]
fn xml_is_quoted_without_its_tags_and_loses_none_of_its_words() {
    let xml = b"<?xml version='1.0' encoding='ISO-8859-2'?><!-- draft -->\n<Invoice currency='z&#322;oty'>\
        <brand>G&#228;rtnerei Moos &amp; Farn</brand><City>\xA3\xF3d\xBC</City>\
        <Note>a <b>gr</b>ey <![CDATA[heron]]></Note></Invoice>";
    let (home, _) = built(&[("a.xml", xml)]);
    home.expect(&[("gärtnerei łódź złoty draft city currency", 1), ("\"Moos & Farn\" \"a grey heron\"", 1)]);
    let snippet = home.json(&["search", "--format", "json", "moos"]).to_string();
    assert!(snippet.contains("Gärtnerei Moos & Farn Łódź a grey heron"), "{snippet}");
}

#[test]
fn the_files_inside_an_electronic_invoice_are_read() {
    let [hours, terms] = [pdf(&["chimney"]), pdf(&["thirty days"])].map(|bytes| STANDARD.encode(bytes));
    let xml = format!(
        "<Invoice><Object filename='hours.pdf'>{}&#13;\n{}</Object><Attachment>{terms}</Attachment>\
         <Object filename='parts.csv'>{}</Object><Id>ABCDEFGHIJKLMNOP1234</Id></Invoice>",
        &hours[..76],
        &hours[76..],
        STANDARD.encode("slate,ridge tile"),
    );
    let (home, _) = built(&[("invoice.xml", xml.as_bytes())]);
    home.expect(&[("chimney \"thirty days\" \"ridge tile\" filename:hours ABCDEFGHIJKLMNOP1234", 1)]);
    // So little base64 is also indexed as it stands.
    home.expect(&[(&format!("content:{}", STANDARD.encode("slate,ridge tile").trim_end_matches('=')), 1)]);
}

#[test]
fn the_summary_counts_unread_documents_by_kind() {
    let rar = |byte| enclosing("", &[("a", &[b"Rar!\x1A\x07\0", &[byte; 40][..]].concat())]);
    let pages = zip(&[("Index/Document.iwa", b"\0\x01")]);
    let nested = enclosing("", &[("a", &zip(&[("b", b"\xFFWPC\x10\0\0\0")])), ("c", &pages)]);
    let home = Home::with(&[("a.eml", &rar(1)), ("b.eml", &rar(2)), ("c.eml", &nested)]);
    let summary = home.ok(&["build", "--full"]).err;
    for (count, kind) in [(2, "RAR"), (1, "WordPerfect"), (1, "Pages")] {
        assert!(
            summary.contains(&format!("{count} skipped: unread kind of attachment: {kind}")),
            "{summary}"
        );
    }
}
