//! The sorted terms, each with the fields that it has a list for and the words that it stands for.
//!
//! Keeping the written forms of a stem lets prefixes, exact words and misspellings be looked up exactly.

use std::ops::{ControlFlow, Range};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::file::{Blobs, Column, FileWriter, IndexFile, compress, partition_point};
use crate::error::Result;
use crate::message::Person;
use crate::schema::{Field, Fields};
use crate::text::Languages;
use crate::text::compounds::COMPOUND_MARK;
use crate::varint::{self, Reader};

const BLOCK: usize = 512;
/// Fewer blocks than this are read sooner than threads start.
const PARALLEL_THRESHOLD: usize = 24;
/// Starts the term of a person, which sorts before every word.
pub const PERSON: &str = "\u{1}";
/// Parts a person's address from the name.
pub const NAME_SEPARATOR: &str = "\u{2}";

/// Ends the term of a person as the mail has them in another spelling or charset. It is searched, and not
/// shown.
pub const ALIAS_SUFFIX: &str = "\u{4}";

/// Starts the term of a fact. The one list of a fact about a whole message is filed under the body.
pub const FACT: &str = "\u{3}";
pub const SIGNED: &str = "\u{3}signed";
pub const ENCRYPTED: &str = "\u{3}encrypted";
/// A build could not decrypt the message, or start a worker for its documents. The next one tries again.
pub const LOCKED: &str = "\u{3}locked";
/// The message has a picture or a page that OCR could read.
pub const SCAN: &str = "\u{3}scan";
/// It has a file from which our own readers took no text.
pub const UNREAD: &str = "\u{3}unread";
/// OCR or a converter has yet to read one of its files.
pub const PENDING: &str = "\u{3}pending";
/// Followed by the owner of kept text that the message uses, in hexadecimal.
pub const KEPT_TEXT: &str = "\u{3}kept:";
/// Followed by a type such as `application/pdf`.
pub const MEDIA_TYPE: &str = "\u{3}type:";
/// Followed by one of the codes of `Languages`.
pub const LANGUAGE: &str = "\u{3}lang:";
/// Followed by one emoji, which is in the list's field.
pub const EMOJI: &str = "\u{3}emoji:";
/// The field has text in a URL that gave no words.
pub const TRIMMED: &str = "\u{3}trimmed";
/// Some of that text may be a URL itself.
pub const TRIMMED_LINK: &str = "\u{3}trimmed link";

/// Followed by digits of the list's field that are no word: two short groups side by side, or a part of a word.
pub const DIGITS: &str = "\u{3}#";

/// Whether a term is a word's stem, and not a person, a fact or a compound.
pub fn is_word_term(term: &str) -> bool {
    !term.starts_with(PERSON) && !term.starts_with(FACT) && !term.ends_with(COMPOUND_MARK)
}

/// Senders are far fewer than recipients and searched for more, so each role has its own range of terms.
fn people_in(field: Field) -> &'static str {
    match field {
        Field::From => "\u{1}f",
        Field::List => "\u{1}l",
        Field::Sender | Field::ReplyTo => "\u{1}s",
        _ => "\u{1}t",
    }
}

/// The ranges of terms that hold the people of any of `fields`.
pub fn people_ranges(fields: Fields) -> Vec<&'static str> {
    let mut ranges: Vec<&str> = fields.members().map(people_in).collect();
    ranges.sort_unstable();
    ranges.dedup();
    ranges
}

pub fn person_term(field: Field, person: &Person) -> String {
    [people_in(field), &person.address, NAME_SEPARATOR, &person.name].concat()
}

