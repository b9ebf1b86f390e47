//! Writes an Outlook message as MIME.
//!
//! The index holds a digest of these bytes, so a change to them is a change of format. That is also why no
//! library writes them.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use xxhash_rust::xxh3::Xxh3Default;

use super::{
    ADDRESS, ATTACH_METHOD, AUTHOR_ADDRESS, AUTHOR_NAME, BY_REFERENCE, CONVERSATION_INDEX, DELIVERY_TIME,
    IN_REPLY_TO, MESSAGE_ID, OutlookAttachment, OutlookMessage, RECIPIENT_TYPE, REFERENCES, SENDER_ADDRESS,
    SENT_TIME,
};
use crate::document::InnerFile;
use crate::document::formats::mapi::{DISPLAY_NAME, MapiProperties, SENDER_NAME, SUBJECT};
use crate::message::header::{self, Headers};
use crate::message::mime::part::ABSENT_HEADER;
use crate::message::mime::transfer::base64_lines;

const TRANSPORT_HEADERS: u16 = 0x007D;
const CREATION_TIME: u16 = 0x3007;
/// Each header, with the number of its recipient type and the property that lists its names.
const RECIPIENT_HEADERS: [(&str, u32, u16); 3] = [("To", 1, 0x0E04), ("Cc", 2, 0x0E03), ("Bcc", 3, 0x0E02)];
const MAX_LINE_LEN: usize = 998;
/// Comparing each recipient with each other would be slow in a longer list.
const MAX_COMPARED_RECIPIENTS: usize = 100;

/// The properties that describe one person.
struct PersonIds {
    name: u16,
    /// It may be a path in Exchange's directory.
    address: u16,
    internet_address: u16,
    search_key: u16,
}

const AUTHOR: PersonIds =
    PersonIds { name: AUTHOR_NAME, address: AUTHOR_ADDRESS, internet_address: 0x5D02, search_key: 0x003B };
const SENDER: PersonIds =
    PersonIds { name: SENDER_NAME, address: SENDER_ADDRESS, internet_address: 0x5D01, search_key: 0x0C1D };
const RECIPIENT: PersonIds =
    PersonIds { name: DISPLAY_NAME, address: ADDRESS, internet_address: 0x39FE, search_key: 0x300B };

impl PersonIds {
    fn internet_address_in(&self, properties: &MapiProperties) -> Option<String> {
        let in_key = || {
            let address = properties.bytes(self.search_key)?.strip_prefix(b"SMTP:")?;
            Some(String::from_utf8_lossy(address).trim_end_matches('\0').to_lowercase())
        };
        let stated = [self.internet_address, self.address].into_iter().filter_map(|id| properties.text(id));
        stated.chain(in_key()).find(|address| address.contains('@') && !address.starts_with('/'))
    }
}

impl OutlookMessage {
    /// Also gives whether any part was damaged.
    pub fn into_mime(mut self) -> (Vec<u8>, bool) {
        let headers = self.headers();
        let bodies = self.properties.bodies().inspect_err(|_| self.is_damaged = true).unwrap_or_default();
        let mut parts = Vec::new();
        if !bodies.is_empty() || self.attachments.is_empty() {
            parts.push(multipart("alternative", bodies.iter().map(text_part).collect()));
        }
        parts.extend(self.attachments.into_iter().map(attachment_part));
        ([headers.as_bytes(), b"MIME-Version: 1.0\n", &multipart("mixed", parts)].concat(), self.is_damaged)
    }

