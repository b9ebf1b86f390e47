//! A `.msg` file on disk.

use std::io::Cursor;
use std::path::Path;

use super::{MAX_DEPTH, OutlookMessage, categories_id};
use crate::document::formats::mapi::{
    ATTACHMENT_DATA, BINARY_TYPE, LIST_TYPE, NARROW_TEXT_TYPE, WIDE_TEXT_TYPE,
};
use crate::document::formats::outlook::{
    ATTACHMENT_PREFIX, ENCLOSED_MESSAGE_HEADER, ENCLOSED_OBJECT, FIXED_PROPERTIES, MESSAGE_HEADER,
    OTHER_HEADER, PROPERTY_NAMES, PROPERTY_PREFIX, RECIPIENT_PREFIX, copy_object, read_properties,
};
use crate::document::formats::storage::{CompoundBytes, children, read_stream};

/// `None` if the compound file is no message, or is too damaged to open.
pub fn read(bytes: &[u8]) -> Option<OutlookMessage> {
    let read = || {
        let mut file = CompoundBytes::open(Cursor::new(bytes)).ok()?;
        let root = Path::new("/");
        children(&file, root).ok()?.iter().find(|entry| entry.name().starts_with(PROPERTY_PREFIX))?;
        let mut message = read_storage(&mut file, root, 0)?;
        message.categories = categories(&mut file, &message).unwrap_or_default();
        Some(message)
    };
    std::panic::catch_unwind(read).ok().flatten()
}

fn read_storage(file: &mut CompoundBytes, storage: &Path, depth: usize) -> Option<OutlookMessage> {
    let mut is_damaged = false;
    let header_len = if depth == 0 { MESSAGE_HEADER } else { ENCLOSED_MESSAGE_HEADER };
    let mut message =
        OutlookMessage::new(read_properties(file, storage, header_len, &mut |_| is_damaged = true).ok()?);
    for entry in children(file, storage).ok()? {
        let is_recipient = entry.name().starts_with(RECIPIENT_PREFIX);
        if !is_recipient && !entry.name().starts_with(ATTACHMENT_PREFIX) {
            continue;
        }
        let Ok(mut properties) =
            read_properties(file, entry.path(), OTHER_HEADER, &mut |_| is_damaged = true)
        else {
            is_damaged = true;
            continue;
        };
        let object = entry.path().join(ENCLOSED_OBJECT);
        if is_recipient {
            message.add_recipient(properties);
        } else if depth < MAX_DEPTH && file.is_stream(object.join(FIXED_PROPERTIES)) {
            let enclosed = read_storage(file, &object, depth + 1);
            is_damaged |= enclosed.is_none();
            message.add_attachment(properties, enclosed);
        } else {
            if file.is_storage(&object) {
                let bytes = copy_object(file, &object).inspect_err(|_| is_damaged = true);
                properties.insert(ATTACHMENT_DATA, BINARY_TYPE, bytes.unwrap_or_default());
            }
            message.add_attachment(properties, None);
        }
    }
    message.is_damaged |= is_damaged;
    Some(message)
}

/// Each value of a list has a stream of its own.
fn categories(file: &mut CompoundBytes, message: &OutlookMessage) -> Option<Vec<String>> {
    let id = categories_id(&read_properties(file, Path::new(PROPERTY_NAMES), 0, &mut |_| {}).ok()?)?;
    let mut categories = Vec::new();
    for value_type in [WIDE_TEXT_TYPE, NARROW_TEXT_TYPE] {
        let stream =
            |number: u32| format!("/{PROPERTY_PREFIX}{id:04X}{:04X}-{number:08X}", LIST_TYPE | value_type);
        let values = (0..).map_while(|number| read_stream(file, Path::new(&stream(number))).ok());
        categories.extend(values.filter_map(|bytes| message.properties.decode(value_type, &bytes)));
    }
    Some(categories)
}
