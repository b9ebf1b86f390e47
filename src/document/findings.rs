//! The stream of results that a worker sends, from which a [`Document`] is built.
//!
//! Each finding is sent at once, so a worker that dies on a late page has delivered the earlier ones. A finding
//! is a tag byte and its fields; a field is a little-endian 32-bit length and that many bytes.

use std::io::{self, BufWriter, Read, Write};

use super::contents::{Document, DocumentOmission, InnerFile};
use super::limits::{MAX_INNER_FILES, MAX_TEXT_BYTES, MAX_UNPACKED_BYTES};

const TEXT: u8 = b't';
const MEDIA_TYPE: u8 = b'm';
const FILE: u8 = b'f';
const BODY: u8 = b'b';
const SIGNED: u8 = b's';
const ENCRYPTED: u8 = b'e';
const SCANNED_PAGE: u8 = b'p';
const OMISSION: u8 = b'!';
const END: u8 = b'.';

/// Where the reader of a format puts what it finds. Holds it to the limits on text, files and unpacked size.
pub struct Findings<'a> {
    output: BufWriter<&'a mut dyn Write>,
    text_bytes: usize,
    unpacked_bytes: usize,
    files: usize,
    has_omission: bool,
}

impl<'a> Findings<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        Self {
            output: BufWriter::new(output),
            text_bytes: 0,
            unpacked_bytes: 0,
            files: 0,
            has_omission: false,
        }
    }

    /// Adds a block of text, on lines of its own.
    pub fn text(&mut self, text: &str) {
        let text = text.trim();
        let kept = &text[..text.floor_char_boundary(MAX_TEXT_BYTES.saturating_sub(self.text_bytes))];
        if kept.len() < text.len() {
            self.omission(DocumentOmission::TooMuchText);
        }
        if !kept.is_empty() {
            self.text_bytes += kept.len() + 1;
            self.send(TEXT, &[printable(kept).as_bytes()]);
            let _ = self.output.flush();
        }
    }

    pub fn file(&mut self, mut file: InnerFile) {
        if self.files == MAX_INNER_FILES {
            return self.omission(DocumentOmission::TooManyFiles);
        }
        self.files += 1;
        if !self.unpack(file.bytes.len()) {
            file.bytes.clear();
        }
        let [media_type, charset, content_id] =
            [file.media_type, file.charset, file.content_id].map(Option::unwrap_or_default);
        let other_names = file.other_names.join("\n");
        let fields = [
            file.name.as_bytes(),
            other_names.as_bytes(),
            media_type.as_bytes(),
            charset.as_bytes(),
            content_id.as_bytes(),
            &file.bytes,
        ];
        self.send(if file.is_body { BODY } else { FILE }, &fields);
    }

    /// How many more bytes may be unpacked.
    pub fn room(&self) -> usize {
        MAX_UNPACKED_BYTES - self.unpacked_bytes
    }

    /// Counts unpacked bytes against the limit, unless they do not fit.
    pub fn unpack(&mut self, bytes: usize) -> bool {
        if bytes > self.room() {
            self.omission(DocumentOmission::UnpackedTooLarge);
            return false;
        }
        self.unpacked_bytes += bytes;
        true
    }

    pub fn media_type(&mut self, media_type: &str) {
        self.send(MEDIA_TYPE, &[media_type.as_bytes()]);
        let _ = self.output.flush();
    }

    pub fn signed(&mut self) {
        self.send(SIGNED, &[]);
    }

    pub fn encrypted(&mut self) {
        self.send(ENCRYPTED, &[]);
    }

    /// Pages count from 1.
    pub fn scanned_page(&mut self, number: u32) {
        self.send(SCANNED_PAGE, &[&number.to_le_bytes()]);
    }

    /// The first reason stands.
    pub fn omission(&mut self, omission: DocumentOmission) {
        if !self.has_omission {
            self.has_omission = true;
            self.send(OMISSION, &[&postcard::to_allocvec(&omission).unwrap_or_default()]);
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.output.write_all(&[END])?;
        self.output.flush()
    }

    /// A write fails only when nobody listens any more, which `finish` reports.
    fn send(&mut self, tag: u8, fields: &[&[u8]]) {
        let _ = self.output.write_all(&[tag]);
        for field in fields {
            let _ = write_field(&mut self.output, field);
        }
    }
}

/// Documents use control characters for breaks, cell ends and anchors, and for hyphens of special kinds.
pub fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' | '\t' => printable.push(character),
            '\r' | '\x0B' | '\x0C' => printable.push('\n'),
            '\x1E' => printable.push('-'),
            '\x1F' => {}
            char::REPLACEMENT_CHARACTER => printable.push(' '),
            _ if character.is_control() => printable.push(' '),
            _ => printable.push(character),
        }
    }
    printable
}

/// Adds one file's findings to `document`. After an error it holds those that arrived.
pub fn receive(input: &mut impl Read, document: &mut Document) -> io::Result<()> {
    // A hostile file may control its worker, so the limits are checked on this side too.
    let input = &mut input.take(2 * MAX_UNPACKED_BYTES as u64);
    loop {
        let mut tag = [0];
        input.read_exact(&mut tag)?;
        match tag[0] {
            TEXT => {
                let text = read_text(input)?.unwrap_or_default();
                document.text.try_reserve(text.len() + 1)?;
                document.text.extend([&text, "\n"]);
            }
            MEDIA_TYPE => document.media_type = read_text(input)?,
            FILE | BODY => document.files.push(InnerFile {
                name: read_text(input)?.unwrap_or_default(),
                other_names: read_text(input)?.unwrap_or_default().lines().map(str::to_owned).collect(),
                media_type: read_text(input)?,
                charset: read_text(input)?,
                content_id: read_text(input)?,
                is_body: tag[0] == BODY,
                bytes: read_field(input)?,
            }),
            SIGNED => document.signed = true,
            ENCRYPTED => document.encrypted = true,
            SCANNED_PAGE => {
                document.scanned_pages.extend(read_field(input)?.try_into().map(u32::from_le_bytes))
            }
            OMISSION => document.omission = postcard::from_bytes(&read_field(input)?).ok(),
            END => break,
            _ => return Err(io::ErrorKind::InvalidData.into()),
        }
        if document.files.len() > MAX_INNER_FILES {
            return Err(io::ErrorKind::InvalidData.into());
        }
    }
    let yielded = !document.text.is_empty() || document.files.iter().any(|file| !file.bytes.is_empty());
    if yielded && document.omission == Some(DocumentOmission::Damaged) {
        document.omission = Some(DocumentOmission::PartlyDamaged);
    }
    Ok(())
}

pub fn write_field(output: &mut impl Write, field: &[u8]) -> io::Result<()> {
    output.write_all(&(field.len() as u32).to_le_bytes())?;
    output.write_all(field)
}

pub fn read_field(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut length = [0; 4];
    input.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_UNPACKED_BYTES {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut field = Vec::new();
    field.try_reserve_exact(length)?;
    if input.take(length as u64).read_to_end(&mut field)? < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(field)
}

fn read_text(input: &mut impl Read) -> io::Result<Option<String>> {
    let text = String::from_utf8(read_field(input)?).map_err(|_| io::ErrorKind::InvalidData)?;
    Ok(if text.is_empty() { None } else { Some(text) })
}
