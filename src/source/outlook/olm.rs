//! Outlook for Mac's export: a zip with an XML file for each message, and its attachments beside it.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use super::{
    ADDRESS, ATTACH_METHOD, AUTHOR_ADDRESS, AUTHOR_NAME, BY_REFERENCE, CONVERSATION_INDEX, DELIVERY_TIME,
    FLAG_STATUS, IN_REPLY_TO, MESSAGE_FLAGS, MESSAGE_ID, OutlookMessage, READ, RECIPIENT_TYPE, REFERENCES,
    SENDER_ADDRESS, SENT_TIME,
};
use crate::document::formats::mapi::{
    ATTACHMENT_DATA, BINARY_TYPE, BODY, CONTENT_ID, DISPLAY_NAME, HTML, LONG_FILE_NAME, MEDIA_TYPE,
    MapiProperties, SENDER_NAME, SUBJECT,
};
use crate::message::header::date;

const MESSAGES: &str = "/com.microsoft.__Messages/";

/// The folder of a member that is a message.
pub fn folder_of(member: &Path) -> Option<String> {
    let name = member.file_name()?.to_str()?;
    let dir = member.parent()?.to_str()?;
    let (_, folder) =
        dir.split_once(MESSAGES).filter(|_| name.starts_with("message_") && name.ends_with(".xml"))?;
    Some(folder.to_owned())
}

/// Whether a member is an attachment, which is read with its message.
pub fn is_attachment(member: &Path) -> bool {
    member.parent().is_some_and(|dir| dir.ends_with("com.microsoft.__Attachments"))
}

/// Names what a member holds, if that is a list of items that are not mail.
pub fn other_items(member: &Path) -> Option<&'static str> {
    Some(match member.file_name()?.to_str()? {
        "Contacts.xml" | "Groups.xml" => "a list of Outlook contacts",
        "Calendar.xml" => "an Outlook calendar",
        "Tasks.xml" => "a list of Outlook tasks",
        "Notes.xml" => "a list of Outlook notes",
        "Categories.xml" => "Outlook's own settings",
        _ => return None,
    })
}

/// `read_member` gives the bytes of another file in the zip.
pub fn read(xml: &[u8], read_member: impl Fn(&str) -> Option<Vec<u8>>) -> OutlookMessage {
    let xml = String::from_utf8_lossy(xml);
    let mut reader = quick_xml::Reader::from_str(&xml);
    reader.config_mut().allow_dangling_amp = true;
    let mut message = OutlookMessage::default();
    // The latest element that is a property of the message.
    let mut property = String::new();
    let mut text = String::new();
    loop {
        match reader.read_event() {
            Ok(Event::Start(element) | Event::Empty(element)) => {
                text.clear();
                match element.name().as_ref() {
                    "emailAddress" => add_person(&mut message, &property, &element),
                    "messageAttachment" => add_attachment(&mut message, &element, &read_member),
                    name if name.starts_with("OPFMessage") => name.clone_into(&mut property),
                    _ => {}
                }
            }
            Ok(Event::Text(piece)) => text.push_str(&piece),
            Ok(Event::CData(piece)) => text.push_str(&piece),
            Ok(Event::GeneralRef(reference)) => match reference.resolve_char_ref() {
                Ok(Some(character)) => text.push(character),
                _ => text.push_str(resolve_predefined_entity(&reference).unwrap_or(" ")),
            },
            Ok(Event::End(element)) => set(&mut message, element.name().as_ref(), &std::mem::take(&mut text)),
            Ok(Event::Eof) => break,
            Ok(_) => {}
            Err(_) => {
                message.is_damaged = true;
                break;
            }
        }
    }
    // The plain body is often the source of the HTML, which may then be given nowhere else.
    let html = message.properties.text(HTML);
    let is_html = |body: &String| {
        let start = body.trim_start().chars().take(14).collect::<String>().to_ascii_lowercase();
        Some(body) == html.as_ref() || start.starts_with("<html") || start == "<!doctype html"
    };
    if let Some(body) = message.properties.text(BODY).filter(is_html) {
        message.properties.insert_text(HTML, html.as_ref().unwrap_or(&body));
        message.properties.remove(BODY);
    }
    message
}