    /// The headers that the message arrived with, and from its properties those that it lacks.
    fn headers(&self) -> String {
        let text = |id| self.properties.text(id);
        let transport = text(TRANSPORT_HEADERS).unwrap_or_default().replace('\r', "");
        // Exchange puts a line of its own first.
        let start: usize = header::lines(transport.as_bytes())
            .take_while(|line| header::name(line).is_none())
            .map(<[u8]>::len)
            .sum();
        let (original, _) = Headers::parse(&transport.as_bytes()[start..]);
        let mut headers = String::new();
        for (name, value) in original.iter() {
            let name = String::from_utf8_lossy(name);
            let lowered = name.to_ascii_lowercase();
            if !lowered.starts_with("content-") && lowered != "mime-version" && !value.is_empty() {
                let value = String::from_utf8_lossy(value);
                headers.extend([
                    &name,
                    ": ",
                    &value.lines().map(str::trim).collect::<Vec<_>>().join("\n "),
                    "\n",
                ]);
            }
        }
        let mut add = |name: &str, value: Option<String>| {
            if let Some(value) = value.filter(|_| original.get(name).is_none_or(<[u8]>::is_empty)) {
                headers.extend([name, ": ", &value, "\n"]);
            }
        };
        let sender = self.person(&self.properties, &SENDER);
        let author = self.person(&self.properties, &AUTHOR).or(sender.clone());
        add("From", author.clone());
        add(
            "Sender",
            sender.filter(|_| text(AUTHOR_NAME).is_some_and(|name| Some(name) != text(SENDER_NAME))),
        );
        for (name, recipient_type, names_id) in RECIPIENT_HEADERS {
            let is_of_type = |recipient: &&MapiProperties| {
                recipient.integer(RECIPIENT_TYPE).unwrap_or(1) & 3 == recipient_type
            };
            let mut people: Vec<String> = self
                .recipients
                .iter()
                .filter(is_of_type)
                .filter_map(|recipient| self.person(recipient, &RECIPIENT))
                .collect();
            if people.is_empty() {
                people.extend(
                    text(names_id).unwrap_or_default().split(';').filter_map(|name| mailbox(name, None)),
                );
            }
            add(name, (!people.is_empty()).then(|| people.join(",\n ")));
        }
        // A PST may start the subject with a mark and the length of its "Re: ".
        let unmarked = |subject: String| {
            if subject.starts_with('\x01') { subject.chars().skip(2).collect() } else { subject }
        };
        add("Subject", text(SUBJECT).map(|subject| encoded(&unmarked(subject))));
        let times =
            [SENT_TIME, DELIVERY_TIME, CREATION_TIME].into_iter().filter_map(|id| self.properties.time(id));
        let date = times
            .filter(|&time| (1..=u32::MAX.into()).contains(&time))
            .find_map(|time| jiff::Timestamp::from_second(time).ok());
        add("Date", date.map(|date| date.strftime("%a, %-d %b %Y %H:%M:%S +0000").to_string()));
        for (name, id) in
            [("Message-ID", MESSAGE_ID), ("In-Reply-To", IN_REPLY_TO), ("References", REFERENCES)]
        {
            add(
                name,
                text(id).map(|ids| without_controls(&ids).split_whitespace().collect::<Vec<_>>().join("\n ")),
            );
        }
        add("Thread-Index", self.properties.bytes(CONVERSATION_INDEX).map(|index| STANDARD.encode(index)));
        add("Keywords", (!self.categories.is_empty()).then(|| encoded(&self.categories.join(", "))));
        headers
    }

    fn person(&self, properties: &MapiProperties, ids: &PersonIds) -> Option<String> {
        // Another mention of the same directory entry may have the address.
        let by_directory_path = || {
            let path = properties.text(ids.address)?;
            let others = self.recipients.iter().map(|recipient| (recipient, &RECIPIENT));
            let mut others = others.chain([(&self.properties, &SENDER), (&self.properties, &AUTHOR)]);
            others.find_map(|(other, ids)| {
                other
                    .text(ids.address)
                    .filter(|own| own.eq_ignore_ascii_case(&path))
                    .and(ids.internet_address_in(other))
            })
        };
        let is_quick = ids.name != DISPLAY_NAME || self.recipients.len() <= MAX_COMPARED_RECIPIENTS;
        let address = ids.internet_address_in(properties).or_else(|| is_quick.then(by_directory_path)?);
        mailbox(&properties.text(ids.name).unwrap_or_default(), address)
    }
}

/// Someone with no address is written as an empty group, which RFC 6854 allows.
fn mailbox(name: &str, address: Option<String>) -> Option<String> {
    let name = without_controls(name.trim().trim_matches('\''));
    let address = address.or_else(|| (name.contains('@') && !name.contains(' ')).then(|| name.clone()));
    let address =
        address.map(|address| address.replace(|c: char| c.is_control() || " <>,;\"".contains(c), ""));
    let phrase = if name.is_ascii() {
        format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
    } else {
        encoded(&name)
    };
    match address {
        Some(address) if name.is_empty() || name.eq_ignore_ascii_case(&address) => Some(address),
        Some(address) => Some(format!("{phrase} <{address}>")),
        None if name.is_empty() => None,
        None => Some(format!("{phrase} :;")),
    }
}

