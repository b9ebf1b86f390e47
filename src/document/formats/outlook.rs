//! Outlook's `.msg`: a compound file with a stream for each property (MS-OXMSG).

use std::io;
use std::path::Path;

use super::mapi::{INTEGER_TYPE, MapiProperties, TIME_TYPE};
use super::storage::{CompoundBytes, StorageCopy, children, read_stream};
use crate::document::contents::DocumentOmission;
use crate::document::findings::Findings;

/// The stream of the properties that have a fixed size.
pub const FIXED_PROPERTIES: &str = "__properties_version1.0";
pub const PROPERTY_PREFIX: &str = "__substg1.0_";
pub const RECIPIENT_PREFIX: &str = "__recip_version1.0_";
pub const ATTACHMENT_PREFIX: &str = "__attach_version1.0_";
pub const PROPERTY_NAMES: &str = "/__nameid_version1.0";
pub const ENCLOSED_OBJECT: &str = "__substg1.0_3701000D";

// What comes before the fixed properties, in bytes.
pub const MESSAGE_HEADER: usize = 32;
pub const ENCLOSED_MESSAGE_HEADER: usize = 24;
pub const OTHER_HEADER: usize = 8;

const MEDIA_TYPE: &str = "application/vnd.ms-outlook";

pub fn read(file: &mut CompoundBytes, findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type(MEDIA_TYPE);
    let root = Path::new("/");
    let mut message =
        read_properties(file, root, MESSAGE_HEADER, &mut |omission| findings.omission(omission))?;
    let code_page = message.stated_code_page().or_else(|| message.likely_code_page());
    message.code_page = code_page;
    findings.text(&message.heading());
    message.report_body(findings);

    for entry in children(file, root)? {
        let is_recipient = entry.name().starts_with(RECIPIENT_PREFIX);
        if !is_recipient && !entry.name().starts_with(ATTACHMENT_PREFIX) {
            continue;
        }
        let mut properties =
            read_properties(file, entry.path(), OTHER_HEADER, &mut |omission| findings.omission(omission))?;
        properties.code_page = code_page;
        if is_recipient {
            findings.text(&properties.recipient());
            continue;
        }
        let mut attachment = properties.into_attachment();
        let object = entry.path().join(ENCLOSED_OBJECT);
        if file.is_storage(&object) {
            match copy_object(file, &object) {
                Ok(bytes) => attachment.bytes = bytes,
                Err(_) => findings.omission(DocumentOmission::Damaged),
            }
            if file.is_stream(object.join(FIXED_PROPERTIES)) {
                attachment.media_type = Some(MEDIA_TYPE.to_owned());
                if !attachment.name.to_ascii_lowercase().ends_with(".msg") {
                    attachment.name.push_str(".msg");
                }
            }
        }
        findings.file(attachment);
    }
    Ok(())
}

pub fn read_properties(
    file: &mut CompoundBytes,
    storage: &Path,
    header_bytes: usize,
    on_damage: &mut dyn FnMut(DocumentOmission),
) -> Result<MapiProperties, DocumentOmission> {
    let mut properties = MapiProperties::default();
    for entry in children(file, storage)? {
        let tag =
            entry.name().strip_prefix(PROPERTY_PREFIX).and_then(|hex| u32::from_str_radix(hex, 16).ok());
        if let Some(tag) = tag
            && entry.is_stream()
        {
            match read_stream(file, entry.path()) {
                Ok(bytes) => properties.insert((tag >> 16) as u16, tag as u16, bytes),
                Err(omission) => on_damage(omission),
            }
        }
    }
    let fixed = read_stream(file, &storage.join(FIXED_PROPERTIES)).unwrap_or_default();
    // Each record is a type, an id, four bytes of flags and eight of value.
    for record in fixed.get(header_bytes..).unwrap_or_default().chunks_exact(16) {
        let value_type = u16::from_le_bytes([record[0], record[1]]);
        if matches!(value_type, INTEGER_TYPE | TIME_TYPE) {
            properties.insert(u16::from_le_bytes([record[2], record[3]]), value_type, record[8..].to_vec());
        }
    }
    Ok(properties)
}

/// An enclosed message or document as a file of its own.
pub fn copy_object(file: &mut CompoundBytes, object: &Path) -> io::Result<Vec<u8>> {
    let mut copy = StorageCopy::of(file, object)?;
    if let Ok(mut fixed) = read_stream(file, &object.join(FIXED_PROPERTIES)) {
        // A message on its own has a longer header, and the table of names that an enclosed one shares.
        let end = ENCLOSED_MESSAGE_HEADER.min(fixed.len());
        fixed.splice(end..end, [0; MESSAGE_HEADER - ENCLOSED_MESSAGE_HEADER]);
        copy.replace_stream(&Path::new("/").join(FIXED_PROPERTIES), &fixed)?;
        if file.is_storage(PROPERTY_NAMES) {
            copy.add(file, Path::new(PROPERTY_NAMES), Path::new(PROPERTY_NAMES))?;
        }
    }
    copy.into_bytes()
}
