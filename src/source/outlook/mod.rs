//! Outlook's stores. `pst`, `msg` and `olm` each give an [`OutlookMessage`], which `mime` writes as ordinary
//! mail.

mod mime;
pub mod msg;
pub mod olm;
pub mod pst;

use super::flags::CopyStatus;
use crate::document::formats::mapi::MapiProperties;
use crate::schema::Flags;

// Property ids, from [MS-OXPROPS].
const MESSAGE_CLASS: u16 = 0x001A;
const SENT_TIME: u16 = 0x0039;
const AUTHOR_NAME: u16 = 0x0042;
const AUTHOR_ADDRESS: u16 = 0x0065;
const CONVERSATION_INDEX: u16 = 0x0071;
const RECIPIENT_TYPE: u16 = 0x0C15;
const SENDER_ADDRESS: u16 = 0x0C1F;
const DELIVERY_TIME: u16 = 0x0E06;
const MESSAGE_FLAGS: u16 = 0x0E07;
const MESSAGE_ID: u16 = 0x1035;
const REFERENCES: u16 = 0x1039;
const IN_REPLY_TO: u16 = 0x1042;
const LAST_ACTION: u16 = 0x1081;
const FLAG_STATUS: u16 = 0x1090;
const ADDRESS: u16 = 0x3003;
const ATTACH_METHOD: u16 = 0x3705;

const READ: u32 = 1;
const UNSENT: u32 = 8;
const FLAGGED: u32 = 2;
const REPLIED_TO_ONE_OR_ALL: [u32; 2] = [102, 103];
/// The methods of attaching that keep only a path or a link.
const BY_REFERENCE: [u32; 4] = [2, 3, 4, 7];
/// Messages inside messages.
const MAX_DEPTH: usize = 16;

#[derive(Default)]
pub struct OutlookMessage {
    properties: MapiProperties,
    recipients: Vec<MapiProperties>,
    attachments: Vec<OutlookAttachment>,
    categories: Vec<String>,
    /// Some of it could not be read.
    pub is_damaged: bool,
}

struct OutlookAttachment {
    properties: MapiProperties,
    enclosed: Option<OutlookMessage>,
}

impl OutlookMessage {
    fn new(mut properties: MapiProperties) -> Self {
        properties.code_page = properties.stated_code_page().or_else(|| properties.likely_code_page());
        Self { properties, ..Self::default() }
    }

    fn add_recipient(&mut self, mut properties: MapiProperties) {
        properties.code_page = self.properties.code_page;
        self.recipients.push(properties);
    }

    fn add_attachment(&mut self, mut properties: MapiProperties, enclosed: Option<Self>) {
        properties.code_page = self.properties.code_page;
        self.is_damaged |= enclosed.as_ref().is_some_and(|inner| inner.is_damaged);
        self.attachments.push(OutlookAttachment { properties, enclosed });
    }

    pub fn status(&self) -> CopyStatus {
        let integer = |id| self.properties.integer(id).unwrap_or(0);
        let flags = Flags::when([
            (integer(MESSAGE_FLAGS) & READ != 0, Flags::SEEN),
            (integer(MESSAGE_FLAGS) & UNSENT != 0, Flags::DRAFT),
            (integer(FLAG_STATUS) == FLAGGED, Flags::FLAGGED),
            (REPLIED_TO_ONE_OR_ALL.contains(&integer(LAST_ACTION)), Flags::REPLIED),
        ]);
        let mut status = CopyStatus { flags, ..CopyStatus::default() };
        status.passed_over = self.properties.text(MESSAGE_CLASS).and_then(|class| other_item(&class));
        self.categories.iter().for_each(|category| status.add_label(category));
        status
    }
}

/// Names an item that is not mail. Reports, meeting requests and classes that we do not know are mail.
fn other_item(class: &str) -> Option<&'static str> {
    let class = class.to_ascii_lowercase();
    Some(match class.strip_prefix("ipm.")?.split('.').next()? {
        "contact" | "distlist" | "abchperson" => "an Outlook contact",
        "appointment" | "ole" => "an Outlook appointment",
        "task" => "an Outlook task",
        "stickynote" => "an Outlook note",
        "activity" => "an Outlook journal entry",
        "configuration" | "microsoft" => "Outlook's own settings",
        _ => return None,
    })
}

/// The id under which a store keeps categories. `names` is its map of named properties.
fn categories_id(names: &MapiProperties) -> Option<u16> {
    const ENTRIES: u16 = 3;
    const STRINGS: u16 = 4;
    /// A name that is a string, in the set of public strings.
    const PUBLIC_STRING: [u8; 2] = [5, 0];
    let keywords: Vec<u8> =
        16_u32.to_le_bytes().into_iter().chain("Keywords".bytes().flat_map(|byte| [byte, 0])).collect();
    let strings = names.bytes(STRINGS)?;
    names.bytes(ENTRIES)?.as_chunks::<8>().0.iter().find_map(|entry| {
        let name = strings.get(u32::from_le_bytes(*entry.first_chunk()?) as usize..)?;
        (entry[4..6] == PUBLIC_STRING && name.starts_with(&keywords))
            .then(|| 0x8000 | u16::from_le_bytes([entry[6], entry[7]]))
    })
}