fn without_controls(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// As it is, or else as RFC 2047's encoded words.
fn encoded(text: &str) -> String {
    let text = without_controls(text);
    if text.is_ascii() && text.len() < MAX_LINE_LEN / 2 && !text.contains("=?") {
        return text;
    }
    let mut words = Vec::new();
    let mut rest = text.as_str();
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rest.floor_char_boundary(42));
        words.push(format!("=?utf-8?B?{}?=", STANDARD.encode(piece)));
    }
    words.join("\n ")
}

/// A part is its headers, an empty line and its body.
fn multipart(subtype: &str, mut parts: Vec<Vec<u8>>) -> Vec<u8> {
    if parts.len() < 2 {
        return parts.pop().unwrap_or_else(|| b"\n".to_vec());
    }
    // No part can hold a hash of itself.
    let mut hasher = Xxh3Default::new();
    parts.iter().for_each(|part| hasher.update(part));
    let boundary = format!("=_{:032x}", hasher.digest128());
    let mut whole = format!("Content-Type: multipart/{subtype}; boundary=\"{boundary}\"\n").into_bytes();
    for part in parts {
        whole.extend(format!("\n--{boundary}\n").bytes().chain(part));
    }
    whole.extend(format!("\n--{boundary}--\n").bytes());
    whole
}

fn text_part(body: &InnerFile) -> Vec<u8> {
    let charset = body.charset.as_ref().map(|charset| format!("; charset={charset}")).unwrap_or_default();
    let header = format!(
        "Content-Type: {}{charset}\nContent-Transfer-Encoding: ",
        body.media_type.as_deref().unwrap_or("text/plain")
    );
    let text = &body.bytes[..body.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    if text.contains(&0) || header::lines(text).any(|line| line.len() > MAX_LINE_LEN) {
        return [header.as_bytes(), b"base64\n\n", &base64_lines(text)].concat();
    }
    let mut part = (header + "8bit\n\n").into_bytes();
    for line in header::lines(text) {
        part.extend_from_slice(line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line));
        part.push(b'\n');
    }
    part
}

fn attachment_part(OutlookAttachment { properties, enclosed }: OutlookAttachment) -> Vec<u8> {
    let is_reference = properties.integer(ATTACH_METHOD).is_some_and(|method| BY_REFERENCE.contains(&method));
    let mut file = properties.into_attachment();
    if is_reference && file.bytes.is_empty() {
        return format!(
            "Content-Type: application/octet-stream\n{ABSENT_HEADER}: yes\n{}\n",
            disposition(&file)
        )
        .into_bytes();
    }
    let is_token = |c: char| c.is_ascii_alphanumeric() || "/.+-_".contains(c);
    let media_type =
        file.media_type.take().filter(|declared| declared.contains('/') && declared.chars().all(is_token));
    let media_type = media_type.as_deref().unwrap_or("application/octet-stream");
    if let Some(message) = enclosed {
        if !file.name.to_ascii_lowercase().ends_with(".eml") {
            file.name = format!("{}.eml", if file.name.is_empty() { "message" } else { &file.name });
        }
        let headers = format!(
            "Content-Type: message/rfc822\nContent-Transfer-Encoding: 8bit\n{}\n",
            disposition(&file)
        );
        return [headers.as_bytes(), &message.into_mime().0].concat();
    }
    // Outlook keeps a signed message as one attachment, with its own headers.
    if media_type.starts_with("multipart/") && Headers::parse(&file.bytes).0.get("content-type").is_some() {
        return file.bytes;
    }
    let media_type =
        if media_type.starts_with("multipart/") { "application/octet-stream" } else { media_type };
    let headers =
        format!("Content-Type: {media_type}\nContent-Transfer-Encoding: base64\n{}\n", disposition(&file));
    [headers.as_bytes(), &base64_lines(&file.bytes)].concat()
}

fn disposition(file: &InnerFile) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
    let name = &file.name[..file.name.floor_char_boundary(300)];
    let parameter = if name.is_empty() {
        String::new()
    } else if name.bytes().all(|byte| is_plain(byte) || byte == b' ') {
        format!("; filename=\"{name}\"")
    } else {
        let escape =
            |byte: u8| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") };
        format!(";\n filename*=utf-8''{}", name.bytes().map(escape).collect::<String>())
    };
    let id = file
        .content_id
        .as_ref()
        .map(|id| format!("Content-ID: <{}>\n", without_controls(id).trim_matches(['<', '>'])));
    format!("Content-Disposition: attachment{parameter}\n{}", id.unwrap_or_default())
}
