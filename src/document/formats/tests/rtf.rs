use super::{all_text, read, words};
use crate::document::DocumentOmission;
use crate::document::samples::doc;

#[test]
fn each_font_has_its_code_page() {
    let file = br"{\rtf1\ansi\ansicpg1251\deff0{\fonttbl{\f0 Arial;}{\f1\fcharset128 Mincho;}{\f2\fcharset161 Arial;}}
        \'cc\'ee\'f1\'f2 {\f1 \'93\'fa\'96\{} \f2\'e1\plain  \'e1}";
    assert_eq!(words(file), "Мост 日本 α б");
    assert_eq!(words(br"{\rtf1\pc caf\'82}"), "café");
}

#[test]
fn unicode_replaces_its_fallback() {
    assert_eq!(
        words(br"{\rtf1 caf\u233e {\uc2\u26085\'93\'fa}\u-10179?\u-8704?\uc0\u1071 x}"),
        "café 日😀Яx"
    );
}

#[test]
fn notes_and_boxes_follow_the_body() {
    let file = br"{\rtf1{\info{\title no}}{\header heron}or{\b ch}\-ard{\footnote osprey} gate\par
        {\shp{\*\shpinst{\sp{\sn no}}{\shptxt plover}}{\shprslt no}}{\*\unknown no}{\pict\bin3 }}}00}
        {\field{\*\fldinst HYPERLINK no}{\fldrslt snipe}}}";
    assert_eq!(words(file), "orchard gate snipe heron osprey plover");
}

#[test]
fn encapsulated_html_is_the_body() {
    let document = read(
        br#"{\rtf1\ansi\fromhtml1{\*\htmltag84 <a href="x">}\htmlrtf {\ul no\htmlrtf0 caf\'e9\htmlrtf }\htmlrtf0{\*\htmltag92 </a>}}"#,
    );
    let [body] = &document.files[..] else { panic!("{document:?}") };
    assert_eq!(String::from_utf8_lossy(&body.bytes), r#"<a href="x">café</a>"#);
    assert_eq!(
        (body.is_body, body.media_type.as_deref(), document.text.as_str()),
        (true, Some("text/html"), "")
    );
}

#[test]
fn an_embedded_document_comes_out() {
    let native = doc("heron", "");
    let object = [[0x501, 2, 0, 0, 0, native.len() as u32].map(u32::to_le_bytes).concat(), native].concat();
    let digits: String = object.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(all_text(format!(r"{{\rtf1{{\object{{\*\objdata {digits}}}}}}}").as_bytes()), "heron\n");
}

#[test]
fn text_survives_a_missing_end_and_any_depth() {
    let document = read(format!(r"{{\rtf1 {}heron", "{".repeat(200_000)).as_bytes());
    assert_eq!(
        (document.text.as_str(), document.omission),
        ("heron\n", Some(DocumentOmission::PartlyDamaged))
    );
}
