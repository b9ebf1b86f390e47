//! An XML file's text, and the files that it carries in base64, as an electronic invoice carries its PDF.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use super::{Attachment, UNKNOWN_TYPE};
use crate::document::recognise;
use crate::message::charset::{self, Readings};
use crate::message::mime::transfer::TransferEncoding;
use crate::message::text::FREE_DATA;

/// The text is what lies between the tags, followed by the values of attributes and the comments. The source is
/// another reading, so the names of elements are found too.
pub fn read(bytes: &[u8], label: Option<&str>) -> (Readings<'static>, Vec<Attachment<'static>>) {
    let is_utf8 = str::from_utf8(bytes).is_ok();
    let source = charset::read(bytes, declared_encoding(bytes).filter(|_| !is_utf8).or(label));
    let mut scan = XmlScan::default();
    scan.run(&source.text);
    let mut readings = Readings::only(scan.text + &scan.asides);
    // As in any other file, a little encoded data is indexed as it stands.
    if scan.file_spans.iter().map(Range::len).sum::<usize>() <= FREE_DATA {
        scan.file_spans.clear();
    }
    readings.add(without(&source.text, &scan.file_spans));
    readings.others.extend(source.others);
    (readings, scan.files)
}

/// Whether it starts with a tag and ends with one, as XML without a declaration does.
pub fn looks_like_xml(text: &[u8]) -> bool {
    let [b'<', rest @ ..] = text.trim_ascii() else { return false };
    let is_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b":_-.".contains(byte);
    let name = &rest[..rest.iter().take_while(is_name).count()];
    !name.is_empty() && rest.ends_with(&[b"</", name, b">"].concat())
}

fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let declaration = str::from_utf8(&bytes[..memchr::memchr(b'>', bytes)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

fn without(source: &str, spans: &[Range<usize>]) -> String {
    let mut kept = String::new();
    let mut from = 0;
    for span in spans {
        kept += &source[from..span.start];
        from = span.end;
    }
    kept + &source[from..]
}

#[derive(Default)]
struct XmlScan {
    text: String,
    /// Attributes and comments, which would cut a sentence in two if they stayed in place.
    asides: String,
    /// For each open element, whether it has text of its own. Tags inside such text do not separate words.
    open_has_text: Vec<bool>,
    /// The latest element, until another starts or ends.
    leaf: Option<Leaf>,
    files: Vec<Attachment<'static>>,
    /// Where those files are in the source.
    file_spans: Vec<Range<usize>>,
}

struct Leaf {
    text_start: usize,
    source_start: usize,
    file_name: Option<String>,
}

impl XmlScan {
    fn run(&mut self, source: &str) {
        // The reader skips a byte order mark without counting it.
        let marks_len = source.len() - source.trim_start_matches('\u{FEFF}').len();
        let mut reader = Reader::from_str(&source[marks_len..]);
        let config = reader.config_mut();
        config.check_end_names = false;
        config.allow_unmatched_ends = true;
        config.allow_dangling_amp = true;
        let position = |reader: &Reader<&[u8]>| marks_len + reader.buffer_position() as usize;
        loop {
            let event_start = position(&reader);
            match reader.read_event() {
                Ok(Event::Start(element)) => self.start(&element, position(&reader)),
                Ok(Event::Empty(element)) => {
                    self.add_attributes(&element);
                    self.end_line();
                }
                Ok(Event::End(_)) => self.end(event_start),
                Ok(Event::Text(text)) => self.push(&text),
                Ok(Event::CData(text)) => self.push(&text),
                Ok(Event::GeneralRef(reference)) => match reference.resolve_char_ref() {
                    Ok(Some(character)) => self.push(character.encode_utf8(&mut [0; 4])),
                    _ => self.push(resolve_predefined_entity(&reference).unwrap_or(" ")),
                },
                Ok(Event::Comment(comment)) => self.asides.extend([comment.trim(), "\n"]),
                // What follows damage is still found in the source.
                Ok(Event::Eof) | Err(_) => return self.end_line(),
                Ok(_) => {}
            }
        }
    }

    fn start(&mut self, element: &BytesStart, source_start: usize) {
        let file_name = self.add_attributes(element);
        self.separate_words();
        self.open_has_text.push(false);
        self.leaf = Some(Leaf { text_start: self.text.len(), source_start, file_name });
    }

    fn end(&mut self, source_end: usize) {
        if let Some(leaf) = self.leaf.take()
            && let Some(file) = carried_file(&self.text[leaf.text_start..], leaf.file_name)
        {
            self.files.push(file);
            self.file_spans.push(leaf.source_start..source_end);
            self.text.truncate(leaf.text_start);
        }
        self.open_has_text.pop();
        self.separate_words();
    }

    /// Gives the name of the file in the element, if an attribute states one.
    fn add_attributes(&mut self, element: &BytesStart) -> Option<String> {
        let mut file_name = None;
        for attribute in element.attributes().with_checks(false).map_while(Result::ok) {
            let key: &str = attribute.key.as_ref();
            let value = unescape(&attribute.value).unwrap_or_else(|_| attribute.value.as_ref().into());
            if key.eq_ignore_ascii_case("filename") {
                file_name = Some(value.to_string());
            }
            if !key.starts_with("xmlns") && !key.starts_with("xsi:") {
                self.asides.extend([&value, "\n"]);
            }
        }
        file_name
    }

    fn push(&mut self, text: &str) {
        let is_blank = text.trim_ascii().is_empty();
        if let Some(has_text) = self.open_has_text.last_mut() {
            *has_text |= !is_blank;
        }
        if !is_blank || !(self.text.is_empty() || self.text.ends_with('\n')) {
            self.text.push_str(text);
        }
    }

    fn separate_words(&mut self) {
        if self.open_has_text.last() != Some(&true) {
            self.end_line();
        }
    }

    fn end_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
    }
}

/// An element holds a file if it is all base64, and either names the file or decodes to a known kind of
/// document.
fn carried_file(content: &str, name: Option<String>) -> Option<Attachment<'static>> {
    const MIN_ENCODED_LEN: usize = 16;
    let is_base64 =
        |row: &str| row.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte));
    let rows = || content.split_ascii_whitespace();
    if rows().next()?.len() < MIN_ENCODED_LEN || !rows().all(is_base64) {
        return None;
    }
    let encoded: String = rows().collect();
    let is_named = name.is_some() && encoded.len().is_multiple_of(4);
    let file = Attachment {
        name: name.unwrap_or_default(),
        media_type: UNKNOWN_TYPE.to_owned(),
        encoded: encoded.into_bytes().into(),
        encoding: TransferEncoding::Base64,
        ..Attachment::default()
    };
    (is_named || recognise(&file.head()).is_some()).then_some(file)
}
