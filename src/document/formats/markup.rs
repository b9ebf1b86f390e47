//! The text in a part of XML. A [`MarkupDialect`] says what each element does to it.

use encoding_rs::Encoding;
use quick_xml::Reader;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use super::code_page;
use crate::document::contents::DocumentOmission;
use crate::document::findings::Findings;

#[derive(Clone, Copy, PartialEq)]
pub enum ElementRole {
    /// Changes nothing.
    Neutral,
    /// Holds text, which may go on in the next element in the middle of a word.
    Run,
    /// Holds text, on a line of its own.
    TextBlock,
    /// Holds a sheet's page header or footer.
    PageMargin,
    /// Starts and ends a line, but holds text only inside other elements.
    Block,
    /// Stands for a character.
    Character(char),
    /// Nothing inside it is text.
    Skipped,
    /// A slide template's prompt, such as "Click to add a title", fills the rest of this shape.
    Placeholder,
}

/// The role of an element, by its local name and the element itself.
pub type MarkupDialect = fn(&str, &BytesStart) -> ElementRole;

/// Word, PowerPoint, Excel, Visio and their drawings.
pub fn open_xml(name: &str, element: &BytesStart) -> ElementRole {
    match name {
        "t" | "Text" => ElementRole::Run,
        // A value in a cell or a chart, and a comment.
        "v" | "text" => ElementRole::TextBlock,
        "p" | "si" | "is" | "Shape" | "rt" | "rubyBase" => ElementRole::Block,
        "br" | "cr" => ElementRole::Character('\n'),
        "tab" | "ptab" | "sym" | "footnoteReference" | "endnoteReference" => ElementRole::Character(' '),
        "noBreakHyphen" => ElementRole::Character('-'),
        // A second copy for older programs, text that has moved away, and formatting.
        "Fallback" | "moveFrom" | "pPr" | "rPh" => ElementRole::Skipped,
        // Such a cell holds only the number of a shared string.
        "c" if attribute(element, "t").is_some_and(|cell_type| cell_type == "s") => ElementRole::Skipped,
        "oddHeader" | "oddFooter" | "evenHeader" | "evenFooter" | "firstHeader" | "firstFooter" => {
            ElementRole::PageMargin
        }
        _ => ElementRole::Neutral,
    }
}

/// What shows on every slide, without the prompts.
pub fn slide_template(name: &str, element: &BytesStart) -> ElementRole {
    if name == "ph" { ElementRole::Placeholder } else { open_xml(name, element) }
}

pub fn open_document(name: &str, _: &BytesStart) -> ElementRole {
    match name {
        "p" | "h" | "note-citation" | "creator" | "desc" | "ruby-text" => ElementRole::TextBlock,
        "header-decl" | "footer-decl" | "date-time-decl" => ElementRole::TextBlock,
        "s" | "tab" | "tab-stop" => ElementRole::Character(' '),
        "line-break" => ElementRole::Character('\n'),
        "binary-data" | "tracked-changes" | "meta" | "settings" | "scripts" => ElementRole::Skipped,
        _ => ElementRole::Neutral,
    }
}

/// A form's data, in which every element is a field.
pub fn form_data(name: &str, _: &BytesStart) -> ElementRole {
    if name == "dataDescription" { ElementRole::Skipped } else { ElementRole::TextBlock }
}

/// Reports the text up to the end of the part, or up to the damage.
pub fn read(part: &[u8], dialect: MarkupDialect, findings: &mut Findings) -> Result<(), DocumentOmission> {
    let mut scan = MarkupScan::default();
    let outcome = match (Encoding::for_bom(part), str::from_utf8(part)) {
        (Some((encoding, _)), _) => scan.run(&encoding.decode(part).0, dialect),
        (None, Ok(xml)) => scan.run(xml, dialect),
        // Cut off in the middle of a character.
        (None, Err(error)) if error.error_len().is_none() => {
            scan.run(&String::from_utf8_lossy(part), dialect)
        }
        (None, Err(_)) => scan.run(&code_page::decode_guessing(part), dialect),
    };
    findings.text(&scan.text);
    outcome
}

