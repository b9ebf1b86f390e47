//! RTF, and the HTML that Outlook encapsulates in it (MS-OXRTFEX).

mod objects;
mod tokens;

use std::collections::HashMap;
use std::mem;

use self::objects::report_object;
use self::tokens::{RtfToken, RtfTokens};
use super::code_page::{self, WESTERN};
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;

/// Where the text of a group goes.
#[derive(Clone, Copy, Default, PartialEq)]
enum Destination {
    #[default]
    Body,
    /// Headers, notes, comments and text boxes, which would cut a sentence of the body in two.
    Aside,
    FontTable,
    /// An embedded file, in hexadecimal.
    Object,
    Nowhere,
}

/// What a group inherits from the one around it.
#[derive(Clone, Copy, Default)]
struct GroupState {
    destination: Destination,
    font: Option<i32>,
    /// How many characters after each `\u` stand in for it.
    fallback_length: usize,
    /// This is only the RTF rendering of the encapsulated HTML.
    is_rendering: bool,
}

#[derive(Default)]
struct RtfReader {
    group: GroupState,
    outer_groups: Vec<GroupState>,
    is_html: bool,
    code_page: u32,
    default_font: Option<i32>,
    font_code_pages: HashMap<i32, u32>,
    /// The last token was `\*`, so the group is to be skipped unless its next word is known.
    is_optional: bool,
    fallback_left: usize,
    /// Text that is not decoded yet, since a character may be spread over several tokens.
    pending_bytes: Vec<u8>,
    pending_units: Vec<u16>,
    body: String,
    asides: String,
    objects: Vec<Vec<u8>>,
}

pub fn read(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type("application/rtf");
    let reader = RtfReader::run(bytes);
    if reader.is_html {
        findings.file(InnerFile::body("text/html", Some("utf-8"), reader.body.into_bytes()));
    } else {
        findings.text(&reader.body);
    }
    findings.text(&reader.asides);
    for object in &reader.objects {
        report_object(object, findings);
    }
    if reader.outer_groups.is_empty() { Ok(()) } else { Err(DocumentOmission::Damaged) }
}

pub fn is_html(bytes: &[u8]) -> bool {
    memchr::memmem::find(&bytes[..bytes.len().min(1024)], b"\\fromhtml").is_some()
}

/// The text, or the encapsulated HTML.
pub fn body(bytes: &[u8]) -> String {
    RtfReader::run(bytes).body
}

impl RtfReader {
    fn run(bytes: &[u8]) -> Self {
        let group = GroupState { fallback_length: 1, ..GroupState::default() };
        let mut reader = Self { group, code_page: WESTERN, ..Self::default() };
        let start = memchr::memchr(b'{', bytes).unwrap_or(0);
        for token in RtfTokens::new(&bytes[start..]) {
            reader.accept(token);
        }
        reader.decode_pending();
        reader
    }

    fn accept(&mut self, token: RtfToken) {
        let is_optional = mem::take(&mut self.is_optional);
        match token {
            RtfToken::Open => {
                self.decode_pending();
                self.fallback_left = 0;
                self.outer_groups.push(self.group);
            }
            RtfToken::Close => {
                self.fallback_left = 0;
                // A pair of surrogates may lie in two groups.
                if !matches!(self.pending_units.last(), Some(0xD800..0xDC00)) {
                    self.decode_pending();
                }
                self.group = self.outer_groups.pop().unwrap_or(self.group);
            }
            RtfToken::Text(text) => self.push_bytes(text),
            RtfToken::Byte(byte) => self.push_bytes(&[byte]),
            RtfToken::Binary(bytes) if self.group.destination == Destination::Object => {
                self.push_bytes(bytes)
            }
            RtfToken::Binary(_) => {}
            RtfToken::Control(..) if self.group.destination == Destination::Nowhere => {}
            RtfToken::Control(b"*", _) => self.is_optional = true,
            RtfToken::Control(b"u", Some(unit)) => {
                if !self.pending_bytes.is_empty() {
                    self.decode_pending();
                }
                self.pending_units.push(unit as u16);
                self.fallback_left = self.group.fallback_length;
            }
            RtfToken::Control(word, number) => {
                self.decode_pending();
                self.fallback_left = 0;
                if !self.change_destination(word, is_optional) {
                    self.obey(word, number);
                }
            }
        }
    }

