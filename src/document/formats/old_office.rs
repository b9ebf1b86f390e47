//! Word, Excel and PowerPoint files from before 2007.

use std::collections::HashSet;
use std::io::{Cursor, Read};

use flate2::read::ZlibDecoder;
use office_oxide::doc::{DocDocument, DocError};
use office_oxide::ppt::{PptDocument, PptError};
use office_oxide::xls::{XlsDocument, XlsError};

use super::code_page::{self, WESTERN};
use super::cursor::ByteCursor;
use super::markup::without_header_codes;
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;

// Records of a workbook (MS-XLS).
const PAGE_HEADER: u16 = 0x0014;
const PAGE_FOOTER: u16 = 0x0015;
const CONTINUATION: u16 = 0x003C;
const TEXT_BOX: u16 = 0x01B6;

// Records of a presentation (MS-PPT).
const COMMENT: u16 = 0x2EE0;
const WIDE_TEXT: u16 = 0x0FBA;
const HEADERS_AND_FOOTERS: u16 = 0x0FD9;
const EMBEDDED_OBJECT: u16 = 0x1011;
const TAG_DATA: u16 = 0x138B;

pub fn read_word(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type("application/msword");
    let document = DocDocument::from_reader(Cursor::new(bytes)).map_err(|error| match error {
        DocError::Encrypted => DocumentOmission::Locked,
        DocError::UnsupportedVersion(_) => DocumentOmission::Unsupported,
        _ => DocumentOmission::Damaged,
    })?;
    findings.text(document.plain_text_ref());
    // Headers, footers, notes, comments and text boxes.
    for part in document.subdocuments() {
        findings.text(&part.text);
    }
    if document.text_complete() { Ok(()) } else { Err(DocumentOmission::Damaged) }
}

/// `records` is the workbook's stream, for what the library passes over.
pub fn read_excel(bytes: &[u8], records: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type("application/vnd.ms-excel");
    let workbook = XlsDocument::from_reader(Cursor::new(bytes)).map_err(|error| match error {
        XlsError::Encrypted | XlsError::EncryptionNotSupported(_) => DocumentOmission::Locked,
        XlsError::UnsupportedVersion(_) => DocumentOmission::Unsupported,
        _ => DocumentOmission::Damaged,
    })?;
    // A comment is a text box too, and most sheets share a header.
    let mut seen = HashSet::new();
    for sheet in &workbook.sheets {
        let mut text = format!("{}\n", sheet.name);
        for (row, cells) in sheet.rows.iter().enumerate() {
            for column in 0..cells.len() {
                if let Some(cell) = sheet.display_text(row, column).filter(|cell| !cell.is_empty()) {
                    text.push_str(&cell);
                    text.push('\t');
                }
            }
            if text.ends_with('\t') {
                text.pop();
                text.push('\n');
            }
        }
        findings.text(&text);
        findings.text(&sheet.chart_text.join("\n"));
        for comment in &sheet.comments {
            findings.text(&comment.text);
            seen.insert(comment.text.clone());
        }
    }
    findings.text(&workbook.chart_text().join("\n"));
    for text in text_outside_cells(records) {
        if seen.insert(text.clone()) {
            findings.text(&text);
        }
    }
    if workbook.truncated() { Err(DocumentOmission::Damaged) } else { Ok(()) }
}

/// Page headers, footers and text boxes.
fn text_outside_cells(records: &[u8]) -> Vec<String> {
    let mut texts: Vec<String> = Vec::new();
    let mut input = ByteCursor::new(records);
    // A text box's characters follow it in continuations, and its formatting follows in more of them.
    let mut awaited = 0;
    while let (Ok(record_type), Ok(length)) = (input.u16(), input.u16()) {
        match (record_type, input.take_up_to(length.into())) {
            (PAGE_HEADER | PAGE_FOOTER, [_, _, text @ ..]) => {
                texts.push(without_header_codes(&excel_text(text)))
            }
            (TEXT_BOX, [_, _, _, _, _, _, _, _, _, _, low, high, ..]) => {
                awaited = usize::from(u16::from_le_bytes([*low, *high]));
                texts.push(String::new());
            }
            (CONTINUATION, piece) if awaited > 0 => {
                let piece = excel_text(piece);
                awaited = awaited.saturating_sub(piece.encode_utf16().count());
                if let Some(text) = texts.last_mut() {
                    text.push_str(&piece);
                }
            }
            _ => awaited = 0,
        }
    }
    texts
}

/// The first byte says whether a character takes two bytes.
fn excel_text(bytes: &[u8]) -> String {
    match bytes {
        [flags, text @ ..] if flags & 1 == 1 => code_page::decode_utf16(text),
        [_, text @ ..] => code_page::decode(text, WESTERN),
        [] => String::new(),
    }
}

/// `records` is the presentation's stream, for what the library passes over.
pub fn read_powerpoint(
    bytes: &[u8],
    records: &[u8],
    findings: &mut Findings,
) -> Result<(), DocumentOmission> {
    findings.media_type("application/vnd.ms-powerpoint");
    let presentation = PptDocument::from_reader(Cursor::new(bytes)).map_err(|error| match error {
        PptError::Encrypted => DocumentOmission::Locked,
        _ => DocumentOmission::Damaged,
    })?;
    for run in presentation.slides.iter().flat_map(|slide| &slide.text_runs).chain(&presentation.master_text)
    {
        findings.text(&run.text);
    }
    report_outside_slides(records, findings);
    if presentation.text_complete() { Ok(()) } else { Err(DocumentOmission::Damaged) }
}

/// Comments, headers, footers and embedded documents.
fn report_outside_slides(records: &[u8], findings: &mut Findings) {
    let mut input = ByteCursor::new(records);
    let mut seen = HashSet::new();
    // Text is wanted until only this many bytes are left.
    let mut wanted_until = usize::MAX;
    while let (Ok(options), Ok(record_type), Ok(length)) = (input.u16(), input.u16(), input.u32()) {
        if record_type == COMMENT || record_type == HEADERS_AND_FOOTERS {
            wanted_until = input.rest.len().saturating_sub(length as usize);
        }
        // A container's records follow its header directly.
        if options & 0xF == 0xF || record_type == TAG_DATA {
            continue;
        }
        let value = input.take_up_to(length as usize);
        if record_type == WIDE_TEXT && input.rest.len() >= wanted_until && seen.insert(value) {
            findings.text(&code_page::decode_utf16(value));
        } else if record_type == EMBEDDED_OBJECT {
            let mut bytes = Vec::new();
            let is_compressed = options >> 4 == 1;
            if is_compressed {
                // These streams often lack their end, and are whole all the same.
                let packed = value.get(4..).unwrap_or_default();
                let _ = ZlibDecoder::new(packed).take(findings.room() as u64 + 1).read_to_end(&mut bytes);
            } else {
                bytes = value.to_vec();
            }
            findings.file(InnerFile::named("", bytes));
        }
    }
}