fn set(message: &mut OutlookMessage, element: &str, text: &str) {
    let properties = &mut message.properties;
    let number = text.trim().parse::<f64>().unwrap_or(0.0) as u32;
    let mut set_time = |id| date::parse(text).into_iter().for_each(|time| properties.insert_time(id, time));
    match element {
        "OPFMessageCopySentTime" => set_time(SENT_TIME),
        "OPFMessageCopyReceivedTime" => set_time(DELIVERY_TIME),
        "OPFMessageCopySubject" => properties.insert_text(SUBJECT, text),
        "OPFMessageCopyBody" => properties.insert_text(BODY, text),
        "OPFMessageCopyHTMLBody" => properties.insert_text(HTML, text),
        "OPFMessageCopyMessageID" => properties.insert_text(MESSAGE_ID, text),
        "OPFMessageCopyInReplyTo" => properties.insert_text(IN_REPLY_TO, text),
        "OPFMessageCopyReferences" => properties.insert_text(REFERENCES, text),
        "OPFMessageCopyThreadIndex" => properties.insert(
            CONVERSATION_INDEX,
            BINARY_TYPE,
            STANDARD.decode(text.trim()).unwrap_or_default(),
        ),
        "OPFMessageGetIsRead" => properties.insert_integer(MESSAGE_FLAGS, if number == 0 { 0 } else { READ }),
        "OPFMessageCopyGetFlagStatus" => properties.insert_integer(FLAG_STATUS, number),
        "OPFCategoryCopyName" => message.categories.push(text.to_owned()),
        _ => {}
    }
}

fn attribute(element: &BytesStart, name: &str) -> String {
    let value = element.try_get_attribute(name).ok().flatten().map(|found| found.value).unwrap_or_default();
    unescape(&value).map_or_else(|_| value.to_string(), |text| text.into_owned())
}

fn add_person(message: &mut OutlookMessage, role: &str, element: &BytesStart) {
    let describe = |properties: &mut MapiProperties, name_id, address_id| {
        properties.insert_text(name_id, &attribute(element, "OPFContactEmailAddressName"));
        properties.insert_text(address_id, &attribute(element, "OPFContactEmailAddressAddress"));
    };
    let recipient_type = match role {
        "OPFMessageCopyFromAddresses" => {
            return describe(&mut message.properties, AUTHOR_NAME, AUTHOR_ADDRESS);
        }
        "OPFMessageCopySenderAddress" => {
            return describe(&mut message.properties, SENDER_NAME, SENDER_ADDRESS);
        }
        "OPFMessageCopyToAddresses" => 1,
        "OPFMessageCopyCCAddresses" => 2,
        "OPFMessageCopyBCCAddresses" => 3,
        _ => return,
    };
    let mut recipient = MapiProperties::default();
    describe(&mut recipient, DISPLAY_NAME, ADDRESS);
    recipient.insert_integer(RECIPIENT_TYPE, recipient_type);
    message.add_recipient(recipient);
}

fn add_attachment(
    message: &mut OutlookMessage,
    element: &BytesStart,
    read_member: impl Fn(&str) -> Option<Vec<u8>>,
) {
    let mut file = MapiProperties::default();
    for (id, name) in [
        (LONG_FILE_NAME, "OPFAttachmentName"),
        (MEDIA_TYPE, "OPFAttachmentContentType"),
        (CONTENT_ID, "OPFAttachmentContentID"),
    ] {
        file.insert_text(id, &attribute(element, name));
    }
    match read_member(&attribute(element, "OPFAttachmentURL")) {
        Some(bytes) => file.insert(ATTACHMENT_DATA, BINARY_TYPE, bytes),
        None => file.insert_integer(ATTACH_METHOD, BY_REFERENCE[0]),
    }
    message.add_attachment(file, None);
}
