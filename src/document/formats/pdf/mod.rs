//! PDF: the pages, annotations, form fields and embedded files.
//!
//! The library reads each page through `objects` and yields placed pieces of text, which `lines` makes words
//! of.

mod builtin_encoding;
mod hyphens;
mod lines;
mod objects;

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pdfboss_core::object::decode_text_string;
use pdfboss_core::{Dict, Document as Pdf, Error, FileSpec, Immediate, Name, ObjRef, Object, Page, block_on};

use pdfboss_text::{FontCache, ReadingOrder, SkippedTextKind, extract_spans_reporting_cached_with};

use self::objects::MendedObjects;
use super::markup;
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;
use crate::document::kind::pdf_start;

/// Scanners and fax machines put a line of real text on a page that is otherwise a picture.
const MAX_STAMP_LETTERS: usize = 100;

struct PdfReader<'a, 'b> {
    pdf: &'a Pdf,
    findings: &'a mut Findings<'b>,
    fonts: FontCache,
    /// A field's value is also drawn by its annotation, and a stamp may be on every page.
    seen_texts: HashSet<String>,
    seen_streams: HashSet<ObjRef>,
    has_contents: bool,
}

pub fn read(mut bytes: Vec<u8>, findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type("application/pdf");
    bytes.drain(..pdf_start(&bytes).unwrap_or(0));
    let pdf = match Pdf::load(bytes) {
        Ok(pdf) if !pdf.is_locked() => pdf,
        Ok(_) | Err(Error::Encrypted) => return Err(DocumentOmission::Locked),
        Err(_) => return Err(DocumentOmission::Damaged),
    };
    let (fonts, seen_texts, seen_streams) = Default::default();
    let mut reader = PdfReader { pdf: &pdf, findings, fonts, seen_texts, seen_streams, has_contents: false };
    let pages = pdf.flattened_page_count();
    for index in 0..pages {
        if !matches!(catch_unwind(AssertUnwindSafe(|| reader.read_page(index))), Ok(Ok(()))) {
            reader.findings.omission(DocumentOmission::Damaged);
        }
    }
    reader.read_form();
    for file in pdf.embedded_files() {
        reader.read_file(&file.spec, file.mime);
    }
    match (pages, reader.has_contents) {
        (0, _) => Err(DocumentOmission::Damaged),
        (_, false) => Err(DocumentOmission::Scanned),
        (_, true) => Ok(()),
    }
}

impl PdfReader<'_, '_> {
    fn read_page(&mut self, index: usize) -> Result<(), Error> {
        let page = self.pdf.page(index)?;
        let text = self.drawn_text(&page)?;
        let letters = text.chars().filter(|c| c.is_alphanumeric()).take(MAX_STAMP_LETTERS).count();
        self.has_contents |= letters > 0;
        if letters == 0 || (letters < MAX_STAMP_LETTERS && page.resources.get("XObject").is_some()) {
            self.findings.scanned_page(index as u32 + 1);
        }
        self.findings.text(&text);

        for annotation in self.pdf.annotations(&page) {
            if let Some(contents) = annotation.contents {
                self.report_once(contents);
            }
            if let Some(file) = &annotation.file {
                self.read_file(file, None);
            }
            if matches!(annotation.subtype.as_str(), "Widget" | "Stamp" | "FreeText" | "Watermark")
                && let Some(appearance) = annotation.object.and_then(|object| self.appearance(object, &page))
                && let Ok(text) = self.drawn_text(&appearance)
            {
                self.report_once(text);
            }
        }
        Ok(())
    }

    /// Text outside the page's box and in hidden layers is read too.
    fn drawn_text(&mut self, page: &Page) -> Result<String, Error> {
        let objects = Immediate(MendedObjects(self.pdf));
        let order = ReadingOrder::Content;
        let (spans, report) =
            block_on(extract_spans_reporting_cached_with(objects, page, &self.fonts, None, None, order))?;
        let loses_text = |kind| matches!(kind, SkippedTextKind::PageContents | SkippedTextKind::Form);
        if report.skipped.iter().any(|skipped| loses_text(skipped.kind)) {
            self.findings.omission(DocumentOmission::Damaged);
        }
        Ok(lines::page_text(&spans))
    }

    /// An annotation's appearance, wrapped as a page for the library.
    fn appearance(&mut self, annotation: ObjRef, page: &Page) -> Option<Page> {
        let appearances = self.entry(&Object::Ref(annotation), "AP")?;
        let normal = appearances.as_dict()?.get_ref("N")?;
        if !self.seen_streams.insert(normal) {
            return None;
        }
        let stream = self.pdf.get(normal).ok()?;
        let resources = self.pdf.resolve(stream.as_stream()?.dict.get("Resources")?).ok()?.as_dict()?.clone();
        let mut dict = Dict::new();
        dict.insert(Name("Contents".to_owned()), Object::Ref(normal));
        Some(Page::from_parts(page.index, page.media_box, page.crop_box, 0, resources, dict, None))
    }

    fn read_form(&mut self) {
        for field in self.pdf.form_fields() {
            let values = match field.value {
                Some(Object::Array(values)) => values,
                value => Vec::from_iter(value),
            };
            for value in values {
                let text = match self.pdf.resolve(&value) {
                    Ok(Object::String(bytes)) => decode_text_string(&bytes),
                    Ok(Object::Stream(stream)) => {
                        decode_text_string(&self.pdf.stream_data(&stream).unwrap_or_default())
                    }
                    _ => continue,
                };
                // A list stores a code for the choice that it shows.
                let shown = field.options.iter().find(|option| option.export_value == text);
                self.report_once(shown.map_or(text, |option| option.name.clone()));
            }
        }
        if let Some(data) = self.xml_form_data() {
            let _ = markup::read(&data, markup::form_data, self.findings);
        }
    }

    /// What was typed into an XFA form, whose pages only say that another viewer is needed.
    fn xml_form_data(&self) -> Option<Vec<u8>> {
        let form = self.entry(self.pdf.xref().trailer.get("Root")?, "AcroForm")?;
        let packets = self.entry(&form, "XFA")?;
        let named =
            packets.as_array()?.chunks_exact(2).find(|pair| pair[0].as_str_bytes() == Some(b"datasets"))?;
        self.pdf.stream_data(self.pdf.resolve(&named[1]).ok()?.as_stream()?).ok()
    }

    fn read_file(&mut self, file: &FileSpec, media_type: Option<String>) {
        if file.embedded.is_some_and(|stream| self.seen_streams.insert(stream)) {
            let data = self.pdf.file_spec_data(file);
            let bytes =
                data.inspect_err(|_| self.findings.omission(DocumentOmission::Damaged)).unwrap_or_default();
            self.findings.file(InnerFile { media_type, ..InnerFile::named(file.name(), bytes) });
        }
    }

    fn report_once(&mut self, text: String) {
        let text = text.trim();
        if !text.is_empty() && self.seen_texts.insert(text.to_owned()) {
            self.has_contents = true;
            self.findings.text(text);
        }
    }

    fn entry(&self, dict: &Object, key: &str) -> Option<Object> {
        self.pdf.resolve(self.pdf.resolve(dict).ok()?.as_dict()?.get(key)?).ok()
    }
}
