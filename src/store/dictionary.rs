//! The sorted keys, each with the fields that it has a list for and the words that it stands for.
//!
//! Keeping the written forms of a stem lets prefixes, exact words and misspellings be looked up exactly.

use std::ops::ControlFlow;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::file::{Blobs, Column, FileWriter, IndexFile, compress, partition_point};
use crate::error::Result;
use crate::message::{Field, Fields, Person};
use crate::varint::{self, Reader};

const BLOCK: usize = 512;
/// Starts the key of a person, which sorts before every word.
pub const PERSON: &str = "\u{1}";
/// Parts a person's address from the name.
pub const NAME_MARK: &str = "\u{2}";

/// Starts the key of a fact about a whole message. Its one list is filed under the body.
pub const FACT: &str = "\u{3}";
pub const SIGNED: &str = "\u{3}signed";
pub const ENCRYPTED: &str = "\u{3}encrypted";
/// PGP mail that a build was to decrypt, and could not.
pub const LOCKED: &str = "\u{3}locked";
/// Followed by a type such as `application/pdf`.
pub const MEDIA_TYPE: &str = "\u{3}type:";

/// Whether a key is a word's stem, and not a person or a fact.
pub fn is_word_key(key: &str) -> bool {
    !key.starts_with(PERSON) && !key.starts_with(FACT)
}

/// Senders are far fewer than recipients and searched for more, so each role has its own range of keys.
pub fn people_in(fields: Fields) -> &'static str {
    if fields.has(Field::From) {
        "\u{1}f"
    } else if fields.has(Field::List) {
        "\u{1}l"
    } else if fields.has(Field::Sender) || fields.has(Field::ReplyTo) {
        "\u{1}s"
    } else {
        "\u{1}t"
    }
}

pub fn person_key(field: Field, person: &Person) -> String {
    [people_in(Fields::of(&[field])), &person.address, NAME_MARK, &person.name].concat()
}

/// The address and the name.
pub fn split_person_key(key: &str) -> Option<(&str, &str)> {
    let person = key.strip_prefix(PERSON)?.get(1..)?;
    let mark = memchr::memchr(NAME_MARK.as_bytes()[0], person.as_bytes())?;
    Some((&person[..mark], &person[mark + 1..]))
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DictionaryLayout {
    first_keys: Blobs,
    first_lists: Column,
    keys: Blobs,
    details: Blobs,
}

impl DictionaryLayout {
    pub fn size(&self) -> usize {
        self.first_keys.size() + self.first_lists.bytes.len + self.keys.size() + self.details.size()
    }
}

/// Takes keys in byte order.
#[derive(Default)]
pub struct DictionaryWriter {
    blocks: Vec<KeyBlock>,
    previous: String,
    keys: usize,
    lists: u64,
}

struct KeyBlock {
    first_key: String,
    first_list: u64,
    keys: Vec<u8>,
    details: Vec<u8>,
}

fn shared_len(a: &str, b: &str) -> usize {
    a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()
}

impl DictionaryWriter {
    pub fn push(&mut self, key: &str, fields: Fields, forms: &[&str]) {
        if self.keys.is_multiple_of(BLOCK) {
            key.clone_into(&mut self.previous);
            self.blocks.push(KeyBlock {
                first_key: key.into(),
                first_list: self.lists,
                keys: Vec::new(),
                details: Vec::new(),
            });
        }
        let last = self.blocks.len() - 1;
        let block = &mut self.blocks[last];
        let shared = shared_len(&self.previous, key);
        varint::put(&mut block.keys, shared as u64);
        block.keys.extend(key.bytes().skip(shared).chain([0]));
        let has_forms = forms != [key];
        varint::put(&mut block.details, u64::from(fields.0) << 1 | u64::from(has_forms));
        if has_forms {
            let mut coded = Vec::new();
            for form in forms {
                let shared = shared_len(key, form);
                varint::put(&mut coded, (key.len() - shared) as u64);
                coded.extend(form.bytes().skip(shared).chain([0]));
            }
            varint::put_bytes(&mut block.details, &coded);
        }
        key.clone_into(&mut self.previous);
        self.keys += 1;
        self.lists += u64::from(fields.0.count_ones());
    }

    pub fn finish(self, file: &mut FileWriter) -> DictionaryLayout {
        let (keys, details): (Vec<_>, Vec<_>) =
            self.blocks.par_iter().map(|block| (compress(&block.keys), compress(&block.details))).unzip();
        DictionaryLayout {
            first_keys: file.blobs(self.blocks.iter().map(|block| &block.first_key)),
            first_lists: file.column(self.blocks.iter().map(|block| block.first_list)),
            keys: file.blobs(keys),
            details: file.blobs(details),
        }
    }
}

pub struct KeyEntry<'a> {
    pub key: &'a str,
    pub fields: Fields,
    first_list: u32,
    coded_forms: Option<&'a [u8]>,
}

