//! What the index records of one message: its words, its people, and facts about it.

use std::sync::Arc;

use super::vocabulary::{Collector, Vocabulary};
use crate::message::{AttachmentContents, Field, Fields, Message, Text};
use crate::reorder::TermSet;
use crate::store::dictionary::{ENCRYPTED, LOCKED, MEDIA_TYPE, SIGNED, person_key};
use crate::text::Analyzer;

/// `contents` are those of the message's attachments.
pub fn collect(
    message: &Message<'_>,
    contents: &[Arc<AttachmentContents>],
    analyzer: &Analyzer,
    vocabulary: &Vocabulary,
) -> TermSet {
    vocabulary.collect(|terms| {
        add_words(&message.texts, analyzer, terms);
        for (field, person) in
            message.people(Fields::ADDRESSED).chain(message.other_people(Fields::ADDRESSED))
        {
            terms.add(field, person_key(field, &person).as_bytes());
        }
        for media_type in message.media_types() {
            add_fact(&[MEDIA_TYPE, media_type], terms);
        }
        for file in contents {
            add_words(&file.texts, analyzer, terms);
            for media_type in &file.media_types {
                add_fact(&[MEDIA_TYPE, media_type], terms);
            }
        }
        for (holds, fact) in
            [(message.is_signed, SIGNED), (message.is_encrypted, ENCRYPTED), (message.is_locked, LOCKED)]
        {
            if holds {
                add_fact(&[fact], terms);
            }
        }
    })
}

fn add_words(texts: &[Text<'_>], analyzer: &Analyzer, terms: &mut Collector<'_>) {
    for text in texts {
        for part in text.indexed_parts() {
            analyzer.forms(part, |word| terms.add_word(text.field, &word));
        }
    }
}

fn add_fact(pieces: &[&str], terms: &mut Collector<'_>) {
    let mut key = pieces.concat();
    // A zero ends a key in the dictionary.
    key.retain(|c| c != '\0');
    terms.add(Field::Body, key.as_bytes());
}
