//! `winmail.dat`: a run of attributes, some of which hold lists of MAPI properties (MS-OXTNEF).

use super::cursor::ByteCursor;
use super::mapi::{self, BINARY_TYPE, MapiProperties, NARROW_TEXT_TYPE, OBJECT_TYPE, WIDE_TEXT_TYPE};
use crate::document::contents::DocumentOmission;
use crate::document::findings::Findings;
use crate::document::kind::TNEF_MAGIC;
use crate::document::limits::MAX_INNER_FILES;

const SUBJECT: u16 = 0x8004;
const BODY: u16 = 0x800C;
const ATTACHMENT_DATA: u16 = 0x800F;
const ATTACHMENT_TITLE: u16 = 0x8010;
const ATTACHMENT_START: u16 = 0x9002;
const MESSAGE_PROPERTIES: u16 = 0x9003;
const ATTACHMENT_PROPERTIES: u16 = 0x9005;
const CODE_PAGE: u16 = 0x9007;

const MEDIA_TYPE: &str = "application/vnd.ms-tnef";
const GUID_BYTES: usize = 16;
const MULTIPLE_VALUES: u16 = 0x1000;
const FIRST_NAMED_PROPERTY: u16 = 0x8000;

#[derive(Default)]
struct TnefMessage {
    properties: MapiProperties,
    attachments: Vec<MapiProperties>,
    omission: Option<DocumentOmission>,
}

pub fn read(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type(MEDIA_TYPE);
    let message = TnefMessage::parse(bytes);
    let code_page = message.properties.code_page;
    message.properties.report_body(findings);
    for mut attachment in message.attachments {
        attachment.code_page = code_page;
        let mut file = attachment.into_attachment();
        if file.bytes.starts_with(TNEF_MAGIC) {
            // The outermost heading repeats the mail's own headers. An enclosed message's does not.
            findings.text(&TnefMessage::parse(&file.bytes).properties.heading());
            file.media_type = Some(MEDIA_TYPE.to_owned());
        }
        findings.file(file);
    }
    message.omission.map_or(Ok(()), Err)
}

impl TnefMessage {
    fn parse(bytes: &[u8]) -> Self {
        let mut message = Self::default();
        let mut input = ByteCursor::new(bytes);
        if input.take(TNEF_MAGIC.len() + 2).is_err() {
            message.omission = Some(DocumentOmission::Damaged);
        }
        while input.rest.iter().any(|&byte| byte != 0 && !byte.is_ascii_whitespace()) {
            if let Err(omission) = message.read_attribute(&mut input) {
                message.omission = Some(omission);
                break;
            }
        }
        message.properties.code_page = message.properties.code_page.or(message.properties.stated_code_page());
        message
    }

    /// Fails when the next attribute cannot be found. Checksums are not looked at: writers get them wrong.
    fn read_attribute(&mut self, input: &mut ByteCursor) -> Result<(), DocumentOmission> {
        let (1 | 2, id, _type, length) = (input.u8()?, input.u16()?, input.u16()?, input.u32()?) else {
            return Err(DocumentOmission::Damaged);
        };
        let value = input.take_up_to(length as usize);
        if let Err(omission) = self.apply(id, value) {
            self.omission = Some(omission);
        }
        input.take_up_to(2);
        if value.len() < length as usize { Err(DocumentOmission::Damaged) } else { Ok(()) }
    }

    fn apply(&mut self, id: u16, value: &[u8]) -> Result<(), DocumentOmission> {
        match id {
            CODE_PAGE => {
                let page = ByteCursor::new(value).u32()?;
                self.properties.code_page = Some(page).filter(|&page| page != 0);
            }
            SUBJECT => insert_unless_present(&mut self.properties, mapi::SUBJECT, value),
            BODY => insert_unless_present(&mut self.properties, mapi::BODY, value),
            MESSAGE_PROPERTIES => read_properties(value, &mut self.properties)?,
            ATTACHMENT_START if self.attachments.len() == MAX_INNER_FILES => {
                return Err(DocumentOmission::TooManyFiles);
            }
            ATTACHMENT_START => self.attachments.push(MapiProperties::default()),
            ATTACHMENT_TITLE => insert_unless_present(self.attachment(), mapi::SHORT_FILE_NAME, value),
            ATTACHMENT_DATA => self.attachment().insert(mapi::ATTACHMENT_DATA, BINARY_TYPE, value.to_vec()),
            ATTACHMENT_PROPERTIES => read_properties(value, self.attachment())?,
            _ => {}
        }
        Ok(())
    }

    fn attachment(&mut self) -> &mut MapiProperties {
        if self.attachments.is_empty() {
            self.attachments.push(MapiProperties::default());
        }
        let last = self.attachments.len() - 1;
        &mut self.attachments[last]
    }
}

/// An attribute's text gives way to the property that says the same, which may be in Unicode.
fn insert_unless_present(properties: &mut MapiProperties, id: u16, text: &[u8]) {
    if !properties.contains(id) {
        properties.insert(id, NARROW_TEXT_TYPE, text.to_vec());
    }
}

fn read_properties(bytes: &[u8], properties: &mut MapiProperties) -> Result<(), DocumentOmission> {
    let mut input = ByteCursor::new(bytes);
    for _ in 0..input.u32()? {
        let stored_type = input.u16()?;
        let id = input.u16()?;
        if id >= FIRST_NAMED_PROPERTY {
            input.take(GUID_BYTES)?;
            if input.u32()? == 0 {
                input.u32()?;
            } else {
                read_padded(&mut input)?;
            }
        }
        let value_type = stored_type & !MULTIPLE_VALUES;
        let fixed_size = match value_type {
            OBJECT_TYPE | NARROW_TEXT_TYPE | WIDE_TEXT_TYPE | BINARY_TYPE => None,
            0x0001..=0x0004 | 0x000A | 0x000B => Some(4),
            0x0005..=0x0007 | 0x0014 | 0x0040 => Some(8),
            0x0048 => Some(GUID_BYTES),
            _ => return Err(DocumentOmission::Damaged),
        };
        let count = if fixed_size.is_none() || stored_type != value_type { input.u32()? } else { 1 };
        for _ in 0..count {
            let mut value = match fixed_size {
                Some(size) => input.take(size)?,
                None => read_padded(&mut input)?,
            };
            if value_type == OBJECT_TYPE {
                // What follows the interface's id is a file: TNEF for a message, or a compound file.
                value = value.get(GUID_BYTES..).unwrap_or_default();
            }
            if id < FIRST_NAMED_PROPERTY {
                properties.insert(id, value_type, value.to_vec());
            }
        }
    }
    Ok(())
}

fn read_padded<'a>(input: &mut ByteCursor<'a>) -> Result<&'a [u8], DocumentOmission> {
    let value = input.counted()?;
    input.take_up_to(value.len().wrapping_neg() % 4);
    Ok(value)
}
