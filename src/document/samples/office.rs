//! Word, Excel, PowerPoint and OpenDocument files, with no more in them than a reader needs.

use super::outlook::{compound, wide};
use super::zip::zip;

const SCHEMAS: &str = "http://schemas.openxmlformats.org";

/// An Office zip. The first part is the main one.
pub fn package(parts: &[(&str, &str)]) -> Vec<u8> {
    let types = format!(r#"<Types xmlns="{SCHEMAS}/package/2006/content-types"/>"#);
    let start = relationships(&[("officeDocument", parts[0].0)]);
    let mut files = vec![("[Content_Types].xml", types.as_bytes()), ("_rels/.rels", start.as_bytes())];
    files.extend(parts.iter().map(|(name, part)| (*name, part.as_bytes())));
    zip(&files)
}

fn relationships(targets: &[(&str, &str)]) -> String {
    let mut list = format!(r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships">"#);
    for (kind, target) in targets {
        let kind_url = format!("{SCHEMAS}/officeDocument/2006/relationships/{kind}");
        list += &format!(r#"<Relationship Id="{kind}" Type="{kind_url}" Target="{target}"/>"#);
    }
    list + "</Relationships>"
}

pub fn docx(body: &str, other_parts: &[(&str, &str)]) -> Vec<u8> {
    let document = format!("<w:document><w:body>{body}</w:body></w:document>");
    package(&[&[("word/document.xml", document.as_str())], other_parts].concat())
}

/// One row: `cell`, and the date 2024-03-05.
pub fn xlsx(cell: &str, header: &str, comment: &str) -> Vec<u8> {
    let main = format!(
        r#"xmlns="{SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{SCHEMAS}/officeDocument/2006/relationships""#
    );
    let row = r#"<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" s="1"><v>45356</v></c></row>"#;
    let margins = format!("<headerFooter><oddHeader>{header}</oddHeader></headerFooter>");
    let formats = r#"<numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs>"#;
    let comment =
        format!(r#"<commentList><comment ref="A1"><text><t>{comment}</t></text></comment></commentList>"#);
    let parts = [
        ("worksheet", "worksheets/sheet1.xml"),
        ("sharedStrings", "sharedStrings.xml"),
        ("styles", "styles.xml"),
    ];
    package(&[
        (
            "xl/workbook.xml",
            &format!(
                r#"<workbook {main}><sheets><sheet name="Costs" sheetId="1" r:id="worksheet"/></sheets></workbook>"#
            ),
        ),
        ("xl/_rels/workbook.xml.rels", &relationships(&parts)),
        (
            "xl/worksheets/sheet1.xml",
            &format!("<worksheet {main}><sheetData>{row}</sheetData>{margins}</worksheet>"),
        ),
        ("xl/worksheets/_rels/sheet1.xml.rels", &relationships(&[("comments", "../comments1.xml")])),
        ("xl/sharedStrings.xml", &format!("<sst {main}><si><t>{cell}</t></si></sst>")),
        ("xl/styles.xml", &format!("<styleSheet {main}>{formats}</styleSheet>")),
        ("xl/comments1.xml", &format!("<comments {main}>{comment}</comments>")),
    ])
}

/// The template has a prompt, and the words "Quill Ltd" for every slide.
pub fn pptx(slides: &[&str], notes: &str) -> Vec<u8> {
    let shape = |placeholder: &str, text: &str| {
        format!(
            "<p:sp><p:nvSpPr><p:nvPr>{placeholder}</p:nvPr></p:nvSpPr><a:p><a:r><a:t>{text}</a:t></a:r></a:p></p:sp>"
        )
    };
    let template =
        format!("<p:sldMaster>{}{}</p:sldMaster>", shape("<p:ph/>", "Click to edit"), shape("", "Quill Ltd"));
    let mut parts = vec![
        ("ppt/presentation.xml".to_owned(), "<p:presentation/>".to_owned()),
        ("ppt/slideMasters/slideMaster1.xml".to_owned(), template),
        ("ppt/notesSlides/notesSlide1.xml".to_owned(), shape("<p:ph/>", notes)),
    ];
    for (index, text) in slides.iter().enumerate().rev() {
        parts.push((format!("ppt/slides/slide{}.xml", index + 1), shape("<p:ph/>", text)));
    }
    package(&parts.iter().map(|(name, part)| (name.as_str(), part.as_str())).collect::<Vec<_>>())
}

pub fn odt(body: &str, footer: &str) -> Vec<u8> {
    zip(&[
        ("mimetype", b"application/vnd.oasis.opendocument.text"),
        ("styles.xml", format!("<style:footer><text:p>{footer}</text:p></style:footer>").as_bytes()),
        ("content.xml", format!("<office:text>{body}</office:text>").as_bytes()),
    ])
}

/// Word 97: a header block, the text, and a table with one piece.
pub fn doc(body: &str, footnote: &str) -> Vec<u8> {
    const TEXT_OFFSET: u32 = 1024;
    let body = wide(&format!("{body}\r"));
    let footnote = wide(&format!("{footnote}\r"));
    let body_length = body.len() as u32 / 2;
    let footnote_length = footnote.len() as u32 / 2;
    let bounds = [16, 0, body_length + footnote_length + 1].map(u32::to_le_bytes).concat();
    let pieces = [&[2][..], &bounds, &[0, 0], &TEXT_OFFSET.to_le_bytes(), &[0, 0]].concat();
    let mut header = vec![0; TEXT_OFFSET as usize];
    let fields = [
        (0, 0x00C1_A5EC),
        (10, 0x0200),
        (32, 14),
        (62, 22),
        (76, body_length),
        (80, footnote_length),
        (152, 93),
        (422, pieces.len() as u32),
    ];
    for (offset, value) in fields {
        header[offset..offset + 4].copy_from_slice(&u32::to_le_bytes(value));
    }
    compound(&[("WordDocument", [header, body, footnote, wide("\r")].concat()), ("1Table", pieces)])
}

/// Excel 97: one sheet with one cell.
pub fn xls(cell: &str, header: &str, text_box: &str) -> Vec<u8> {
    let record =
        |id: u16, value: &[u8]| [&id.to_le_bytes()[..], &(value.len() as u16).to_le_bytes(), value].concat();
    let length = |text: &str| (text.encode_utf16().count() as u16).to_le_bytes().to_vec();
    let start = |kind: u8| record(0x0809, &[0, 6, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let records = [
        start(0x05),
        record(0x0085, b"\x29\0\0\0\0\0\x05\0Costs"),
        record(0x000A, b""),
        start(0x10),
        record(0x0014, &[length(header), vec![1], wide(header)].concat()),
        record(0x0204, &[vec![0; 6], length(cell), vec![1], wide(cell)].concat()),
        record(0x01B6, &[vec![0; 10], length(text_box), vec![0; 6]].concat()),
        record(0x003C, &[vec![1], wide(text_box)].concat()),
        record(0x003C, b"\0format"),
        record(0x000A, b""),
    ];
    compound(&[("Workbook", records.concat())])
}

/// PowerPoint 97: one slide.
pub fn ppt(text: &str, comment: &str) -> Vec<u8> {
    let record = |options: u16, id: u16, value: &[u8]| {
        [&options.to_le_bytes()[..], &id.to_le_bytes(), &(value.len() as u32).to_le_bytes(), value].concat()
    };
    let slide =
        [record(0, 0x03F3, &[0; 20]), record(0, 0x0F9F, &[1, 0, 0, 0]), record(0, 0x0FA0, &wide(text))];
    let comment = record(0, 0x138B, &record(0xF, 0x2EE0, &record(0x10, 0x0FBA, &wide(comment))));
    let document = record(0xF, 0x03E8, &[record(0xF, 0x0FF0, &slide.concat()), comment].concat());
    compound(&[("PowerPoint Document", document)])
}
