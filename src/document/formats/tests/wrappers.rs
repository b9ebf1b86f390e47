use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::{all_text, names, read, words};
use crate::document::samples::outlook::{compound, compressed_rtf, tnef_attribute, tnef_properties, wide};
use crate::document::samples::zip::{ZipEntry, zip_of};
use crate::document::samples::{msg, signed, tnef, zip, zip_bomb};
use crate::document::{DocumentOmission, InnerFile};

#[test]
fn a_zip_gives_its_files_and_not_its_folders() {
    let document = read(&zip(&[("2024/", b""), ("2024/reçu.txt", b"heron"), ("__MACOSX/._x", b"?")]));
    assert_eq!(document.files, [InnerFile::named("2024/reçu.txt", b"heron".to_vec())]);
}

#[test]
fn zip_names_may_be_in_a_dos_code_page() {
    let russian = encoding_rs::IBM866.encode("Договор аренды.txt").0;
    let file = zip_of(&[ZipEntry::new(b"M\x81ller.txt", b""), ZipEntry::new(&russian, b"")]);
    assert_eq!(names(&read(&file)), ["Müller.txt", "Договор аренды.txt"]);
}

#[test]
fn an_entry_that_cannot_be_unpacked_keeps_its_name_and_costs_no_other() {
    let bad = ZipEntry::new(b"zeroes.txt", b"osprey");
    let good = ZipEntry::new(b"note.txt", b"heron");
    let beside = |bad| zip_of(&[bad, good.clone()]);
    for (file, omission) in [
        (beside(ZipEntry { flags: 1, ..bad.clone() }), DocumentOmission::Locked),
        (beside(ZipEntry { method: 98, ..bad.clone() }), DocumentOmission::Unsupported),
        (beside(ZipEntry { checksum: 1, ..bad.clone() }), DocumentOmission::PartlyDamaged),
        (beside(ZipEntry { size: 6, ..ZipEntry::bomb(&bad.name) }), DocumentOmission::PartlyDamaged),
        (zip_bomb("heron"), DocumentOmission::UnpackedTooLarge),
    ] {
        let document = read(&file);
        let files =
            vec![InnerFile::named("zeroes.txt", Vec::new()), InnerFile::named("note.txt", b"heron".to_vec())];
        assert_eq!((document.files, document.omission), (files, Some(omission)));
    }
}

#[test]
fn a_zip_without_its_directory_is_salvaged() {
    let file = zip(&[("a.txt", b"heron "), ("b.txt", b"osprey")]);
    assert_eq!(all_text(&file[..file.len() - 30]), "heron osprey");
}

#[test]
fn tnef_gives_its_body_and_long_names() {
    let document = read(&tnef("heron", &[("Договор.txt", b"osprey")]));
    let body = InnerFile::body("application/rtf", None, br"{\rtf1\ansi heron}".to_vec());
    assert_eq!(document.files, [body, InnerFile::named("Договор.txt", b"osprey".to_vec())]);
    assert_eq!(document.omission, None);
}

#[test]
fn tnef_may_lack_its_last_checksum_but_no_more() {
    let file = tnef("", &[("a.txt", b"heron")]);
    assert_eq!(read(&file[..file.len() - 2]).omission, None);
    assert_eq!(read(&file[..file.len() - 3]).omission, Some(DocumentOmission::PartlyDamaged));
}

#[test]
fn compressed_rtf_outgrows_its_window() {
    let long = "heron ".repeat(2000);
    assert_eq!(all_text(&tnef(&long, &[])).trim(), long.trim());
}

#[test]
fn tnef_text_is_in_its_code_page() {
    let page = tnef_attribute(0x9007, &1251u64.to_le_bytes());
    let file =
        [tnef("", &[]), page, tnef_attribute(0x800C, b"\xCC\xEE\xF1\xF2\0"), b"\r\n".to_vec()].concat();
    assert_eq!((all_text(&file).as_str(), read(&file).omission), ("Мост", None));
}

