use super::{names, read, words};
use crate::document::DocumentOmission;
use crate::document::samples::{PDF_RESOURCES, locked_pdf, pdf, pdf_drawing, pdf_of, pdf_stream};

fn drawn(operators: &str) -> String {
    words(&pdf_drawing(&[&format!("BT /F 10 Tf 72 720 Td {operators} ET")]))
}

/// Objects 1 to 3 are the catalogue, the page tree and its one page.
fn one_page(catalogue: &str, page: &str, others: &[String]) -> Vec<u8> {
    let first = [
        format!("<</Type/Catalog/Pages 2 0 R{catalogue}>>"),
        "<</Type/Pages/Kids[3 0 R]/Count 1>>".to_owned(),
        format!("<</Type/Page/Parent 2 0 R{page}>>"),
    ];
    pdf_of(&[&first, others].concat(), "")
}

#[test]
fn pages_come_in_order() {
    let file = pdf(&["Chimney sweep", r"ch\342teau"]);
    assert_eq!(words(&file), "Chimney sweep château");
    assert_eq!(read(&file).media_type.as_deref(), Some("application/pdf"));
    assert_eq!(words(&[b"Warning: junk\n", &file[..]].concat()), "Chimney sweep château");
}

#[test]
fn gaps_part_words_and_kerning_does_not() {
    assert_eq!(drawn("[(or) 20 (ch) -20 (ard) -250 (gate)] TJ"), "orchard gate");
    assert_eq!(drawn("0.6 0.8 -0.8 0.6 99 99 Tm [(or) (chard) -250 (gate)] TJ"), "orchard gate");
    assert_eq!(drawn("(orchard) Tj 4 Ts /F 6 Tf (1) Tj"), "orchard 1");
    assert_eq!(drawn("(21) Tj 4 Ts /F 6 Tf (st) Tj"), "21st");
}

#[test]
fn a_doubtful_gap_is_read_both_ways() {
    assert_eq!(drawn("[(old) -80 (gate)] TJ"), "oldgate old gate");
    assert_eq!(drawn("[(or) -120 (chard)] TJ"), "or chard orchard");
    assert_eq!(drawn("[(B) -300 (I) -300 (L) -300 (L) -900 (A)] TJ"), "B I L L A BILL A");
}

#[test]
fn a_word_broken_at_the_end_of_a_line_is_whole() {
    assert_eq!(drawn("(the or-) Tj 0 -12 Td (chard gate) Tj"), "the orchard gate the or-chard gate");
}

#[test]
fn what_is_drawn_over_a_word_does_not_break_it() {
    assert_eq!(drawn("(gate) Tj 0.3 0 Td (gate) Tj"), "gate");
    assert_eq!(drawn("[(g) ( ) 600 (ate)] TJ"), "gate");
    assert_eq!(drawn(r"[(M\250) 600 (uller)] TJ"), "Mu\u{308}ller");
    assert_eq!(drawn(r"[(Mu) 600 (\250ller)] TJ"), "Mu\u{308}ller");
    assert_eq!(drawn("[(o) (l) (d)] TJ 1 -1 Td [(g) (a) (t) (e)] TJ"), "old gate");
}

#[test]
fn a_word_drawn_out_of_order_is_found() {
    assert!(drawn("[(orc) -600 (ard)] TJ 18 0 Td (h) Tj").contains("orchard"));
}

#[test]
fn codes_may_be_characters_and_run_from_right_to_left() {
    let font = "<</Type/Font/Subtype/Type0/Encoding/Identity-H/ToUnicode/Identity-H/DescendantFonts[<<>>]>>";
    let others = [font.to_owned(), pdf_stream("", "BT /U 10 Tf <05DD05D505DC05E9> Tj ET")];
    assert_eq!(words(&one_page("", "/Resources<</Font<</U 4 0 R>>>>/Contents 5 0 R", &others)), "שלום");
}

#[test]
fn a_font_may_have_units_of_its_own() {
    for (unit, size, kerning) in [(0.012, 10.0, 1), (1.0, 0.12, 83)] {
        let font = format!(
            "<</Type/Font/Subtype/Type3/FontMatrix[{unit} 0 0 {unit} 0 0]/FirstChar 97/Widths[50 50]>>"
        );
        let content =
            format!("BT /T {size} Tf (ab) Tj 12 0 Td [(b) {} (a)] TJ 15 0 Td (a) Tj ET", -20 * kerning);
        let file =
            one_page("", "/Resources<</Font<</T 4 0 R>>>>/Contents 5 0 R", &[font, pdf_stream("", &content)]);
        assert_eq!(words(&file), "abba a", "{unit}");
    }
}

#[test]
fn fields_annotations_and_embedded_files_are_read() {
    let catalogue = "/AcroForm<</Fields[4 0 R 5 0 R]/XFA[(datasets) 9 0 R]>>\
        /Names<</EmbeddedFiles<</Names[(a)<</F(bill.xml)/EF<</F 8 0 R>>>>]>>>>";
    let others = [
        "<</FT/Tx/T(name)/V(heron)>>".to_owned(),
        "<</FT/Ch/T(bird)/V(2)/Opt[[(2)(osprey)]]>>".to_owned(),
        "<</Subtype/Stamp/Contents(plover)/AP<</N 7 0 R>>>>".to_owned(),
        pdf_stream(PDF_RESOURCES, "BT /F 10 Tf (paid) Tj ET"),
        pdf_stream("", "<total>9</total>"),
        pdf_stream("", "<data><a>curlew</a><b>snipe</b></data>"),
    ];
    let file = one_page(catalogue, "/Annots[6 0 R]", &others);
    assert_eq!(words(&file), "plover paid heron osprey curlew snipe");
    let document = read(&file);
    assert_eq!(
        (names(&document), &document.files[0].bytes[..]),
        (vec!["bill.xml"], &b"<total>9</total>"[..])
    );
}

#[test]
fn missing_text_has_its_reason() {
    assert_eq!(read(&locked_pdf()).omission, Some(DocumentOmission::Locked));
    assert_eq!(read(&pdf_drawing(&["0 0 9 9 re f"])).omission, Some(DocumentOmission::Scanned));
    assert_eq!(read(&pdf(&["heron"])[..60]).omission, Some(DocumentOmission::Damaged));
}

#[test]
fn a_file_without_its_end_keeps_its_text() {
    let file = pdf(&["heron"]);
    assert_eq!(read(&file[..file.len() - 120]).text, "heron\n");
}
