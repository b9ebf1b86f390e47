//! Numbers each distinct word of each field, for all threads at once. Stemming waits until the segment is
//! written, and so happens once a word.
//!
//! The numbers depend on the threads' timing, and nothing that is stored depends on them.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use rayon::prelude::*;

use crate::reorder::TermSet;
use crate::schema::{Field, Fields};
use crate::store::dictionary::{DictionaryWriter, is_word_term};
use crate::text::detect::is_foreign_word;
use crate::text::{Languages, Word, is_truncated, term_of};

const SHARDS: usize = 64;
const CACHE_BITS: u32 = 15;
/// A cache slot holds a word of this many bits, its field, and its number.
const CACHED_WORD_BITS: u32 = 88;
/// Set in a held or cached number if the word is one that tells of another language.
const FOREIGN: u32 = 1 << 31;
/// A longer word is numbered by its term, so that junk is not held whole.
const MAX_HELD_LEN: usize = 100;

#[derive(Clone, Copy)]
struct HeldWord {
    start: u32,
    len: u32,
    number: u32,
    field: Field,
}

#[derive(Default)]
struct Shard {
    words: HashTable<HeldWord>,
    text: Vec<u8>,
}

impl Shard {
    fn number(&self, hash: u64, field: Field, word: &[u8]) -> Option<u32> {
        let is_word = |held: &HeldWord| held.field == field && self.text[held.range()] == *word;
        self.words.find(hash, is_word).map(|held| held.number)
    }
}

impl HeldWord {
    fn index(&self) -> usize {
        (self.number & !FOREIGN) as usize
    }

    fn range(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// What one thread keeps between messages.
#[derive(Default)]
struct Scratch {
    /// Direct-mapped. Most words hit here and take no lock.
    cache: Vec<u128>,
    /// A bit for each number in `terms`.
    seen: Vec<u64>,
    terms: Vec<u32>,
}

pub struct Vocabulary {
    shards: Vec<Mutex<Shard>>,
    scratch: Vec<Mutex<Scratch>>,
    hasher: RandomState,
    count: AtomicU32,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Default for Vocabulary {
    fn default() -> Self {
        Self {
            shards: (0..SHARDS).map(|_| Mutex::default()).collect(),
            scratch: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect(),
            hasher: RandomState::default(),
            count: AtomicU32::new(0),
        }
    }
}

impl Vocabulary {
    pub fn len(&self) -> usize {
        self.count.load(Relaxed) as usize
    }

    fn hash(&self, field: Field, word: &[u8]) -> u64 {
        self.hasher.hash_one((field as u8, word))
    }

    fn shard(&self, hash: u64) -> MutexGuard<'_, Shard> {
        lock(&self.shards[(hash >> 32) as usize % SHARDS])
    }

    /// The word's number, if it has one.
    pub fn known_number(&self, field: Field, word: &[u8]) -> Option<u32> {
        let hash = self.hash(field, word);
        self.shard(hash).number(hash, field, word).map(|number| number & !FOREIGN)
    }

    pub fn number(&self, field: Field, word: &[u8]) -> u32 {
        self.marked_number(field, word) & !FOREIGN
    }

    fn marked_number(&self, field: Field, word: &[u8]) -> u32 {
        let wanted = self.hash(field, word);
        let mut shard = self.shard(wanted);
        if let Some(number) = shard.number(wanted, field, word) {
            return number;
        }
        let Shard { words, text } = &mut *shard;
        let held = HeldWord {
            start: text.len() as u32,
            len: word.len() as u32,
            number: self.count.fetch_add(1, Relaxed) | if is_foreign_word(word) { FOREIGN } else { 0 },
            field,
        };
        text.extend_from_slice(word);
        words.insert_unique(wanted, held, |held| self.hash(held.field, &text[held.range()]));
        held.number
    }

    /// The set of the words that `fill` adds.
    pub fn collect(&self, fill: impl FnOnce(&mut TermCollector<'_>)) -> TermSet {
        let mut scratch =
            lock(&self.scratch[rayon::current_thread_index().unwrap_or(0) % self.scratch.len()]);
        scratch.cache.resize(1 << CACHE_BITS, 0);
        let mut collector = TermCollector { vocabulary: self, scratch: &mut scratch, len: 0 };
        fill(&mut collector);
        let len = collector.len;
        let Scratch { seen, terms, .. } = &mut *scratch;
        for term in &mut terms[..len] {
            *term &= !FOREIGN;
            seen[*term as usize / 64] = 0;
        }
        TermSet::new(&terms[..len])
    }

    /// Stems and sorts the words. Gives the dictionary, and for each word's number the number of its list.
    /// `languages` are each word's, by its number, or empty.
    pub fn into_dictionary(self, languages: &[Languages]) -> (DictionaryWriter, Vec<u32>) {
        let mut list_of = vec![0; self.len()];
        let shards: Vec<_> =
            self.shards.into_par_iter().map(|shard| stem_all(std::mem::take(&mut lock(&shard)))).collect();
        let mut spellings: Vec<StemmedWord<'_>> = Vec::with_capacity(list_of.len());
        for (text, words) in &shards {
            spellings.extend(words.iter().map(|(held, term)| StemmedWord::new(text, held, term)));
        }
        spellings.par_sort_unstable_by(|a, b| a.head.cmp(&b.head).then_with(|| a.term.cmp(b.term)));

        let mut dictionary = DictionaryWriter::default();
        let mut first_list = 0;
        let mut forms = Vec::new();
        for group in spellings.chunk_by(|a, b| a.head == b.head && a.term == b.term) {
            let term = group[0].term;
            let fields = group.iter().map(|spelling| Fields::of(&[spelling.held.field])).collect::<Fields>();
            let mut own_languages = Languages::NONE;
            for StemmedWord { held, .. } in group {
                if let Some(&more) = languages.get(held.index()).filter(|_| is_word_term(term)) {
                    own_languages.add(more);
                }
                list_of[held.index()] =
                    first_list + (fields.bits() & ((1 << held.field as u16) - 1)).count_ones();
            }
            forms.clear();
            forms.extend(group.iter().map(|spelling| {
                if is_truncated(term) || !is_word_term(term) {
                    term
                } else {
                    &spelling.text[spelling.held.range()]
                }
            }));
            forms.sort_unstable();
            forms.dedup();
            dictionary.push(term, fields, own_languages, &forms);
            first_list += fields.bits().count_ones();
        }
        (dictionary, list_of)
    }
}

struct StemmedWord<'a> {
    /// The term's first bytes, which settle most comparisons.
    head: u64,
    term: &'a str,
    text: &'a String,
    held: &'a HeldWord,
}

impl<'a> StemmedWord<'a> {
    fn new(text: &'a String, held: &'a HeldWord, term: &Range<u32>) -> Self {
        let term = &text[term.start as usize..term.end as usize];
        let head =
            (0..8).fold(0, |head, at| head << 8 | u64::from(term.as_bytes().get(at).copied().unwrap_or(0)));
        Self { head, term, text, held }
    }
}

/// Gives the shard's text with the terms added, and each word with the position of its term.
fn stem_all(shard: Shard) -> (String, Vec<(HeldWord, Range<u32>)>) {
    let words = String::from_utf8(shard.text).expect("words are cut from text at character boundaries");
    let mut terms = String::new();
    let with_term = |held: HeldWord| {
        let word = &words[held.range()];
        let term = if is_word_term(word) { term_of(word) } else { word.into() };
        let start = if word.starts_with(&*term) { held.start as usize } else { words.len() + terms.len() };
        terms.push_str(if start < words.len() { "" } else { &term });
        (held, start as u32..(start + term.len()) as u32)
    };
    let held = shard.words.into_iter().map(with_term).collect();
    (words + &terms, held)
}

pub struct TermCollector<'a> {
    vocabulary: &'a Vocabulary,
    scratch: &'a mut Scratch,
    len: usize,
}

impl TermCollector<'_> {
    /// How many different words have been added.
    pub fn words(&self) -> usize {
        self.len
    }