#[test]
fn the_richest_body_is_given_and_nothing_in_the_plain_one_is_lost() {
    let bodies = [
        (0x1000_001F, wide("heron\r\nosprey")),
        (0x1009_0102, compressed_rtf(" heron}")),
        (0x1013_0102, b"<p>heron</p>".to_vec()),
    ];
    let document = read(&[tnef("", &[]), tnef_attribute(0x9003, &tnef_properties(&bodies))].concat());
    assert_eq!(document.files, [InnerFile::body("text/html", None, b"<p>heron</p>".to_vec())]);
    assert_eq!(document.text, "osprey\n");
}

#[test]
fn tnef_may_enclose_a_message() {
    let enclosed = [vec![0; 16], tnef("osprey", &[]), tnef_attribute(0x8004, b"heron\0")].concat();
    let attachment = tnef_attribute(0x9005, &tnef_properties(&[(0x3701_000D, enclosed)]));
    assert_eq!(
        all_text(&[tnef("", &[]), tnef_attribute(0x9002, &[0; 14]), attachment].concat()),
        "heron\nosprey\n"
    );
}

#[test]
fn an_outlook_message_gives_its_heading_body_and_files() {
    let file = msg("Lease", "heron", &[("a.txt", b"osprey")]);
    assert_eq!(words(&file), "Lease Ada Quill bo@example.org");
    let body = InnerFile::body("text/plain", Some("utf-8"), b"heron".to_vec());
    assert_eq!(read(&file).files, [body, InnerFile::named("a.txt", b"osprey".to_vec())]);
}

#[test]
fn an_outlook_message_names_its_code_page_in_one_of_two_ways() {
    for (tag, page, subject, expected) in [
        (0x3FFD_0003, 950, &b"\xA4\xA4\xA4\xE5"[..], "中文"),
        (0x3FDE_0003, 20866, b"\xCC\xEE\xF1\xF2", "Мост"),
    ] {
        let fixed = [vec![0; 32], [tag, 0, page, 0].map(u32::to_le_bytes).concat()].concat();
        let file =
            compound(&[("__properties_version1.0", fixed), ("__substg1.0_0037001E", subject.to_vec())]);
        assert_eq!(words(&file), expected);
    }
}

#[test]
fn an_enclosed_outlook_message_becomes_a_file_that_is_always_the_same() {
    let inside = |name| format!("__attach_version1.0_#00000000/{name}");
    let file = compound(&[
        ("__properties_version1.0".to_owned(), vec![0; 32]),
        (inside("__substg1.0_3001001F"), wide("Lease")),
        (inside("__substg1.0_3701000D/__properties_version1.0"), vec![0; 24]),
        (inside("__substg1.0_3701000D/__substg1.0_1000001F"), wide("heron")),
        (inside("__substg1.0_3701000D/__recip_version1.0_#00000000/__substg1.0_3001001F"), wide("Bo")),
    ]);
    assert_eq!(names(&read(&file)), ["Lease.msg"]);
    assert_eq!(all_text(&file), "Bo\nheron");
    assert_eq!(read(&file), read(&file));
}

#[test]
fn signed_content_comes_out_whole_however_it_is_written() {
    let content = "heron ".repeat(99).into_bytes();
    let armoured = STANDARD.encode(signed(&content, true));
    let pem =
        format!("-----BEGIN PKCS7-----\r\n{}\r\n{}\n-----END PKCS7-----\n", &armoured[..64], &armoured[64..]);
    for file in [signed(&content, false), signed(&content, true), armoured.into_bytes(), pem.into_bytes()] {
        let document = read(&file);
        assert_eq!((document.signed, document.encrypted, document.omission), (true, false, None));
        assert_eq!(document.files, [InnerFile { is_body: true, ..InnerFile::named("", content.clone()) }]);
    }
}

#[test]
fn enveloped_content_is_locked() {
    let document = read(b"\x30\x80\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07\x03\xA0\x80");
    assert_eq!(
        (document.signed, document.encrypted, document.omission),
        (false, true, Some(DocumentOmission::Locked))
    );
}