/// The address and the name.
pub fn split_person_term(term: &str) -> Option<(&str, &str)> {
    let person = term.strip_prefix(PERSON)?.get(1..)?;
    let mark = memchr::memchr(NAME_SEPARATOR.as_bytes()[0], person.as_bytes())?;
    Some((&person[..mark], &person[mark + 1..]))
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DictionaryLayout {
    first_terms: Blobs,
    first_lists: Column,
    terms: Blobs,
    details: Blobs,
}

impl DictionaryLayout {
    pub fn size(&self) -> usize {
        self.first_terms.size() + self.first_lists.bytes.len + self.terms.size() + self.details.size()
    }
}

/// Takes terms in byte order.
#[derive(Default)]
pub struct DictionaryWriter {
    blocks: Vec<TermBlock>,
    previous: String,
    terms: usize,
    lists: u64,
}

struct TermBlock {
    first_term: String,
    first_list: u64,
    terms: Vec<u8>,
    details: Vec<u8>,
}

fn shared_len(a: &str, b: &str) -> usize {
    a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()
}

impl DictionaryWriter {
    pub fn push(&mut self, term: &str, fields: Fields, languages: Languages, forms: &[&str]) {
        if self.terms.is_multiple_of(BLOCK) {
            term.clone_into(&mut self.previous);
            self.blocks.push(TermBlock {
                first_term: term.into(),
                first_list: self.lists,
                terms: Vec::new(),
                details: Vec::new(),
            });
        }
        let last = self.blocks.len() - 1;
        let block = &mut self.blocks[last];
        let shared = shared_len(&self.previous, term);
        varint::put(&mut block.terms, shared as u64);
        block.terms.extend(term.bytes().skip(shared).chain([0]));
        let has_forms = forms != [term];
        let detail = u64::from(languages.0) << 17 | u64::from(fields.bits()) << 1 | u64::from(has_forms);
        varint::put(&mut block.details, detail);
        if has_forms {
            let mut coded = Vec::new();
            for form in forms {
                let shared = shared_len(term, form);
                varint::put(&mut coded, (term.len() - shared) as u64);
                coded.extend(form.bytes().skip(shared).chain([0]));
            }
            varint::put_bytes(&mut block.details, &coded);
        }
        term.clone_into(&mut self.previous);
        self.terms += 1;
        self.lists += u64::from(fields.bits().count_ones());
    }

    pub fn finish(self, file: &mut FileWriter) -> DictionaryLayout {
        let (terms, details): (Vec<_>, Vec<_>) =
            self.blocks.par_iter().map(|block| (compress(&block.terms), compress(&block.details))).unzip();
        DictionaryLayout {
            first_terms: file.blobs(self.blocks.iter().map(|block| &block.first_term)),
            first_lists: file.column(self.blocks.iter().map(|block| block.first_list)),
            terms: file.blobs(terms),
            details: file.blobs(details),
        }
    }
}

pub struct TermEntry<'a> {
    pub term: &'a str,
    pub fields: Fields,
    /// Those of all the messages that hold the word.
    pub languages: Languages,
    first_list: u32,
    coded_forms: Option<&'a [u8]>,
}

