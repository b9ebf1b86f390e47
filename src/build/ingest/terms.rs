//! What the index records of one message: its words, its people, and facts about it.

use crate::build::segment::vocabulary::{TermCollector, Vocabulary};
use crate::message::{AttachmentContents, ExtractionLog, Message, Text};
use crate::reorder::TermSet;
use crate::schema::{Field, Fields};
use crate::store::dictionary::{
    ALIAS_SUFFIX, EMOJI, ENCRYPTED, KEPT_TEXT, LANGUAGE, LOCKED, MEDIA_TYPE, PENDING, SCAN, SIGNED, TRIMMED,
    TRIMMED_LINK, UNREAD, person_term,
};
use crate::text::detect::{detect, is_accented};
use crate::text::emoji::is_emoji;
use crate::text::umlauts::is_umlaut;
use crate::text::{Analyzer, Languages};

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
            for part in text.indexed_parts() {
                add_words(text.field, part, analyzer, terms);
                add_what_words_omit(text.field, part, analyzer, &mut letters, terms);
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
fn add_words(field: Field, text: &str, analyzer: &Analyzer, terms: &mut TermCollector<'_>) {
    analyzer.forms(
        text,
        #[inline(always)]
        |word| terms.add_word(field, &word),
    );
}

fn add_what_words_omit(
    field: Field,
    text: &str,
    analyzer: &Analyzer,
    letters: &mut Letters,
    terms: &mut TermCollector<'_>,
) {
    for trimmed in analyzer.trimmed_parts(text) {
        terms.add(field, TRIMMED.as_bytes());
        if trimmed.contains('/') {
            terms.add(field, TRIMMED_LINK.as_bytes());
        }
    }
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
    // A zero ends a key in the dictionary.
    term.retain(|c| c != '\0');
    terms.add(Field::Body, term.as_bytes());
}