    /// Whether the word names a destination.
    fn change_destination(&mut self, word: &[u8], is_optional: bool) -> bool {
        match word {
            b"header" | b"headerl" | b"headerr" | b"headerf" | b"footer" | b"footerl" | b"footerr"
            | b"footerf" | b"footnote" | b"annotation" | b"shptxt" | b"dptxbxtext" => {
                self.group.destination = Destination::Aside;
                self.asides.push('\n');
            }
            b"fonttbl" => self.group.destination = Destination::FontTable,
            b"objdata" => {
                self.group.destination = Destination::Object;
                self.objects.push(Vec::new());
            }
            b"htmltag" if self.is_html => self.group.is_rendering = false,
            // These only lead to text that is wanted.
            b"shpinst" | b"do" | b"ud" | b"moMath" | b"moMathPara" => {}
            b"colortbl" | b"stylesheet" | b"info" | b"pict" | b"sp" | b"shprslt" | b"fldinst"
            | b"nonshppict" | b"filetbl" | b"listtable" | b"revtbl" | b"xe" | b"tc" => {
                self.group.destination = Destination::Nowhere
            }
            _ if is_optional => self.group.destination = Destination::Nowhere,
            _ => return false,
        }
        true
    }

    fn obey(&mut self, word: &[u8], number: Option<i32>) {
        let value = number.unwrap_or(1).unsigned_abs();
        match word {
            b"ansicpg" if value > 0 => self.code_page = value,
            b"mac" => self.code_page = 10000,
            b"pc" => self.code_page = 437,
            b"pca" => self.code_page = 850,
            b"fromhtml" => self.is_html = value != 0,
            b"htmlrtf" => self.group.is_rendering = self.is_html && value != 0,
            b"deff" => self.default_font = number,
            b"f" => self.group.font = number,
            b"plain" => self.group.font = None,
            b"uc" => self.group.fallback_length = value as usize,
            b"fcharset" | b"cpg" if self.group.destination == Destination::FontTable => {
                let page = if word == b"cpg" { Some(value) } else { code_page::of_font_charset(value) };
                if let (Some(font), Some(page)) = (self.group.font, page) {
                    self.font_code_pages.insert(font, page);
                }
            }
            b"par" | b"line" | b"row" | b"nestrow" | b"sect" | b"page" | b"column" | b"\r" | b"\n" => {
                self.push("\n")
            }
            b"tab" | b"cell" | b"nestcell" => self.push("\t"),
            b"~" | b"emspace" | b"enspace" | b"qmspace" | b"chftn" | b"objattph" => self.push(" "),
            b"_" => self.push("-"),
            b"emdash" => self.push("—"),
            b"endash" => self.push("–"),
            b"bullet" => self.push("•"),
            b"lquote" => self.push("‘"),
            b"rquote" => self.push("’"),
            b"ldblquote" => self.push("“"),
            b"rdblquote" => self.push("”"),
            _ => {}
        }
    }

    fn push_bytes(&mut self, bytes: &[u8]) {
        let skipped = self.fallback_left.min(bytes.len());
        self.fallback_left -= skipped;
        match self.group.destination {
            Destination::Object => {
                if let Some(object) = self.objects.last_mut() {
                    object.extend_from_slice(bytes);
                }
            }
            Destination::Body | Destination::Aside if skipped < bytes.len() => {
                if !self.pending_units.is_empty() {
                    self.decode_pending();
                }
                self.pending_bytes.extend_from_slice(&bytes[skipped..]);
            }
            _ => {}
        }
    }

    fn decode_pending(&mut self) {
        if !self.pending_units.is_empty() {
            let units = mem::take(&mut self.pending_units);
            self.push(&String::from_utf16_lossy(&units));
        }
        if !self.pending_bytes.is_empty() {
            let font = self.group.font.or(self.default_font);
            let page = font.and_then(|font| self.font_code_pages.get(&font)).unwrap_or(&self.code_page);
            let text = code_page::decode(&self.pending_bytes, *page);
            self.pending_bytes.clear();
            self.push(&text);
        }
    }

    fn push(&mut self, text: &str) {
        match self.group.destination {
            _ if self.group.is_rendering => {}
            Destination::Body => self.body.push_str(text),
            Destination::Aside => self.asides.push_str(text),
            _ => {}
        }
    }
}