    /// How many of those tell of another language.
    pub fn foreign_words(&self) -> usize {
        self.scratch.terms[..self.len].iter().filter(|&&number| number & FOREIGN != 0).count()
    }

    #[inline(always)]
    pub fn add_word(&mut self, field: Field, word: &Word<'_>) {
        let Some(packed) = word.packed().filter(|packed| packed >> CACHED_WORD_BITS == 0) else {
            return self.add_long(field, word);
        };
        let tag = packed << 8 | field as u128;
        let mixed = (tag as u64 ^ ((tag >> 64) as u64).wrapping_mul(0xff51_afd7_ed55_8ccd))
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = &mut self.scratch.cache[(mixed >> (64 - CACHE_BITS)) as usize];
        if *slot >> 32 != tag {
            *slot = tag << 32 | u128::from(self.vocabulary.marked_number(field, word.bytes()));
        }
        let number = *slot as u32;
        self.insert(number);
    }

    #[inline(never)]
    fn add_long(&mut self, field: Field, word: &Word<'_>) {
        if word.bytes().len() > MAX_HELD_LEN {
            self.add(field, term_of(word.text()).as_bytes());
        } else {
            self.add(field, word.bytes());
        }
    }

    pub fn add(&mut self, field: Field, word: &[u8]) {
        self.insert(self.vocabulary.number(field, word));
    }

    /// Whether a word is new to the message is unpredictable, so nothing here branches on it.
    #[inline(always)]
    fn insert(&mut self, marked_number: u32) {
        let Scratch { seen, terms, .. } = &mut *self.scratch;
        let number = marked_number & !FOREIGN;
        let word = number as usize / 64;
        let bit = number % 64;
        if word >= seen.len() || self.len >= terms.len() {
            seen.resize(seen.len().max(2 * word + 1), 0);
            terms.resize(terms.len().max(2 * self.len + 1), 0);
        }
        terms[self.len] = marked_number;
        self.len += (!seen[word] >> bit & 1) as usize;
        seen[word] |= 1 << bit;
    }
}
