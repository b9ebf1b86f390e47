//! The properties of an Outlook message or attachment, however they were stored, and what they mean.

use encoding_rs::{Encoding, UTF_8};
use foldhash::HashMap;

use super::cursor::ByteCursor;
use super::readings::lines_with_other_words;
use super::{code_page, compressed_rtf, rtf};
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;

pub const SUBJECT: u16 = 0x0037;
pub const SENDER_NAME: u16 = 0x0C1A;
pub const BODY: u16 = 0x1000;
const COMPRESSED_RTF: u16 = 0x1009;
pub const HTML: u16 = 0x1013;
pub const DISPLAY_NAME: u16 = 0x3001;
pub const ATTACHMENT_DATA: u16 = 0x3701;
pub const SHORT_FILE_NAME: u16 = 0x3704;
pub const LONG_FILE_NAME: u16 = 0x3707;
pub const MEDIA_TYPE: u16 = 0x370E;
pub const CONTENT_ID: u16 = 0x3712;
const INTERNET_CODE_PAGE: u16 = 0x3FDE;
const MESSAGE_CODE_PAGE: u16 = 0x3FFD;

/// The subject, then the sender and whom it was sent for, by name and address, then To, Cc and Bcc.
const HEADING: [u16; 9] = [SUBJECT, SENDER_NAME, 0x0C1F, 0x5D01, 0x0042, 0x0065, 0x0E04, 0x0E03, 0x0E02];
/// A recipient's name, address, and Internet address where that is another.
const RECIPIENT: [u16; 3] = [DISPLAY_NAME, 0x3003, 0x39FE];

pub const INTEGER_TYPE: u16 = 0x0003;
pub const OBJECT_TYPE: u16 = 0x000D;
pub const NARROW_TEXT_TYPE: u16 = 0x001E;
pub const WIDE_TEXT_TYPE: u16 = 0x001F;
pub const TIME_TYPE: u16 = 0x0040;
pub const BINARY_TYPE: u16 = 0x0102;
/// Added to a type, for a list of such values.
pub const LIST_TYPE: u16 = 0x1000;

/// Times count tenths of a microsecond from 1601.
const TICKS_PER_SECOND: i64 = 10_000_000;
const SECONDS_BEFORE_1970: i64 = 11_644_473_600;

#[derive(Default)]
pub struct MapiProperties {
    /// Each property's type and bytes.
    values: HashMap<u16, (u16, Vec<u8>)>,
    /// Of the narrow text.
    pub code_page: Option<u32>,
}

impl MapiProperties {
    /// Replaces an earlier value, unless the new one is empty.
    pub fn insert(&mut self, id: u16, value_type: u16, bytes: Vec<u8>) {
        if !bytes.is_empty() {
            self.values.insert(id, (value_type, bytes));
        }
    }

    pub fn remove(&mut self, id: u16) {
        self.values.remove(&id);
    }

    pub fn insert_text(&mut self, id: u16, text: &str) {
        self.insert(id, WIDE_TEXT_TYPE, text.encode_utf16().flat_map(u16::to_le_bytes).collect());
    }

    pub fn insert_integer(&mut self, id: u16, number: u32) {
        self.insert(id, INTEGER_TYPE, number.to_le_bytes().to_vec());
    }

    /// In seconds since 1970.
    pub fn insert_time(&mut self, id: u16, seconds: i64) {
        self.insert(
            id,
            TIME_TYPE,
            ((seconds + SECONDS_BEFORE_1970) * TICKS_PER_SECOND).to_le_bytes().to_vec(),
        );
    }

    /// The value's type and its bytes.
    pub fn value(&self, id: u16) -> Option<(u16, &[u8])> {
        self.values.get(&id).map(|(value_type, bytes)| (*value_type, bytes.as_slice()))
    }

    pub fn bytes(&self, id: u16) -> Option<&[u8]> {
        self.value(id).map(|(_, bytes)| bytes)
    }

    /// In seconds since 1970.
    pub fn time(&self, id: u16) -> Option<i64> {
        let (TIME_TYPE, bytes) = self.value(id)? else { return None };
        Some(i64::from_le_bytes(*bytes.first_chunk()?) / TICKS_PER_SECOND - SECONDS_BEFORE_1970)
    }

    /// The body as plain text and as HTML, where the message has those. RTF gives whichever of them it holds.
    pub fn bodies(&self) -> Result<Vec<InnerFile>, DocumentOmission> {
        let plain = |text: String| InnerFile::body("text/plain", Some("utf-8"), text.into_bytes());
        let mut bodies = Vec::from_iter(self.text(BODY).map(plain));
        match self.rich_body() {
            Ok(Some((body, text))) if body.media_type.as_deref() == Some("application/rtf") => {
                if rtf::is_html(&body.bytes) {
                    bodies.push(InnerFile::body("text/html", Some("utf-8"), text.into_bytes()));
                } else if self
                    .text(BODY)
                    .is_none_or(|known| !lines_with_other_words(&text, &known).is_empty())
                {
                    bodies.push(plain(text));
                }
            }
            Ok(html) => bodies.extend(html.map(|(body, _)| body)),
            Err(omission) if bodies.is_empty() => return Err(omission),
            Err(_) => {}
        }
        Ok(bodies)
    }

