//! Office documents that are zips of XML parts: today's Word, Excel and PowerPoint, and OpenDocument.
//!
//! Every part that can hold text is scanned, so headers, notes, comments, charts and diagrams need no code of
//! their own. Only a workbook's cells go through a library, which shows dates and amounts as Excel does.

use std::io::Cursor;

use office_oxide::xlsx::XlsxDocument;

use super::markup::{self, MarkupDialect};
use super::unzip::{ZipBytes, unpack};
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;
use crate::document::unread::UnreadKind;

/// The library holds every cell in memory. Larger workbooks are scanned, and give their numbers as stored.
const MAX_FORMATTED_WORKBOOK_BYTES: u128 = 96 << 20;

const MANIFEST: &str = "META-INF/manifest.xml";
const OPEN_XML: &str = "application/vnd.openxmlformats-officedocument.";

/// A document whose main parts are in a binary format that is not read. Its other parts still are.
pub fn unread_kind(archive: &ZipBytes) -> Option<UnreadKind> {
    archive.file_names_raw().find_map(|name| match name {
        b"xl/workbook.bin" => Some(UnreadKind::BinaryWorkbook),
        _ if name.ends_with(b"Index/Document.iwa") => Some(UnreadKind::IWork),
        _ => None,
    })
}

/// `None` for a zip that is no office document.
pub fn media_type(archive: &mut ZipBytes) -> Option<String> {
    if let Some(index) = archive.index_for_name("mimetype")
        && let Ok(stated) = unpack(archive, index, 128)
        && let Ok(stated) = str::from_utf8(&stated)
        && (stated.starts_with("application/vnd.oasis.opendocument.")
            || stated.starts_with("application/vnd.sun.xml."))
    {
        return Some(stated.trim().to_owned());
    }
    if archive.index_for_name("content.xml").is_some() && archive.index_for_name(MANIFEST).is_some() {
        return Some("application/vnd.oasis.opendocument.text".to_owned());
    }
    let names = part_names(archive);
    if !names.iter().any(|(_, name)| name.eq_ignore_ascii_case("[Content_Types].xml")) {
        return None;
    }
    names.iter().find_map(|(_, name)| match name.split_once('/')?.0 {
        "word" => Some(format!("{OPEN_XML}wordprocessingml.document")),
        "xl" => Some(format!("{OPEN_XML}spreadsheetml.sheet")),
        "ppt" => Some(format!("{OPEN_XML}presentationml.presentation")),
        "visio" => Some("application/vnd.ms-visio.drawing".to_owned()),
        _ => None,
    })
}

pub fn read(bytes: &[u8], archive: &mut ZipBytes, findings: &mut Findings) -> Result<(), DocumentOmission> {
    if let Some(index) = archive.index_for_name(MANIFEST)
        && let Ok(manifest) = unpack(archive, index, findings.room())
        && memchr::memmem::find(&manifest, b":encryption-data").is_some()
    {
        return Err(DocumentOmission::Locked);
    }
    let mut names = part_names(archive);
    // The main text first, and slide 2 before slide 10.
    names.sort_by_cached_key(|(_, name)| {
        let stem = name.trim_end_matches(".xml").trim_end_matches(|digit: char| digit.is_ascii_digit());
        (!is_text_part(name), stem.to_owned(), name.len(), name.clone())
    });
    let has_cells = names.iter().any(|(_, name)| name.starts_with("xl/"))
        && archive.decompressed_size().is_none_or(|size| size <= MAX_FORMATTED_WORKBOOK_BYTES)
        && read_cells(bytes, findings);

    for (index, name) in names {
        let dialect = dialect(&name, has_cells);
        if dialect.is_none() && !is_embedded(&name) {
            continue;
        }
        match (unpack(archive, index, findings.room()), dialect) {
            (Err(omission), _) => findings.omission(omission),
            (Ok(part), None) => {
                findings.file(InnerFile::named(name.rsplit('/').next().unwrap_or(&name), part))
            }
            (Ok(part), Some(dialect)) => {
                findings.unpack(part.len());
                if let Err(omission) = markup::read(&part, dialect, findings) {
                    findings.omission(omission);
                }
            }
        }
    }
    Ok(())
}

/// Whether a part of this name holds a document's main text.
pub fn is_text_part(name: &str) -> bool {
    ["content.xml", "word/document", "ppt/slides/slide", "xl/sharedStrings", "xl/worksheets/sheet"]
        .iter()
        .any(|start| name.starts_with(start))
}

/// Reads what there is of one part of a damaged document.
pub fn read_part(name: &str, part: &[u8], findings: &mut Findings) {
    if let Some(dialect) = dialect(name, false) {
        let _ = markup::read(part, dialect, findings);
    }
}

fn part_names(archive: &ZipBytes) -> Vec<(usize, String)> {
    let tidy = |raw| String::from_utf8_lossy(raw).replace('\\', "/").trim_start_matches('/').to_owned();
    archive.file_names_raw().map(tidy).enumerate().collect()
}

/// How to scan a part, if it holds text. `has_cells` says that the library has read the cells.
fn dialect(name: &str, has_cells: bool) -> Option<MarkupDialect> {
    let (folder, file) = name.rsplit_once('/').unwrap_or(("", name));
    let stem = file.strip_suffix(".xml")?.trim_end_matches(|digit: char| digit.is_ascii_digit());
    match (folder, stem) {
        // Templates' prompts, a copy of each diagram, and history.
        ("word/glossary" | "ppt/notesMasters" | "ppt/handoutMasters" | "xl/revisions", _) => None,
        ("word/diagrams" | "ppt/diagrams" | "xl/diagrams", _) if stem != "data" => None,
        ("ppt/slideLayouts" | "ppt/slideMasters", _) => Some(markup::slide_template),
        ("word", "styles" | "stylesWithEffects" | "numbering" | "settings" | "fontTable") | (_, "theme") => {
            None
        }
        ("xl", "styles" | "calcChain") | ("xl/pivotCache" | "xl/externalLinks", _) => None,
        ("xl", "sharedStrings" | "workbook" | "comments") if has_cells => None,
        ("xl/worksheets" | "xl/charts" | "xl/drawings", _) if has_cells => None,
        _ if ["word/", "ppt/", "xl/", "visio/pages/"].iter().any(|start| name.starts_with(start)) => {
            Some(markup::open_xml)
        }
        (_, "content" | "styles") => Some(markup::open_document),
        _ => None,
    }
}

/// A document inside this one. The workbook behind a chart only repeats the chart, but cannot be told apart.
fn is_embedded(name: &str) -> bool {
    let is_imported_text = name.starts_with("word/")
        && [".mht", ".htm", ".html", ".rtf", ".docx", ".txt", ".dat"].iter().any(|end| name.ends_with(end));
    let is_open_document_object = name.starts_with("Object ") && !name.contains('/');
    (name.contains("/embeddings/") && !name.ends_with('/')) || is_imported_text || is_open_document_object
}

fn read_cells(bytes: &[u8], findings: &mut Findings) -> bool {
    office_oxide::limits::set_max_package_bytes(MAX_FORMATTED_WORKBOOK_BYTES as u64);
    let Ok(workbook) = XlsxDocument::from_reader(Cursor::new(bytes)) else { return false };
    if !workbook.unreadable_sheets.is_empty()
        || workbook.worksheets.iter().any(|sheet| sheet.damage.is_some())
    {
        return false;
    }
    findings.text(&workbook.plain_text());
    true
}
