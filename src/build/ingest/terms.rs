//! What the index records of one message: its words, its people, and facts about it.

use crate::build::segment::vocabulary::{TermCollector, Vocabulary};
use crate::message::{AttachmentContents, ExtractionLog, Message, Text};
use crate::reorder::TermSet;
use crate::schema::{Field, Fields};
use crate::store::dictionary::{
    ALIAS_SUFFIX, DIGITS, EMOJI, ENCRYPTED, KEPT_TEXT, LANGUAGE, LOCKED, MEDIA_TYPE, PENDING, SCAN, SIGNED,
    TRIMMED, TRIMMED_LINK, UNREAD, person_term,
};
use crate::text::compounds::{compounds_from, may_join};
use crate::text::detect::{detect, is_accented};
use crate::text::emoji::is_emoji;
use crate::text::numbers::{inner_group, is_short_group, short_neighbour};
use crate::text::umlauts::is_umlaut;
use crate::text::{Analyzer, Languages, Word, forms, url};

/// In a message of fewer words than this, one foreign word is reason to look for a language.
const FEW_WORDS: usize = 80;

/// The letters outside ASCII that a message has.
#[derive(Default)]
struct Letters {
    has_accents: bool,
    has_umlauts: bool,
}

/// `contents` are those of the message's attachments.
pub fn collect(
    message: &Message<'_>,
    contents: &[&AttachmentContents],
    log: &ExtractionLog,
    analyzer: &Analyzer,
    vocabulary: &Vocabulary,
) -> TermSet {
    let texts = || {
        let inside = contents.iter().flat_map(|file| file.texts.iter().map(|text| text as &Text<'_>));
        message.texts.iter().chain(inside)
    };
    vocabulary.collect(|terms| {
        let mut letters = Letters::default();
        for text in texts() {
            if text.field == Field::Link {
                url::hosts(&text.text)
                    .for_each(|host| forms(host, |word| terms.add_word(Field::Link, &word)));
                continue;
            }
            for part in text.indexed_parts() {
                let trimmed = analyzer.trimmed_ranges(part);
                for range in url::kept_ranges(part.len(), &trimmed) {
                    add_words(text.field, &part[range], terms);
                }
                add_trimmed(text.field, trimmed.into_iter().map(|range| &part[range]), terms);
                add_signs(text.field, part, &mut letters, terms);
            }
        }
        let mut languages = if letters.has_umlauts { Languages::UMLAUTS } else { Languages::NONE };
        let has_foreign_words = terms.foreign_words() >= if terms.words() < FEW_WORDS { 1 } else { 3 };
        if letters.has_accents || has_foreign_words {
            let is_prose =
                |text: &&Text<'_>| matches!(text.field, Field::Subject | Field::Body | Field::Content);
            languages.add(detect(
                analyzer,
                texts().filter(is_prose).map(|text| &*text.text),
                has_foreign_words,
            ));
        }
        for (_, code) in Languages::codes().filter(|(language, _)| languages.intersects(*language)) {
            add_fact(&[LANGUAGE, code], terms);
        }
        add_people(message, terms);
        add_structure(message, contents, log, terms);
    })
}

/// A fifth of a build is spent here, and it is quickest as one loop of its own.
#[inline(never)]
fn add_words(field: Field, text: &str, terms: &mut TermCollector<'_>) {
    let has_numbers = Fields::PROSE.has(field);
    forms(
        text,
        #[inline(always)]
        |word| {
            terms.add_word(field, &word);
            if text.as_bytes().get(word.span.end).is_some_and(|&next| may_join(next)) {
                compounds_from(text, word.span.clone(), &mut |compound, _| {
                    terms.add_word(field, &Word::standalone(compound.as_bytes()))
                });
            }
            let ends = [word.bytes().first(), word.bytes().last()];
            if has_numbers && ends.into_iter().flatten().any(u8::is_ascii_digit) {
                add_digits(field, text, &word, terms);
            }
        },
    );
}

/// Adds the stretches of a number that are not words themselves.
#[inline(never)]
fn add_digits(field: Field, text: &str, word: &Word<'_>, terms: &mut TermCollector<'_>) {
    let (first, second) = if is_short_group(word.bytes()) {
        let Some(next) = short_neighbour(text, word.span.clone()) else { return };
        (word.bytes(), next)
    } else {
        let Some(inner) = inner_group(text, word.span.clone()) else { return };
        (text[inner].as_bytes(), "")
    };
    terms.add_word(field, &Word::standalone(&[DIGITS.as_bytes(), first, second.as_bytes()].concat()));
}

fn add_trimmed<'t>(field: Field, parts: impl Iterator<Item = &'t str>, terms: &mut TermCollector<'_>) {
    for trimmed in parts {
        terms.add(field, TRIMMED.as_bytes());
        if trimmed.contains('/') {
            terms.add(field, TRIMMED_LINK.as_bytes());
        }
    }
}

/// Adds the emoji, and notes the letters that tell of a language.
fn add_signs(field: Field, text: &str, letters: &mut Letters, terms: &mut TermCollector<'_>) {
    if text.is_ascii() {
        return;
    }
    for sign in text.chars().filter(|sign| !sign.is_ascii()) {
        if is_emoji(sign) {
            terms.add(field, format!("{EMOJI}{sign}").as_bytes());
        } else if sign <= '\u{30a}' {
            letters.has_accents = letters.has_accents || is_accented(sign);
            letters.has_umlauts = letters.has_umlauts || is_umlaut(sign);
        }
    }
}

fn add_people(message: &Message<'_>, terms: &mut TermCollector<'_>) {
    for (field, person) in message.people(Fields::ADDRESSED) {
        terms.add(field, person_term(field, &person).as_bytes());
    }
    for (field, person) in message.other_people(Fields::ADDRESSED) {
        terms.add(field, (person_term(field, &person) + ALIAS_SUFFIX).as_bytes());
    }
}

fn add_structure(
    message: &Message<'_>,
    contents: &[&AttachmentContents],
    log: &ExtractionLog,
    terms: &mut TermCollector<'_>,
) {
    let inner_types = contents.iter().flat_map(|file| &file.media_types).map(String::as_str);
    for media_type in message.media_types().chain(inner_types) {
        add_fact(&[MEDIA_TYPE, media_type], terms);
    }
    for (holds, fact) in [
        (message.is_signed, SIGNED),
        (message.is_encrypted, ENCRYPTED),
        (log.temporary.is_some(), LOCKED),
        (log.has_scan, SCAN),
        (log.has_unread_file, UNREAD),
        (log.is_pending, PENDING),
    ] {
        if holds {
            add_fact(&[fact], terms);
        }
    }
    for owner in &log.kept {
        add_fact(&[KEPT_TEXT, &format!("{owner:x}")], terms);
    }
}

fn add_fact(pieces: &[&str], terms: &mut TermCollector<'_>) {
    let mut term = pieces.concat();
    // A zero ends a term in the dictionary.
    term.retain(|c| c != '\0');
    terms.add(Field::Body, term.as_bytes());
}