    pub fn contains(&self, id: u16) -> bool {
        self.values.contains_key(&id)
    }

    /// The code page that the properties themselves name.
    pub fn stated_code_page(&self) -> Option<u32> {
        self.integer(MESSAGE_CODE_PAGE).filter(|&page| code_page::encoding(page).is_some())
    }

    /// The Windows code page for the script that the message travelled in, which its narrow text is likely in.
    pub fn likely_code_page(&self) -> Option<u32> {
        match self.integer(INTERNET_CODE_PAGE)? {
            page @ (874 | 932 | 936 | 949 | 950 | 1250 | 1251 | 1253..=1258) => Some(page),
            28592 => Some(1250),
            20866 | 21866 | 28595 => Some(1251),
            28597 => Some(1253),
            28599 => Some(1254),
            50220..=50222 | 51932 => Some(932),
            51949 => Some(949),
            _ => None,
        }
    }

    /// Who wrote to whom about what, one fact a line.
    pub fn heading(&self) -> String {
        self.lines(&HEADING)
    }

    pub fn recipient(&self) -> String {
        self.lines(&RECIPIENT)
    }

    /// Reports the richest form of a message's body. The plain form should say the same, and where it does not,
    /// those lines are reported as text.
    pub fn report_body(&self, findings: &mut Findings) {
        let plain = self.text(BODY);
        match (self.rich_body(), plain) {
            (Ok(Some((body, text))), plain) => {
                findings.text(&lines_with_other_words(&plain.unwrap_or_default(), &text));
                findings.file(body);
            }
            (_, Some(plain)) => {
                findings.file(InnerFile::body("text/plain", Some("utf-8"), plain.into_bytes()))
            }
            (Err(omission), None) => findings.omission(omission),
            (Ok(None), None) => {}
        }
    }

    /// The HTML or RTF body, and roughly its text.
    fn rich_body(&self) -> Result<Option<(InnerFile, String)>, DocumentOmission> {
        if let Some((BINARY_TYPE, html)) = self.values.get(&HTML) {
            let charset = self.integer(INTERNET_CODE_PAGE).and_then(code_page::encoding);
            let text = charset.unwrap_or(UTF_8).decode(html).0.into_owned();
            return Ok(Some((InnerFile::body("text/html", charset.map(Encoding::name), html.clone()), text)));
        }
        if let Some(html) = self.text(HTML) {
            return Ok(Some((InnerFile::body("text/html", Some("utf-8"), html.clone().into_bytes()), html)));
        }
        let Some((_, packed)) = self.values.get(&COMPRESSED_RTF) else { return Ok(None) };
        let bytes = compressed_rtf::decompress(packed)?;
        if !bytes.starts_with(b"{\\rtf") {
            return Err(DocumentOmission::Damaged);
        }
        let text = rtf::body(&bytes);
        Ok(Some((InnerFile::body("application/rtf", None, bytes), text)))
    }

    pub fn into_attachment(mut self) -> InnerFile {
        let name = [LONG_FILE_NAME, SHORT_FILE_NAME, DISPLAY_NAME].into_iter().find_map(|id| self.text(id));
        let (_, bytes) = self.values.remove(&ATTACHMENT_DATA).unwrap_or_default();
        InnerFile {
            media_type: self.text(MEDIA_TYPE).map(|media_type| media_type.to_ascii_lowercase()),
            content_id: self.text(CONTENT_ID),
            ..InnerFile::named(name.unwrap_or_default(), bytes)
        }
    }

    fn lines(&self, ids: &[u16]) -> String {
        let mut lines = Vec::new();
        for text in ids.iter().filter_map(|&id| self.text(id)) {
            // An address inside Exchange is a path of the directory, the same for everybody up to its end.
            let is_directory_path = text.starts_with("/O=") || text.starts_with("/o=");
            if !is_directory_path && !lines.contains(&text) {
                lines.push(text);
            }
        }
        lines.join("\n")
    }

    pub fn integer(&self, id: u16) -> Option<u32> {
        let (INTEGER_TYPE, bytes) = self.values.get(&id)? else { return None };
        ByteCursor::new(bytes).u32().ok()
    }

    /// `None` for blank text too.
    pub fn text(&self, id: u16) -> Option<String> {
        let (value_type, bytes) = self.value(id)?;
        self.decode(value_type, bytes)
    }

    pub fn decode(&self, value_type: u16, bytes: &[u8]) -> Option<String> {
        let mut text = match (value_type, self.code_page) {
            (WIDE_TEXT_TYPE, _) => code_page::decode_utf16(bytes),
            (NARROW_TEXT_TYPE, Some(page)) => code_page::decode(bytes, page),
            (NARROW_TEXT_TYPE, None) => code_page::decode_guessing(bytes),
            _ => return None,
        };
        text.truncate(text.trim_end_matches('\0').len());
        if text.trim().is_empty() { None } else { Some(text) }
    }
}
