//! A message once it is read.

use std::borrow::Cow;

use super::attachment::Attachment;
use super::attachment::contents::Spent;
use super::body::html::HtmlPart;
use super::charset::{self, Readings};
use super::extractor::ExtractionLog;
use super::header;
use super::header::Headers;
use super::header::address::{Person, other_people, parse_people};
use super::header::encoded_words::decode_header;

use super::text::Text;
use crate::schema::{Field, Fields};

#[derive(Debug, Default)]
pub struct Message<'a> {
    pub headers: Headers<'a>,
    pub id: Option<String>,
    pub references: Vec<String>,
    /// Headers, bodies and the names of files. What is inside the files comes from `Message::contents`.
    pub texts: Vec<Text<'a>>,
    /// The files that a person would save, in order.
    pub attachments: Vec<Attachment<'a>>,
    /// Some attachment is not embedded.
    pub has_attachment: bool,
    /// By its structure. Nothing is verified.
    pub is_signed: bool,
    pub is_encrypted: bool,
    /// Some of the text or files came out of `gpg`.
    pub was_decrypted: bool,
    /// Of all but the attachments, which have their own.
    pub log: ExtractionLog,
    pub(super) spent: std::cell::Cell<Spent>,
    /// The body's charset, if the headers have raw bytes that may be in it too.
    pub(super) header_charset: Option<String>,
    pub(super) media_types: Vec<Cow<'static, str>>,
    /// The parts of the body, in every alternative.
    pub parts: Vec<BodyPart<'a>>,
}

#[derive(Debug)]
pub struct BodyPart<'a> {
    /// The position of its main reading among the message's texts.
    pub text: usize,
    pub html: Option<HtmlPart<'a>>,
    /// The number of the `multipart/alternative` that it is in, and which of the alternatives holds it.
    pub alternative: Option<(usize, usize)>,
}

impl<'a> Message<'a> {
    pub fn texts_in(&self, fields: Fields) -> impl Iterator<Item = &Text<'a>> {
        self.texts.iter().filter(move |text| fields.has(text.field))
    }

    /// A field's first text, or nothing.
    pub fn first(&self, field: Field) -> &str {
        self.texts.iter().find(|text| text.field == field && !text.is_alternate).map_or("", |text| &text.text)
    }

    /// Each header of this name, unfolded and decoded.
    pub fn header_values(&self, name: &str) -> impl Iterator<Item = Cow<'a, str>> {
        self.headers.all(name).map(|value| decode_header(self.unfolded(value).text))
    }

    fn unfolded(&self, value: &'a [u8]) -> Readings<'a> {
        header::unfold(value, self.header_charset.as_deref())
    }

    fn address_headers(&self, fields: Fields) -> impl Iterator<Item = (Field, &'a [u8])> {
        let wanted = fields & Fields::ADDRESSED;
        let in_field = move |(name, value)| Some((Field::of_header(name).filter(|&f| wanted.has(f))?, value));
        self.headers.iter().filter_map(in_field)
    }

    /// The people as a reader is shown them.
    pub fn people(&self, fields: Fields) -> impl Iterator<Item = (Field, Person)> {
        self.address_headers(fields).flat_map(|(field, value)| {
            parse_people(&self.unfolded(value).text).into_iter().map(move |person| (field, person))
        })
    }

    /// The same people in other readings of their names and other spellings of their domains. They are to
    /// be indexed, and not shown.
    pub fn other_people(&self, fields: Fields) -> Vec<(Field, Person)> {
        let mut others = Vec::new();
        for (field, value) in self.address_headers(fields) {
            // Nearly all are plain ASCII, with no encoded word and no `xn--`.
            let is_plain = charset::as_ascii(value, None)
                .is_some_and(|text| !text.contains('?') && !text.contains("--"));
            if is_plain {
                continue;
            }
            others.extend(other_people(self.unfolded(value)).into_iter().map(|person| (field, person)));
        }
        others
    }

    /// Whether the one text of its body is `raw_body` as it lies, so that it can be searched unparsed.
    pub fn is_verbatim(&self, raw_body: &[u8]) -> bool {
        let mut bodies = self.texts_in(Fields::of(&[Field::Body]));
        bodies.next().is_some_and(|only| std::ptr::eq(only.text.as_bytes(), raw_body))
            && bodies.next().is_none()
    }

    /// The body parts to show a reader.
    pub fn readable_parts(&self) -> impl Iterator<Item = &str> {
        let bodies = || self.texts_in(Fields::of(&[Field::Body]));
        let only_asides = bodies().all(|text| text.is_alternate);
        bodies().filter(move |text| only_asides || !text.is_alternate).map(|text| &*text.text)
    }

    /// The declared type of every part, in lower case. A type may come more than once.
    pub fn media_types(&self) -> impl Iterator<Item = &str> {
        self.media_types.iter().map(|media_type| &**media_type)
    }

    /// The log of the message and of the attachments that have been opened.
    pub fn whole_log(&self) -> ExtractionLog {
        let mut log = self.log.clone();
        self.attachments
            .iter()
            .filter_map(|file| file.contents.get())
            .for_each(|contents| log.absorb(&contents.log));
        log
    }

    /// Takes over what was found in bytes that do not outlive the walk.
    pub(super) fn absorb(&mut self, inner: Message<'_>) {
        let first_text = self.texts.len();
        self.parts.extend(inner.parts.into_iter().map(|part| BodyPart {
            text: first_text + part.text,
            html: part.html.map(HtmlPart::into_owned),
            alternative: part.alternative.map(|(group, choice)| (first_text + group, choice)),
        }));
        inner.texts.into_iter().for_each(|text| self.texts.push(text.into_owned()));
        inner.attachments.into_iter().for_each(|file| self.attachments.push(file.into_owned()));

        self.media_types.extend(inner.media_types);
        self.is_signed |= inner.is_signed;
        self.is_encrypted |= inner.is_encrypted;
        self.was_decrypted |= inner.was_decrypted;
        self.log.absorb(&inner.log);
    }
}