#[derive(Default)]
struct MarkupScan {
    text: String,
    /// The open elements, each with the length of the text at its start.
    open: Vec<(ElementRole, usize)>,
    /// How many of them hold text, and how many are skipped.
    holding: usize,
    skipping: usize,
}

impl MarkupScan {
    fn run(&mut self, xml: &str, dialect: MarkupDialect) -> Result<(), DocumentOmission> {
        let mut reader = Reader::from_str(xml);
        let config = reader.config_mut();
        (config.check_end_names, config.allow_unmatched_ends, config.allow_dangling_amp) =
            (false, true, true);
        loop {
            match reader.read_event().map_err(|_| DocumentOmission::Damaged)? {
                Event::Start(element) => self.start(&element, dialect),
                Event::Empty(element) => {
                    self.start(&element, dialect);
                    self.end();
                }
                Event::End(_) => self.end(),
                Event::Text(text) => self.push(&text),
                Event::CData(text) => self.push(&text),
                Event::GeneralRef(reference) => match reference.resolve_char_ref() {
                    Ok(Some(character)) => self.push(character.encode_utf8(&mut [0; 4])),
                    _ => self.push(resolve_predefined_entity(&reference).unwrap_or(" ")),
                },
                Event::Eof if self.open.is_empty() => return Ok(()),
                Event::Eof => return Err(DocumentOmission::Damaged),
                _ => {}
            }
        }
    }

    fn start(&mut self, element: &BytesStart, dialect: MarkupDialect) {
        let role = if self.skipping > 0 {
            ElementRole::Neutral
        } else {
            dialect(element.local_name().as_ref(), element)
        };
        match role {
            ElementRole::Neutral => {}
            ElementRole::Run => self.holding += 1,
            ElementRole::TextBlock | ElementRole::PageMargin => {
                self.holding += 1;
                self.end_line();
            }
            ElementRole::Block => self.end_line(),
            ElementRole::Character(character) => self.text.push(character),
            ElementRole::Skipped => self.skipping += 1,
            ElementRole::Placeholder => {
                // The shape is three levels up: `sp`, `nvSpPr`, `nvPr`.
                if let Some((shape @ ElementRole::Neutral, _)) = self.open.iter_mut().nth_back(2) {
                    *shape = ElementRole::Skipped;
                    self.skipping += 1;
                }
            }
        }
        self.open.push((role, self.text.len()));
    }

    fn end(&mut self) {
        match self.open.pop() {
            Some((ElementRole::Run, _)) => self.holding -= 1,
            Some((role @ (ElementRole::TextBlock | ElementRole::PageMargin), start)) => {
                self.holding -= 1;
                if role == ElementRole::PageMargin && self.holding == 0 {
                    let coded = self.text.split_off(start);
                    self.text.push_str(&without_header_codes(&coded));
                }
                self.end_line();
            }
            Some((ElementRole::Block, _)) => self.end_line(),
            Some((ElementRole::Skipped, _)) => self.skipping -= 1,
            _ => {}
        }
    }

    fn push(&mut self, text: &str) {
        if self.holding > 0 && self.skipping == 0 {
            self.text.push_str(text);
        }
    }

    fn end_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    Some(element.try_get_attribute(name).ok()??.value.into_owned())
}

/// Excel writes a page header as `&L&"Arial,Bold"&12Draft&RPage &P`.
pub fn without_header_codes(coded: &str) -> String {
    let mut text = String::new();
    let mut characters = coded.chars().peekable();
    while let Some(character) = characters.next() {
        if character != '&' {
            text.push(character);
            continue;
        }
        match characters.next() {
            Some('&') => text.push('&'),
            Some('"') => while characters.next().is_some_and(|inner| inner != '"') {},
            Some('0'..='9') => while characters.next_if(char::is_ascii_digit).is_some() {},
            // A colour.
            Some('K') => _ = characters.nth(5),
            Some('B' | 'I' | 'U' | 'E' | 'S' | 'X' | 'Y') => {}
            _ => text.push(' '),
        }
    }
    text
}
