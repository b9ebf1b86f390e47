use super::{all_text, names, read, words};
use crate::document::DocumentOmission;
use crate::document::samples::office::package;
use crate::document::samples::outlook::compound;
use crate::document::samples::{doc, docx, odt, pdf, ppt, pptx, xls, xlsx, zip};

#[test]
fn word_joins_runs_and_has_text_outside_the_body() {
    let body = "<w:p><w:r><w:t>orch</w:t></w:r><w:r><w:instrText>PAGE</w:instrText><w:t>ard &amp; caf&#233;</w:t>\
        <w:tab/><w:t>gate</w:t></w:r></w:p><mc:Fallback><w:p><w:t>again</w:t></w:p></mc:Fallback>";
    let others = [
        ("word/comments.xml", "<w:p><w:t>heron</w:t></w:p>"),
        ("word/footer1.xml", "<w:p><w:t>osprey</w:t></w:p>"),
        ("word/footnotes.xml", "<w:p><w:t>plover</w:t></w:p>"),
        ("word/embeddings/oleObject1.bin", "snipe"),
    ];
    let file = docx(body, &others);
    assert_eq!(words(&file), "orchard & café gate heron osprey plover");
    assert_eq!(names(&read(&file)), ["oleObject1.bin"]);
    assert_eq!(words(&doc("Мост café", "heron")), "Мост café heron");
}

#[test]
fn excel_shows_dates_headers_and_comments() {
    let text = words(&xlsx("heron", "&amp;L&amp;\"Arial,Bold\"&amp;12osprey&amp;Rplover", "snipe"));
    for expected in ["Costs", "heron 2024-03-05", "osprey plover", "snipe"] {
        assert_eq!(text.matches(expected).count(), 1, "{expected} in {text}");
    }
    assert_eq!(words(&xls("Мост", "&Cosprey", "plover")), "Costs Мост osprey plover");
}

#[test]
fn a_workbook_that_the_library_refuses_is_scanned() {
    let sheet = r#"<row><c t="s"><v>0</v></c><c><v>12.5</v></c><c t="inlineStr"><is><t>osprey</t></is></c></row><oddFooter>&amp;Csnipe</oddFooter>"#;
    let strings = "<sst><si><t>her</t><t>on</t></si></sst>";
    let file = package(&[("xl/sharedStrings.xml", strings), ("xl/worksheets/sheet1.xml", sheet)]);
    assert_eq!(words(&file), "heron 12.5 osprey snipe");
}

#[test]
fn powerpoint_keeps_its_order_and_drops_prompts() {
    let slides = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"];
    assert_eq!(words(&pptx(&slides, "heron")), "a b c d e f g h i j heron Quill Ltd");
    assert_eq!(words(&ppt("heron\rosprey", "plover")), "heron osprey plover");
}

#[test]
fn open_document_is_read_zipped_or_flat() {
    let body = "<text:h>orch<text:span>ard</text:span><text:s/>gate</text:h><text:p>heron</text:p>";
    assert_eq!(words(&odt(body, "osprey")), "orchard gate heron osprey");
    let picture = "<text:p><office:binary-data>AAAA</office:binary-data></text:p>";
    let flat = format!(
        r#"<?xml version="1.0"?><office:document office:version="1.3">{body}{picture}</office:document>"#
    );
    assert_eq!(words(flat.as_bytes()), "orchard gate heron");
}

#[test]
fn files_from_before_the_container_are_read() {
    let sheet = b"\x09\0\x04\0\x02\0\x10\0\x04\0\x0D\0\0\0\0\0\0\0\0\x05heron\x0A\0\0\0";
    assert!(words(sheet).ends_with("heron"));
}

#[test]
fn embedded_files_come_out() {
    let packaged =
        [&b"\0\0\0\0\x02\0note.txt\0C:\\note.txt\0\0\0\x03\0\x01\0\0\0\0\x06\0\0\0"[..], b"osprey"].concat();
    let file =
        compound(&[("ObjectPool/_1/CONTENTS", pdf(&["heron"])), ("ObjectPool/_2/\x01Ole10Native", packaged)]);
    assert_eq!(names(&read(&file)), ["", "note.txt"]);
    assert_eq!(all_text(&file), "heron\nosprey");
}

#[test]
fn locked_files_are_counted_as_such() {
    let open_document =
        zip(&[("content.xml", b"\x93"), ("META-INF/manifest.xml", b"<manifest:encryption-data/>")]);
    for file in [compound(&[("EncryptedPackage", vec![7; 99])]), open_document] {
        assert_eq!(read(&file).omission, Some(DocumentOmission::Locked));
    }
}

#[test]
fn a_document_that_is_cut_off_keeps_its_start() {
    let file = docx("<w:p><w:t>heron</w:t></w:p>", &[]);
    let document = read(&file[..file.len() - 60]);
    assert_eq!(
        (document.text.as_str(), document.omission),
        ("heron\n", Some(DocumentOmission::PartlyDamaged))
    );
}