impl TermEntry<'_> {
    /// Those of `wanted` that the term is in, each with the number of its list.
    pub fn lists(&self, wanted: Fields) -> impl Iterator<Item = (Field, u32)> + use<> {
        self.fields.members().zip(self.first_list..).filter(move |(field, _)| wanted.has(*field))
    }

    /// Visits the words that have this term. A term that was cut stands for itself.
    pub fn forms(&self, mut visit: impl FnMut(&str)) {
        let Some(mut coded) = self.coded_forms.map(Reader) else { return visit(self.term) };
        // A scan comes here for a third of all terms, and most forms are short.
        let mut short = [0; 48];
        while let (Some(dropped), Some(ending)) = (coded.number(), coded.until_zero()) {
            let kept = &self.term.as_bytes()[..self.term.len().saturating_sub(dropped as usize)];
            let long;
            let form: &[u8] = match short.get_mut(..kept.len() + ending.len()) {
                Some(form) => {
                    form[..kept.len()].copy_from_slice(kept);
                    form[kept.len()..].copy_from_slice(ending);
                    form
                }
                None => {
                    long = [kept, ending].concat();
                    &long
                }
            };
            if let Ok(form) = str::from_utf8(form) {
                visit(form);
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Dictionary<'a> {
    pub file: &'a IndexFile,
    pub layout: &'a DictionaryLayout,
}

impl Dictionary<'_> {
    pub fn find(self, term: &str, visit: impl FnMut(&TermEntry<'_>)) -> Result<()> {
        self.range(term, term, visit)
    }

    /// Visits the terms from `first` to `last`, in order.
    pub fn range(self, first: &str, last: &str, mut visit: impl FnMut(&TermEntry<'_>)) -> Result<()> {
        let Some(last_block) = self.block_of(last.as_bytes())? else { return Ok(()) };
        (self.block_of(first.as_bytes())?.unwrap_or(0)..=last_block).try_for_each(|block| {
            self.read_block(block, first, |entry| {
                if entry.term > last {
                    return ControlFlow::Break(());
                }
                visit(entry);
                ControlFlow::Continue(())
            })
        })
    }

    /// Visits the terms that start with `prefix`, in order.
    pub fn scan(self, prefix: &str, visit: impl FnMut(&TermEntry<'_>)) -> Result<()> {
        self.range(prefix, &format!("{prefix}{0}{0}", char::MAX), visit)
    }

    /// What `take` makes of every term in the blocks, in the terms' order. Many blocks are read by all threads.
    pub fn gather<T: Send>(
        self,
        blocks: impl IntoIterator<Item = u32>,
        take: impl Fn(&TermEntry<'_>, &mut Vec<T>) + Sync,
    ) -> Result<Vec<T>> {
        let mut blocks: Vec<u32> = blocks.into_iter().collect();
        blocks.sort_unstable();
        blocks.dedup();
        let read = |blocks: &[u32]| {
            let mut taken = Vec::new();
            for &block in blocks {
                self.read_block(block, "", |entry| {
                    take(entry, &mut taken);
                    ControlFlow::Continue(())
                })?;
            }
            Ok(taken)
        };
        if blocks.len() < PARALLEL_THRESHOLD {
            return read(&blocks);
        }
        let shares: Vec<Vec<T>> = blocks.par_chunks(4).with_max_len(1).map(read).collect::<Result<_>>()?;
        Ok(shares.into_iter().flatten().collect())
    }

    /// The block that holds the term, if any does.
    pub fn block_of(self, term: &[u8]) -> Result<Option<u32>> {
        let starts_before = |block| Ok(self.file.blob(&self.layout.first_terms, block)? <= term);
        Ok(partition_point(self.layout.terms.count(), starts_before)?.checked_sub(1))
    }

    /// The blocks that hold the terms that start with `prefix`, among others.
    pub fn blocks_with(self, prefix: &str) -> Result<Range<u32>> {
        let past = [prefix.as_bytes(), &[u8::MAX]].concat();
        Ok(self.block_of(prefix.as_bytes())?.unwrap_or(0)..self.block_of(&past)?.map_or(0, |last| last + 1))
    }

    /// The blocks that hold words. The first may hold people and facts too.
    pub fn blocks_of_words(self) -> Result<Range<u32>> {
        Ok(self.block_of(b" ")?.unwrap_or(0)..self.layout.terms.count())
    }

    /// Visits the block's terms from `start` on.
    fn read_block(
        self,
        block: u32,
        start: &str,
        visit: impl FnMut(&TermEntry<'_>) -> ControlFlow<()>,
    ) -> Result<()> {
        let Self { file, layout } = self;
        let term = file.blob(&layout.first_terms, block)?.to_vec();
        let first_list = file.number(&layout.first_lists, block)? as u32;
        let terms = file.decompress(file.blob(&layout.terms, block)?)?;
        let details = file.decompress(file.blob(&layout.details, block)?)?;
        decode_block(term, first_list, [Reader(&terms), Reader(&details)], start, visit)
            .ok_or_else(|| file.damaged("the dictionary does not decode"))
    }
}

fn decode_block(
    mut term: Vec<u8>,
    mut first_list: u32,
    [mut terms, mut details]: [Reader<'_>; 2],
    start: &str,
    mut visit: impl FnMut(&TermEntry<'_>) -> ControlFlow<()>,
) -> Option<()> {
    let mut has_started = false;
    while let Some(shared) = terms.number() {
        term.truncate(shared as usize);
        term.extend_from_slice(terms.until_zero()?);
        let detail = details.number()?;
        let fields = Fields::from_bits_retain((detail >> 1) as u16);
        let languages = Languages((detail >> 17) as u16);
        let coded_forms = if detail & 1 == 1 { Some(details.bytes()?) } else { None };
        has_started = has_started || term.as_slice() >= start.as_bytes();
        if has_started {
            let entry =
                TermEntry { term: str::from_utf8(&term).ok()?, fields, languages, first_list, coded_forms };
            if visit(&entry).is_break() {
                break;
            }
        }
        first_list = first_list.checked_add(fields.bits().count_ones())?;
    }
    Some(())
}