impl KeyEntry<'_> {
    /// Those of `wanted` that the key is in, each with the number of its list.
    pub fn lists(&self, wanted: Fields) -> impl Iterator<Item = (Field, u32)> + use<> {
        self.fields.iter().zip(self.first_list..).filter(move |(field, _)| wanted.has(*field))
    }

    /// Visits the words that have this key. A key that was cut stands for itself.
    pub fn forms(&self, mut visit: impl FnMut(&str)) {
        let Some(mut coded) = self.coded_forms.map(Reader) else { return visit(self.key) };
        let mut form = Vec::with_capacity(32);
        while let (Some(dropped), Some(ending)) = (coded.number(), coded.until_zero()) {
            let kept = &self.key.as_bytes()[..self.key.len().saturating_sub(dropped as usize)];
            form.clear();
            form.extend(kept.iter().chain(ending));
            str::from_utf8(&form).into_iter().for_each(&mut visit);
        }
    }
}

#[derive(Clone, Copy)]
pub struct Dictionary<'a> {
    pub file: &'a IndexFile,
    pub layout: &'a DictionaryLayout,
}

impl Dictionary<'_> {
    pub fn find(self, key: &str, mut visit: impl FnMut(&KeyEntry<'_>)) -> Result<()> {
        self.read_from(key, |entry| {
            if entry.key == key {
                visit(entry);
            }
            ControlFlow::Break(())
        })
    }

    /// Visits the keys that start with `prefix`, in order.
    pub fn scan(self, prefix: &str, mut visit: impl FnMut(&KeyEntry<'_>)) -> Result<()> {
        self.read_from(prefix, |entry| {
            if !entry.key.starts_with(prefix) {
                return ControlFlow::Break(());
            }
            visit(entry);
            ControlFlow::Continue(())
        })
    }

    /// Visits every key but those of people and facts.
    pub fn words(self, mut visit: impl FnMut(&KeyEntry<'_>)) -> Result<()> {
        self.read_from(" ", |entry| {
            visit(entry);
            ControlFlow::Continue(())
        })
    }

    fn read_from(self, start: &str, mut visit: impl FnMut(&KeyEntry<'_>) -> ControlFlow<()>) -> Result<()> {
        let Self { file, layout } = self;
        let blocks = layout.keys.count();
        let after =
            partition_point(blocks, |block| Ok(file.blob(&layout.first_keys, block)? <= start.as_bytes()))?;
        for block in after.saturating_sub(1)..blocks {
            let key = file.blob(&layout.first_keys, block)?.to_vec();
            let first_list = file.number(&layout.first_lists, block)? as u32;
            let keys = file.decompress(file.blob(&layout.keys, block)?)?;
            let details = file.decompress(file.blob(&layout.details, block)?)?;
            let start = if block < after { start } else { "" };
            let flow = read_block(key, first_list, [Reader(&keys), Reader(&details)], start, &mut visit);
            if flow.ok_or_else(|| file.damaged("the dictionary does not decode"))?.is_break() {
                break;
            }
        }
        Ok(())
    }
}

fn read_block(
    mut key: Vec<u8>,
    mut first_list: u32,
    [mut keys, mut details]: [Reader<'_>; 2],
    start: &str,
    visit: &mut impl FnMut(&KeyEntry<'_>) -> ControlFlow<()>,
) -> Option<ControlFlow<()>> {
    while let Some(shared) = keys.number() {
        key.truncate(shared as usize);
        key.extend_from_slice(keys.until_zero()?);
        let detail = details.number()?;
        let fields = Fields((detail >> 1) as u16);
        let coded_forms = if detail & 1 == 1 { Some(details.bytes()?) } else { None };
        if key.as_slice() >= start.as_bytes()
            && visit(&KeyEntry { key: str::from_utf8(&key).ok()?, fields, first_list, coded_forms })
                .is_break()
        {
            return Some(ControlFlow::Break(()));
        }
        first_list = first_list.checked_add(fields.0.count_ones())?;
    }
    Some(ControlFlow::Continue(()))
}
