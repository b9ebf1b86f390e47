//! Tells what a compound file holds, and finds the files that were embedded in it.

use std::io::Cursor;
use std::path::Path;

use office_oxide::cfb::CfbReader;

use super::storage::{CompoundBytes, StorageCopy, read_stream};
use super::{old_office, outlook, packager};
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;
use crate::document::unread::UnreadKind;

/// A storage that holds one of these streams is a document.
const DOCUMENT_STREAMS: [&str; 4] = ["WordDocument", "Workbook", "Book", "PowerPoint Document"];
/// The entry at the root that tells each kind of document which is not read.
const UNREAD_ENTRIES: [(&str, UnreadKind); 8] = [
    ("VisioDocument", UnreadKind::Visio),
    ("Quill", UnreadKind::Publisher),
    ("MatOST", UnreadKind::Works),
    ("WksSSWorkBook", UnreadKind::Works),
    ("PerfectOffice_MAIN", UnreadKind::WordPerfect),
    ("Props9", UnreadKind::Project),
    ("Props12", UnreadKind::Project),
    ("Props14", UnreadKind::Project),
];

pub fn read(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    // This reader forgives more damage, and the other one can walk and write storages.
    let mut lenient = CfbReader::new(Cursor::new(bytes)).map_err(|_| DocumentOmission::Damaged)?;
    let file = CompoundBytes::open(Cursor::new(bytes));
    let has = |name| lenient.has_root_entry(name);
    let outcome = if has(outlook::FIXED_PROPERTIES) {
        return outlook::read(&mut file.map_err(|_| DocumentOmission::Damaged)?, findings);
    } else if has("EncryptedPackage") || has("\tDRMContent") {
        return Err(DocumentOmission::Locked);
    } else if has("WordDocument") {
        old_office::read_word(bytes, findings)
    } else if has("Workbook") || has("Book") {
        let records = lenient.open_stream("Workbook").unwrap_or_default();
        old_office::read_excel(bytes, &records, findings)
    } else if has("PowerPoint Document") || has("PP97_DUALSTORAGE") {
        let records = lenient.open_stream("PowerPoint Document").unwrap_or_default();
        old_office::read_powerpoint(bytes, &records, findings)
    } else if let Some(&(_, kind)) = UNREAD_ENTRIES.iter().find(|(name, _)| has(name)) {
        Err(DocumentOmission::Unread(kind))
    } else {
        Ok(())
    };
    if let Ok(mut file) = file
        && outcome != Err(DocumentOmission::Locked)
    {
        report_embedded(&mut file, findings);
    }
    outcome
}

fn report_embedded(file: &mut CompoundBytes, findings: &mut Findings) {
    let entries: Vec<_> = file.walk().collect();
    let mut copied: Option<&Path> = None;
    for entry in &entries {
        let path = entry.path();
        if entry.is_root() || copied.is_some_and(|storage| path.starts_with(storage)) {
            continue;
        }
        let embedded = if entry.is_storage() {
            if !DOCUMENT_STREAMS.iter().any(|name| file.is_stream(path.join(name))) {
                continue;
            }
            copied = Some(path);
            let bytes = StorageCopy::of(file, path).and_then(StorageCopy::into_bytes);
            bytes.map(|bytes| InnerFile::named("", bytes)).map_err(|_| DocumentOmission::Damaged)
        } else {
            match entry.name() {
                // How Acrobat and today's Office embed their files.
                "CONTENTS" | "Package" => read_stream(file, path).map(|bytes| InnerFile::named("", bytes)),
                "\x01Ole10Native" => {
                    let sized = read_stream(file, path).unwrap_or_default();
                    // Pictures and the like are stored under the same name.
                    let Ok(packaged) = packager::unwrap(sized.get(4..).unwrap_or_default()) else { continue };
                    Ok(packaged)
                }
                _ => continue,
            }
        };
        match embedded {
            Ok(embedded) => findings.file(embedded),
            Err(omission) => findings.omission(omission),
        }
    }
}
